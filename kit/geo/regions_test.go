package geo_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/geo"
)

func TestPolygonsWithHolesAndIslands(t *testing.T) {
	// The second region fills the first one's hole.
	_, r := read(t, metres, file(t,
		geometry("MultiPolygon", [][]ring{{rectangle(0, 0, 100, 100), rectangle(20, 20, 50, 40)}, {rectangle(200, 0, 20, 100)}}),
		polygon(rectangle(20, 20, 50, 40)),
		geometry("LineString", ring{{0, 200}, {30, 200}, {30, 210}}),
		geometry("MultiPoint", ring{{5, 300}, {15, 300}}),
	))
	if r.Area(0) != 10_000 || r.Area(1) != 2000 || r.TotalArea() != 12_000 || r.Length(2) != 40 || r.Rows[3] != (place{"d", 10}) {
		t.Errorf("areas %v and %v, length %v, rows %v", r.Area(0), r.Area(1), r.Length(2), r.Rows)
	}
	for p, want := range map[warptree.Point]int{
		{X: 10, Y: 10}: 0, {X: 210, Y: 50}: 0, {X: 30, Y: 30}: 1, {X: 150, Y: 50}: -1, {X: 12, Y: 200}: 2, {X: 15, Y: 300}: 3, {X: math.NaN()}: -1,
	} {
		if got, found := r.At(p); got != want || found != (want >= 0) {
			t.Errorf("%v is in region %d, want %d", p, got, want)
		}
	}
	const draws = 20_000
	random := rand.New(rand.NewPCG(1, 2))
	for region, centre := range []warptree.Point{{X: 83, Y: 52}, {X: 45, Y: 40}, {X: 18.75, Y: 201.25}, {X: 10, Y: 300}} {
		var mean warptree.Point
		for range draws {
			p := r.Random(random, region)
			if got, _ := r.At(p); got != region {
				t.Fatalf("%v, drawn from region %d, is in %d", p, region, got)
			}
			mean = warptree.Point{X: mean.X + p.X/draws, Y: mean.Y + p.Y/draws}
		}
		if apart(r.Centre(region), centre) > 1e-9 || apart(mean, centre) > 1.5 {
			t.Errorf("region %d has the centre %v and draws round %v, want %v", region, r.Centre(region), mean, centre)
		}
	}
}

func TestJaggedPolygonsAreFilledEvenly(t *testing.T) {
	const draws = 4000
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 40 {
		// Whole coordinates give many level edges, and corners of one height.
		var star ring
		corners, area := 5+random.IntN(60), 0.0
		for i := range corners {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(corners))
			radius := 20 + 40*random.Float64()
			star = append(star, [2]float64{math.Round(radius * cos), math.Round(radius * sin)})
		}
		for i, p := range star {
			q := star[(i+1)%corners]
			area += (p[0]*q[1] - p[1]*q[0]) / 2
		}
		// The ring is left open, and the hole touches nothing.
		_, r := read(t, metres, file(t, polygon(star, rectangle(-2, -2, 4, 4))))
		if !near(r.Area(0), area-16, 1e-12) {
			t.Fatalf("trial %d: the area is %v, want %v", trial, r.Area(0), area-16)
		}
		var drawn, covered, inCorner float64
		for range draws {
			p := r.Random(random, 0)
			if !r.Contains(0, p) {
				t.Fatalf("trial %d: %v is outside", trial, p)
			}
			if p.X > 10 && p.Y > 0 {
				drawn++
			}
		}
		for x := -59.7; x < 60; x++ {
			for y := -59.6; y < 60; y++ {
				if r.Contains(0, warptree.Point{X: x, Y: y}) {
					if covered++; x > 10 && y > 0 {
						inCorner++
					}
				}
			}
		}
		if !near(covered, area, 0.03) || math.Abs(drawn/draws-inCorner/covered) > 0.025 {
			t.Errorf("trial %d: %v of %v are covered; a part with %.3f of it drew %.3f", trial, covered, area, inCorner/covered, drawn/draws)
		}
	}
}

func TestNeighboursShareABorder(t *testing.T) {
	const u = 0.25 // degrees, so that edges bend on the plane
	_, r := read(t, geo.Options{}, file(t,
		polygon(rectangle(10, 60, u, u)), polygon(rectangle(10+u, 60, u, u)),
		polygon(rectangle(10+0.9*u, 60+u, 0.5*u, u)), // a brick on both
		polygon(rectangle(10+2*u, 60+u, u, u)),       // it meets the second at a corner
		geometry("Point", [2]float64{10.1, 60.1}),
	))
	for region, want := range [][]int{{1, 2}, {0, 2}, {0, 1}, nil, nil} {
		if got := r.Neighbours(region); !slices.Equal(got, want) {
			t.Errorf("region %d has the neighbours %v, want %v", region, got, want)
		}
	}
}

