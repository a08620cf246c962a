package warptree_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/simtest"
)

// together has the lanes of one ALP share windows of turns, under the seeded scheduler.
func together(job *engine.Job) { job.Config.Spread, job.Config.Workers, job.Schedule = false, 3, 5 }

// playInTurn is play, on the kernels that run turns in place too.
func playInTurn(t *testing.T, build func(b *builder)) played {
	t.Helper()
	first := play(t, build)
	for _, kernel := range []simtest.Setup{together, func(job *engine.Job) { job.Config.Workers = 1 }} {
		p := playOn(t, 1, build, kernel)
		if p.err != nil {
			t.Fatal(p.err)
		}
		if how := simtest.Differ(first.Result, p.Result); how != "" || !slices.Equal(first.log, p.log) {
			t.Fatalf("one ALP differs from the reference: %s\nwant %q\n got %q", how, first.log, p.log)
		}
	}
	return first
}

// players declares n agents of a kind that take a turn in every step.
func players(b *builder, name string, n int, act func(a *agent)) *warptree.Kind[none] {
	k := warptree.NewKind[none](b, name)
	k.InTurn(step)
	k.Create(n, nil)
	k.Step(func(a *agent, _ *none) { act(a) })
	return k
}

// said is the log without times and names.
func (p played) said() (lines []string) {
	for _, line := range p.log {
		_, text, _ := strings.Cut(line, ": ")
		lines = append(lines, text)
	}
	return lines
}

func (p played) wantSaid(t *testing.T, want ...string) {
	t.Helper()
	if !slices.Equal(p.said(), want) {
		t.Errorf("they said %q; want %q", p.said(), want)
	}
}

func TestATurnSeesEarlierTurnsAndItself(t *testing.T) {
	playInTurn(t, func(b *builder) {
		b.Until(2 * step)
		last, sum, diary := warptree.NewVar[int](b, "last", 1, nil), warptree.NewCounter[float64](b, "sum", 1), warptree.NewLog[int](b, "diary", 1)
		players(b, "player", 2, func(a *agent) {
			last.Write(a, 0, last.Read(a, 0)+1)
			sum.Add(a, 0, 0.5)
			diary.Append(a, 0, last.Read(a, 0))
			say(a, "%v at %s: %v %v", last.Range(a, 0, 1), a.Now(), sum.Read(a, 0), diary.Read(a, 0, 0))
		})
	}).wantSaid(t, "[1] at 0: 0.5 [1]", "[2] at 0: 1 [1 2]", "[3] at 1: 1.5 [1 2 3]", "[4] at 1: 2 [1 2 3 4]")
}

func TestATurnsClaimsAreDecidedAtOnce(t *testing.T) {
	playInTurn(t, func(b *builder) {
		b.Until(step)
		seats, grid := warptree.NewVar[int](b, "seats", 1, nil), warptree.NewGrid[none](b, "grid", warptree.Board{Width: 2, Height: 1})
		k := players(b, "player", 2, func(a *agent) {
			seats.Claim(a, 0, 0, 1)
			seated := a.Won()
			grid.Settle(a, warptree.Cell{}, none{})
			if !a.Won() {
				grid.Take(a, grid.At(a, warptree.Cell{})[0])
			}
			say(a, "seated %t, cell empty %t", seated, grid.Empty(a, warptree.Cell{}))
		})
		k.OnClaim(func(a *agent, _ *none, won bool) { say(a, "%t", won) })
	}).wantSaid(t, "seated true, cell empty false", "true", "true", "seated false, cell empty true", "false", "false", "true")
}

func TestKindsGoInOrderAfterSimultaneousActivations(t *testing.T) {
	playInTurn(t, func(b *builder) {
		b.Until(step)
		bell := warptree.NewPort[none](b, "bell")
		var clerks *warptree.Kind[none]
		players(b, "first", 2, func(a *agent) {
			a.Log("first")
			bell.Send(a, clerks.ID(0), 0, none{})
		})
		players(b, "second", 2, func(a *agent) { a.Log("second") })
		clerks = actors(b, 1, 1, func(a *agent, _ int) { say(a, "clerk hears %d", len(bell.Received(a))) })
	}).wantSaid(t, "clerk hears 0", "first", "first", "second", "second", "clerk hears 2")
}

