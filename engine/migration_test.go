package engine_test

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/migrate"
	"github.com/warptree/warptree/models"
	"github.com/warptree/warptree/models/flocking"
	"github.com/warptree/warptree/models/phold"
	"github.com/warptree/warptree/models/queries"
	"github.com/warptree/warptree/rigs/clustertest"
	"github.com/warptree/warptree/rigs/simtest"
	"github.com/warptree/warptree/tree"
)

// scheduled runs two workers under the seeded scheduler, where plans repeat exactly.
func scheduled(job *engine.Job) { job.Config.Workers, job.Schedule = 2, 1 }

func unmigrated(job *engine.Job) { job.Config.NoMigrate = true }

// scrambled has the random policy plan at three fences.
func scrambled(job *engine.Job) {
	job.Config.MigrateEvery = job.Config.Until/4 + 1
	job.Migration = migrate.NewPacer(migrate.Setting{Spec: job.Spec, Config: job.Config}, migrate.Random(job.Spec.Seed))
}

func onTwoRanks(t *testing.T, e simtest.Experiment, setups ...simtest.Setup) *run.Result {
	t.Helper()
	hosts := func(job *engine.Job) { job.Config.Hosts = []run.Host{{Workers: 1}, {Workers: 2}} }
	setups = append(setups, hosts)
	result, err := simtest.RunRanks(context.Background(), []engine.Job{e.Job(t, setups...), e.Job(t, setups...)})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestEveryModelSurvivesMigration(t *testing.T) {
	small := map[string]string{
		"phold": "agents=100", "packets": "side=8", "microbes": "side=10", "mail": "agents=30", "queries": "agents=60 variables=200", "flocking": "birds=60",
		"wolfsheep": "side=15 sheep=40 wolves=20", "schelling": "side=12 agents=90", "tileworld": "agents=20 side=20",
		"auction": "managers=4 bidders=12", "pingpong": "agents=10", "robots": "regions=64 robots=10",
		"roads": "side=6 cars=20 bypass=2", "tissue": "cells=30 side=8 growth=0.3",
		"hotspot": "clients=60", "city": "people=60 sources=30",
		"epidemic": "people=300 random_sources=5", "ising": "side=10", "wealth": "traders=100", "sugarscape": "traders=30 side=20", "ctf": "flags=2 troop=10",
	}
	for i, m := range models.All() {
		t.Run(m.Name(), func(t *testing.T) {
			e := simtest.Experiment{Model: m, Set: small[m.Name()], Seed: uint64(i + 1), Until: 6}
			want := e.Run(t, simtest.Sequential)
			standard := func(job *engine.Job) {
				job.Config.ALPs, job.Config.Placement, job.Config.MigrateEvery = 5, run.Root, 2*vt.Step
			}
			for how, got := range map[string]*run.Result{
				"the standard policy": e.Run(t, scheduled, standard), "the random policy": e.Run(t, scheduled, scrambled),
				"the random policy on two ranks": onTwoRanks(t, e, scrambled),
			} {
				if differs := simtest.Differ(want, got); differs != "" {
					t.Errorf("under %s: %s", how, differs)
				}
				if got.Stats.Count[run.Migrations] == 0 && (how != "the standard policy" || got.Ledger.Activations > 300) {
					t.Errorf("%s moved nothing", how)
				}
			}
		})
	}
}

// saboteur calls an action as its second plan is about to be carried out.
type saboteur struct {
	engine.Migration
	plans *atomic.Int32
	act   func()
}

func (s saboteur) Plan(m *tree.Map, u *tree.Usage) *tree.Layout {
	next := s.Migration.Plan(m, u)
	if s.plans.Add(1) == 2 {
		s.act()
	}
	return next
}

func TestKillDuringAMove(t *testing.T) {
	e := simtest.Experiment{Model: queries.Model, Set: "agents=60 variables=200", Seed: 3, Until: 12}
	var plans atomic.Int32
	var moving, killed atomic.Bool
	c := &clustertest.Cluster{Size: 3}
	dirs := []string{t.TempDir(), t.TempDir(), t.TempDir()}
	c.Task = func(seat int) *cluster.Task {
		job := e.Job(t, scrambled)
		job.Migration = saboteur{job.Migration, &plans, func() { moving.Store(true) }}
		// Pouring asks for each agent's group, so the node dies with its share half sent.
		kind, asked := job.Spec.Kinds[0], new(atomic.Int32)
		group := kind.Group
		kind.Group = func(index int) int {
			if moving.Load() && asked.Add(1) == 10 && !killed.Swap(true) {
				c.Node(2).Kill()
			}
			return group(index)
		}
		return &cluster.Task{Job: job, Store: checkpoint.Store{Dir: dirs[seat]}, Schedule: checkpoint.Schedule{Every: 2 * vt.Step}}
	}
	c.StartAll(t)
	got := c.Result(t, 0)
	if differs := simtest.Differ(e.Run(t, simtest.Sequential), got); differs != "" {
		t.Error(differs)
	}
	if got.Stats.Count[run.Recoveries] != 1 || plans.Load() < 3 {
		t.Errorf("%d recoveries and %d plans", got.Stats.Count[run.Recoveries], plans.Load())
	}
}

func atTheRoot(job *engine.Job) {
	job.Config.CLPs, job.Config.ALPs, job.Config.Placement = 7, 8, run.Root
}

func TestMigrationHalvesTheHops(t *testing.T) {
	e := simtest.Experiment{Model: queries.Model, Set: "agents=256 variables=512 locality=0.95", Seed: 1, Until: 120}
	off, on, again := e.Run(t, scheduled, atTheRoot, unmigrated), e.Run(t, scheduled, atTheRoot), e.Run(t, scheduled, atTheRoot)
	if differs := simtest.Differ(off, on); differs != "" {
		t.Error(differs)
	}
	if with, without := on.Stats.Count[run.Hops], off.Stats.Count[run.Hops]; 2*with > without {
		t.Errorf("%d hops with migration, and %d without", with, without)
	}
	if on.Stats.Count[run.Merges] != 4 || on.Config.CLPs != 3 || on.Config.ALPs != 8 {
		t.Errorf("%d merges left %d CLPs and %d ALPs", on.Stats.Count[run.Merges], on.Config.CLPs, on.Config.ALPs)
	}
	if on.Stats.Count != again.Stats.Count {
		t.Errorf("one schedule gave %v, then %v", on.Stats.Count, again.Stats.Count)
	}
}

// every shows a function the run's counts at each multiple of some steps.
func every(steps vt.Time, see func(*run.Stats)) simtest.Setup {
	period := steps * vt.Step
	return func(job *engine.Job) {
		job.Hooks = append(job.Hooks, engine.Hook{
			Next: func(now vt.Time) vt.Time { return (now/period + 1) * period },
			Lead: func(f *engine.Fence) error {
				_, stats, err := f.Account()
				if err == nil && !f.First && f.Time%period == 0 {
					see(stats)
				}
				return err
			},
		})
	}
}

func TestHopsFallAgainAfterEachShift(t *testing.T) {
	e := simtest.Experiment{Model: queries.Model, Set: "agents=128 variables=2048 groups=2 locality=0.99 drift=600", Seed: 1, Until: 1800}
	var hops []uint64
	var before uint64
	e.Run(t, scheduled, atTheRoot, every(60, func(s *run.Stats) {
		hops, before = append(hops, s.Count[run.Hops]-before), s.Count[run.Hops]
	}))
	for phase := range slices.Chunk(hops, 10) {
		if 2*phase[9] > phase[0] {
			t.Errorf("the hops in every 60 steps after a shift are %v", phase)
		}
	}
}

func TestBordersFollowAFlock(t *testing.T) {
	e := simtest.Experiment{Model: flocking.Model, Set: "birds=400 side=600 vision=5 corner=0.4", Seed: 1, Until: 40}
	var work [][]uint64
	e.Run(t, scheduled, func(job *engine.Job) { job.Config.Partition = run.Environment }, every(5, func(s *run.Stats) { work = append(work, s.Work) }))
	if first := work[0]; slices.Min(first) > 0 {
		t.Fatalf("the flock did not start on one worker: %v", first)
	}
	late := []uint64{work[7][0] - work[5][0], work[7][1] - work[5][1]}
	if mean := float64(late[0]+late[1]) / 2; float64(slices.Max(late)) > 1.2*mean {
		t.Errorf("in the last ten steps the workers did %v", late)
	}
}

func TestEvenModelsAreLeftAlone(t *testing.T) {
	for _, e := range []simtest.Experiment{
		{Model: phold.Model, Set: "agents=500", Seed: 1, Until: 120},
		{Model: queries.Model, Set: "agents=200 variables=400 locality=0", Seed: 1, Until: 80},
	} {
		if c := e.Run(t, scheduled).Stats.Count; c[run.Migrations] > 0 || c[run.Fences] == 0 || c[run.Fences] > 12 {
			t.Errorf("%s: %d migrations at %d fences", e, c[run.Migrations], c[run.Fences])
		}
	}
}

func TestAHotCLPSplitsUnlessTheShapeIsGiven(t *testing.T) {
	e := simtest.Experiment{Model: queries.Model, Set: "agents=256 variables=512 locality=0.99", Seed: 1, Until: 180}
	free := e.Run(t, scheduled, func(job *engine.Job) { job.Config.CLPs = 1 })
	if free.Stats.Count[run.Splits] != 1 || free.Stats.Count[run.Merges] != 0 || free.Config.CLPs != 2 {
		t.Errorf("%d splits left %d CLPs", free.Stats.Count[run.Splits], free.Config.CLPs)
	}
	for _, got := range []*run.Result{
		e.Run(t, scheduled, func(job *engine.Job) { job.Config.Shape, job.Config.Placement = []int{-1, 0, 1, 0, 0}, run.Root }),
		e.Run(t, func(job *engine.Job) {
			job.Config.Hosts, job.Schedule = []run.Host{{Workers: 2, ALPs: []int{0, 1, 2}, CLPs: []int{0, 1, 2, 3, 4}}}, 1
		}),
	} {
		if c := got.Stats.Count; c[run.Splits]+c[run.Merges] > 0 || got.Config.CLPs != 5 || c[run.Migrations] == 0 {
			t.Errorf("%d splits, %d merges and %d migrations under %+v", c[run.Splits], c[run.Merges], c[run.Migrations], got.Config)
		}
	}
}

func TestASlowWorkerShedsLoad(t *testing.T) {
	for slow := range 2 {
		t.Run(fmt.Sprint(slow), func(t *testing.T) {
			e := simtest.Experiment{Model: phold.Model, Set: "agents=200 remote=0", Seed: 1, Until: 40}
			got := e.Run(t, func(job *engine.Job) {
				job.Config.Workers, job.Config.ALPs, job.Config.MigrateEvery = 2, 2, 3*vt.Step
				job.Drag = map[int]func(){slow: func() { time.Sleep(300 * time.Microsecond) }}
			})
			if work := got.Stats.Work; 2*work[slow] > work[1-slow] {
				t.Errorf("the workers did %v", work)
			}
			if differs := simtest.Differ(e.Run(t, simtest.Sequential), got); differs != "" {
				t.Error(differs)
			}
		})
	}
}

func TestWorkersShareOneALPUnlessTheFlagsConcernLPs(t *testing.T) {
	e := simtest.Experiment{Model: queries.Model, Set: "agents=200 variables=400", Seed: 1, Until: 40}
	together := e.Run(t, scheduled, simtest.Together)
	if n := together.Stats.Count; together.Config.ALPs != 1 || n[run.Messages]+n[run.Undone] > 0 || slices.Min(together.Stats.Work) == 0 {
		t.Errorf("%d ALPs, whose workers did %v and counted %v", together.Config.ALPs, together.Stats.Work, n)
	}
	for flag, set := range map[string]func(c *run.Config){
		"alps":      func(c *run.Config) { c.ALPs = 2 },
		"clps":      func(c *run.Config) { c.CLPs = 3 },
		"tree":      func(c *run.Config) { c.Shape = []int{-1, 0, 0} },
		"route":     func(c *run.Config) { c.Route = run.Tree },
		"placement": func(c *run.Config) { c.Placement = run.Near },
		"ghosts":    func(c *run.Config) { c.NoGhosts = true },
		"window":    func(c *run.Config) { c.Window = 3 * vt.Step },
	} {
		got := e.Run(t, scheduled, simtest.Together, func(job *engine.Job) { set(&job.Config) })
		if got.Stats.Count[run.Hops] == 0 || flag == "window" && got.Stats.HistoryPeak == 0 {
			t.Errorf("with %s, there were %d hops and %d bytes of history", flag, got.Stats.Count[run.Hops], got.Stats.HistoryPeak)
		}
		if differs := simtest.Differ(together, got); differs != "" {
			t.Errorf("with %s: %s", flag, differs)
		}
	}
}

func TestWorkersAreLaidOffAndTakenBack(t *testing.T) {
	e := simtest.Experiment{Model: queries.Model, Set: "agents=40 variables=100", Seed: 2, Until: 60}
	stats := e.Same(t, func(job *engine.Job) {
		job.Config.Workers, job.Config.MigrateEvery = 5, vt.Step
		job.Migration = migrate.NewPacer(migrate.Setting{Spec: job.Spec, Config: job.Config}, widths{1, 5, 2, 3, 1, 4})
	})
	if len(stats.Work) != 5 || slices.Min(stats.Work) == 0 || stats.Count[run.Migrations] == 0 {
		t.Errorf("the workers did %v, with %d migrations", stats.Work, stats.Count[run.Migrations])
	}
}

// widths is a policy for the queries model that uses each number of workers in turn.
type widths []int

func (w widths) Plan(m *tree.Map, u *tree.Usage) (*tree.Layout, float64) {
	spec := &model.Spec{Vars: slices.Repeat([]*model.Var{{}}, len(m.Blocks))}
	l, _ := tree.Initial(spec, &run.Config{Workers: w[int(u.Time/vt.Step)%len(w)]}, nil)
	return l, 1
}

// rotator asks for a fence every few activations, and there hands each ALP's agents to the next.
type rotator struct{}

func (rotator) Due(vt.Time) vt.Time     { return vt.MaxTime }
func (rotator) Patience() time.Duration { return 20 * time.Microsecond }

func (rotator) Plan(m *tree.Map, _ *tree.Usage) *tree.Layout {
	next := m.Clone()
	for group, alp := range next.Groups {
		next.Groups[group] = (alp + 1) % uint16(len(next.Leaves))
	}
	return next
}

// A fence that comes without notice undoes births. When they happen again, the children have other homes.
func TestAChildWhoseBirthWasUndoneIsBornAtItsNewHome(t *testing.T) {
	e := define(10, func(b *warptree.Builder) {
		greeting := warptree.NewPort[struct{}](b, "greeting")
		parents, clerks, children := warptree.NewKind[struct{}](b, "parent"), warptree.NewKind[struct{}](b, "clerk"), warptree.NewKind[struct{}](b, "child")
		parents.Create(6, func(a *warptree.Agent, _ *struct{}) { a.After(0) })
		parents.Step(func(a *warptree.Agent, _ *struct{}) {
			children.Spawn(a, struct{}{})
			a.After(warptree.Steps(a.Rand().Float64()))
		})
		children.OnBirth(func(a *warptree.Agent, _ *struct{}) {
			greeting.Send(a, clerks.ID(a.Rand().IntN(3)), step/2, struct{}{})
		})
		children.Step(func(a *warptree.Agent, _ *struct{}) { a.Die() })
		clerks.Create(3, nil)
		clerks.Step(func(a *warptree.Agent, _ *struct{}) {
			for _, letter := range greeting.Received(a) {
				greeting.Send(a, letter.From, 0, struct{}{})
			}
		})
	})
	var setups []simtest.Setup
	for schedule := range uint64(8) {
		setups = append(setups, func(job *engine.Job) {
			reckless(3, schedule+1)(job)
			job.Migration = rotator{}
		})
	}
	if total := e.Same(t, setups...); total.Count[run.Migrations] == 0 || total.Count[run.AntiMessages] == 0 {
		t.Errorf("there were %d migrations and %d anti-messages", total.Count[run.Migrations], total.Count[run.AntiMessages])
	}
}