// boxArea is that of the ellipsoid between two meridians and two parallels, by summing thin strips.
func boxArea(south, width, height float64) (area float64) {
	const a, e2, strips, radian = 6378137, 0.00669437999014, 1000, math.Pi / 180
	for i := range strips {
		sin, cos := math.Sincos((south + height*(float64(i)+0.5)/strips) * radian)
		flat := 1 - e2*sin*sin
		area += a * a * (1 - e2) * cos / (flat * flat) * width * radian * height * radian / strips
	}
	return area
}

func TestThePlaneIsTrueAnywhere(t *testing.T) {
	for _, corner := range [][2]float64{{10, -1}, {24, 60}, {-58, -35}, {179, -17}, {350, 40}, {-100, 84}} {
		x, y := corner[0], corner[1]
		outline := rectangle(x, y, 3, 2)
		for i := range outline {
			if x == 179 && outline[i][0] > 180 {
				outline[i][0] -= 360
			}
		}
		m, r := read(t, geo.Options{}, file(t, polygon(outline)))
		if want := boxArea(y, 3, 2); !near(r.Area(0), want, 1e-6) {
			t.Errorf("at %v the area is %v, want %v", corner, r.Area(0), want)
		}
		south, north := m.Project(x+1.5, y+0.5), m.Project(x+1.5, y+1.5)
		if north.Y-south.Y < 110_500 || north.Y-south.Y > 111_700 || math.Abs(north.X) > 1 || m.Project(x+2, y).X <= 0 || !r.Contains(0, south) {
			t.Errorf("at %v a degree of latitude leads from %v to %v", corner, south, north)
		}
		for _, p := range [][2]float64{{x + 1.5, y + 1}, {x + 0.2, y + 1.9}} {
			if lon, lat := m.LonLat(m.Project(p[0], p[1])); math.Abs(math.Remainder(lon-p[0], 360))+math.Abs(lat-p[1]) > 1e-9 || math.Abs(lon) > 180 {
				t.Errorf("%v comes back as %v, %v", p, lon, lat)
			}
		}
	}
	// Most files cut a polygon at the date line.
	_, r := read(t, geo.Options{}, file(t, polygon(rectangle(179, 0, 1, 1)), polygon(rectangle(-180, 0, 1, 1))))
	if !near(r.TotalArea(), boxArea(0, 2, 1), 1e-6) || !slices.Equal(r.Neighbours(0), []int{1}) {
		t.Errorf("across the date line the area is %v, and the neighbours are %v", r.TotalArea(), r.Neighbours(0))
	}
}

func TestAMapCanCoverABoxWithNoFile(t *testing.T) {
	build(t, geo.Options{}, func(_ *warptree.Builder, m *geo.Map) {
		m.Cover(178, 59, -178, 61)
		// In degrees the first would seem the further.
		here := m.Project(179.5, 60)
		east, north := apart(here, m.Project(-179, 60)), apart(here, m.Project(179.5, 60.9))
		if area := m.Area(0); !near(east, 83_698, 1e-4) || !near(north, 100_278, 1e-4) || !near(area.Width, 239_000, 0.01) {
			t.Errorf("the distances are %v and %v, in %+v", east, north, area)
		}
	})
	refused(t, geo.Options{}, func(m *geo.Map) { m.Cover(-180, -90, 180, 90) }, "too large")
}

func TestALargeExtentIsRefusedWithItsError(t *testing.T) {
	path := file(t, polygon(rectangle(-20, -20, 40, 40)))
	refused(t, geo.Options{}, func(m *geo.Map) { geo.ReadRegions[place](m, path, geo.Choice{}) }, "too large for one plane", "error of 3.0", "max_error=0.031")
	if _, r := read(t, geo.Options{MaxError: 0.031}, path); !near(r.Area(0), boxArea(-20, 40, 40), 1e-6) {
		t.Errorf("the area is %v", r.Area(0))
	}
	refused(t, geo.Options{}, func(m *geo.Map) {
		geo.ReadRegions[place](m, file(t, polygon(rectangle(0, 0, 1, 1))), geo.Choice{})
		geo.ReadRegions[place](m, file(t, polygon(rectangle(50, 0, 1, 1))), geo.Choice{})
	}, "same place")
	refused(t, geo.Options{}, func(m *geo.Map) {
		geo.ReadRegions[place](m, file(t, polygon(rectangle(0, 0, 1, 1))), geo.Choice{})
		m.Area(0)
		geo.ReadRegions[place](m, file(t, polygon(rectangle(1, 0, 1, 1))), geo.Choice{})
	}, "before that")
}

