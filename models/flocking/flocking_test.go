package flocking_test

import (
	"testing"

	"github.com/warptree/warptree/models/flocking"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestBirdsAlignOnlyIfTheySeeEachOther(t *testing.T) {
	for vision, aligns := range map[string]bool{"15": true, "0": false} {
		series := simtest.Experiment{Model: flocking.Model, Set: "birds=60 vision=" + vision, Seed: 1, Until: 400}.Series(t, simtest.Sequential)
		first, last := series[0], series[len(series)-1]
		t.Log(vision, first, last)
		if first["alignment"] > 0.3 || (last["alignment"] > 0.6) != aligns || last["birds"] != 60 {
			t.Errorf("with vision %s the flock goes from %v to %v", vision, first, last)
		}
	}
}
