package wealth_test

import (
	"testing"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/models/wealth"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestCoinsAreConservedAsInequalityGrows(t *testing.T) {
	series := simtest.Experiment{Model: wealth.Model, Set: "traders=1000", Seed: 1, Until: 30}.Series(t, simtest.Together)
	for step, m := range series {
		if m["coins"] != 1000 {
			t.Errorf("at step %d: %v", step, m)
		}
	}
	if first, last := series[0]["gini"], series[30]["gini"]; first != 0 || last < 0.55 || last > 0.7 {
		t.Errorf("the Gini coefficient goes from %g to %g", first, last)
	}
}

func TestEveryLayoutAgreesAndRollsBack(t *testing.T) {
	stats := simtest.Experiment{Model: wealth.Model, Set: "traders=100", Seed: 1, Until: 3}.Same(t, simtest.Layouts()...)
	if stats.Count[run.Rollbacks] == 0 {
		t.Error("no run rolled back")
	}
}
