package geo

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/table"
)

// Regions is the features of a file, numbered from 0 in its order. Each is made of polygons,
// which may have holes, or of lines, or of points.
type Regions[T any] struct {
	// Rows has the properties of each.
	Rows []T

	m *Map
	// source and describe name the file and a feature in it.
	source     string
	describe   func(region int) string
	shapes     []shape
	index      func() *boxTree
	neighbours func() [][]int
	// fills is nil unless the regions are shaded.
	fills []warptree.Colour
}

// Choice says what to take from a file of regions. The zero value leaves it to the reader.
// Errors that advise a choice call the parameters "columns" and "layer".
type Choice struct {
	// Columns gives fields other properties than those of their names, as in population=POP2020.
	Columns string
	// Layer names one of several in a GeoPackage, or a shapefile in a ZIP archive.
	Layer string
}

// ReadRegions reads GeoJSON, which may be packed with gzip. If GDAL's programs are installed it
// also reads a shapefile, a ZIP archive of one, a GeoPackage, and projected coordinates.
// T takes the properties as in [table.Read], or is struct{} for none.
func ReadRegions[T any](m *Map, path string, c Choice) *Regions[T] {
	r := &Regions[T]{m: m, source: path}
	if !m.check(path, r.read(path, c)) {
		return &Regions[T]{m: m}
	}
	return r
}

func (r *Regions[T]) read(path string, c Choice) error {
	features, stated, err := readFeatures(path, c.Layer)
	if err != nil {
		return err
	}
	r.describe = func(i int) string { return features[i].describe(i) }
	if r.Rows, err = rowsOf[T](features, c.Columns, r.describe); err != nil {
		return err
	}
	numbers := noBox
	for i := range features {
		numbers = numbers.union(boxOf(features[i].lines...))
	}
	from, err := r.m.systemOf(stated, numbers)
	if err != nil {
		return err
	}
	var lines [][]point
	var owners []int
	for i, f := range features {
		for j := range f.lines {
			f.lines[j] = from.refine(f.lines[j])
			lines, owners = append(lines, f.lines[j]), append(owners, i)
		}
	}
	if err := r.m.place(lines, from, func(line int) string { return r.describe(owners[line]) }); err != nil {
		return adviseConversion(err, "in "+from.String(), conversionOf(path, "-s_srs", shellWord(string(from))))
	}
	if err := r.prepare(features); err != nil {
		return err
	}
	r.m.b.Note(fmt.Sprintf("read %s as %s in %v: %.6g km²", path, counted(len(features), "feature"), from, r.TotalArea()/1e6))
	return nil
}

func rowsOf[T any](features []feature, columns string, describe func(int) string) ([]T, error) {
	if reflect.TypeFor[T]() == reflect.TypeFor[struct{}]() {
		return make([]T, len(features)), nil
	}
	records := make([]map[string]string, len(features))
	for i := range features {
		records[i] = features[i].properties
	}
	return table.FromRecords[T](records, table.Options{Columns: columns}, describe)
}

// NewRegions puts polygons that a model has made on the map. Each row has one outline, in metres.
func NewRegions[T any](m *Map, rows []T, outlines [][]warptree.Point) *Regions[T] {
	r := &Regions[T]{Rows: rows, m: m, source: "the model's regions", describe: func(i int) string { return fmt.Sprint("region ", i) }}
	if !m.check(r.source, r.adopt(outlines)) {
		return &Regions[T]{m: m}
	}
	return r
}

func (r *Regions[T]) adopt(outlines [][]point) error {
	if len(outlines) != len(r.Rows) || len(outlines) == 0 {
		return errors.New("there must be at least one outline, and a row for each")
	}
	features := make([]feature, len(outlines))
	for i, outline := range outlines {
		features[i].addLine(ofPolygons, slices.Clone(outline), false)
	}
	if err := r.m.adopt(outlines); err != nil {
		return err
	}
	return r.prepare(features)
}

// prepare takes features whose lines are positions.
func (r *Regions[T]) prepare(features []feature) error {
	r.shapes = make([]shape, len(features))
	err := inParallel(len(features), func(i int) (err error) {
		if r.shapes[i], err = newShape(&features[i]); err != nil {
			return fmt.Errorf("%s %w", r.describe(i), err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	r.index = sync.OnceValue(func() *boxTree { return newBoxTree(len(r.shapes), func(i int) box { return r.shapes[i].box }) })
	r.neighbours = sync.OnceValue(func() [][]int { return findNeighbours(r.shapes, r.index()) })
	r.m.show(r.draw)
	return nil
}

// Len is the number of regions.
func (r *Regions[T]) Len() int { return len(r.shapes) }

// Require ends the build unless ok, with the file, the feature and the complaint, such as
// "has a negative population".
func (r *Regions[T]) Require(region int, ok bool, complaint string) {
	if !ok {
		r.m.check(r.source, errors.New(r.describe(region)+" "+complaint))
	}
}

// At finds the region that holds a point. Of several it gives the first.
func (r *Regions[T]) At(p warptree.Point) (region int, found bool) {
	region = -1
	r.index().visit(box{p, p}, func(i int) {
		if (region < 0 || i < region) && r.shapes[i].holds(p) {
			region = i
		}
	})
	return region, region >= 0
}

// Contains reports whether a region holds a point. Lines and points hold what is within a millimetre.
func (r *Regions[T]) Contains(region int, p warptree.Point) bool { return r.shapes[region].holds(p) }

// Area is that of a region, in square metres. Lines and points have none.
func (r *Regions[T]) Area(region int) float64 { return r.shapes[region].sizeIf(ofPolygons) }

// TotalArea is the sum of the regions' areas.
func (r *Regions[T]) TotalArea() (total float64) {
	for region := range r.shapes {
		total += r.Area(region)
	}
	return total
}

// Length is that of a region's lines, in metres. Polygons and points have none.
func (r *Regions[T]) Length(region int) float64 { return r.shapes[region].sizeIf(ofLines) }

func (s *shape) sizeIf(sort geometry) float64 {
	if s.sort != sort {
		return 0
	}
	return s.sizes.total()
}

// Lines is a region's rings, or its lines, or a line for each of its points. They must not be changed.
func (r *Regions[T]) Lines(region int) [][]warptree.Point { return r.shapes[region].lines }

// Centre is a region's centre of mass, which need not lie in it.
func (r *Regions[T]) Centre(region int) warptree.Point { return r.shapes[region].centre() }

// Random draws a point uniformly: within a region's polygons, along its lines, or from its points.
func (r *Regions[T]) Random(random *rand.Rand, region int) warptree.Point {
	return r.shapes[region].random(random)
}

// Neighbours lists, in order, the polygons that share a stretch of border with one. A shared
// corner is not enough, and a gap of under half a metre is no obstacle. The list must not be changed.
func (r *Regions[T]) Neighbours(region int) []int { return r.neighbours()[region] }
