package schelling_test

import (
	"testing"

	"github.com/warptree/warptree/models/schelling"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestResidentsSegregateOneToACell(t *testing.T) {
	series := simtest.Experiment{Model: schelling.Model, Seed: 1}.Series(t)
	for step, m := range series {
		if m["agents"] != 1000 || m["occupied"] != 1000 {
			t.Errorf("at step %d: %v", step, m)
		}
	}
	// In a random mix, fewer than half have three neighbours of their own group.
	if first, last := series[1]["happy"], series[20]["happy"]; first > 550 || last < 950 {
		t.Errorf("the happy go from %g to %g", first, last)
	}
}

func TestAFullTownContendsForItsLastCell(t *testing.T) {
	experiment := simtest.Experiment{Model: schelling.Model, Set: "agents=15 side=4 happy_at=9", Seed: 1, Until: 5}
	experiment.Same(t, simtest.Layouts()...)
	for step, m := range experiment.Series(t) {
		if m["occupied"] != 15 {
			t.Errorf("at step %d: %v", step, m)
		}
	}
}

func TestResidentsInTurnSegregateOneToACell(t *testing.T) {
	series := simtest.Experiment{Model: schelling.Model, Set: "order=turn", Seed: 1, Until: 10}.Series(t, simtest.Together)
	if first, last := series[1], series[10]; first["happy"] > 650 || last["happy"] < 950 || last["occupied"] != 1000 {
		t.Errorf("the metrics go from %v to %v", first, last)
	}
	simtest.Experiment{Model: schelling.Model, Set: "order=turn agents=15 side=4 happy_at=9", Seed: 1, Until: 3}.Same(t, simtest.Layouts()...)
}
