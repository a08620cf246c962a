package warptree_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/raw"
)

func TestMailIsOrderedByStampSenderAndSending(t *testing.T) {
	play(t, func(b *builder) {
		box := warptree.NewMailbox[string](b, "box")
		actors(b, 3, 5, func(a *agent, now int) {
			switch i := a.Index(); {
			case i == 0 && now == 4:
				for _, letter := range box.Poll(a) {
					say(a, "%s %d %s", letter.At, letter.From, letter.Value)
				}
			case i == 2 && now == 0:
				box.Send(a, 1, 3*step, "first")
				box.Send(a, 1, 3*step, "second")
				box.Send(a, 1, step/2, "early")
			case i > 0 && now == 1:
				box.Send(a, 1, 2*step, "later")
			}
		})
	}).wantLog(t, "4 actor 0: 0.5 3 early", "4 actor 0: 3 2 later", "4 actor 0: 3 3 first", "4 actor 0: 3 3 second", "4 actor 0: 3 3 later")
}

func TestAPollReturnsWhatCameSinceTheLast(t *testing.T) {
	p := play(t, func(b *builder) {
		box, other := warptree.NewMailbox[int](b, "box"), warptree.NewMailbox[int](b, "other")
		actors(b, 2, 5, func(a *agent, now int) {
			if a.Index() == 1 {
				box.Send(a, 1, 0, now)
				box.Send(a, 1, step, 10+now)
				other.Send(a, 1, 0, now)
			} else if now == 4 {
				say(a, "other %v", values(other.Poll(a)))
			} else if now != 2 {
				say(a, "%v again %v", values(box.Poll(a)), values(box.Poll(a)))
			}
		})
	})
	p.wantLog(t, "0 actor 0: [] again []", "1 actor 0: [0 10] again [0 10]", "3 actor 0: [1 11 2 12] again [1 11 2 12]", "4 actor 0: other [0 1 2 3]")
	if p.Ledger.Activations != 10 {
		t.Errorf("%d activations, want 10: polled mail wakes nobody", p.Ledger.Activations)
	}
}

func TestWakingMailIsNotKept(t *testing.T) {
	play(t, func(b *builder) {
		port := warptree.NewPort[int](b, "port")
		actors(b, 1, 3, func(a *agent, now int) {
			if now < 2 {
				port.Send(a, a.ID(), step, now)
			} else {
				say(a, "%v", values(port.Received(a)))
			}
		})
	}).wantLog(t, "2 actor 0: [1]")
}

func TestMailToTheDeadIsDroppedAndCounted(t *testing.T) {
	p := play(t, func(b *builder) {
		port, box := warptree.NewPort[int](b, "port"), warptree.NewMailbox[int](b, "box")
		actors(b, 2, 4, func(a *agent, now int) {
			if a.Index() == 1 {
				port.Send(a, 1, step, now)
				box.Send(a, 1, 0, now)
			} else {
				say(a, "%v", values(port.Received(a)))
				if now == 1 {
					a.Die()
				}
			}
		})
	})
	p.wantLog(t, "0 actor 0: []", "1 actor 0: [0]")
	if p.Ledger.Dropped != 7 || p.Time.Steps() != 3 {
		t.Errorf("dropped %d and ended at %s; want 3 letters and 4 never polled, and time 3", p.Ledger.Dropped, p.Time)
	}
}

func TestLookaheadSparesMailToOneself(t *testing.T) {
	play(t, func(b *builder) {
		b.Lookahead(step)
		port := warptree.NewPort[string](b, "port")
		actors(b, 2, 1, func(a *agent, _ int) {
			if a.Fired() && a.Index() == 0 {
				port.Send(a, a.ID(), 1, "own")
				port.Send(a, 2, step, "other")
			} else if !a.Fired() {
				a.Log(fmt.Sprint(values(port.Received(a))))
			}
		})
	}).wantLog(t, "0.000001 actor 0: [own]", "1 actor 1: [other]")
}

// Pending mail is part of the digest, byte for byte.
func TestThePaddingOfAShortMailLeavesNoTrace(t *testing.T) {
	type padded struct {
		small int8
		wide  int64
	}
	digestWith := func(padding byte) string {
		return play(t, func(b *builder) {
			b.Until(2 * step)
			port := warptree.NewPort[padded](b, "port")
			actors(b, 2, 1, func(a *agent, _ int) {
				body := raw.Values[padded](bytes.Repeat([]byte{padding}, 16))
				body[0].small, body[0].wide = 1, 2
				port.Send(a, a.ID(), 5*step, body[0])
			})
		}).Digest
	}
	if clean, dirty := digestWith(0), digestWith(0xff); clean != dirty {
		t.Errorf("the digests are %s and %s", clean, dirty)
	}
}
