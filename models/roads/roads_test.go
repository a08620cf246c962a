package roads_test

import (
	"math"
	"testing"

	"github.com/warptree/warptree/models/roads"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestTripsTakeTheirDistanceUnlessSlowedOrBypassed(t *testing.T) {
	meanTrip := func(set string, junctions float64) float64 {
		m := modeltest.Metrics(t, simtest.Experiment{Model: roads.Model, Set: "side=4 cars=10 " + set, Seed: 1, Until: 300}, simtest.Sequential)
		if m["junctions"] != junctions {
			t.Errorf("%s gives %v", set, m)
		}
		return m["trip_time"] / m["trips"]
	}
	// Two different points of a square lattice are on average 2/3 of its side apart.
	const distance = 4 * 2.0 / 3
	free, slowed, bypassed := meanTrip("slowing=0 bypass=1000", 16), meanTrip("slowing=0.5 bypass=1000", 16), meanTrip("slowing=0 bypass=0", 17)
	if math.Abs(free-distance) > 0.15 || slowed < 1.5*free || bypassed > 0.9*free {
		t.Errorf("a trip takes %g on empty streets, %g in traffic and %g with the bypass", free, slowed, bypassed)
	}
}

func TestEveryLayoutGivesOneResult(t *testing.T) {
	simtest.Experiment{Model: roads.Model, Set: "side=5 cars=12 bypass=4", Seed: 2, Until: 15}.Same(t, simtest.Layouts()...)
}
