package phold_test

import (
	"math"
	"testing"

	"github.com/warptree/warptree/models/phold"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestTokensPassAtTheMeanRate(t *testing.T) {
	for set, want := range map[string]float64{"": 10_000, "mean=2 remote=1": 5000, "lookahead=0 mean=0.5": 20_000, "lookahead=1": 9900} {
		result := simtest.Experiment{Model: phold.Model, Set: "agents=100 " + set, Seed: 1, Until: 100}.Run(t)
		if passes := result.Metrics[0]; math.Abs(passes-want) > 4*math.Sqrt(want) {
			t.Errorf("with %q there are %g passes, want about %g", set, passes, want)
		}
	}
}

func TestNoTokenIsLostWhenTheyMeet(t *testing.T) {
	// With no spread in the delay, all tokens move at each step, and often together.
	experiment := simtest.Experiment{Model: phold.Model, Set: "agents=10 remote=1 lookahead=1", Seed: 1, Until: 21}
	experiment.Same(t, simtest.Layouts()...)
	if result := experiment.Run(t); result.Metrics[0] != 10*20 || result.Ledger.Activations >= 10*20 {
		t.Errorf("%g passes in %d activations", result.Metrics[0], result.Ledger.Activations)
	}
}
