package queries

import (
	"math"
	"testing"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestMixFollowsTheProportions(t *testing.T) {
	set := "agents=100 variables=64 reads=4 writes=3 inserts=2 ranges=1 burst=10"
	queries := simtest.Experiment{Model: Model, Set: set, Until: 10}.Run(t, simtest.Sequential).Ledger.Queries
	for query, want := range map[model.Query]float64{model.Reads: 4000, model.Writes: 3000, model.Inserts: 2000, model.Ranges: 1000} {
		if got := float64(queries[query]); math.Abs(got-want) > 200 {
			t.Errorf("%g queries of sort %d, want about %g", got, query, want)
		}
	}
}

func TestZipf(t *testing.T) {
	const draws = 1100
	pick, counts := zipf(3, 1), [3]int{}
	for i := range draws {
		counts[pick((float64(i)+0.5)/draws)]++
	}
	if counts != [3]int{600, 300, 200} {
		t.Errorf("got %v, want them as 1, 1/2 and 1/3", counts)
	}
}

func TestOnlyDriftMakesLocalQueriesRemote(t *testing.T) {
	misses := func(set string) uint64 {
		e := simtest.Experiment{Model: Model, Set: "agents=32 variables=64 groups=4 locality=1 ranges=0 " + set, Until: 10}
		return e.Run(t, func(job *engine.Job) { job.Config.Workers, job.Config.NoMigrate = 2, true }).Stats.Count[run.RemoteReads]
	}
	if still, drifting := misses("drift=0"), misses("drift=5"); still != 0 || drifting == 0 {
		t.Errorf("%d remote reads without drift and %d with it", still, drifting)
	}
}

func TestOneContestedVariable(t *testing.T) {
	simtest.Experiment{Model: Model, Set: "agents=50 variables=1 reads=0 inserts=0 ranges=0", Until: 4}.Same(t, simtest.Layouts()...)
}

func TestSameOnEveryLayout(t *testing.T) {
	stats := simtest.Experiment{Model: Model, Set: "agents=24 variables=32 groups=4 locality=0.6 skew=1 drift=4 span=4", Seed: 1, Until: 12}.Same(t, simtest.Layouts()...)
	if stats.Count[run.Rollbacks] == 0 {
		t.Error("nothing was rolled back")
	}
}

func TestOnlySearchesDeclareAnIndex(t *testing.T) {
	for set, want := range map[string]int{"searches=0": 0, "searches=0.1": 1} {
		if got := len(simtest.Experiment{Model: Model, Set: set}.Job(t).Spec.Indexes); got != want {
			t.Errorf("%s: %d indexes", set, got)
		}
	}
}

func TestSearchesAreTheSameOnEveryLayout(t *testing.T) {
	simtest.Experiment{Model: Model, Set: "agents=16 variables=32 groups=4 locality=0.6 span=4 searches=0.5", Seed: 1, Until: 5}.Same(t, simtest.Layouts()...)
}

func TestPruningSparesMessagesThoughValuesAreWritten(t *testing.T) {
	e := simtest.Experiment{Model: Model, Set: "agents=16 variables=1024 reads=0 inserts=0 ranges=0 writes=1 searches=1", Seed: 1, Until: 20}
	messages := func(noPruning bool) uint64 {
		return e.Same(t, func(job *engine.Job) {
			c := &job.Config
			c.Workers, c.ALPs, c.NoMigrate, c.NoPruning = 1, 8, true, noPruning
		}).Count[run.Messages]
	}
	if pruned, unpruned := messages(false), messages(true); 2*pruned > unpruned {
		t.Errorf("%d messages with pruning, and %d without", pruned, unpruned)
	}
}
