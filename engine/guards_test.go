package engine_test

import (
	"bytes"
	"fmt"
	"runtime/debug"
	"sync/atomic"
	"testing"
	"time"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/simtest"
)

// These tests hold the guards of speculation where a lone ALP shares its windows with a team.

// partners is a model in which each agent, once in a step, reads how many steps its partner has
// taken. It learns the right answers from the reference, so it knows an impossible world on sight.
type partners struct {
	agents int
	// They take turns, or else each has its own time in the step.
	inTurn bool
	// astray is called in an impossible world, and sound in the real one. Either may be nil.
	// The function that astray is given reads again, and reports whether the answer is right.
	astray func(a *warptree.Agent, state *int, lookAgain func() bool)
	sound  func(a *warptree.Agent)
}

// A crowd has pages enough for every lane to have tasks.
const crowd, partnerSteps = 1024, 6

func (p partners) experiment(t *testing.T) simtest.Experiment {
	right, learning := make([][partnerSteps]int, p.agents), true
	e := define(partnerSteps, func(b *warptree.Builder) {
		taken, k := warptree.NewVar[int](b, "taken", p.agents, nil), warptree.NewKind[int](b, "partner")
		if p.inTurn {
			k.InTurn(step)
			k.Create(p.agents, nil)
		} else {
			k.Create(p.agents, func(a *warptree.Agent, _ *int) { a.After(warptree.Steps(0.9 * a.Rand().Float64())) })
		}
		k.Step(func(a *warptree.Agent, steps *int) {
			look := func() int { return taken.Read(a, (a.Index()+p.agents/2)%p.agents) }
			switch seen, want := look(), &right[a.Index()][*steps]; {
			case learning:
				*want = seen
			case seen != *want && p.astray != nil:
				p.astray(a, steps, func() bool { return look() == *want })
			case seen == *want && p.sound != nil:
				p.sound(a)
			}
			*steps++
			taken.Write(a, a.Index(), *steps)
			if !p.inTurn {
				a.After(step)
			}
		})
	})
	e.Run(t, simtest.Sequential)
	learning = false
	return e
}

func amongEventsAndTurns(t *testing.T, test func(t *testing.T, inTurn bool)) {
	defer haveProcessors(2)()
	t.Run("among events", func(t *testing.T) { test(t, false) })
	t.Run("among turns", func(t *testing.T) { test(t, true) })
}

// The places in which an activation can run.
const (
	onHelper       = "on a helper's lane"
	onSharingLane0 = "on lane 0 of a shared wave"
	onLane0Alone   = "on lane 0 of a wave that is not shared"
	onSeededLane   = "on a lane of a seeded schedule"
)

// whereabouts is the place of its caller, by its stack.
func whereabouts() string {
	stack := debug.Stack()
	switch {
	case bytes.Contains(stack, []byte("(*team).help")):
		return onHelper
	case bytes.Contains(stack, []byte("(*team).work")):
		return onSharingLane0
	case bytes.Contains(stack, []byte("seededTeam.Share")):
		return onSeededLane
	}
	return onLane0Alone
}

// loneLayout is the lanes of a lone ALP, and the first schedule to try. Schedule 0 is on threads.
type loneLayout struct {
	lanes    int
	schedule uint64
}

// loneLayouts are on threads, and under schedules with each tuning.
var loneLayouts = []loneLayout{{2, 0}, {2, 1}, {4, 3}}

// until makes runs until one reports that it has needed the guard. A schedule may never speculate
// in so short a run, so each attempt has another, with the same tuning.
func (l loneLayout) until(t *testing.T, what string, attempt func(setup simtest.Setup) bool) {
	t.Helper()
	for range 20 {
		if attempt(lone(l.lanes, l.schedule)) {
			return
		}
		if l.schedule > 0 {
			l.schedule += 4
		}
	}
	t.Errorf("%+v: in no run %s", l, what)
}

