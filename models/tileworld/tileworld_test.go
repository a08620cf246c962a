package tileworld

import (
	"testing"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestTilesAreConserved(t *testing.T) {
	for _, set := range []string{"agents=30 side=12 vision=3", "agents=20 side=3 vision=9 supply=0.5"} {
		m := modeltest.Metrics(t, simtest.Experiment{Model: Model, Set: set, Seed: 2, Until: 60}, simtest.Sequential)
		if m["tiles_placed"] == 0 || m["tiles_made"] != m["tiles_lying"]+m["tiles_carried"]+m["tiles_placed"] {
			t.Errorf("%s: %v", set, m)
		}
	}
}

func TestSameOnEveryLayout(t *testing.T) {
	stats := simtest.Experiment{Model: Model, Set: "agents=16 side=10 vision=2 supply=0.3", Seed: 1, Until: 15}.Same(t, simtest.Layouts()...)
	if stats.Count[run.Rollbacks] == 0 {
		t.Error("nothing was rolled back")
	}
}
