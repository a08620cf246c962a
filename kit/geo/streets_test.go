package geo_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/geo"
)

// lanes has two one-way streets from a to b, of which the second is the shorter and has a bend, and one on to c.
const lanes = `<?xml version='1.0' encoding='utf-8'?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="graph" attr.name="crs"/><key id="d1" for="node" attr.name="x"/><key id="d2" for="node" attr.name="y"/>
<key id="d3" for="edge" attr.name="length"/><key id="d4" for="edge" attr.name="geometry"/>
<graph edgedefault="directed">
<node id="a"><data key="d1">0</data><data key="d2">0</data></node>
<node id="b"><data key="d1">600</data><data key="d2">0</data></node>
<node id="c"><data key="d1">600</data><data key="d2">-200</data></node>
<edge source="a" target="b" id="0"><data key="d3">1900</data></edge>
<edge source="a" target="b" id="1"><data key="d3">1000.0</data><data key="d4">LINESTRING (0 0, 300 400, 600 0)</data></edge>
<edge source="b" target="c" id="0"/>
<data key="d0">EPSG:3857</data>
</graph></graphml>`

// withAgent runs a model whose one agent takes one step.
func withAgent(t *testing.T, build func(m *geo.Map) (step func(a *warptree.Agent))) {
	t.Helper()
	stepped := false
	_, err := warptree.Run(t.Context(), warptree.Define("walk", "", func(b *warptree.Builder) {
		step, walkers := build(geo.NewMap(b, metres)), warptree.NewKind[struct{}](b, "walker")
		walkers.Create(1, func(a *warptree.Agent, _ *struct{}) { a.At(0) })
		walkers.Step(func(a *warptree.Agent, _ *struct{}) { step(a); stepped = true })
	}), warptree.Options{Sync: "sequential"})
	if err != nil || !stepped {
		t.Fatal(err)
	}
}

func TestATripFollowsTheShortestStreets(t *testing.T) {
	withAgent(t, func(m *geo.Map) func(*warptree.Agent) {
		streets := geo.ReadStreets(m, "streets", write(t, "lanes.graphml", lanes))
		return func(a *warptree.Agent) {
			from, to := warptree.Point{X: -50}, warptree.Point{X: 600, Y: -250}
			trip, found := streets.Route(a, from, to)
			if !found || trip.Left() != 1300 || streets.Names[streets.Nearest(to)] != "c" {
				t.Fatalf("the trip is %v metres long", trip.Left())
			}
			for i, want := range []warptree.Point{{X: 150, Y: 200}, {X: 330, Y: 360}, {X: 510, Y: 120}, {X: 600, Y: -150}, to, to} {
				if got := trip.Advance(150, 2*warptree.Step); apart(got, want) > 1e-9 || trip.Arrived() != (want == to) {
					t.Errorf("stride %d leads to %v, want %v", i, got, want)
				}
			}
			if _, found := streets.Route(a, to, from); found {
				t.Error("a trip went against one-way streets")
			}
		}
	})
}

func TestRoutesAndNearestJunctionsAreThoseOfAPlainSearch(t *testing.T) {
	const n = 150
	random := rand.New(rand.NewPCG(9, 10))
	anywhere := func() warptree.Point { return warptree.Point{X: float64(random.IntN(40)), Y: float64(random.IntN(40))} }
	var junctions []warptree.Point
	var pairs [][2]int
	for i := range n {
		junctions, pairs = append(junctions, anywhere()), append(pairs, [2]int{i, random.IntN(n)}, [2]int{i, random.IntN(i + 1)})
	}
	withAgent(t, func(m *geo.Map) func(*warptree.Agent) {
		streets := geo.NewStreets(m, "streets", junctions, pairs)
		return func(a *warptree.Agent) {
			for range 200 {
				p, first := anywhere(), 0
				for i, q := range junctions {
					if apart(p, q) < apart(p, junctions[first])-1e-9 {
						first = i
					}
				}
				last := streets.Nearest(anywhere())
				want, wantFound := streets.Graph.Route(a, first, last, func(_ int, e warptree.Edge[float64]) float64 { return e.Value })
				trip, found := streets.Route(a, junctions[first], junctions[last])
				if streets.Nearest(p) != first || found != wantFound || math.Abs(trip.Left()-want.Cost) > 1e-9 {
					t.Fatalf("from %v: junction %d, want %d; %v metres, want %v", p, streets.Nearest(p), first, trip.Left(), want.Cost)
				}
			}
		}
	})
}

func TestProjectedStreetsTakeTheSystemOfTheirFile(t *testing.T) {
	gdal(t, "gdaltransform", "--version")
	build(t, geo.Options{}, func(_ *warptree.Builder, m *geo.Map) {
		streets := geo.ReadStreets(m, "streets", write(t, "lanes.graphml", lanes))
		if longitude, _ := m.LonLat(streets.Position(1)); !near(longitude, 600/111_319.49, 1e-6) {
			t.Errorf("junction b is at longitude %v", longitude)
		}
	})
}

func TestBadStreetsAreRefused(t *testing.T) {
	for change, words := range map[[2]string]string{
		{">1900<", ">-1<"}:                 `line 9: the street from "a" to "b" has the length "-1"`,
		{"300 400,", "300,"}:               `line 10: the street from "a" to "b" has the geometry`,
		{`<data key="d2">-200</data>`, ""}: `node "c" has the x "600" and the y ""`,
		{"EPSG:3857", "epsg:4326"}:         `node "b" has the position (600, 0)`,
		{"</graph></graphml>", ""}:         "cut short",
	} {
		path := write(t, "bad.graphml", strings.Replace(lanes, change[0], change[1], 1))
		refused(t, geo.Options{}, func(m *geo.Map) { geo.ReadStreets(m, "streets", path) }, path, words)
	}
}
