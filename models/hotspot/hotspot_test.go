package hotspot_test

import (
	"math"
	"testing"

	"github.com/warptree/warptree/models/hotspot"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestEveryIncrementThatWinsIsCounted(t *testing.T) {
	experiment := simtest.Experiment{Model: hotspot.Model, Set: "clients=100 share=0.3 drift=5 work=3", Seed: 1, Until: 20}
	experiment.Same(t, simtest.Layouts()...)
	const tries = 100 * 20 * 0.25
	if m := modeltest.Metrics(t, experiment); m["unaccounted"] != 0 || math.Abs(m["wins"]+m["losses"]-tries) > 4*math.Sqrt(tries) {
		t.Errorf("%v, want about %g tries", m, tries)
	}
}
