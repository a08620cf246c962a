package engine_test

import (
	"testing"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/models/epidemic"
	"github.com/warptree/warptree/models/flocking"
	"github.com/warptree/warptree/models/mail"
	"github.com/warptree/warptree/models/phold"
	"github.com/warptree/warptree/models/queries"
	"github.com/warptree/warptree/models/schelling"
	"github.com/warptree/warptree/models/tileworld"
	"github.com/warptree/warptree/models/wolfsheep"
	"github.com/warptree/warptree/rigs/simtest"
)

var smallModels = []simtest.Experiment{
	{Model: epidemic.Model, Set: "people=60", Seed: 1},
	{Model: phold.Model, Set: "agents=24 remote=0.7", Seed: 1, Until: 8},
	{Model: mail.Model, Set: "agents=12 receivers=2", Seed: 1, Until: 6},
	{Model: mail.Model, Set: "agents=12 receivers=2 mailbox=naive", Seed: 1, Until: 6},
	{Model: queries.Model, Set: "agents=16 variables=32", Seed: 1, Until: 6},
	{Model: flocking.Model, Set: "birds=30 vision=8", Seed: 1, Until: 5},
	{Model: wolfsheep.Model, Set: "sheep=20 wolves=8 side=6", Seed: 1, Until: 5},
	{Model: schelling.Model, Set: "agents=30 side=7", Seed: 1, Until: 5},
	{Model: tileworld.Model, Set: "agents=10 side=10", Seed: 1, Until: 10},
}

// matrix crosses modes, workers, trees, routes, placements, ghosts and partitions.
func matrix() (configs []run.Config) {
	for n := range 2 * 3 * 3 * 2 * 2 * 2 * 3 {
		digit := func(base int) (d int) {
			d, n = n%base, n/base
			return d
		}
		configs = append(configs, run.Config{
			Sync: []string{run.Optimistic, run.Conservative}[digit(2)], Workers: []int{1, 2, 5}[digit(3)], CLPs: []int{1, 3, 15}[digit(3)],
			Route: run.Routes[digit(2)], Placement: run.Placements[digit(2)], NoGhosts: digit(2) == 1,
			Partition: []string{run.Agents, run.Environment, run.Hybrid}[digit(3)], Window: run.Unset,
		})
	}
	return configs
}

// checkMatrix gives each model every nth configuration, from another start. A
// third of them run on threads.
func checkMatrix(t *testing.T, n int) {
	configs := matrix()
	for first, experiment := range smallModels {
		var setups []simtest.Setup
		for i := first % n; i < len(configs); i += n {
			schedule := uint64(len(setups) % 3 * i)
			setups = append(setups, func(job *engine.Job) {
				config := configs[i]
				config.Until = job.Config.Until
				job.Config, job.Schedule = config, schedule
			})
		}
		total := experiment.Same(t, setups...)
		t.Logf("%s: %d runs, %d rollbacks", experiment, len(setups), total.Count[run.Rollbacks])
		if total.Count[run.Rollbacks] == 0 {
			t.Errorf("%s never rolled back", experiment)
		}
	}
}

func TestEachModelHasOneDigest(t *testing.T) { checkMatrix(t, 19) }

func TestSoakEachModelHasOneDigest(t *testing.T) {
	simtest.Soak(t)
	checkMatrix(t, 1)
}

func TestConservativeRunsNeverRollBack(t *testing.T) {
	for _, experiment := range smallModels {
		total := experiment.Same(t, func(job *engine.Job) { job.Config.Sync, job.Config.Workers, job.Schedule = run.Conservative, 3, 1 })
		if total.Count[run.Rollbacks] > 0 || total.HistoryPeak > 0 {
			t.Errorf("%s: %d rollbacks, %d bytes of history", experiment, total.Count[run.Rollbacks], total.HistoryPeak)
		}
	}
}