func TestALoneALPLeavesAnEndlessActivationBehind(t *testing.T) {
	amongEventsAndTurns(t, func(t *testing.T, inTurn bool) {
		for _, c := range []struct {
			place  string
			agents int
			layout loneLayout
		}{
			{onHelper, crowd, loneLayout{2, 0}}, {onSharingLane0, crowd, loneLayout{2, 0}}, {onLane0Alone, 16, loneLayout{2, 0}},
			{onSeededLane, crowd, loneLayout{2, 1}}, {onSeededLane, crowd, loneLayout{4, 3}},
		} {
			t.Run(c.place, func(t *testing.T) {
				var stuck atomic.Bool
				experiment := partners{agents: c.agents, inTurn: inTurn, astray: func(a *warptree.Agent, state *int, _ func() bool) {
					switch {
					case stuck.Load():
					case whereabouts() == c.place && stuck.CompareAndSwap(false, true):
						publishReads(a)
						for t.Context().Err() == nil { // the memory of its state must stay its own
							*state += partnerSteps
							time.Sleep(100 * time.Microsecond)
						}
					case c.layout.schedule == 0 && c.agents == crowd:
						// This makes waves worth sharing, and lends the other lane a processor on a busy machine.
						time.Sleep(50 * time.Microsecond)
					}
				}}.experiment(t)
				c.layout.until(t, "was an activation stuck there, and then held", func(setup simtest.Setup) bool {
					return experiment.Same(t, setup).Count[run.Held] > 0 && stuck.Load()
				})
			})
		}
	})
}

func TestALoneALPHoldsAnEndlessSearch(t *testing.T) {
	amongEventsAndTurns(t, func(t *testing.T, inTurn bool) {
		var strays atomic.Int64
		experiment := partners{agents: crowd, inTurn: inTurn, astray: func(_ *warptree.Agent, _ *int, lookAgain func() bool) {
			if strays.Add(1) <= 2 { // a search is long, so only a few do it
				for !lookAgain() {
				}
			}
		}}.experiment(t)
		for _, layout := range loneLayouts {
			layout.until(t, "was a search held", func(setup simtest.Setup) bool {
				strays.Store(0)
				return experiment.Same(t, setup).Count[run.Held] > 0
			})
		}
	})
}

func TestOnlyARealPanicEndsTheRunOfALoneALP(t *testing.T) {
	amongEventsAndTurns(t, func(t *testing.T, inTurn bool) {
		var panics atomic.Int64
		p := partners{agents: crowd, inTurn: inTurn, astray: func(*warptree.Agent, *int, func() bool) {
			panics.Add(1)
			panic("the world is impossible")
		}}
		harmless := p.experiment(t)
		p.sound = func(a *warptree.Agent) {
			if a.Now() >= 3*step && a.Index()%50 == 49 {
				panic(fmt.Sprint("a real fault of ", a.Index()))
			}
		}
		faulty := p.experiment(t)
		_, want := engine.Run(t.Context(), faulty.Job(t, simtest.Sequential))
		for _, layout := range loneLayouts {
			layout.until(t, "did a panic vanish", func(setup simtest.Setup) bool {
				panics.Store(0)
				harmless.Same(t, setup)
				return panics.Load() > 0
			})
			layout.until(t, "did a false panic precede the fault", func(setup simtest.Setup) bool {
				panics.Store(0)
				if _, got := engine.Run(t.Context(), faulty.Job(t, setup)); got == nil || verdict(got) != verdict(want) {
					t.Errorf("%+v:\nwant %s\n got %s", layout, verdict(want), verdict(got))
				}
				return panics.Load() > 0
			})
		}
	})
}

func TestTheLanesOfALoneALPShareOneMemoryBudget(t *testing.T) {
	const budget = 24 << 10
	amongEventsAndTurns(t, func(t *testing.T, inTurn bool) {
		p := partners{agents: crowd, inTurn: inTurn}
		loneLayout{4, 3}.until(t, "did history outgrow the budget without one", func(setup simtest.Setup) bool {
			return p.experiment(t).Run(t, setup).Stats.HistoryPeak > 2*budget
		})
		for _, layout := range loneLayouts {
			layout.until(t, "did several lanes speculate", func(setup simtest.Setup) bool {
				var lanes laneWatch
				p.sound = func(a *warptree.Agent) {
					if layout.schedule == 0 && a.Index()%64 == 0 && !lanes.several.Load() {
						time.Sleep(50 * time.Microsecond) // so that the helper gets a processor
					}
				}
				stats := p.experiment(t).Same(t, func(job *engine.Job) {
					setup(job)
					lanes.attach(job)
					job.Config.Memory = budget
				})
				if stats.HistoryPeak > budget {
					t.Errorf("%+v: history peaks at %d bytes, over the budget of %d", layout, stats.HistoryPeak, budget)
				}
				return lanes.several.Load()
			})
		}
	})
}
