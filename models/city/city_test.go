package city_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/warptree/warptree"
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

// BenchmarkPlacing creates five million people: in 10,000 regions of 40 corners each, which it
// reads from a file, and anywhere in a space with no map.
func BenchmarkPlacing(b *testing.B) {
	const people, side, corners = 5_000_000, 100, 40
	var features strings.Builder
	for region := range side * side {
		var ring [][2]float64
		for corner := range corners {
			sin, cos := math.Sincos(2 * math.Pi * float64(corner) / corners)
			radius := 0.005 - 0.001*float64(corner%2)
			ring = append(ring, [2]float64{0.01*float64(region%side) + radius*cos, 0.01*float64(region/side) + radius*sin})
		}
		coordinates, _ := json.Marshal(ring)
		fmt.Fprintf(&features, `{"type": "Feature", "properties": {"population": %d}, "geometry": {"type": "Polygon", "coordinates": [%s]}}`, people/side/side, coordinates)
	}
	path := filepath.Join(b.TempDir(), "regions.geojson")
	if err := os.WriteFile(path, []byte(features.String()), 0o666); err != nil {
		b.Fatal(err)
	}
	plain := warptree.Define("plain", "", func(b *warptree.Builder) {
		space := warptree.NewSpace[struct{}](b, "city", warptree.Area{Width: 111_000, Height: 111_000, Reach: 280})
		warptree.NewKind[warptree.Point](b, "person").Create(people, func(a *warptree.Agent, home *warptree.Point) {
			*home = space.Move(a, space.Random(a), struct{}{})
			a.At(warptree.Step)
		})
	})
	place := func(m *warptree.Model, params map[string]string) {
		b.Run(m.Name(), func(b *testing.B) {
			for b.Loop() {
				if _, err := warptree.Run(b.Context(), m, warptree.Options{Params: params, Until: 1}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	place(plain, nil)
	place(city.Model, map[string]string{"regions": path})
}
