package warptree_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestKindsNumberTheirFounders(t *testing.T) {
	play(t, func(b *builder) {
		cats, dogs := warptree.NewKind[none](b, "cat"), warptree.NewKind[none](b, "dog")
		cats.Create(2, nil)
		dogs.Create(3, func(a *agent, _ *none) {
			if id := a.ID(); a.Index() == 2 {
				say(a, "%d %t %d %d %t %t %t", dogs.Len(), dogs.ID(2) == id, dogs.Index(id), cats.Index(id), dogs.Has(id), cats.Has(id), cats.Has(0))
			}
		})
	}).wantLog(t, "0 dog 2: 3 true 2 -1 true false false")
}

func TestBirthAndDeathActFromTheNextInstant(t *testing.T) {
	p := play(t, func(b *builder) {
		grid, port := warptree.NewGrid[int](b, "grid", warptree.Board{Width: 1, Height: 1}), warptree.NewPort[string](b, "port")
		children := warptree.NewKind[int](b, "child")
		children.OnBirth(func(a *agent, gift *int) { grid.Move(a, warptree.Cell{}, *gift+a.Index()) })
		children.Step(func(a *agent, _ *int) { port.Send(a, 2, 0, "child got "+port.Received(a)[0].Value) })
		parents := warptree.NewKind[none](b, "parent")
		parents.Create(1, func(a *agent, _ *none) {
			grid.Move(a, warptree.Cell{}, 1)
			a.After(step)
		})
		parents.Step(func(a *agent, _ *none) {
			a.Die()
			port.Send(a, children.Spawn(a, 8), 0, "a letter")
		})
		watchers := warptree.NewKind[int](b, "watcher")
		watchers.Create(1, func(a *agent, _ *int) { a.After(step) })
		watchers.Step(func(a *agent, round *int) {
			var shown []int
			for _, o := range grid.At(a, warptree.Cell{}) {
				shown = append(shown, o.Value)
			}
			say(a, "%v %v", shown, values(port.Received(a)))
			if *round < 2 {
				a.After(0)
			}
			*round++
		})
		b.Metric("parents", "", parents.Count())
		b.Metric("children", "", children.Count())
	})
	p.wantLog(t, "1 watcher 0: [1] []", "1 watcher 0: [] []", "1 watcher 0: [7] [child got a letter]")
	if p.metrics["parents"] != 0 || p.metrics["children"] != 1 {
		t.Errorf("the metrics are %v", p.metrics)
	}
}

func TestWhenAChildFirstSteps(t *testing.T) {
	p := play(t, func(b *builder) {
		plain, periodic := warptree.NewKind[none](b, "plain"), warptree.NewKind[none](b, "periodic")
		periodic.Every(2 * step)
		for name, k := range map[string]*warptree.Kind[none]{"plain": plain, "periodic": periodic} {
			k.Step(func(a *agent, _ *none) {
				say(a, "=%s at %s", name, a.Now())
				a.Sleep()
			})
		}
		actors(b, 1, 2, func(a *agent, now int) {
			if now == 1 {
				plain.Spawn(a, none{})
				periodic.Spawn(a, none{})
			}
		})
	})
	for i := range p.log {
		_, p.log[i], _ = strings.Cut(p.log[i], "=")
	}
	p.wantLog(t, "plain at 1", "periodic at 3")
}

func TestADeathCancelsItsClaimAlone(t *testing.T) {
	play(t, func(b *builder) {
		v := warptree.NewVar[int](b, "v", 2, nil)
		actors(b, 2, 2, func(a *agent, _ int) {
			if a.Index() == 1 {
				say(a, "%v", v.Range(a, 0, 2))
				return
			}
			v.Claim(a, 0, 0, 1)
			a.Die()
			v.Write(a, 1, 2)
		}).OnClaim(func(a *agent, _ *none, _ bool) { a.Log("a ghost") })
	}).wantLog(t, "0 actor 1: [0 0]", "1 actor 1: [0 2]")
}

func TestADeathSkipsNobodyElse(t *testing.T) {
	p := play(t, func(b *builder) {
		steps := b.Tally("steps", "")
		actors(b, 64, 7, func(a *agent, now int) {
			steps.Add(a, 1)
			if a.Index()>>now&1 == 1 {
				a.Die()
			}
		})
	})
	if want := 64 + 32 + 16 + 8 + 4 + 2 + 1; int(p.metrics["steps"]) != want {
		t.Errorf("%g steps, want %d", p.metrics["steps"], want)
	}
}