func TestKindsCanBeShuffledTogether(t *testing.T) {
	order := playInTurn(t, func(b *builder) {
		b.Until(step)
		cats, dogs := warptree.NewKind[none](b, "cat"), warptree.NewKind[none](b, "dog")
		dogs.InTurnWith(cats.InTurn(step))
		for name, k := range map[string]*warptree.Kind[none]{"c": cats, "d": dogs} {
			k.Step(func(a *agent, _ *none) { a.Log(name) })
		}
		cats.Create(20, nil)
		dogs.Create(20, nil)
	}).said()
	if changes := len(slices.Compact(slices.Clone(order))); len(order) != 40 || changes < 10 {
		t.Errorf("the order is %v", order)
	}
}

func TestATimerFiresInTheFirstTurnNotBeforeIt(t *testing.T) {
	p := playInTurn(t, func(b *builder) {
		players(b, "napper", 1, func(a *agent) {
			say(a, "%s", a.Now())
			switch a.Now() {
			case 0:
				a.After(0)
			case step:
				a.After(warptree.Steps(1000.5))
			default:
				a.Sleep()
			}
		})
	})
	p.wantSaid(t, "0", "1", "1002")
	if p.Stop != run.StopIdle {
		t.Errorf("the run ended by %s", p.Stop)
	}
}

func TestPolledMailWithNoDelayReachesLaterTurns(t *testing.T) {
	playInTurn(t, func(b *builder) {
		b.Until(2 * step)
		notes := warptree.NewMailbox[int](b, "notes")
		turnsTaken := warptree.NewCounter[int64](b, "turns", 1)
		var k *warptree.Kind[none]
		k = players(b, "player", 2, func(a *agent) {
			turnsTaken.Add(a, 0, 1)
			if a.Now() == 0 {
				notes.Send(a, k.ID(1-a.Index()), 0, int(turnsTaken.Read(a, 0)))
			}
			for _, letter := range notes.Poll(a) {
				say(a, "%d at %s", letter.Value, a.Now())
			}
		})
	}).wantSaid(t, "1 at 0", "2 at 1")
}

func TestAChildIsBornInTheTurnAndActsFromTheNextPeriod(t *testing.T) {
	playInTurn(t, func(b *builder) {
		b.Until(2 * step)
		grid := warptree.NewGrid[none](b, "grid", warptree.Board{Width: 1, Height: 1})
		k := warptree.NewKind[none](b, "cell")
		mass := warptree.NewAttribute[int](k, "mass")
		k.InTurn(step)
		k.Create(2, nil)
		k.OnBirth(func(a *agent, _ *none) { grid.Move(a, warptree.Cell{}, none{}) })
		k.Step(func(a *agent, _ *none) {
			if a.Index() < 0 {
				say(a, "child of mass %d at %s", mass.Get(a, a.ID()), a.Now())
			} else if a.Now() == 0 {
				say(a, "sees %d", len(grid.At(a, warptree.Cell{})))
				mass.Set(a, k.Spawn(a, none{}), 7)
			}
		})
	}).wantSaid(t, "sees 0", "sees 1", "child of mass 7 at 1", "child of mass 7 at 1")
}

