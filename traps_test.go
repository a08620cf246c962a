package warptree_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/rigs/simtest"
)

// warningsOf returns those of a verification and those of a plain run, and the former's error.
func warningsOf(t *testing.T, build func(b *builder)) (ofVerify, ofRun []string, err error) {
	t.Helper()
	model := warptree.Define("test", "", build)
	if _, err := warptree.Run(t.Context(), model, warptree.Options{Workers: 1, Warn: func(w string) { ofRun = append(ofRun, w) }}); err != nil {
		t.Fatal(err)
	}
	err = warptree.Verify(t.Context(), model, warptree.Options{Workers: 1, Warn: func(w string) { ofVerify = append(ofVerify, w) }})
	return ofVerify, ofRun, err
}

// wantWarning checks for just one warning, which starts as given, or for none if that is "".
func wantWarning(t *testing.T, name string, warnings []string, start string) {
	t.Helper()
	if start == "" && len(warnings) == 0 || start != "" && len(warnings) == 1 && strings.HasPrefix(warnings[0], start) {
		return
	}
	t.Errorf("%s: the warnings are %q; want %q", name, warnings, start)
}

var lane = warptree.Board{Width: 30, Height: 1}

// sharing has three agents act twice on a variable.
func sharing(act func(a *agent, v *warptree.Var[int])) func(b *builder) {
	return func(b *builder) {
		v := warptree.NewVar[int](b, "v", 3, nil)
		actors(b, 3, 2, func(a *agent, _ int) { act(a, v) }).OnClaim(func(*agent, *none, bool) {})
	}
}

// scenting has four agents update a field, two of them in one cell.
func scenting(meant bool) func(b *builder) {
	return func(b *builder) {
		scent := warptree.NewField(b, "scent", lane, nil)
		if meant {
			scent.AllowCollisions()
		}
		actors(b, 4, 1, func(a *agent, _ int) {
			at := lane.Cell(max(a.Index(), 1))
			scent.Write(a, at, scent.Read(a, at)+1)
			scent.Add(a, lane.Cell(9), 1)
		})
	}
}

// saving has three agents add to their own attribute twice, outside a turn.
func saving(meant bool) func(b *builder) {
	return func(b *builder) {
		var purse *warptree.Attribute[int]
		savers := actors(b, 3, 1, func(a *agent, _ int) {
			purse.Set(a, a.ID(), purse.Get(a, a.ID())+1)
			purse.Set(a, a.ID(), purse.Get(a, a.ID())+1)
		})
		purse = warptree.NewAttribute[int](savers, "purse")
		if meant {
			purse.AllowCollisions()
		}
	}
}

// hunting has a wolf go for each of 30 sheep, which take their one step at a time.
func hunting(sheepAt warptree.Time, meant bool, sheepStep func(a *agent, field *warptree.Grid[none])) func(b *builder) {
	return func(b *builder) {
		field := warptree.NewGrid[none](b, "field", lane)
		if meant {
			field.AllowCollisions()
		}
		sheep := warptree.NewKind[none](b, "sheep")
		sheep.Create(30, func(a *agent, _ *none) {
			stay(a, field)
			a.At(sheepAt)
		})
		sheep.Step(func(a *agent, _ *none) { sheepStep(a, field) })
		actors(b, 30, 1, func(a *agent, _ int) {
			field.Take(a, field.At(a, lane.Cell(a.Index()))[0])
		}).OnClaim(func(*agent, *none, bool) {})
	}
}

func stay(a *agent, field *warptree.Grid[none]) { field.Move(a, lane.Cell(a.Index()), none{}) }

// takingTurns declares n agents that have two turns each.
func takingTurns(b *builder, name string, n int, act func(a *agent)) *warptree.Kind[none] {
	b.Until(2 * step)
	k := warptree.NewKind[none](b, name)
	k.InTurn(step)
	k.Create(n, nil)
	k.Step(func(a *agent, _ *none) { act(a) })
	return k
}

