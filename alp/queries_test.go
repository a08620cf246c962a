package alp_test

import (
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// newPullers makes the rigs of the hero and of the stranger, who take no ghosts.
func newPullers(t *testing.T, step stepFunc) (home, abroad *rig) {
	return newRigFor(t, scene{noGhosts: true}, step), newRigFor(t, scene{noGhosts: true, abroad: true}, step)
}

// ask has the stranger's ALP pull one read from the hero's CLP.
func ask(home, abroad *rig, read string) {
	abroad.t.Helper()
	abroad.expectSent(read)
	abroad.deliverTo(home)
	home.expectSent("values")
	home.deliverTo(abroad)
}

// reportSteps has the stranger tell the hero how many steps it has taken, and what the near item holds.
func reportSteps(a *warptree.Agent, c cast, steps *int64) {
	*steps++
	c.port.Send(a, hero, 100*warptree.Step, 10**steps+c.items.Read(a, near))
}

func TestASafeActivationPausesForItsAnswer(t *testing.T) {
	starts := 0
	home, abroad := newPullers(t, func(a *warptree.Agent, c cast, steps *int64) {
		starts++
		reportSteps(a, c, steps)
	})
	abroad.runAt(0)
	if !abroad.alp.Midway() {
		t.Error("the instant is over while its activation waits")
	}
	ask(home, abroad, "read at time 0")
	abroad.runAt(0)
	abroad.expectSent("mail 10 from time 0")
	if starts != 1 {
		t.Errorf("the activation was started %d times", starts)
	}
}

func TestACLPOrdersTheRollbackOfAPulledRead(t *testing.T) {
	home, abroad := newPullers(t, reportSteps)
	abroad.runUntil(0, 2)
	ask(home, abroad, "read at time 0")
	abroad.runUntil(0, 2)
	abroad.expectSent("mail 10 from time 0", "read at time 1") // the abandoned start has left no trace
	abroad.deliverTo(home)
	home.expectSent("values")
	home.deliverTo(abroad)
	abroad.runUntil(0, 2)
	abroad.expectSent("mail 20 from time 1")

	home.write(wire.Apply, 0.5, 7)
	home.expectSent("roll back to time 1")
	home.deliverTo(abroad)
	abroad.expectUndone(1)
	abroad.expectSent("withdraw the read at time 1")
	if ordered := abroad.alp.Stats().Count[run.CLPRollbacks]; ordered != 1 {
		t.Errorf("%d rollbacks are counted as a CLP's", ordered)
	}

	abroad.runUntil(0, 2)
	ask(home, abroad, "read at time 1")
	abroad.runUntil(0, 2)
	abroad.expectSent("cancel mail 20 from time 1", "mail 27 from time 1")
}

func TestAnAnswerThatIsSpoiltBeforeItIsUsedIsAskedForAgain(t *testing.T) {
	home, abroad := newPullers(t, func(a *warptree.Agent, c cast, steps *int64) {
		if a.Now() > 0 {
			reportSteps(a, c, steps)
		}
	})
	abroad.runUntil(0, 2)
	ask(home, abroad, "read at time 1")
	home.write(wire.Apply, 0.5, 7)
	home.expectSent("roll back to time 1")
	home.deliverTo(abroad)
	abroad.expectUndone(0)
	abroad.expectSent("withdraw the read at time 1")

	abroad.runUntil(0, 2)
	ask(home, abroad, "read at time 1")
	abroad.runUntil(0, 2)
	abroad.expectSent("mail 17 from time 1")
}

// Its own next write could still spoil the read, and only the CLP would know.
func TestAnALPDoesNotLeadPastAPulledRead(t *testing.T) {
	home, abroad := newPullers(t, func(a *warptree.Agent, c cast, steps *int64) {
		if a.Now() == warptree.Step {
			reportSteps(a, c, steps)
		}
	})
	abroad.runUntil(0, 2)
	ask(home, abroad, "read at time 1")
	abroad.runUntil(0, 2)
	abroad.report()
	abroad.alp.Allow(&alp.Grant{Lead: instant(9), Leader: abroad.alp.Self(), Limit: instant(4), Ceiling: vt.Never})
	for abroad.alp.Run(100, vt.Never) > 0 {
	}
	home.write(wire.Apply, 0.5, 7)
	home.deliverTo(abroad)
	abroad.expectUndone(3)
}
