package geo_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/kit/geo"
)

type place struct {
	Name       string `table:",optional"`
	Population int
}

// tryBuild builds a model that has a map, and returns its notes.
func tryBuild(o geo.Options, build func(b *warptree.Builder, m *geo.Map)) (notes string, err error) {
	definition := warptree.Define("mapped", "", func(b *warptree.Builder) { build(b, geo.NewMap(b, o)) })
	spec, err := (*model.Definition)(definition).Compile(1, nil)
	if err != nil {
		return "", err
	}
	return strings.Join(spec.Notes, "\n"), nil
}

func build(t *testing.T, o geo.Options, body func(b *warptree.Builder, m *geo.Map)) (notes string) {
	t.Helper()
	notes, err := tryBuild(o, body)
	if err != nil {
		t.Fatal(err)
	}
	return notes
}

// refused checks that a build ends as bad input, and says all of some things.
func refused(t *testing.T, o geo.Options, body func(m *geo.Map), words ...string) {
	t.Helper()
	_, err := tryBuild(o, func(_ *warptree.Builder, m *geo.Map) { body(m) })
	for _, word := range words {
		if !model.IsUsage(err) || !strings.Contains(err.Error(), word) {
			t.Errorf("want bad input that says %q, got: %v", word, err)
		}
	}
}

func read(t *testing.T, o geo.Options, path string) (m *geo.Map, regions *geo.Regions[place]) {
	t.Helper()
	build(t, o, func(_ *warptree.Builder, made *geo.Map) {
		m, regions = made, geo.ReadRegions[place](made, path, geo.Choice{})
	})
	return m, regions
}

var metres = geo.Options{CRS: "metres"}

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

type ring = [][2]float64

func rectangle(x, y, width, height float64) ring {
	return ring{{x, y}, {x + width, y}, {x + width, y + height}, {x, y + height}, {x, y}}
}

func geometry(sort string, coordinates any) string {
	text, _ := json.Marshal(coordinates)
	return fmt.Sprintf(`{"type": %q, "coordinates": %s}`, sort, text)
}

func polygon(rings ...ring) string { return geometry("Polygon", rings) }

// collection names its features a, b and so on, and gives each ten people.
func collection(geometries ...string) string {
	var features []string
	for i, g := range geometries {
		features = append(features, fmt.Sprintf(`{"type": "Feature", "properties": {"name": "%c", "population": 10}, "geometry": %s}`, 'a'+i%26, g))
	}
	return `{"type": "FeatureCollection", "features": [` + "\n" + strings.Join(features, ",\n") + "]}"
}

func file(t *testing.T, geometries ...string) string {
	return write(t, "regions.geojson", collection(geometries...))
}

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*math.Abs(want) }

func apart(p, q warptree.Point) float64 { return math.Hypot(p.X-q.X, p.Y-q.Y) }

// gdal runs one of its programs, or skips the test.
func gdal(t *testing.T, program string, arguments ...string) string {
	t.Helper()
	if _, err := exec.LookPath(program); err != nil {
		t.Skip("GDAL's programs are not on the PATH")
	}
	output, err := exec.CommandContext(t.Context(), program, arguments...).Output()
	if err != nil {
		t.Fatalf("%s %q: %v", program, arguments, err)
	}
	return string(output)
}