func huntingInTurn(strike func(a *agent, field *warptree.Grid[none], prey warptree.Occupant[none])) func(b *builder) {
	return func(b *builder) {
		field := warptree.NewGrid[none](b, "field", lane)
		takingTurns(b, "sheep", 1, func(a *agent) { stay(a, field) })
		takingTurns(b, "wolf", 1, func(a *agent) {
			for _, prey := range field.At(a, lane.Cell(0)) {
				strike(a, field, prey)
			}
		})
	}
}

func TestVerifyFindsTrapsThatARunDoesNotPayFor(t *testing.T) {
	for name, c := range map[string]struct {
		build func(b *builder)
		want  string
	}{
		"an update by all":        {sharing(func(a *agent, v *warptree.Var[int]) { v.Write(a, 0, v.Read(a, 0)+1) }), "variable v lost 4 of the 6 writes"},
		"an update after a range": {sharing(func(a *agent, v *warptree.Var[int]) { v.Write(a, 1, v.Range(a, 0, 3)[1]+1) }), "variable v lost 4 of the 6 writes"},
		"two updates by one": {sharing(func(a *agent, v *warptree.Var[int]) {
			v.Write(a, a.Index(), v.Read(a, a.Index())+1)
			v.Write(a, a.Index(), v.Read(a, a.Index())+1)
		}), "variable v lost 6 of the 12 writes"},
		"a change of mind": {sharing(func(a *agent, v *warptree.Var[int]) {
			v.Write(a, a.Index(), v.Read(a, a.Index())+1)
			v.Write(a, a.Index(), 0)
		}), ""},
		"blind writes": {sharing(func(a *agent, v *warptree.Var[int]) { v.Write(a, 0, v.Read(a, 1)+v.Read(a, 2)) }), ""},
		"a read afterwards": {sharing(func(a *agent, v *warptree.Var[int]) {
			v.Write(a, 0, 1)
			v.Read(a, 0)
		}), ""},
		"claims":                 {sharing(func(a *agent, v *warptree.Var[int]) { v.Claim(a, 0, v.Read(a, 0), a.Index()) }), ""},
		"a few claims that lose": {sharing(func(a *agent, v *warptree.Var[int]) { v.Claim(a, 0, 7, 1) }), ""},
		"a collision that is meant": {func(b *builder) {
			layer := warptree.NewLayer[int](b, "layer", lane, nil)
			layer.AllowCollisions()
			actors(b, 3, 2, func(a *agent, _ int) { layer.Write(a, lane.Cell(0), layer.Read(a, lane.Cell(0))+1) })
		}, ""},
		"updates of a field":                           {scenting(false), "variable scent lost 1 of the 4 writes"},
		"updates of a field that may collide":          {scenting(true), ""},
		"two updates of an attribute":                  {saving(false), "variable purse lost 3 of the 6 writes"},
		"two updates of an attribute that may collide": {saving(true), ""},
		"claims that expect the wrong value": {func(b *builder) {
			v := warptree.NewVar[int](b, "v", 1, nil)
			actors(b, 10, 2, func(a *agent, _ int) { v.Claim(a, 0, 7, 1) }).OnClaim(func(*agent, *none, bool) {})
		}, "kind actor won none of its 20 calls of Claim on v"},
		"prey that moves":                {hunting(0, false, stay), "kind actor won none of its 30 calls of Take on field"},
		"prey that is meant to get away": {hunting(0, true, stay), ""},
		"prey that moves on":             {hunting(step, false, stay), "agents of kind sheep were taken out of field and carried on without asking, 30 times (first sheep 0 (id 1) at time 1)"},
		"prey that steps in place":       {hunting(step, false, func(*agent, *warptree.Grid[none]) {}), "agents of kind sheep were taken out of field"},
		"prey that is meant to return":   {hunting(step, true, stay), ""},
		"prey that dies anyway":          {hunting(step, false, func(a *agent, _ *warptree.Grid[none]) { a.Die() }), ""},
		"prey that asks": {hunting(step, false, func(a *agent, field *warptree.Grid[none]) {
			if field.Taken(a) {
				stay(a, field)
			}
		}), ""},
		"two spaces at once": {func(b *builder) {
			one, other := warptree.NewGrid[none](b, "one", lane), warptree.NewGrid[none](b, "other", lane)
			warptree.NewKind[none](b, "house").Create(5, func(a *agent, _ *none) {
				stay(a, one)
				stay(a, other)
			})
		}, "agents of kind house moved in one and then in other, in 5 activations"},
		"two spaces by turns": {func(b *builder) {
			grids := []*warptree.Grid[none]{warptree.NewGrid[none](b, "one", lane), warptree.NewGrid[none](b, "other", lane)}
			actors(b, 2, 4, func(a *agent, now int) {
				stay(a, grids[now%2])
				stay(a, grids[now%2])
			})
		}, ""},
		"updates in turn": {func(b *builder) {
			v := warptree.NewVar[int](b, "v", 1, nil)
			takingTurns(b, "actor", 5, func(a *agent) {
				v.Write(a, 0, v.Read(a, 0)+1)
				v.Write(a, 0, v.Read(a, 0)+1)
			})
		}, ""},
		"an attribute that is read before dying": {func(b *builder) {
			var purse *warptree.Attribute[int]
			purse = warptree.NewAttribute[int](actors(b, 1, 1, func(a *agent, _ int) {
				purse.Set(a, a.ID(), 1)
				purse.Get(a, a.ID())
				a.Die()
			}), "purse")
		}, ""},
		"prey that is taken in turn": {huntingInTurn(func(a *agent, field *warptree.Grid[none], prey warptree.Occupant[none]) { field.Take(a, prey) }),
			"agents of kind sheep were taken out of field and carried on without asking, 1 times"},
		"prey that is killed": {huntingInTurn(func(a *agent, _ *warptree.Grid[none], prey warptree.Occupant[none]) { a.Kill(prey.ID) }), ""},
		"two spaces in one turn": {func(b *builder) {
			one, other := warptree.NewGrid[none](b, "one", lane), warptree.NewGrid[none](b, "other", lane)
			takingTurns(b, "actor", 2, func(a *agent) {
				stay(a, one)
				stay(a, other)
			})
		}, "agents of kind actor moved in one and then in other, in 4 activations"},
		"a child of a turn in another space": {func(b *builder) {
			one, other := warptree.NewGrid[none](b, "one", lane), warptree.NewGrid[none](b, "other", lane)
			eggs := warptree.NewKind[none](b, "egg")
			eggs.Step(func(a *agent, _ *none) { other.Move(a, lane.Cell(0), none{}) })
			takingTurns(b, "hen", 2, func(a *agent) {
				stay(a, one)
				eggs.Spawn(a, none{})
			})
		}, ""},
		"a kind that is left out of the mail": {func(b *builder) {
			port := warptree.NewPort[none](b, "port")
			sleepers(b, nil)
			actors(b, 1, 1, func(a *agent, _ int) {
				if a.Fired() {
					port.Send(a, a.ID(), step, none{})
				}
			})
		}, "kind sleeper has a Step, but its agents never woke"},
		"a kind that waits for a rare event": {func(b *builder) {
			warptree.NewPort[none](b, "alarm")
			sleepers(b, nil)
			actors(b, 1, 1, func(*agent, int) {})
		}, ""},
	} {
		ofVerify, ofRun, err := warningsOf(t, c.build)
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
		wantWarning(t, name, ofVerify, c.want)
		wantWarning(t, name+", when run", ofRun, "")
	}
}

