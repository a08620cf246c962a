package agenda

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/warptree/warptree/internal/vt"
)

func byMember(a, b Event) int { return cmp.Compare(a.Member, b.Member) }

func TestAnEventIsSoleThoughItIsRepeated(t *testing.T) {
	for _, events := range []int32{5, 2000} {
		var q Queue
		for range 3 {
			for member := range events {
				q.Add(vt.Instant(member*7919%events), member, 1)
			}
		}
		q.Add(vt.Instant(events-1), events, 1)
		for at := range vt.Instant(events - 1) {
			if e := q.Sole(); e == nil || e.At != at {
				t.Fatalf("among %d events, the sole one at %d is %v", events, at, e)
			}
			q.Drop()
		}
		if e := q.Sole(); e != nil {
			t.Errorf("among %d events, %v is sole though it has a rival", events, e)
		}
	}
}

// The queue is held to a plain list, under events that are near, far, simultaneous and in the past.
func TestQueueEqualsAList(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 0))
		var q Queue
		var list []Event
		now, scale := vt.Instant(1<<40), 1+random.Uint64N(1<<random.IntN(44))
		for member := range int32(3000) {
			switch action := random.IntN(100); {
			case action < 55 || member < 200:
				at := now + vt.Instant(random.Uint64N(scale))>>(random.IntN(3)*20)
				if action < int(seed) {
					at = now - vt.Instant(random.Uint64N(min(scale, uint64(now))))
				}
				q.Add(at, member, uint64(member))
				list = append(list, Event{at, uint64(member), member})
			case action < 57:
				before := now + vt.Instant(random.Uint64N(scale)/8)
				got := q.Take(nil, before)
				want := slices.DeleteFunc(slices.Clone(list), func(e Event) bool { return e.At >= before })
				list = slices.DeleteFunc(list, func(e Event) bool { return e.At < before })
				slices.SortFunc(got, byMember)
				if !slices.Equal(got, want) {
					t.Fatalf("seed %d: took %v before %d, want %v", seed, got, before, want)
				}
			case len(list) > 0:
				first := *q.First()
				earliest, _ := span(list)
				place := slices.Index(list, first)
				if first.At != earliest || place < 0 {
					t.Fatalf("seed %d: the first is %v, want one at %d", seed, first, earliest)
				}
				rivals := slices.ContainsFunc(list, func(e Event) bool { return e.At == first.At && e != first })
				if q.Sole() != nil && rivals {
					t.Fatalf("seed %d: %v is not the only event of its instant", seed, first)
				}
				q.Drop()
				list, now = slices.Delete(list, place, place+1), max(first.At, 1)
			}
			if q.Len() != len(list) {
				t.Fatalf("seed %d: %d events, want %d", seed, q.Len(), len(list))
			}
		}
		q.Clear()
		if q.First() != nil {
			t.Fatalf("seed %d: an event is left after Clear", seed)
		}
	}
}