func TestFormsOfGeoJSON(t *testing.T) {
	square := polygon(rectangle(0, 0, 10, 10))
	feature := func(properties, g string) string {
		return fmt.Sprintf(`{"type": "Feature", "properties": {%s}, "geometry": %s}`, properties, g)
	}
	for name, text := range map[string]string{
		"a lone feature":  "\ufeff" + feature(`"population": 1234`, square),
		"text":            feature(`"Population": "1,234", "other": [1, {"a": null}]`, square),
		"a real number":   feature(`"POPULATION": 1234.0`, square),
		"heights":         feature(`"population": 1.234e3`, geometry("Polygon", [][][3]int{{{0, 0, 5}, {0, 10, 5}, {10, 10, 6}, {10, 0, 5}, {0, 0, 5}}})),
		"a mixed sort":    feature(`"population": 1234`, `{"type": "GeometryCollection", "geometries": [`+geometry("Point", []int{50, 50})+","+square+"]}"),
		"one to a line":   feature(`"population": 1234`, square) + "\r\n" + feature(`"population": 1`, square) + "\r\n",
		"a slight tangle": feature(`"population": 1234`, polygon(ring{{0, 0}, {10.001, 0}, {10, -0.001}, {10, 10}, {0, 10}})),
	} {
		if _, r := read(t, metres, write(t, "regions.json", text)); r.Rows[0].Population != 1234 || !near(r.Area(0), 100, 1e-3) {
			t.Errorf("%s gives %v, with an area of %v", name, r.Rows, r.Area(0))
		}
	}
	build(t, metres, func(_ *warptree.Builder, m *geo.Map) {
		chosen := geo.ReadRegions[place](m, write(t, "a", feature(`"population": 1, "2020": 7`, square)), geo.Choice{Columns: "population=2020"})
		if bare := geo.ReadRegions[struct{}](m, write(t, "b", square), geo.Choice{}); chosen.Rows[0].Population != 7 || bare.Area(0) != 100 {
			t.Errorf("%v, and an area of %v", chosen.Rows, bare.Area(0))
		}
	})
}

func TestABadFileNamesTheFeatureAndTheCause(t *testing.T) {
	good := polygon(rectangle(0, 0, 1, 1))
	second := func(properties string) string {
		return strings.Replace(collection(good, good), `"b", "population": 10`, `"b"`+properties, 1)
	}
	const b = `feature 2 ("b")`
	for text, words := range map[string][]string{
		second(""):                                                                  {b, `no value for "population"`},
		second(`, "population": null`):                                              {b, "no value"},
		second(`, "population": "many"`):                                            {b, `"many" is not a number`},
		second(`, "population": 2.5`):                                               {b, "whole number"},
		second(`, "population": 2, "POPULATION": 3`):                                {b, "different values"},
		second(`, "population": NaN`):                                               {"line 3", "malformed"},
		strings.ReplaceAll(second(""), "population", "pop"):                         {`"name", "pop"`, "columns=population="},
		collection(good, "null"):                                                    {b, "no geometry"},
		collection(good, geometry("Circle", []int{1, 1})):                           {b, "Circle"},
		collection(good, geometry("Polygon", ring{{1, 1}})):                         {b, "JSON number"},
		collection(good, `{"type": "Point", "coordinates": [1, null]}`):             {b, "null"},
		collection(good, polygon(ring{{0, 0}, {1, 0}, {0, 0}})):                     {b, "no area"},
		collection(good, polygon(ring{{0, 0}, {1, 1}, {1, 0}, {0, 1}})):             {b, "crosses itself"},
		collection(good, polygon(rectangle(0, 0, 1, 1), rectangle(2, 0, 0.5, 0.5))): {b, "hole outside"},
		collection(good, polygon(rectangle(35, 139, 1, 1))):                         {b, "longitude must come first"},
		collection(good, polygon(rectangle(530_000, 180_000, 100, 100))):            {b, "crs=EPSG:27700"},
		collection():             {"no features"},
		collection(good)[:90]:    {"cut short"},
		"name,population\na,1\n": {"not GeoJSON", "ogr2ogr -f GeoJSON"},
		`{"type": "Topology"}`:   {"not GeoJSON"},
		`{"crs": {"properties": {"name": "http://127.0.0.1/x"}}, ` + collection(good)[1:]: {"is not known"},
	} {
		path := write(t, "bad.geojson", text)
		refused(t, geo.Options{}, func(m *geo.Map) { geo.ReadRegions[place](m, path, geo.Choice{}) }, append(words, path)...)
	}
}
