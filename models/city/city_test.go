package city_test

import (
	"os"
	"testing"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/models/city"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

// Each square is a hundredth of a degree wide, which at the equator is 1.1132 km by 1.1057 km.
const twoSquares = `{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"population": 150}, "geometry": {"type": "Polygon", "coordinates": [[[0, 0], [0.01, 0], [0.01, 0.01], [0, 0.01], [0, 0]]]}},
{"type": "Feature", "properties": {"population": 0}, "geometry": {"type": "Point", "coordinates": [0.03, 0]}},
{"type": "Feature", "properties": {"population": 51}, "geometry": {"type": "Polygon", "coordinates": [[[0.01, 0], [0.02, 0], [0.02, 0.01], [0.01, 0.01], [0.01, 0]]]}}]}`

func TestPeopleLiveInTheirRegionsAndInfectEachOtherAtWork(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("two.geojson", []byte(twoSquares), 0o666); err != nil {
		t.Fatal(err)
	}
	metrics := func(set string, until float64) map[string]float64 {
		return modeltest.Metrics(t, simtest.Experiment{Model: city.Model, Set: "regions=two.geojson sources=4 reach=1 transmit=1 " + set, Seed: 1, Until: until}, simtest.Sequential)
	}
	night, evening := metrics("", 0.5), metrics("", 14)
	if night["people"] != 201 || night["homes_outside"] != 0 || night["area_km2"] < 2.461 || night["area_km2"] > 2.463 {
		t.Errorf("the metrics are %v", night)
	}
	if night["infected"] != 4 || evening["infected"] < 40 {
		t.Errorf("%v are infected before work, and %v after it", night["infected"], evening["infected"])
	}
	if local := metrics("commuters=0 travellers=0 share=0.5", 0.5); local["people"] != 101 || local["commute_km"] > 0.85*night["commute_km"] {
		t.Errorf("half the people, who work near home, give %v against %v", local, night)
	}
}

func TestEveryLayoutGivesOneResult(t *testing.T) {
	e := simtest.Experiment{Model: city.Model, Set: "people=80 sources=8 transmit=1 infectious=5 staff=4", Seed: 2, Until: 6}
	if stats := e.Same(t, simtest.Layouts()...); stats.Count[run.Rollbacks] == 0 {
		t.Error("nothing was rolled back")
	}
}
