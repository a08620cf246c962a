package geo_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/geo"
)

const coarse = `ncols 4
nrows 3
xllcorner 10
yllcorner 60
cellsize 0.1
NODATA_value -1
9 9 9 9
9 1 -1 9
9 0 3 9
`

// checkCoarse looks near the corners of the four cells in the middle of the south.
func checkCoarse(t *testing.T, m *geo.Map, r *geo.Raster) {
	t.Helper()
	for at, want := range map[[2]float64]float64{{10.19, 60.11}: 1, {10.21, 60.11}: -7, {10.19, 60.09}: 0, {10.21, 60.09}: 3} {
		c, found := r.CellAt(m.Project(at[0], at[1]))
		if back, _ := r.CellAt(r.Centre(c)); !found || r.Initial(-7)(c) != want || back != c {
			t.Errorf("%v is in the cell %v with the value %v, want %v", at, c, r.Initial(-7)(c), want)
		}
	}
}

func TestARasterLiesUnderTheRegions(t *testing.T) {
	regions := file(t, polygon(rectangle(10.12, 60.02, 0.16, 0.16)))
	for name, text := range map[string]string{
		"plain":   coarse,
		"centres": strings.NewReplacer("xllcorner 10", "XLLCENTER\t10.05", "yllcorner 60", "YLLCENTER 60.05").Replace(coarse),
		"windows": "\ufeff" + strings.NewReplacer("\n", " \r\n", "0.1", "0,1", "3 9", "3,0 9").Replace(coarse),
		"wrapped": strings.NewReplacer("9 1 -1 9\n", "9\n1 nan\n\n9 ", "cellsize 0.1", "dx 0.1\ndy 0.1").Replace(coarse),
		"default": strings.NewReplacer("NODATA_value -1\n", "", "-1", "-9999").Replace(coarse),
	} {
		build(t, geo.Options{}, func(b *warptree.Builder, m *geo.Map) {
			geo.ReadRegions[place](m, regions, geo.Choice{})
			r := geo.ReadRaster(m, write(t, name+".asc", text))
			checkCoarse(t, m, r)
			again := geo.ReadRaster(m, write(t, "again.asc", coarse))
			shifted := geo.ReadRaster(m, write(t, "shifted.asc", strings.Replace(coarse, "xllcorner 10", "xllcorner 10.01", 1)))
			if want := (warptree.Board{Width: 2, Height: 2}); r.Board() != want || again.Board() != want || shifted.Board() == want {
				t.Errorf("%s: the boards are %v, %v and %v", name, r.Board(), again.Board(), shifted.Board())
			}
		})
	}
}

func TestPointsAreDrawnInProportionToARaster(t *testing.T) {
	const draws = 20_000
	// The first region has a third of the cell of 3 and all of the cell of 1. The second has nothing but zero.
	regions := file(t, polygon(ring{{10.1, 60}, {10.2 + 0.2/3, 60}, {10.2, 60.1}, {10.2, 60.2}, {10.1, 60.2}}), polygon(rectangle(10.11, 60.01, 0.05, 0.05)))
	notes := build(t, geo.Options{}, func(_ *warptree.Builder, m *geo.Map) {
		r := geo.ReadRegions[place](m, regions, geo.Choice{})
		raster := geo.ReadRaster(m, write(t, "grid.asc", strings.ReplaceAll(coarse, "9", "0")))
		random, anywhere, within := rand.New(rand.NewPCG(7, 8)), raster.InProportion(), r.InProportion(raster)
		values := func(draw func() warptree.Point) map[float64]float64 {
			shares := map[float64]float64{}
			for range draws {
				c, _ := raster.CellAt(draw())
				shares[raster.Initial(-1)(c)] += 1.0 / draws
			}
			return shares
		}
		if got := values(func() warptree.Point { return anywhere(random) }); len(got) != 2 || math.Abs(got[3]-0.75) > 0.01 {
			t.Errorf("the whole raster gives %v", got)
		}
		if got := values(func() warptree.Point { return within(random, 0) }); len(got) != 2 || math.Abs(got[3]-0.5) > 0.01 {
			t.Errorf("the region gives %v", got)
		}
		for region := range 200 {
			if p := within(random, region%2); !r.Contains(region%2, p) {
				t.Fatalf("%v is outside region %d", p, region%2)
			}
		}
	})
	if !strings.Contains(notes, `nothing within 1 region, such as feature 2 ("b")`) {
		t.Errorf("the notes are %q", notes)
	}
}

func TestABadRasterIsRefused(t *testing.T) {
	regions := file(t, polygon(rectangle(10.12, 60.02, 0.16, 0.16)))
	for change, words := range map[[2]string]string{
		{"9 0 3 9\n", "9 0"}:            "has 10 values, but ncols and nrows call for 12",
		{"3 9\n", "3 9 9"}:              "line 9: the grid has more values",
		{"9 1", "9 one"}:                `line 8: "one" is not a finite number`,
		{"9 1", "9 -2"}:                 "(10.15, 60.15) has the value -2",
		{"cellsize 0.1\n", ""}:          "needs a cellsize",
		{"cellsize", "size"}:            `line 5: the header has "size"`,
		{"ncols 4", "ncols 4.5"}:        "whole number",
		{"ncols 4", "x,y"}:              "not an ESRI ASCII grid",
		{"xllcorner 10", "xllcorner 0"}: "outside the map",
		{"corner 60", "corner 6e6"}:     "crs=",
	} {
		path := write(t, "bad.asc", strings.Replace(coarse, change[0], change[1], 1))
		refused(t, geo.Options{}, func(m *geo.Map) {
			geo.ReadRegions[place](m, regions, geo.Choice{})
			geo.ReadRaster(m, path).InProportion()
		}, path, words)
	}
	huge := write(t, "huge.asc", "ncols 2e9 nrows 2e9 xllcorner 0 yllcorner 0 cellsize 1 5")
	refused(t, metres, func(m *geo.Map) { geo.ReadRaster(m, huge) }, "over the limit")
}

func TestARasterCrossesTheDateLine(t *testing.T) {
	regions := file(t, polygon(rectangle(179.95, 60.02, 0.05, 0.1)), polygon(rectangle(-180, 60.02, 0.05, 0.1)))
	build(t, geo.Options{}, func(_ *warptree.Builder, m *geo.Map) {
		geo.ReadRegions[place](m, regions, geo.Choice{})
		r := geo.ReadRaster(m, write(t, "grid.asc", strings.Replace(coarse, "xllcorner 10", "xllcorner 179.8", 1)))
		if c, _ := r.CellAt(m.Project(-179.99, 60.05)); r.Initial(0)(c) != 3 {
			t.Errorf("the cell %v has %v", c, r.Initial(0)(c))
		}
	})
	world := write(t, "world.asc", "ncols 2 nrows 1 xllcorner -180 yllcorner -90 cellsize 180 1 2")
	refused(t, geo.Options{}, func(m *geo.Map) {
		geo.ReadRegions[place](m, regions, geo.Choice{})
		geo.ReadRaster(m, world)
	}, "edges meet", "gdalwarp -te")
}