func sleepers(b *builder, create func(a *agent, _ *none)) *warptree.Kind[none] {
	k := warptree.NewKind[none](b, "sleeper")
	k.Create(100, create)
	k.Step(func(*agent, *none) {})
	return k
}

func TestRunAndVerifyWarnOfWhatIsFreeToSee(t *testing.T) {
	timed := func(until, every warptree.Time) func(b *builder) {
		return func(b *builder) {
			b.Until(until)
			warptree.NewKind[none](b, "k").Every(every)
		}
	}
	for name, c := range map[string]struct {
		build func(b *builder)
		want  string
	}{
		"a bare end":             {timed(100, step), "the run ends after 100 ticks"},
		"a bare period":          {timed(step, 1), "kind k has a period of 1 ticks"},
		"a period cut short":     {timed(step, step/24), "kind k has a period of 41666 ticks, and 24 of them"},
		"a period rounded up":    {timed(step, warptree.Steps(1.0/24)), "kind k has a period of 41667 ticks, and 24 of them"},
		"a period that divides":  {timed(step/2, step/8), ""},
		"an odd period":          {timed(step, warptree.Steps(0.3)), ""},
		"a period that is exact": {func(b *builder) { warptree.NewKind[none](b, "k").Times(86_400, step) }, ""},
		"an end that was typed":  {func(b *builder) { b.Until(b.Time("end", 100, "")) }, ""},
		"a bare statistic":       {func(b *builder) { b.Statistic(warptree.Clock(), 5) }, "a statistic has a period of 5 ticks"},
		"no timer beside a busy kind": {func(b *builder) {
			sleepers(b, nil)
			actors(b, 1, 1, func(*agent, int) {})
		}, "kind sleeper has a Step, but its agents never woke"},
		"no first mail": {func(b *builder) {
			warptree.NewPort[none](b, "port")
			sleepers(b, nil)
		}, "kind sleeper has a Step, but its agents never woke"},
		"one timer, set for after the end": {func(b *builder) {
			b.Until(step)
			sleepers(b, func(a *agent, _ *none) {
				if a.Index() == 99 {
					a.At(2 * step)
				}
			})
		}, ""},
		"the build's stream in a rare initial value": {func(b *builder) {
			random := b.Rand()
			warptree.NewVar(b, "v", 9, func(int) bool { return random.Float64() < 1e-9 })
		}, "the initial values of v change"},
		"the model's own stream in an initial value": {func(b *builder) {
			random := rand.New(rand.NewPCG(1, 2))
			warptree.NewField(b, "scent", lane, func(warptree.Cell) float64 { return random.Float64() })
		}, "the initial values of scent change"},
		"the build's stream in a handler": {func(b *builder) {
			random := b.Rand()
			var one sync.Mutex // the mistake is meant, but a data race is not
			actors(b, 2, 2, func(*agent, int) {
				one.Lock()
				defer one.Unlock()
				random.Uint64()
			})
		}, "the model drew 4 numbers from the stream of b.Rand"},
		"initial values drawn beforehand, some missing": {func(b *builder) {
			drawn := b.Rand().Perm(5)
			warptree.NewVar(b, "v", 9, func(i int) int { return drawn[i] })
		}, ""},
	} {
		ofVerify, ofRun, _ := warningsOf(t, c.build)
		wantWarning(t, name, ofVerify, c.want)
		wantWarning(t, name+", when run", ofRun, c.want)
	}
}

