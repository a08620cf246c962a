package geo_test

import (
	"archive/zip"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/geo"
)

// county has a hole, an island, and coordinates whose last digits do not survive conversion.
func county(latitude float64) []string {
	x, y := 0.1+0.2, latitude+1.0/3
	return []string{
		geometry("MultiPolygon", [][]ring{{rectangle(x+1, y, 0.1, 0.1)}, {rectangle(x, y, 0.7, 0.6), rectangle(x+0.1, y+0.1, 0.2, 0.2)}}),
		polygon(ring{{x, y}, {x + 0.4, y - 0.8}, {x + 0.7, y}, {x, y}}),
	}
}

func TestAreasAndDistancesAgreeWithGDAL(t *testing.T) {
	for _, latitude := range []float64{0, 60} {
		path := file(t, county(latitude)...)
		m, r := read(t, geo.Options{}, path)
		query := fmt.Sprintf("SELECT sum(ST_Area(geometry, 1)), ST_Distance(MakePoint(-2, %v, 4326), MakePoint(3, %v, 4326), 1) FROM regions", latitude, latitude+1)
		_, row, _ := strings.Cut(gdal(t, "ogr2ogr", "-f", "CSV", "/vsistdout/", path, "-dialect", "sqlite", "-sql", query), "\n")
		var area, distance float64
		if _, err := fmt.Sscanf(row, "%g,%g", &area, &distance); err != nil {
			t.Fatalf("%q: %v", row, err)
		}
		if got := apart(m.Project(-2, latitude), m.Project(3, latitude+1)); !near(r.TotalArea(), area, 0.005) || !near(got, distance, 0.0005) {
			t.Errorf("at %v degrees the area is %v and the distance %v; GDAL has %v and %v", latitude, r.TotalArea(), got, area, distance)
		}
	}
}

func zipFolder(t *testing.T, folder string) string {
	var packed strings.Builder
	w := zip.NewWriter(&packed)
	if err := w.AddFS(os.DirFS(folder)); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return write(t, "packed.zip", packed.String())
}

func TestEveryFormatGivesTheSameRegions(t *testing.T) {
	describe := func(path string) string {
		_, r := read(t, geo.Options{}, path)
		random := rand.New(rand.NewPCG(5, 6))
		return fmt.Sprint(r.Rows, r.Area(0), r.Area(1), r.Neighbours(0), r.Random(random, 0), r.Random(random, 0), r.Random(random, 1))
	}
	source, folder := file(t, county(60)...), t.TempDir()
	want := describe(source)
	// No shell may see these names, and no program take them for options.
	t.Chdir(folder)
	for _, name := range []string{"-a $(touch b); 'c'.shp", "-f.gpkg"} {
		gdal(t, "ogr2ogr", "-nlt", "PROMOTE_TO_MULTI", filepath.Join(folder, name), source)
		if got := describe(name); got != want {
			t.Errorf("%s gives\n%s, want\n%s", name, got, want)
		}
	}
	if got := describe(zipFolder(t, folder)); got != want {
		t.Errorf("the archive gives\n%s, want\n%s", got, want)
	}

	gdal(t, "ogr2ogr", "-update", "-nln", "second", "-where", "name = 'b'", filepath.Join(folder, "-f.gpkg"), source)
	refused(t, geo.Options{}, func(m *geo.Map) { geo.ReadRegions[place](m, "-f.gpkg", geo.Choice{}) }, `"regions" "second"`, "layer=")
	build(t, geo.Options{}, func(_ *warptree.Builder, m *geo.Map) {
		if r := geo.ReadRegions[place](m, "-f.gpkg", geo.Choice{Layer: "second"}); !slices.Equal(r.Rows, []place{{"b", 10}}) {
			t.Errorf("the second layer has %v", r.Rows)
		}
	})
}

func TestProjectedRegionsAreReadRightly(t *testing.T) {
	source := file(t, county(60)...)
	_, want := read(t, geo.Options{}, source)
	// Web Mercator has areas four times too large there.
	stated := gdal(t, "ogr2ogr", "-f", "GeoJSON", "-t_srs", "EPSG:3857", "-segmentize", "0.05", "/vsistdout/", source)
	silent := write(t, "silent.geojson", strings.Replace(stated, `"crs"`, `"other"`, 1))
	for path, o := range map[string]geo.Options{write(t, "stated.geojson", stated): {}, silent: {CRS: "epsg:3857"}} {
		if _, r := read(t, o, path); !near(r.TotalArea(), want.TotalArea(), 1e-4) || apart(r.Centre(1), want.Centre(1)) > 5 {
			t.Errorf("%s has the area %v, want %v", path, r.TotalArea(), want.TotalArea())
		}
	}
}

func TestWithoutGDALTheErrorGivesTheCommand(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	regions := func(path string) func(*geo.Map) {
		return func(m *geo.Map) { geo.ReadRegions[place](m, path, geo.Choice{}) }
	}
	path := write(t, "it's.gpkg", "SQLite format 3\x00")
	refused(t, geo.Options{}, regions(path), "a GeoPackage", "gdal-bin", "ogr2ogr -f GeoJSON -t_srs EPSG:4326 regions.geojson '"+filepath.Dir(path), `it'\''s.gpkg'`)
	refused(t, geo.Options{}, regions(write(t, "lone.shp", "\x00\x00\x27\x0a")), "lone.shx is missing")
	refused(t, geo.Options{}, regions(write(t, "lone.dbf", "\x03\x00")), "name its .shp")
	refused(t, geo.Options{CRS: "EPSG:27700"}, regions(file(t, polygon(rectangle(530_000, 180_000, 100, 100)))), "in EPSG:27700", "ogr2ogr -s_srs 'EPSG:27700'")
	refused(t, geo.Options{}, func(m *geo.Map) { geo.ReadRaster(m, write(t, "a.tif", "II*\x00")) }, "a GeoTIFF", "gdal_translate -of AAIGrid")
}

func TestGeoTIFFAndProjectedRastersLieInPlace(t *testing.T) {
	regions, grid := file(t, polygon(rectangle(10.12, 60.02, 0.16, 0.16))), write(t, "grid.asc", coarse)
	plain, projected := filepath.Join(t.TempDir(), "plain.tif"), filepath.Join(t.TempDir(), "projected.asc")
	gdal(t, "gdal_translate", "-a_srs", "EPSG:4326", grid, plain)
	gdal(t, "gdalwarp", "-t_srs", "EPSG:32632", "-tr", "250", "250", "-of", "AAIGrid", plain, projected)
	for _, path := range []string{plain, projected} {
		build(t, geo.Options{}, func(_ *warptree.Builder, m *geo.Map) {
			geo.ReadRegions[place](m, regions, geo.Choice{})
			checkCoarse(t, m, geo.ReadRaster(m, path))
		})
	}
}
