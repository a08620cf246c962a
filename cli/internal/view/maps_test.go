package view_test

import (
	"encoding/csv"
	"image"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/warptree/warptree"
)

// The map is about 11 km square. Its northern half has a lake in the east.
var islesFiles = map[string]string{
	"isles.geojson": `{"type": "Polygon", "coordinates": [[[20, 60], [20.2, 60], [20.2, 60.05], [20, 60.05]]]}
{"type": "Polygon", "coordinates": [[[20, 60.05], [20.2, 60.05], [20.2, 60.1], [20, 60.1]], [[20.12, 60.06], [20.18, 60.06], [20.18, 60.09], [20.12, 60.09]]]}`,
	"height.asc": "ncols 2\nnrows 2\nxllcorner 20\nyllcorner 60\ndx 0.1\ndy 0.05\n1 -9999\n0 1\n",
	"height.prj": `GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984"]]`,
}

const islesLine = "isles --set regions=isles.geojson --set raster=height.asc "

func writeIsles(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range islesFiles {
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func TestAMapIsDrawnWithNorthUpAndAScale(t *testing.T) {
	writeIsles(t)
	const side, light, dark, ink = 400, 0x4d4670, 0x1a2230, 0xe6edf3
	for show, want := range map[string]map[image.Point]warptree.Colour{
		"sea":    {{44, 44}: red, {100, 100}: light, {280, 100}: background, {100, 300}: dark},
		"height": {{44, 44}: red, {100, 100}: warptree.Heat(1), {280, 30}: background, {100, 300}: warptree.Heat(0), {280, 300}: warptree.Heat(1)},
	} {
		line := islesLine + "--picture-size 400 --picture-at 0 --show " + show
		file := pictures(t, line+" --sync sequential")["time-000000.png"]
		if pictures(t, line+" --workers 2 --alps 3")["time-000000.png"] != file {
			t.Errorf("%s: the picture depends on the layout", show)
		}
		// The world is a little narrower than the least caption.
		at := pixels(t, file, 384)
		for p, colour := range want {
			if got := at(p.X, p.Y); got != colour {
				t.Errorf("%s: pixel %v is %06x, want %06x", show, p, got, colour)
			}
		}
		// The map and its margins are 11.6 km high, in 382 pixels, so a bar of 2 km has 66.
		bar := 0
		for at(10+bar, side-6) == ink {
			bar++
		}
		if bar += 4; bar < 65 || bar > 67 {
			t.Errorf("%s: the bar has %d pixels", show, bar)
		}
	}
}

func TestSnapshotsGiveLongitudeAndLatitude(t *testing.T) {
	writeIsles(t)
	start(t, islesLine+"--snapshot hermit,sea,height --out out").end(0)
	for name, want := range map[string][2]float64{"hermit": {20.02, 60.09}, "sea": {20.02, 60.09}, "height": {20.05, 60.025}} {
		rows, err := csv.NewReader(strings.NewReader(contents(t, "out")["snapshot-"+name+".csv"])).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		for i, column := range []string{"longitude", "latitude"} {
			if got, _ := strconv.ParseFloat(rows[1][max(slices.Index(rows[0], column), 0)], 64); math.Abs(got-want[i]) > 1e-9 {
				t.Errorf("%s has the %s %v, want %v: %q", name, column, got, want[i], rows[:2])
			}
		}
	}
}

func TestAChangeBesideAnInputIsNoticed(t *testing.T) {
	writeIsles(t)
	start(t, islesLine+"--out out --checkpoint saved").end(0)
	if manifest := contents(t, "out")["manifest.toml"]; !strings.Contains(manifest, "raster.prj") {
		t.Errorf("the manifest is\n%s", manifest)
	}
	start(t, "out/manifest.toml").refuses(0, "the digest is the one")
	if err := os.WriteFile("height.prj", []byte("EPSG:4326"), 0o666); err != nil {
		t.Fatal(err)
	}
	startAny(t, "resume saved --until 2").refuses(2, "raster.prj")
}

func TestOnlyAModelWithAMapLinksItsLibraries(t *testing.T) {
	listed, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "github.com/warptree/warptree/cli").Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"kit/geo", "go-geom/encoding/geojson", "go-geom/encoding/wkt\n"} {
		if strings.Contains(string(listed), name) {
			t.Errorf("the command line needs %s", name)
		}
	}
}
