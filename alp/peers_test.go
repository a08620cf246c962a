package alp_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// newPair makes the rigs of the hero and of the stranger, in a large world.
func newPair(t *testing.T, step stepFunc) (home, abroad *rig) {
	return newRigFor(t, scene{large: true}, step), newRigFor(t, scene{large: true, abroad: true}, step)
}

func expectSeen(t *testing.T, seen []string, want ...string) {
	t.Helper()
	if !slices.Equal(seen, want) {
		t.Fatalf("the agents saw %q, want %q", seen, want)
	}
}

func TestTheMailOfASafeWaveTravelsInOneSack(t *testing.T) {
	var seen []string
	home, abroad := newPair(t, func(a *warptree.Agent, c cast, _ *int64) {
		if a.ID() == hero {
			c.port.Send(a, stranger, 3*warptree.Step/2, 1)
			c.box.Send(a, stranger, warptree.Step/4, 2)
			c.port.Send(a, stranger, warptree.Step/2, 3)
			c.port.Send(a, stranger, warptree.Step/2, 4)
			return
		}
		for _, letter := range slices.Concat(c.port.Received(a), c.box.Poll(a)) {
			seen = append(seen, fmt.Sprintf("%d from %d for %s, at %s", letter.Value, letter.From, letter.At, a.Now()))
		}
	})
	home.runAt(0)
	home.expectSent("a sack of 4 from time 0.25, waking at 0.5")

	home.deliverTo(abroad)
	abroad.runUntil(2, 2)
	expectSeen(t, seen, "3 from 1 for 0.5, at 0.5", "4 from 1 for 0.5, at 0.5", "2 from 1 for 0.25, at 0.5", "1 from 1 for 1.5, at 1.5")
}

func TestASackRollsBackAReceiverThatHasRunAhead(t *testing.T) {
	home, abroad := newPair(t, func(a *warptree.Agent, c cast, total *int64) {
		if a.ID() == hero {
			c.box.Send(a, stranger, 3*warptree.Step/2, 7)
			return
		}
		for _, letter := range c.box.Poll(a) {
			*total += letter.Value
		}
		c.port.Send(a, hero, 0, *total)
	})
	abroad.runUntil(0, 3)
	abroad.expectSent("a sack of 1 from time 0, waking at 0", "a sack of 1 from time 1, waking at 1", "a sack of 1 from time 2, waking at 2")

	home.runAt(0)
	home.expectSent("a sack of 1 from time 1.5")
	home.deliverTo(abroad)
	abroad.expectUndone(1)
	abroad.runUntil(0, 3)
	abroad.expectSent("cancel mail 0 from time 2", "mail 7 from time 2")
}

// The stranger could answer at once, so the hero's next step is no longer safe.
func TestASackThatWakesEndsItsSendersLead(t *testing.T) {
	r := newRigFor(t, scene{large: true}, func(a *warptree.Agent, c cast, _ *int64) { c.port.Send(a, stranger, warptree.Step/2, 7) })
	r.runUntil(2, 2)
	r.expectSent("a sack of 1 from time 0.5, waking at 0.5", "a sack of 1 from time 1.5, waking at 1.5")
	if speculated := r.alp.Stats().Count[run.Speculated]; speculated != 1 {
		t.Errorf("%d steps were speculated", speculated)
	}
}

func TestASafeWriteReachesAGhostInABundle(t *testing.T) {
	var seen []string
	home, abroad := newPair(t, func(a *warptree.Agent, c cast, steps *int64) {
		*steps++
		if a.ID() == hero {
			c.items.Write(a, near, 10**steps)
		} else {
			seen = append(seen, fmt.Sprint(c.items.Read(a, near)))
		}
	})
	// Nobody else knows of the tile yet, so the write stays here.
	home.runAt(0)
	home.expectSent()

	// A lone reader waits long for an answer, so it is offered a ghost at once.
	abroad.runAt(0)
	abroad.expectSent("read at time 0")
	abroad.deliverTo(home)
	home.expectSent("offer a ghost", "values")
	home.deliverTo(abroad)

	// The ghost comes with that write, which a read of the same instant does not see.
	abroad.expectSent("ask for a ghost")
	abroad.deliverTo(home)
	home.expectSent("a ghost")
	home.deliverTo(abroad)
	abroad.runAt(0)
	expectSeen(t, seen, "0")

	home.runAt(1)
	home.expectSent("a bundle of 1 from time 1")
	abroad.runAt(1)
	home.deliverTo(abroad)
	abroad.runAt(2)
	abroad.expectSent()
	expectSeen(t, seen, "0", "10", "20")
}

// Mail can overtake a birth, so the first for an unknown child makes room for it. The lanes
// have sized their sacks by then.
func TestMailReachesAPageAddedDuringTheWave(t *testing.T) {
	var child warptree.ID
	r := newRigFor(t, scene{large: true, accompanied: true}, func(a *warptree.Agent, c cast, _ *int64) {
		if c.items.Read(a, near) != 0 {
			c.port.Send(a, child, warptree.Step, 7)
		} else if a.ID() == hero && a.Now() > 0 {
			c.port.Send(a, stranger, 0, 0)
		}
	})
	child = r.childAtHome()
	r.runUntil(0, 2)
	r.expectSent("a sack of 1 from time 1, waking at 1")

	// Both go back, and only the hero has something to cancel.
	r.write(wire.Apply, 0.5, 1)
	r.expectUndone(2)
	r.runAt(1)
	r.expectSent("cancel mail 0 from time 1")
	if held := r.mailsHeld(); held != 2 {
		t.Errorf("%d mails wait for the child, want 2", held)
	}
}

// Those who are left may turn out not to be due, and no later wave would then send them.
func TestAWaveThatIsCutShortSendsItsBundles(t *testing.T) {
	r := newRigFor(t, scene{accompanied: true}, func(a *warptree.Agent, c cast, _ *int64) { c.items.Write(a, far, 1) })
	r.grantAt(0)
	r.alp.Run(1, vt.Never)
	r.expectSent()

	// A grant with no room stops all work, while the workers look for a fence.
	r.alp.Allow(&alp.Grant{})
	r.expectSent("a bundle of 1 from time 0")
	r.runAt(0)
	r.expectSent("a bundle of 1 from time 0")
}
