package sugarscape_test

import (
	"testing"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/models/sugarscape"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestTradeFindsAPriceNearOne(t *testing.T) {
	series := simtest.Experiment{Model: sugarscape.Model, Seed: 1, Until: 40}.Series(t, simtest.Together)
	// The two goods are equally common, and equally needed.
	if m := series[40]; m["trades"] < 500 || m["price"] < 0.8 || m["price"] > 1.25 || m["traders"] < 40 || m["traders"] > 160 {
		t.Errorf("the metrics are %v", m)
	}
}

func TestEveryLayoutAgreesAndRollsBack(t *testing.T) {
	stats := simtest.Experiment{Model: sugarscape.Model, Set: "traders=40 side=12", Seed: 1, Until: 8}.Same(t, simtest.Layouts()...)
	if stats.Count[run.Rollbacks] == 0 {
		t.Error("no run rolled back")
	}
}
