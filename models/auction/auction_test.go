package auction

import (
	"testing"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestTasksAreAwardedAndCompleted(t *testing.T) {
	for set, holds := range map[string]func(m map[string]float64) bool{
		"bidders=40": func(m map[string]float64) bool { return m["completed"] > 0.8*m["calls"] && m["timeouts"] == 0 },
		"bidders=1":  func(m map[string]float64) bool { return m["completed"] > 0 && m["awarded"] < m["calls"]/2 },
		"silent=0.5": func(m map[string]float64) bool { return m["completed"] > 0 && m["timeouts"] > m["calls"] },
		"silent=1":   func(m map[string]float64) bool { return m["awarded"] == 0 && m["timeouts"] > 3*m["calls"] },
	} {
		m := modeltest.Metrics(t, simtest.Experiment{Model: Model, Set: "managers=10 " + set, Until: 20}, simtest.Sequential)
		if !holds(m) || m["completed"] > m["awarded"] || m["awarded"] > m["calls"] {
			t.Errorf("%s: %v", set, m)
		}
	}
}

func TestConstrainedOptimismUndoesAtMostHalf(t *testing.T) {
	undone := func(sync string) uint64 {
		var setups []simtest.Setup
		for schedule := range uint64(3) {
			setups = append(setups, func(job *engine.Job) {
				c := &job.Config
				c.Sync, c.Window, c.Workers, job.Schedule = sync, vt.Step, 4, schedule+1
				c.NoThrottle = true
			})
		}
		return simtest.Experiment{Model: Model, Set: "managers=16 bidders=32", Seed: 1, Until: 6}.Same(t, setups...).Count[run.Undone]
	}
	optimistic, constrained := undone(run.Optimistic), undone(run.Constrained)
	t.Logf("optimistic undid %d, constrained %d", optimistic, constrained)
	if optimistic == 0 || 2*constrained > optimistic {
		t.Fail()
	}
}

func TestSameOnEveryLayout(t *testing.T) {
	stats := simtest.Experiment{Model: Model, Set: "managers=8 bidders=12 invited=3 silent=0.1", Seed: 1, Until: 6}.Same(t, simtest.Layouts()...)
	if stats.Count[run.Rollbacks] == 0 {
		t.Error("nothing was rolled back")
	}
}
