package shapes_test

import (
	"math"
	"testing"

	"github.com/warptree/warptree/rigs/pins"
	"github.com/warptree/warptree/rigs/shapes"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestTheModelsGiveTheResultsOfTheRelease(t *testing.T) {
	pins.Hold(t, "testdata/04b557c.jsonl", shapes.All())
}

func TestEveryLayoutGivesTheResultOfTheReference(t *testing.T) {
	for _, e := range []simtest.Experiment{
		{Model: shapes.Diffusion, Set: "side=20", Until: 4},
		{Model: shapes.Gossip, Set: "peers=300", Until: 5},
		{Model: shapes.Ising, Set: "side=20", Until: 4},
		{Model: shapes.Life, Set: "side=20", Until: 4},
		{Model: shapes.Traffic, Set: "cars=120", Until: 12},
	} {
		t.Run(e.Model.Name(), func(t *testing.T) { e.Same(t, simtest.Layouts()...) })
	}
}

func TestHeatIsKeptAndEvensOut(t *testing.T) {
	series := simtest.Experiment{Model: shapes.Diffusion, Set: "side=10", Until: 10}.Series(t)
	for i, now := range series[1:] {
		if before := series[i]; math.Abs(now["heat"]-before["heat"]) > 1e-9 || now["squares"] >= before["squares"] {
			t.Errorf("step %d leads from %v to %v", i, before, now)
		}
	}
}

func TestGossipFindsTheMean(t *testing.T) {
	series := simtest.Experiment{Model: shapes.Gossip, Set: "peers=100", Until: 60}.Series(t)
	if first, last := series[0]["error"], series[60]["error"]; first != 49.5 || last > 1e-3 {
		t.Errorf("the error goes from %g to %g", first, last)
	}
}

func TestColdSpinsFlipFarLessThanHotOnes(t *testing.T) {
	flips := func(temperature string) float64 {
		return simtest.Experiment{Model: shapes.Ising, Set: "side=12 temperature=" + temperature, Until: 20}.Series(t)[20]["flips"]
	}
	// A hot spin flips at every other update.
	if cold, hot := flips("0.5"), flips("100"); math.Abs(hot/(12*12*20)-0.5) > 0.05 || cold > hot/3 {
		t.Errorf("%g flips when cold, and %g when hot", cold, hot)
	}
}

func TestAFullBoardOfLifeDiesAtOnce(t *testing.T) {
	series := simtest.Experiment{Model: shapes.Life, Set: "side=5 density=1", Until: 1}.Series(t)
	if series[0]["alive"] != 25 || series[1]["alive"] != 0 {
		t.Error(series)
	}
}

func TestCarsNeverCollideAndReachTheLimitOnAFreeRoad(t *testing.T) {
	for i, now := range (simtest.Experiment{Model: shapes.Traffic, Set: "cars=40 spacing=3", Until: 30}).Series(t) {
		if now["occupied"] != 40 {
			t.Errorf("at step %d, 40 cars are in %g cells", i, now["occupied"])
		}
	}
	if got := (simtest.Experiment{Model: shapes.Traffic, Set: "cars=10 dawdle=0", Until: 5}).Series(t)[5]["speed"]; got != 5 {
		t.Errorf("the mean speed is %g, want 5", got)
	}
}
