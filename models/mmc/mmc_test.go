package mmc_test

import (
	"math"
	"testing"

	"github.com/warptree/warptree/models/mmc"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestOneTellerAtHalfLoadHasAWaitOfOneService(t *testing.T) {
	simtest.Experiment{Model: mmc.Model, Seed: 1, Until: 40}.Same(t, simtest.Layouts()...)
	m := modeltest.Metrics(t, simtest.Experiment{Model: mmc.Model, Set: "tellers=1 load=0.5", Seed: 1, Until: 40_000})
	if math.Abs(m["tellers_wait"]-1) > 0.12 || math.Abs(m["tellers_utilisation"]-0.5) > 0.02 {
		t.Errorf("%v, want a wait of 1 and a utilisation of 0.5", m)
	}
}
