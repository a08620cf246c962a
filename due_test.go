package warptree_test

import (
	"math"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/simtest"
)

// whenDue declares n agents that take turns when they are due, the first time at a time of their own.
func whenDue(b *builder, name string, n int, first func(a *agent) warptree.Time) *warptree.Kind[int] {
	k := warptree.NewKind[int](b, name)
	k.InTurnWhenDue()
	k.Create(n, func(a *agent, _ *int) {
		if at := first(a); at >= 0 {
			a.At(at)
		}
	})
	return k
}

func TestATimerAndAMailEachGiveATurn(t *testing.T) {
	play(t, func(b *builder) {
		call := warptree.NewPort[int](b, "call")
		k := whenDue(b, "hunter", 4, func(a *agent) warptree.Time { return []warptree.Time{step / 4, -1, step, 3 * step}[a.Index()] })
		purse := warptree.NewAttribute[int](k, "purse")
		k.Step(func(a *agent, _ *int) {
			purse.Set(a, k.ID(2), purse.Get(a, k.ID(2))+1)
			say(a, "fired %t, mail %v, purse %d", a.Fired(), values(call.Received(a)), purse.Get(a, k.ID(2)))
			switch a.Index() {
			case 0:
				call.Send(a, k.ID(1), 0, 5)
				call.Send(a, k.ID(2), 3*step/4, 6)
			case 1:
				a.Kill(k.ID(3))
			}
		})
	}).wantLog(t, "0.25 hunter 0: fired true, mail [], purse 1", "0.25 hunter 1: fired false, mail [5], purse 2", "1 hunter 2: fired true, mail [6], purse 3")
}

func TestTurnsWhenDueComeBetweenSimultaneousActivationsAndPeriodicTurns(t *testing.T) {
	play(t, func(b *builder) {
		b.Until(step)
		last, first := warptree.NewKind[none](b, "last"), warptree.NewKind[none](b, "first")
		last.InTurn(step)
		first.Every(step)
		for _, k := range []*warptree.Kind[none]{last, first} {
			k.Create(1, nil)
			k.Step(func(a *agent, _ *none) { a.Log("acts") })
		}
		whenDue(b, "second", 1, func(*agent) warptree.Time { return 0 }).Step(func(a *agent, _ *int) { a.Log("acts") })
	}).wantLog(t, "0 first 0: acts", "0 second 0: acts", "0 last 0: acts")
}

func TestTheChildOfAnAgentThatTakesNoTurnsStepsInOne(t *testing.T) {
	p := play(t, func(b *builder) {
		steps := b.Tally("steps", "")
		k := whenDue(b, "child", 1, func(*agent) warptree.Time { return step })
		k.Step(func(a *agent, _ *int) {
			a.Kill(k.ID(0))
			steps.Add(a, 1)
		})
		actors(b, 1, 1, func(a *agent, _ int) { k.Spawn(a, 0) })
	})
	if p.metrics["steps"] != 1 || p.Time != 0 {
		t.Errorf("there were %v steps up to %s; want only the child's, which kills the founder", p.metrics["steps"], p.Time)
	}
}

func TestALongChainOfTurnsWithNoDelayGoesOnInTheNextTick(t *testing.T) {
	p := play(t, func(b *builder) {
		whenDue(b, "runner", 1, func(*agent) warptree.Time { return 0 }).Step(func(a *agent, laps *int) {
			if *laps++; *laps == 24 || *laps == 40 {
				a.Log("passes")
			}
			if *laps < 40 {
				a.After(0)
			}
		})
	})
	p.wantLog(t, "0 runner 0: passes", "0.000001 runner 0: passes")
}

