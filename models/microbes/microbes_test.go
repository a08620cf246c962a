package microbes_test

import (
	"testing"

	"github.com/warptree/warptree/models/microbes"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestTheBoardStaysFullWhileTheFitterStrainTakesIt(t *testing.T) {
	experiment := simtest.Experiment{Model: microbes.Model, Set: "side=12 fitness=4", Seed: 1, Until: 4}
	experiment.Same(t, simtest.Layouts()...)
	experiment.Until = 60
	if m := modeltest.Metrics(t, experiment); m["microbes"] != 144 || m["mutants"] != 1 {
		t.Errorf("%v, want 144 microbes that are all mutants", m)
	}
}
