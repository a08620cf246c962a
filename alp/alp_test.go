package alp_test

import (
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/wire"
)

// reportNear tells the stranger what the near item holds.
func reportNear(a *warptree.Agent, c cast, _ *int64) {
	c.port.Send(a, stranger, 0, c.items.Read(a, near))
}

func TestALateWriteRollsBackTheReadsAfterIt(t *testing.T) {
	r := newRig(t, reportNear)
	r.runUntil(0, 4)
	r.expectSent("mail 0 from time 0", "mail 0 from time 1", "mail 0 from time 2", "mail 0 from time 3")

	// The reads at 2 and 3 were too early. Their mail stands for now.
	r.write(wire.Apply, 1.5, 7)
	r.expectUndone(2)
	r.expectSent()

	r.runUntil(0, 4)
	r.expectSent("cancel mail 0 from time 2", "mail 7 from time 2", "cancel mail 0 from time 3", "mail 7 from time 3")
}

func TestALateWriteOfTheSameValueRollsNobodyBack(t *testing.T) {
	r := newRig(t, reportNear)
	r.runUntil(0, 4)
	r.write(wire.Apply, 1.5, 0)
	r.expectUndone(0)
}

func TestAnAntiMessageTakesAWriteBack(t *testing.T) {
	r := newRig(t, reportNear)
	r.write(wire.Apply, 0.5, 7)
	r.runUntil(0, 2)
	r.expectSent("mail 0 from time 0", "mail 7 from time 1")

	r.write(wire.Cancel, 0.5, 7)
	r.expectUndone(1)
	r.runUntil(0, 2)
	r.expectSent("cancel mail 7 from time 1", "mail 0 from time 1")
}

func TestARerunCancelsOnlyWhatItDoesNotRepeat(t *testing.T) {
	r := newRig(t, func(a *warptree.Agent, c cast, _ *int64) {
		c.items.Write(a, far, 1)
		reportNear(a, c, nil)
	})
	r.runUntil(0, 2)
	r.expectSent("write 1 from time 0", "mail 0 from time 0", "write 1 from time 1", "mail 0 from time 1")

	r.write(wire.Apply, 0.5, 7)
	r.runUntil(0, 2)
	r.expectSent("cancel mail 0 from time 1", "mail 7 from time 1")
}

// reportPolled adds up its mail at even times, and tells the stranger the total.
func reportPolled(a *warptree.Agent, c cast, total *int64) {
	if a.Now()/warptree.Step%2 == 1 {
		return
	}
	for _, letter := range c.box.Poll(a) {
		*total += letter.Value
	}
	c.port.Send(a, stranger, 0, *total)
}

// This is Algorithm 1 of Chen et al. (2020), as the owner of the mailbox sees it.
func TestMailBehindTheReadPointerRollsItsOwnerBack(t *testing.T) {
	r := newRig(t, reportPolled)
	r.runUntil(0, 4)
	r.expectSent("mail 0 from time 0", "mail 0 from time 2")

	// The hero has run at 3, but has read its mail only up to 2.
	r.mail(wire.Apply, polledPort, 2.5, 10)
	r.expectUndone(0)

	// The poll at 2 should have found this one. The step at 1 did not poll, and stands.
	r.mail(wire.Apply, polledPort, 0.5, 1)
	r.expectUndone(2)
	r.runUntil(0, 5)
	r.expectSent("cancel mail 0 from time 2", "mail 1 from time 2", "mail 11 from time 4")

	// To withdraw a mail that has been read, the pointer goes back over it first.
	r.mail(wire.Cancel, polledPort, 2.5, 10)
	r.expectUndone(3)
	r.runUntil(0, 5)
	r.expectSent("cancel mail 11 from time 4", "mail 1 from time 4")
}

func TestAnActivationThatLosesItsCauseIsCancelled(t *testing.T) {
	r := newRig(t, func(a *warptree.Agent, c cast, _ *int64) {
		for _, letter := range c.port.Received(a) {
			c.port.Send(a, letter.From, 0, letter.Value)
		}
	})
	r.mail(wire.Apply, wakingPort, 0.5, 7)
	r.runUntil(0, 2)
	r.expectSent("mail 7 from time 0.5")

	r.mail(wire.Cancel, wakingPort, 0.5, 7)
	r.runUntil(0, 2)
	r.expectSent("cancel mail 7 from time 0.5")
}

func TestHistoryIsKeptOnlyBeyondGVT(t *testing.T) {
	r := newRig(t, reportNear)
	r.runUntil(2, 2)
	if kept := r.historyBytes(); kept != 0 {
		t.Errorf("safe activations keep %d bytes", kept)
	}
	r.runUntil(2, 4)
	if r.historyBytes() == 0 {
		t.Error("speculative activations keep nothing")
	}
	r.runUntil(4, 4)
	if kept := r.historyBytes(); kept != 0 {
		t.Errorf("committed activations keep %d bytes", kept)
	}
}

func TestASafeWaveSendsOneBundleForEachRemoteTile(t *testing.T) {
	r := newRig(t, func(a *warptree.Agent, c cast, _ *int64) {
		c.items.Write(a, near, 1)
		c.items.Write(a, far, 2)
		c.items.Write(a, far, 3)
	})
	r.runUntil(1, 1)
	r.expectSent("a bundle of 2 from time 0")
}