func TestTiesGoInARandomOrderAndLoseNothing(t *testing.T) {
	const agents, ticks = 3, 1200
	for _, draws := range []uint64{1, 2048} {
		p := playOn(t, 1, func(b *builder) {
			b.Until(ticks * step)
			taken, k := warptree.NewVar[int](b, "taken", 1, nil), whenDue(b, "rival", agents, func(*agent) warptree.Time { return 0 })
			k.Step(func(a *agent, firsts *int) {
				if taken.Read(a, 0)%agents == 0 {
					*firsts++
				}
				taken.Write(a, 0, taken.Read(a, 0)+1)
				a.After(step)
			})
			firsts := k.Distribution(func(n *int) float64 { return float64(*n) })
			b.Metric("least", "", firsts.Quantile(0))
			b.Metric("most", "", firsts.Quantile(1))
			b.Metric("taken", "", taken.Sum(func(n int) float64 { return float64(n) }))
		}, simtest.Together, func(job *engine.Job) { job.Spec.WhenDue().Draws = draws })
		if m := p.metrics; p.err != nil || m["taken"] != agents*ticks || math.Max(m["most"]-400, 400-m["least"]) > 60 {
			t.Errorf("with %d draws: %v, %v", draws, p.err, m)
		}
	}
}

// Animals hop, breed and kill at random times, each in a small part of a large world.
func gillespie(b *builder) {
	b.Until(3 * step)
	board := warptree.Board{Width: 40, Height: 40, Wrap: true}
	land, animals := warptree.NewGrid[none](b, "land", board), warptree.NewKind[warptree.Cell](b, "animal")
	energy, kills := warptree.NewAttribute[int](animals, "energy"), b.Tally("kills", "")
	wait := func(a *agent, at *warptree.Cell) {
		land.Move(a, *at, none{})
		a.After(warptree.Steps(a.Rand().ExpFloat64()))
	}
	animals.InTurnWhenDue()
	animals.Create(500, func(a *agent, at *warptree.Cell) {
		*at = board.Random(a)
		wait(a, at)
	})
	animals.OnBirth(wait)
	animals.Step(func(a *agent, at *warptree.Cell) {
		*at = board.Fit(warptree.Cell{X: at.X + a.Rand().IntN(3) - 1, Y: at.Y + a.Rand().IntN(3) - 1})
		if prey := land.At(a, *at); len(prey) > 0 {
			energy.Set(a, a.ID(), energy.Get(a, a.ID())+energy.Get(a, prey[0].ID)+1)
			a.Kill(prey[0].ID)
			kills.Add(a, 1)
		} else if a.Rand().IntN(3) == 0 {
			animals.Spawn(a, *at)
		}
		wait(a, at)
	})
}

func TestTurnsWhenDueSpeculateWithTheirBirthsAndKills(t *testing.T) {
	e := simtest.Experiment{Model: warptree.Define("gillespie", "", gillespie), Seed: 1}
	want := e.Run(t, simtest.Sequential)
	for name, setup := range map[string]simtest.Setup{
		"one ALP": func(job *engine.Job) {
			c := &job.Config
			c.Workers, c.ALPs, c.Window, c.NoMigrate, job.Schedule = 2, 1, vt.Step, true, 5
		},
		"three ALPs":     func(job *engine.Job) { job.Config.Workers, job.Config.NoMigrate, job.Schedule = 3, true, 7 },
		"a relaxed mode": func(job *engine.Job) { job.Config.Workers, job.Config.Sync, job.Schedule = 2, run.None, 9 },
	} {
		got := e.Run(t, setup)
		if how := simtest.Differ(want, got); how != "" {
			t.Errorf("%s: %s", name, how)
		}
		count := got.Stats.Count
		if 2*count[run.Speculated] < got.Ledger.Activations || count[run.Rollbacks] == 0 || got.Metrics[0] < 100 {
			t.Errorf("%s: of %d turns and %v kills, %d were speculated and %d rolled back", name, got.Ledger.Activations, got.Metrics[0], count[run.Speculated], count[run.Rollbacks])
		}
	}
}

func TestAKindWhenDueHasNoPeriod(t *testing.T) {
	for want, declare := range map[string]func(k *warptree.Kind[none]){
		"already has a period":               func(k *warptree.Kind[none]) { k.Every(step); k.InTurnWhenDue() },
		"already takes turns when it is due": func(k *warptree.Kind[none]) { k.InTurnWhenDue(); k.Every(step) },
		"has no period":                      func(k *warptree.Kind[none]) { k.InTurnWhenDue(); k.InTurn(step) },
	} {
		_, err := warptree.Run(t.Context(), warptree.Define("test", "", func(b *builder) { declare(warptree.NewKind[none](b, "k")) }), warptree.Options{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v; want one with %q", err, want)
		}
	}
}
