package agenda

import (
	"math/rand/v2"
	"testing"

	"github.com/warptree/warptree/internal/vt"
)

func TestQueueEqualsAPlainSearch(t *testing.T) {
	for seed := range uint64(40) {
		r := rand.New(rand.NewPCG(seed, 0))
		members, spread := 1+r.IntN(200), uint64(1)<<r.IntN(50)
		var q Queue
		plain := map[int32]vt.Instant{}
		now := vt.Instant(1)
		for range 1500 {
			member, at := int32(r.IntN(members)), now+vt.Instant(r.Uint64N(spread))
			switch r.IntN(12) {
			case 0:
				at = vt.Never
			case 1:
				now = max(now/2, 1) // a rollback, after which many are before the cursor
			case 2, 3, 4:
				if first, due := q.Min(); due != vt.Never {
					member, now = first, due
				}
			case 5:
				if q.Len() > 0 {
					q.Sort(nil, func(member int32) uint32 { return uint32(member % 7) })
				}
			}
			if q.Set(member, at); at == vt.Never {
				delete(plain, member)
			} else {
				plain[member] = at
			}
			want := vt.Never
			for _, due := range plain {
				want = min(want, due)
			}
			first, got := q.Min()
			if got != want || got != vt.Never && plain[first] != got || q.Len() != len(plain) || q.At(member) != at {
				t.Fatalf("seed %d: the first of %d is %d at %d; want one of %d at %d", seed, q.Len(), first, got, len(plain), want)
			}
		}
	}
}

func TestMembersOfOneInstantKeepTheirOrder(t *testing.T) {
	var q Queue
	order := rand.New(rand.NewPCG(1, 0)).Perm(100)
	for _, member := range order {
		q.Set(int32(member), vt.Step.Start())
	}
	for _, want := range order {
		got, _ := q.Min()
		if q.Set(got, vt.Never); int(got) != want {
			t.Fatalf("got member %d, want %d", got, want)
		}
	}
}
