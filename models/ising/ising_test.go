package ising_test

import (
	"math"
	"testing"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/models/ising"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestTheMagnetisationIsOnsagers(t *testing.T) {
	onsager := math.Pow(1-math.Pow(math.Sinh(1), -4), 1.0/8)
	for set, want := range map[string][2]float64{"temperature=2": {onsager, 0.02}, "temperature=5": {0, 0.15}} {
		r := simtest.Experiment{Model: ising.Model, Set: set + " side=20 up=1 warm_up=20", Seed: 1, Until: 220}.Run(t, simtest.Together)
		if got := r.Metrics[1]; math.Abs(got-want[0]) > want[1] {
			t.Errorf("with %s it is %g, want %g", set, got, want[0])
		}
	}
}

func TestEveryLayoutAgreesAndRollsBack(t *testing.T) {
	stats := simtest.Experiment{Model: ising.Model, Set: "side=10", Seed: 1, Until: 3}.Same(t, simtest.Layouts()...)
	if stats.Count[run.Rollbacks] == 0 {
		t.Error("no run rolled back")
	}
}