func TestABareEndInTheOptionsDrawsAWarning(t *testing.T) {
	var warnings []string
	options := warptree.Options{Until: 50, Warn: func(w string) { warnings = append(warnings, w) }}
	if _, err := warptree.Run(t.Context(), warptree.Define("test", "", func(*builder) {}), options); err != nil {
		t.Fatal(err)
	}
	wantWarning(t, "the options", warnings, "the run ends after 50 ticks")
}

func TestVerifyFailsAMetricThatReadsMoreThanTheWorld(t *testing.T) {
	counting := func(total func() *int) func(b *builder) {
		return func(b *builder) {
			count := total()
			k := actors(b, 3, 2, func(*agent, int) { *count++ })
			b.Metric("total", "", k.Max(func(*none) float64 { return float64(*count) }))
		}
	}
	global := 0
	for want, build := range map[string]func(b *builder){
		"metric total is 6 after the sequential run and 0 when a fresh build":     counting(func() *int { return new(int) }),
		"metric total is 12 after the sequential run and 24 when each activation": counting(func() *int { return &global }),
	} {
		if _, _, err := warningsOf(t, build); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("the error is %v; want %q", err, want)
		}
	}
}

func TestTheLongestChainFollowsEachSortOfDependence(t *testing.T) {
	// inOrder has ten agents act once each, one a step.
	inOrder := func(b *builder, act func(a *agent)) *warptree.Kind[none] {
		k := warptree.NewKind[none](b, "actor")
		k.Create(10, func(a *agent, _ *none) { a.At(warptree.Time(a.Index()) * step) })
		k.Step(func(a *agent, _ *none) { act(a) })
		return k
	}
	for limit, build := range map[string]func(b *builder){
		"Of 12 activations, 3 must run one after another: 100% follow the same agent of kind actor": func(b *builder) {
			actors(b, 4, 3, func(*agent, int) {})
		},
		"Of 10 activations, 10 must run one after another: 90% read what another agent changed in v,": func(b *builder) {
			v := warptree.NewVar[int](b, "v", 1, nil)
			inOrder(b, func(a *agent) { v.Write(a, 0, v.Read(a, 0)+1) })
		},
		"Of 10 activations, 5 must run one after another: 80% read": func(b *builder) {
			v := warptree.NewVar[int](b, "v", 1, nil)
			inOrder(b, func(a *agent) {
				if a.Index() != 5 {
					v.Read(a, 0)
				}
				v.Write(a, 0, 1)
			})
		},
		"Of 10 activations, 1 must": func(b *builder) {
			votes := warptree.NewCounter[int64](b, "votes", 1)
			inOrder(b, func(a *agent) { votes.Add(a, 0, 1) })
		},
		"Of 10 activations, 10 must run one after another: 90% wait for the mail note,": func(b *builder) {
			notes := warptree.NewMailbox[none](b, "note")
			inOrder(b, func(a *agent) {
				notes.Poll(a)
				notes.Send(a, a.ID()%10+1, 0, none{})
			})
		},
		"Of 15 activations, 4 must run one after another: 75% wait for a parent of kind cell,": func(b *builder) {
			cells := warptree.NewKind[int](b, "cell")
			cells.Create(1, func(a *agent, _ *int) { a.After(0) })
			cells.Step(func(a *agent, generation *int) {
				for i := 0; i < 2 && *generation < 3; i++ {
					cells.Spawn(a, *generation+1)
				}
			})
		},
		"Of 20 activations, 20 must": func(b *builder) {
			votes := warptree.NewCounter[int64](b, "votes", 1)
			takingTurns(b, "actor", 10, func(a *agent) { votes.Add(a, 0, votes.Read(a, 0)) })
		},
		"Of 20 activations, 2 must": func(b *builder) {
			v := warptree.NewVar[int](b, "v", 10, nil)
			takingTurns(b, "actor", 10, func(a *agent) { v.Write(a, a.Index(), v.Read(a, a.Index())+1) })
		},
		"Of 4 activations, 3 must run one after another: 67% follow the same agent of kind actor, 33% wait for the mail note": func(b *builder) {
			notes, readers := warptree.NewPort[none](b, "note"), warptree.NewKind[none](b, "reader")
			readers.Create(2, nil)
			takingTurns(b, "actor", 1, func(a *agent) { notes.Send(a, readers.ID(int(a.Now()/step)), 0, none{}) })
		},
		"Of 10 activations, 5 must run one after another: 80% wait for a statistic,": func(b *builder) {
			b.Statistic(inOrder(b, func(*agent) {}).Count(), 2*step)
		},
	} {
		experiment := simtest.Experiment{Model: warptree.Define("test", "", build)}
		verdict, err := engine.Verify(t.Context(), func() (engine.Job, error) { return experiment.Job(t), nil })
		if err != nil {
			t.Fatal(err)
		}
		if !strings.HasPrefix(verdict.Parallelism.Limit, limit) {
			t.Errorf("the limit is %q; want %q", verdict.Parallelism.Limit, limit)
		}
	}
}

func TestVerifyNamesTheFirstTurnThatDiffers(t *testing.T) {
	runs := 0
	var first int
	_, _, err := warningsOf(t, func(b *builder) {
		runs++
		run := runs
		takingTurns(b, "actor", 9, func(a *agent) {
			if a.Now() == step {
				a.Log(strconv.Itoa(run))
				if run == 1 && first == 0 {
					first = a.Index() + 1
				}
			}
		})
	})
	if want := fmt.Sprintf("agent actor %d (id %d), time 1 (in turn)", first-1, first); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("the error is %v; want one with %q", err, want)
	}
}
