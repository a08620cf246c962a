package engine_test

import (
	"sync/atomic"
	"unsafe"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/simtest"
)

// The trials from firstLoneSeed on have a large model, and a lone ALP that shares its windows
// with a team. Even seeds run on threads, and multiples of three have scattered times.
const firstLoneSeed = 3_000_000

func (c *trial) ofLoneALP() bool { return c.seed >= firstLoneSeed }

// loneConfig draws a team for one ALP. It sets a window, so that the ALP speculates whether or not that pays.
func (c *trial) loneConfig() (config run.Config, schedule uint64) {
	config = run.Config{
		Until: run.Unset, Window: choose(c, vt.Step, 1000*vt.Step), ALPs: 1, Workers: choose(c, 2, 2, 3, 4),
		Memory: choose[int64](c, 0, 0, 0, 64<<10), NoMigrate: true,
	}
	if c.seed%2 == 0 {
		return config, 0
	}
	return config, c.rand.Uint64() | 1
}

// lone has one ALP speculate eagerly, on so many lanes. Schedule 0 is on threads.
func lone(lanes int, schedule uint64) simtest.Setup {
	return func(job *engine.Job) {
		simtest.Together(job)
		reckless(lanes, schedule)(job)
		job.Config.ALPs, job.Config.NoMigrate = 1, true
	}
}

// laneWatch tells whether more than one lane has speculated in a run. Each has a frame of its own for that.
type laneWatch struct {
	first   atomic.Pointer[model.Frame]
	several atomic.Bool
}

// attach is a setup. The watch mostly only loads, so it hides no race from the detector.
func (w *laneWatch) attach(job *engine.Job) {
	for _, kind := range job.Spec.Kinds {
		if step := kind.Step; step != nil {
			kind.Step = func(f *model.Frame, state unsafe.Pointer) {
				if f.View.Watching && !w.several.Load() && w.first.Load() != f && !w.first.CompareAndSwap(nil, f) {
					w.several.Store(true)
				}
				step(f, state)
			}
		}
	}
}

// What the trials of a lone ALP must have had, in models with scattered times.
var (
	ofSeededLoneALPs = []string{"seeded lanes: windows", "seeded lanes: repairs", "seeded lanes: repairs caused by repairs"}
	ofRealLoneALPs   = []string{"threads of lanes: windows", "threads of lanes: repairs", "threads of lanes: repairs caused by repairs"}
)

// addLanes counts what happened in a run in which several lanes of a lone ALP speculated.
func (c coverage) addLanes(job *engine.Job, stats *run.Stats) {
	lanes := "seeded lanes: "
	if job.Schedule == 0 {
		lanes = "threads of lanes: "
	}
	c[lanes+"windows"] += stats.Count[run.Windows]
	c[lanes+"repairs"] += stats.Count[run.Rollbacks]
	c[lanes+"repairs caused by repairs"] += stats.Count[run.Cascades]
}
