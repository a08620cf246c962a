package mailbox

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

func stamps(mails []model.Mail) (at []vt.Instant) {
	for _, m := range mails {
		at = append(at, m.At)
	}
	return at
}

// The cases of Algorithm 1 in the mailbox paper.
func TestAntiMessages(t *testing.T) {
	var box Box
	for _, at := range []vt.Instant{30, 10, 20} {
		box.Insert(&model.Mail{At: at})
	}
	read := func(until vt.Instant, want ...vt.Instant) {
		t.Helper()
		if got := stamps(box.Read(until)); !slices.Equal(got, want) {
			t.Fatalf("reading to %d gave %v, want %v", until, got, want)
		}
	}
	read(5)
	if !box.Late(5) || box.Late(6) {
		t.Fatal("a read that finds nothing must still move the pointer")
	}
	read(25, 10, 20)
	if box.Late(30) || !box.AntiInsert(&model.Mail{At: 30}) {
		t.Fatal("unread mail must be withdrawn without a rollback")
	}
	if !box.Late(20) {
		t.Fatal("withdrawing mail that has been read must roll its owner back")
	}
	box.AntiRead(5)
	if box.AntiInsert(&model.Mail{At: 20, Seq: 1}) || !box.AntiInsert(&model.Mail{At: 20}) {
		t.Fatal("an anti-insert must remove its own mail and no other")
	}
	read(40, 10)
}

// The fast paths and the deep mail must equal one sorted list.
func TestBoxEqualsASortedList(t *testing.T) {
	deep := 0
	for seed := range uint64(30) {
		r := rand.New(rand.NewPCG(seed, 0))
		var box Box
		var all []model.Mail
		var until, final vt.Instant
		for seq := range uint32(1000) {
			switch unread := slices.IndexFunc(all, func(m model.Mail) bool { return m.At > until }); {
			case r.IntN(10) < 7:
				m := model.Mail{At: until + 1 + vt.Instant(r.IntN(1+int(seed)*20)), From: vt.ID(r.IntN(3)), Seq: seq}
				body := bytes.Repeat([]byte{byte(seq)}, 40)[:r.IntN(24)]
				m.SetBody(body)
				box.Post(m.At, m.From, m.Sent, m.Seq, m.Port, body)
				place := slices.IndexFunc(append(all, model.Mail{At: vt.Never}), func(o model.Mail) bool { return m.Before(&o) })
				all = slices.Insert(all, place, m)
			case r.IntN(4) == 0 && unread >= 0:
				i := unread + r.IntN(len(all)-unread)
				if !box.AntiInsert(&all[i]) {
					t.Fatalf("seed %d: a mail is missing", seed)
				}
				all = slices.Delete(all, i, i+1)
			case r.IntN(4) == 0:
				until = final + vt.Instant(r.IntN(int(until-final)+1))
				box.AntiRead(until)
			case r.IntN(3) == 0:
				final += (until - final) / 2
				box.Forget(final)
			default:
				to := until + vt.Instant(r.IntN(5))
				want := slices.DeleteFunc(slices.Clone(all), func(m model.Mail) bool { return m.At <= until || m.At > to })
				same := func(a, b model.Mail) bool { return a.Seq == b.Seq && bytes.Equal(a.Body(), b.Body()) }
				if got := box.Read(to); !slices.EqualFunc(got, want, same) {
					t.Fatalf("seed %d: read %v, want %v", seed, stamps(got), stamps(want))
				}
				until = to
			}
			if box.deep != nil {
				deep++
			}
		}
	}
	if deep == 0 {
		t.Error("no box grew deep")
	}
}

func TestACrowdOfOneStampIsWithdrawnAndReadInOrder(t *testing.T) {
	const senders = 1000
	var box Box
	order := rand.New(rand.NewPCG(1, 0)).Perm(senders)
	for i, from := range order {
		box.Post(7, vt.ID(from), 0, 0, 0, nil)
		if earlier := order[i/2]; i%2 == 1 && earlier%3 == 0 {
			m := model.Mail{At: 7, From: vt.ID(earlier)}
			if !box.AntiInsert(&m) || box.AntiInsert(&m) {
				t.Fatalf("the mail of %d was not there just once", earlier)
			}
		}
	}
	if box.deep == nil {
		t.Fatal("the box did not grow deep")
	}
	var got, want []int
	for _, m := range box.Read(7) {
		got = append(got, int(m.From))
	}
	for i, from := range order {
		if i >= senders/2 || from%3 != 0 {
			want = append(want, from)
		}
	}
	slices.Sort(want)
	if !slices.Equal(got, want) {
		t.Errorf("read the mail of %v, want %v", got, want)
	}
}
