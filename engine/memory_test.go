package engine_test

import (
	"runtime"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/models/phold"
	"github.com/warptree/warptree/rigs/simtest"
)

// growth is what the last nine tenths of a run add to its first.
type growth struct{ activations, allocations, heapBytes int64 }

func measureGrowth(t *testing.T, experiment simtest.Experiment, setup simtest.Setup) (g growth) {
	early := vt.Steps(experiment.Until / 10)
	experiment.Run(t, setup, func(job *engine.Job) {
		job.Config.NoMigrate = true
		job.Hooks = []engine.Hook{{
			Next: func(now vt.Time) vt.Time { return early + now/early*vt.MaxTime },
			Lead: func(f *engine.Fence) error {
				ledger, _, err := f.Account()
				if err == nil && !f.First {
					var heap runtime.MemStats
					runtime.GC()
					runtime.ReadMemStats(&heap)
					g = growth{int64(ledger.Activations) - g.activations, int64(heap.Mallocs) - g.allocations, int64(heap.HeapAlloc) - g.heapBytes}
				}
				return err
			},
		}}
	})
	t.Logf("%s: %+v", experiment, g)
	return g
}

// A fixed window bounds the buffers, which otherwise grow to each new high.
func windowed(workers int) simtest.Setup {
	return func(job *engine.Job) { job.Config.Workers, job.Config.Window, job.Schedule = workers, vt.Step, 1 }
}

func TestTheSteadyPathDoesNotAllocate(t *testing.T) {
	for _, setup := range []simtest.Setup{func(job *engine.Job) { job.Config.Workers = 1 }, windowed(2)} {
		g := measureGrowth(t, simtest.Experiment{Model: phold.Model, Set: "agents=128", Seed: 1, Until: 1000}, setup)
		if g.allocations > g.activations/100 || g.heapBytes > 2*g.activations {
			t.Error("it allocates, or keeps memory for each activation")
		}
	}
}

func TestMemoryIsFlatWithSharedStateBirthsAndDeaths(t *testing.T) {
	if g := measureGrowth(t, mayflies(3000), windowed(3)); g.heapBytes > 16*g.activations {
		t.Error("it keeps memory for each activation")
	}
}

func TestSoakMemoryIsFlat(t *testing.T) {
	simtest.Soak(t)
	for _, config := range []run.Config{{}, {NoGhosts: true, Placement: run.Root}, {Sync: run.None}} {
		setup := func(job *engine.Job) {
			config.Until, config.Window, config.Workers, config.Memory = job.Config.Until, run.Unset, 2, 1<<18
			job.Config = config
		}
		for _, experiment := range []simtest.Experiment{mayflies(50_000), hareAndTortoise(50_000), {Model: phold.Model, Set: "agents=128", Until: 50_000}} {
			if g := measureGrowth(t, experiment, setup); g.heapBytes > 2<<20 {
				t.Error("the heap grows")
			}
		}
	}
}

// mayflies each live for one step, in which they look around, write, and send mail.
func mayflies(until float64) simtest.Experiment {
	return define(until, func(b *warptree.Builder) {
		board := warptree.Board{Width: 4, Height: 4, Wrap: true}
		pond, food := warptree.NewGrid[int](b, "pond", board), warptree.NewLayer[int](b, "food", board, nil)
		box := warptree.NewMailbox[int](b, "box")
		k := warptree.NewKind[int](b, "mayfly")
		k.Every(step)
		arrive := func(a *warptree.Agent, n *int) { pond.Move(a, board.Random(a), *n) }
		k.Create(12, arrive)
		k.OnBirth(arrive)
		k.Step(func(a *warptree.Agent, n *int) {
			for _, o := range pond.Near(a, board.Random(a), 1) {
				*n += o.Value + 1
				box.Send(a, o.ID, 0, *n)
			}
			food.Write(a, board.Random(a), *n+food.Read(a, board.Random(a)))
			k.Spawn(a, *n)
			a.Die()
		})
	})
}

func TestRecordingACrowdHoldsFewRows(t *testing.T) {
	const agents, steps = 1000, 20
	rows, largest := 0, 0
	define(steps, func(b *warptree.Builder) {
		records := warptree.NewRecords[int](b, "crowd")
		warptree.NewPort[int](b, "port")
		k := warptree.NewKind[struct{}](b, "member")
		k.Every(step)
		k.Create(agents, nil)
		k.Step(func(a *warptree.Agent, _ *struct{}) { records.Add(a, a.Index()) })
	}).Run(t, func(job *engine.Job) {
		job.Config.Workers, job.Config.Window, job.Schedule = 2, vt.Step, 1
		job.Rows = func(batch []model.Row) error {
			rows, largest = rows+len(batch), max(largest, len(batch))
			return nil
		}
	})
	if rows != agents*steps || largest > 3*agents {
		t.Errorf("%d rows, of which %d came at once", rows, largest)
	}
}