func TestTheKilledAreGoneAtOnce(t *testing.T) {
	p := playInTurn(t, func(b *builder) {
		b.Until(3 * step)
		grid := warptree.NewGrid[none](b, "grid", warptree.Board{Width: 1, Height: 1})
		k := warptree.NewKind[none](b, "duellist")
		medals := warptree.NewAttribute[int](k, "medals")
		k.InTurn(step)
		k.Create(30, func(a *agent, _ *none) {
			grid.Move(a, warptree.Cell{}, none{})
			medals.Set(a, a.ID(), 1)
		})
		k.Step(func(a *agent, _ *none) {
			for rivals := grid.At(a, warptree.Cell{}); len(rivals) > 0; rivals = grid.Near(a, warptree.Cell{}, 0) {
				victim := rivals[0].ID
				medals.Set(a, a.ID(), medals.Get(a, a.ID())+medals.Get(a, victim))
				a.Kill(victim)
				medals.Set(a, victim, 100)
				if medals.Has(a, victim) || medals.Get(a, victim) != 0 {
					a.Fail("the dead have medals")
				}
			}
			a.Kill(k.ID((a.Index() + 1) % 30))
		})
		b.Metric("alive", "", k.Count())
		b.Metric("standing", "", grid.Count())
		b.Metric("medals", "", medals.Sum(func(n int) float64 { return float64(n) }))
	})
	if m := p.metrics; m["alive"] != 1 || m["standing"] != 1 || m["medals"] != 30 || p.Ledger.Activations != 3 {
		t.Errorf("the metrics are %v, after %d turns", m, p.Ledger.Activations)
	}
}

func TestWhatNeedsATurnIsRefusedOutsideOne(t *testing.T) {
	for complaint, act := range map[string]func(a *agent, other warptree.ID, purse *warptree.Attribute[int]){
		"killed another agent outside a turn":                 func(a *agent, other warptree.ID, _ *warptree.Attribute[int]) { a.Kill(other) },
		"set attribute purse of another agent outside a turn": func(a *agent, other warptree.ID, purse *warptree.Attribute[int]) { purse.Set(a, other, 1) },
		"used attribute purse of agent unknown (id 0)":        func(a *agent, _ warptree.ID, purse *warptree.Attribute[int]) { purse.Get(a, 0) },
	} {
		wantFault(t, func(b *builder) {
			var purse *warptree.Attribute[int]
			purse = warptree.NewAttribute[int](actors(b, 2, 1, func(a *agent, _ int) { act(a, a.ID()%2+1, purse) }), "purse")
		}, "agent actor 0 at time 0 (round 1): "+complaint)
	}
}

func TestAFaultInATurnNamesTheFirst(t *testing.T) {
	var first string
	build := func(b *builder) { players(b, "player", 50, func(a *agent) { a.Fail("no") }) }
	for _, kernel := range append([]simtest.Setup{together}, kernels...) {
		err := fmt.Sprint(playOn(t, 1, build, kernel).err)
		if first == "" {
			first = err
		}
		if err != first || !strings.HasSuffix(err, "at time 0 (in turn): no") {
			t.Errorf("the error is %q, and was %q", err, first)
		}
	}
}

// Two founders and two children have 24 orders, which should be equally common, and
// independent from one period to the next.
func TestTheOrderIsUniform(t *testing.T) {
	const periods = 12_000
	p := playOn(t, 1, func(b *builder) {
		b.Until((periods + 1) * step)
		k := warptree.NewKind[string](b, "player")
		k.InTurn(step)
		k.Create(2, func(a *agent, name *string) { *name = string(rune('a' + a.Index())) })
		k.Step(func(a *agent, name *string) {
			if a.Now() == 0 {
				k.Spawn(a, strings.ToUpper(*name))
			} else {
				a.Log(*name)
			}
		})
	}, simtest.Together)
	orders, leaders, previous := map[string]float64{}, map[string]float64{}, "a"
	for order := range slices.Chunk(p.said(), 4) {
		orders[strings.Join(order, "")]++
		leaders[previous+order[0]]++
		previous = order[0]
	}
	// The bounds are those that chance exceeds once in a thousand times.
	for bound, counts := range map[float64]map[string]float64{49.7: orders, 37.7: leaders} {
		chiSquared, expected := 0.0, periods/float64(len(counts))
		for _, n := range counts {
			chiSquared += (n - expected) * (n - expected) / expected
		}
		if chiSquared > bound || len(orders) != 24 || len(leaders) != 16 {
			t.Errorf("chi squared is %g for %v", chiSquared, counts)
		}
	}
}