func breeders(parents int) func(b *builder) {
	return func(b *builder) {
		children := warptree.NewKind[none](b, "child")
		children.Step(func(a *agent, _ *none) { say(a, "%x", a.ID()) })
		actors(b, parents, 2, func(a *agent, _ int) {
			children.Spawn(a, none{})
			children.Spawn(a, none{})
		})
	}
}

func TestSimultaneousBirthsGetDistinctIDs(t *testing.T) {
	want := play(t, breeders(50))
	ids := map[string]bool{}
	for _, line := range want.log {
		ids[line[strings.LastIndex(line, " "):]] = true
	}
	if len(ids) != 200 {
		t.Errorf("%d distinct ids among 200 children", len(ids))
	}
	for _, partition := range run.Partitions {
		p := playOn(t, 1, breeders(50), func(job *engine.Job) { job.Config.Workers, job.Config.Partition, job.Schedule = 5, partition, 1 })
		if !slices.Equal(p.log, want.log) {
			t.Errorf("partition %s gives other ids: %v", partition, p.err)
		}
	}
}

func TestACollisionOfIDsIsNeverSilent(t *testing.T) {
	for _, addressed := range []bool{false, true} {
		build := func(b *builder) {
			breeders(5)(b)
			if addressed {
				warptree.NewPort[none](b, "port")
			}
		}
		for i, kernel := range kernels {
			p := playOn(t, 1, build, kernel, func(job *engine.Job) { job.Spec.ChildBits = 4 })
			if p.err == nil || !strings.Contains(p.err.Error(), "two agents were given this id") {
				t.Errorf("kernel %d, addressed %t: 20 children fit 16 ids, with the error %v", i, addressed, p.err)
			}
		}
	}
}

func TestAnUndoneDeathRestoresTheAgentAndItsMail(t *testing.T) {
	// The doctor takes many rounds to write the cure, so the patient runs ahead and dies.
	deaths := 0
	build := func(b *builder) {
		cure, box := warptree.NewVar[bool](b, "cure", 1, nil), warptree.NewMailbox[int](b, "box")
		port := warptree.NewPort[int](b, "port")
		actors(b, 2, 60, func(a *agent, now int) {
			switch {
			case a.Index() == 1 && now == 0:
				box.Send(a, 1, 55*step, 1)
				port.Send(a, 1, 59*step, 2)
			case a.Index() == 1 && now == 49:
				cure.Write(a, 0, true)
			case a.Index() == 0 && now == 50 && !cure.Read(a, 0):
				deaths++
				a.Die()
			case a.Index() == 0 && now == 59:
				say(a, "%v %v", values(box.Poll(a)), values(port.Received(a)))
			}
		})
	}
	for schedule := range uint64(20) {
		p := playOn(t, 1, build, func(job *engine.Job) { job.Config.Workers, job.Config.Window, job.Schedule = 2, vt.MaxTime, schedule+1 })
		p.wantLog(t, "59 actor 0: [1] [2]")
		if p.err != nil || p.Ledger.Dropped != 0 {
			t.Fatalf("schedule %d: %+v, %v", schedule+1, p.Result, p.err)
		}
	}
	if deaths == 0 {
		t.Error("no death was ever undone")
	}
}

func TestRandomnessIsKeyedBySeedAgentAndInstant(t *testing.T) {
	draws := func(seed uint64, agents, wasted int) []string {
		return playOn(t, seed, func(b *builder) {
			actors(b, agents, 3, func(a *agent, now int) {
				if a.Index() < 2 {
					say(a, "=%d", a.Rand().Uint64())
				}
				for range wasted {
					a.Rand().Uint64()
				}
			})
		}, simtest.Sequential).log
	}
	if !slices.Equal(draws(1, 2, 0), draws(1, 9, 5)) {
		t.Error("a stream depends on other agents, or on earlier draws")
	}
	distinct := map[string]bool{}
	for _, line := range append(draws(1, 2, 0), draws(2, 2, 0)...) {
		distinct[line[strings.Index(line, "="):]] = true
	}
	if len(distinct) != 12 {
		t.Errorf("%d distinct numbers from 2 seeds, 2 agents and 3 instants", len(distinct))
	}
}
