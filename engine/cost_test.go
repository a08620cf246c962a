package engine_test

import (
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/simtest"
)

// These tests count work and memory. Times are for the benchmarks.

// allocated is the bytes that a run takes from the heap, garbage included.
func allocated(t *testing.T, e simtest.Experiment, setups ...simtest.Setup) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	e.Run(t, setups...)
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestManyRemoteReadsCostFewQueriesAndRestarts(t *testing.T) {
	const items = 200_000
	var starts atomic.Int64
	e := define(1, func(b *warptree.Builder) {
		v := warptree.NewVar(b, "v", items, func(i int) int { return i })
		k := warptree.NewKind[int](b, "auditor")
		k.Every(step)
		k.Create(1, nil)
		k.Step(func(a *warptree.Agent, total *int) {
			starts.Add(1)
			for i := range items {
				*total += v.Read(a, i)
			}
		})
	})
	if stats := e.Same(t, scheduled); stats.Count[run.RemoteReads] == 0 || stats.Count[run.RemoteReads] > items/50 || starts.Load() > 40 {
		t.Errorf("%d remote reads, and %d starts", stats.Count[run.RemoteReads], starts.Load())
	}
}

func TestASafeActivationDoesNotSaveALargeState(t *testing.T) {
	const stateBytes = 1 << 20
	learners := func(steps float64) simtest.Experiment {
		return define(steps, func(b *warptree.Builder) {
			v := warptree.NewVar[int](b, "v", 2, nil)
			k := warptree.NewKind[map[int][]byte](b, "learner")
			k.Every(step)
			k.Create(2, func(_ *warptree.Agent, table *map[int][]byte) { *table = map[int][]byte{0: make([]byte, stateBytes)} })
			k.Step(func(a *warptree.Agent, table *map[int][]byte) {
				(*table)[0][0] += byte(v.Read(a, 1-a.Index()) + 1)
			})
		})
	}
	conservative := func(job *engine.Job) { job.Config.Sync, job.Config.NoGhosts = run.Conservative, true }
	short, long := allocated(t, learners(1), scheduled, conservative), allocated(t, learners(50), scheduled, conservative)
	if long > short+10*stateBytes {
		t.Errorf("a miss in each of 50 steps takes %d bytes, and in one %d", long, short)
	}
}

func TestABarelyTouchedBoardCostsLittle(t *testing.T) {
	e := define(20, func(b *warptree.Builder) {
		board := warptree.Board{Width: 4000, Height: 4000, Wrap: true}
		land, marks := warptree.NewGrid[int](b, "land", board), warptree.NewLayer[int](b, "marks", board, nil)
		k := warptree.NewKind[int](b, "jumper")
		k.Every(step)
		k.Create(200, nil)
		k.Step(func(a *warptree.Agent, _ *int) { marks.Write(a, land.Move(a, board.Random(a), 0), 1) })
	})
	for _, layout := range []simtest.Setup{simtest.Together, unmigrated} {
		if bytes := allocated(t, e, scheduled, layout); bytes > 24<<20 {
			t.Errorf("4,000 touches take %d bytes", bytes)
		}
	}
}

func TestAWindowStillThrottles(t *testing.T) {
	e := define(5, func(b *warptree.Builder) {
		level := warptree.NewCounter[int64](b, "level", 1)
		k := warptree.NewKind[struct{}](b, "trader")
		k.Every(step)
		k.Create(200, func(a *warptree.Agent, _ *struct{}) { a.At(warptree.Steps(a.Rand().Float64())) })
		k.Step(func(a *warptree.Agent, _ *struct{}) { level.Add(a, 0, level.Read(a, 0)%7+1) })
	})
	undone := func(unthrottled bool) uint64 {
		return e.Run(t, scheduled, func(job *engine.Job) { job.Config.Window, job.Config.NoThrottle = 3*vt.Step, unthrottled }).Stats.Count[run.Undone]
	}
	if with, without := undone(false), undone(true); with > 1000 || without < 3*with {
		t.Errorf("of 1,000 activations %d are undone with the throttle, and %d without", with, without)
	}
}

func TestHistoryCountsTheBuffersThatItHolds(t *testing.T) {
	const stateBytes, budget = 64 << 10, 1 << 20
	e := define(40, func(b *warptree.Builder) {
		poke := warptree.NewPort[struct{}](b, "poke")
		small, large := warptree.NewKind[struct{}](b, "small"), warptree.NewKind[[]byte](b, "large")
		small.Every(step)
		small.Create(300, nil)
		small.Step(func(a *warptree.Agent, _ *struct{}) {
			if a.Rand().IntN(50) == 0 {
				poke.Send(a, small.ID(a.Rand().IntN(300)), step, struct{}{})
			}
		})
		large.Create(4, func(a *warptree.Agent, state *[]byte) {
			*state = make([]byte, stateBytes)
			a.After(0)
		})
		large.Step(func(a *warptree.Agent, _ *[]byte) { a.After(warptree.Steps(a.Rand().Float64())) })
	})
	var heaps []int64
	result := e.Run(t, reckless(2, 1), unmigrated, func(job *engine.Job) {
		job.Config.Memory = budget
		job.Hooks = []engine.Hook{{Lead: func(*engine.Fence) error {
			var heap runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&heap)
			heaps = append(heaps, int64(heap.HeapAlloc))
			return nil
		}}}
	})
	if grown, peak := heaps[len(heaps)-1]-heaps[0], result.Stats.HistoryPeak; grown > 2*budget || peak < stateBytes || peak > budget {
		t.Errorf("the heap grew by %d bytes, and history is said to peak at %d", grown, peak)
	}
}
