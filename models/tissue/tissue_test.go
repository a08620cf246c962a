package tissue_test

import (
	"math"
	"testing"

	"github.com/warptree/warptree/models/tissue"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestCellsGrowIntoABallUntilTheyAreCrowded(t *testing.T) {
	grow := func(set string) map[string]float64 {
		return modeltest.Metrics(t, simtest.Experiment{Model: tissue.Model, Set: "growth=0.2 " + set, Seed: 1, Until: 45}, simtest.Sequential)
	}
	free, crowded := grow("crowd=1000"), grow("crowd=3")
	// The volume doubles about every five steps, and the cells have about the room that they fill.
	width := 2*free["radius"] + 1
	doublings, room := math.Log2(free["cells"]), width*width*width/free["volume"]
	if doublings < 7.5 || doublings > 10 || room < 0.5 || room > 3 || crowded["cells"] > free["cells"]/2 {
		t.Errorf("free cells give %v, and crowded ones %v", free, crowded)
	}
}

func TestEveryLayoutGivesOneResult(t *testing.T) {
	simtest.Experiment{Model: tissue.Model, Set: "cells=12 side=6 growth=0.3", Seed: 2, Until: 12}.Same(t, simtest.Layouts()...)
}
