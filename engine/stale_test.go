package engine_test

import (
	"sync/atomic"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/simtest"
)

// impossible has a reader that calls stuck if it sees a world that no history has: one
// in which the writer has missed a step.
func impossible(stuck func(a *warptree.Agent, v *warptree.Var[warptree.Time])) simtest.Experiment {
	return define(20, func(b *warptree.Builder) {
		v := warptree.NewVar[warptree.Time](b, "v", 1, nil)
		k := warptree.NewKind[int](b, "agent")
		k.Every(step)
		k.Create(2, nil)
		k.Step(func(a *warptree.Agent, steps *int) {
			*steps++
			if a.Index() == 1 {
				v.Write(a, 0, a.Now()+step)
			} else if v.Read(a, 0) != a.Now() {
				stuck(a, v)
			}
		})
	})
}

// publishReads is for a handler that is about to hang. Its reads were in place, and the engine changes
// those values once it has given up on the handler, whose results it drops. Only time orders the two,
// which the race detector does not accept. Passing the gate orders them for it too.
func publishReads(a *warptree.Agent) { a.Hold() }

func TestAnEndlessSpeculativeActivationIsLeftBehind(t *testing.T) {
	var stuck atomic.Int64
	release := make(chan struct{})
	defer close(release)
	impossible(func(a *warptree.Agent, _ *warptree.Var[warptree.Time]) {
		stuck.Add(1)
		publishReads(a)
		<-release
	}).Same(t, reckless(2, 1), reckless(2, 2), reckless(2, 0))
	if stuck.Load() == 0 {
		t.Error("nobody saw the impossible world")
	}
}

func TestAnEndlessSpeculativeSearchIsHeld(t *testing.T) {
	stats := impossible(func(a *warptree.Agent, v *warptree.Var[warptree.Time]) {
		for v.Read(a, 0) != a.Now() {
		}
	}).Same(t, reckless(2, 1), reckless(2, 2))
	if stats.Count[run.Held] == 0 {
		t.Error("nobody saw the impossible world")
	}
}
