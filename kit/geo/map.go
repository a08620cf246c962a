package geo

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"

	"github.com/warptree/warptree"
)

// Options says how to read a map's files. The zero value leaves it to the files. Errors
// that advise a choice call the parameters "crs" and "max_error".
type Options struct {
	// CRS is the coordinate system, such as EPSG:27700, of each file whose numbers cannot be
	// degrees, unless it names a projection itself. With "metres", the numbers of all files are taken as
	// they are, and the map has no longitudes and latitudes.
	CRS string
	// MaxError is the share by which a distance on the plane may be wrong. Zero stands for
	// 0.005, which allows a map about 2,500 km across. Areas are true at any size.
	MaxError float64
}

const usualMaxError = 0.005

// Map is a plane in metres, and all that has been put on it.
type Map struct {
	b       *warptree.Builder
	options Options
	// plane is nil until something is on the map, and stays so if the numbers are taken as they are.
	plane *projection
	// extent holds everything. Focus leaves out what rasters add beyond it, and is what they are cut to.
	extent, focus box
	// framed says that a space has been given the extent, which can then grow no more.
	framed  bool
	drawn   []iter.Seq[warptree.Shape]
	keys    []warptree.Key
	rasters []warptree.MapBoard
}

// NewMap declares the model's map, which is empty.
func NewMap(b *warptree.Builder, o Options) *Map {
	o.MaxError = cmp.Or(o.MaxError, usualMaxError)
	b.Require(o.MaxError > 0, fmt.Sprintf("a map's max_error is %g; it must be above 0", o.MaxError))
	m := &Map{b: b, options: o, extent: noBox, focus: noBox}
	if !m.isLocal() && o.CRS != "" {
		_, err := parseSystem(o.CRS)
		b.Check(err)
	}
	return m
}

// isLocal reports whether the files' numbers are taken as they are.
func (m *Map) isLocal() bool { return m.options.CRS == "metres" || m.options.CRS == "meters" }

// Area is the extent for a [warptree.Space] that covers the map, with a small margin.
// Reach is as in [warptree.Area]. Nothing can be added to the map afterwards.
func (m *Map) Area(reach float64) warptree.Area {
	const marginShare, leastMargin = 0.02, 1
	m.b.Require(m.extent != noBox, "the map is empty; read its files before asking for its Area")
	m.framed = true
	frame := m.extent.widened(max(marginShare*max(m.extent.width(), m.extent.height()), leastMargin))
	return warptree.Area{Origin: frame.low, Width: frame.width(), Height: frame.height(), Reach: reach}
}

// Cover makes the map hold a box of longitudes and latitudes, as a file of that extent would. It
// is for positions that come from elsewhere, such as a table. West may lie across the date line from east.
func (m *Map) Cover(west, south, east, north float64) {
	const source, parts = "the box that the map is to cover", 16
	if east < west {
		east += 360
	}
	points := box{point{X: west, Y: south}, point{X: east, Y: north}}.mesh(parts)
	for i := range points {
		points[i].X = wrapLongitude(points[i].X)
	}
	m.b.Require(!m.isLocal(), "a map in metres has no longitudes and latitudes to cover")
	if m.check(source, m.place([][]point{points}, inDegrees, func(int) string { return "it" })) {
		m.redraw()
	}
}

// Project gives the position of a longitude and a latitude. It panics if the map has none:
// if it is still empty, or its numbers are taken as metres.
func (m *Map) Project(longitude, latitude float64) warptree.Point {
	if m.plane == nil {
		panic("geo: the map has no longitudes and latitudes; first read a file that has them, or call Cover")
	}
	return m.plane.forward(point{X: longitude, Y: latitude})
}

// LonLat is the inverse of [Map.Project]. The longitude is from -180 to 180. Both are NaN if the map has none.
func (m *Map) LonLat(p warptree.Point) (longitude, latitude float64) {
	if m.plane == nil {
		return math.NaN(), math.NaN()
	}
	degrees := m.plane.inverse(p)
	return degrees.X, degrees.Y
}

// fit centres the plane on some lines in degrees, unless there is one already.
func (m *Map) fit(lines [][]point) {
	if m.plane == nil && !m.isLocal() {
		m.plane = fitProjection(lines)
	}
}

// place turns the lines of a file into positions, in place. Describe names what a line belongs to.
func (m *Map) place(lines [][]point, from system, describe func(line int) string) error {
	if from == asMetres {
		return m.extend(lines)
	}
	if err := from.toDegrees(lines, describe); err != nil {
		return err
	}
	m.fit(lines)
	_ = inParallel(len(lines), func(i int) error { // it cannot fail
		for j, p := range lines[i] {
			lines[i][j] = m.plane.forward(p)
		}
		return nil
	})
	return m.extend(lines)
}

// adopt takes positions that a model has made. With no file to go by, they lie where the
// equator meets the prime meridian.
func (m *Map) adopt(lines [][]point) error {
	m.fit([][]point{{{}}})
	return m.extend(lines)
}

// extend makes the map hold some positions.
func (m *Map) extend(lines [][]point) error {
	const farthestMetres = 1e9
	added, radius := boxOf(lines...), 0.0
	for _, line := range lines {
		for _, p := range line {
			radius = max(radius, distance(p, point{}))
		}
	}
	switch {
	case m.framed:
		return errors.New("the map's Area has been taken already; read all its files before that")
	case !(radius < farthestMetres):
		return fmt.Errorf("a position lies %g metres from the origin; correct it", radius)
	case m.plane != nil && distortion(radius) > m.options.MaxError:
		return m.tooLarge(radius)
	}
	m.extent, m.focus = m.extent.union(added), m.focus.union(added)
	return nil
}

func (m *Map) tooLarge(radius float64) error {
	wrong := distortion(radius)
	kilometres := 2 * sphereRadius * math.Asin(min(radius/(2*sphereRadius), 1)) / 1000
	remedy := "cut out a smaller part"
	if m.extent != noBox {
		remedy = "check that it is of the same place as the map's first file, " + remedy
	}
	if wrong < 1 {
		remedy += fmt.Sprintf(", or accept that with max_error=%g", math.Ceil(1000*wrong)/1000)
	}
	return fmt.Errorf("the extent is too large for one plane: it reaches %.0f km from the centre at %s, where distances would have an error of %.3g%%, and the limit is %.3g%%; %s. "+
		"If the numbers are not degrees, give crs=metres", kilometres, m.showCentre(), 100*wrong, 100*m.options.MaxError, remedy)
}

func (m *Map) showCentre() string {
	return fmt.Sprintf("longitude %.2f, latitude %.2f", m.plane.centre.X, m.plane.centre.Y)
}

// check reports whether a file was read, and otherwise ends the build. A build that only lists
// the model's parameters goes on.
func (m *Map) check(source string, err error) bool {
	if _, named := errors.AsType[fileError](err); err != nil && !named {
		err = fmt.Errorf("%s: %w", source, err)
	}
	m.b.Check(err)
	return err == nil
}

// A fileError starts with the name of its file already.
type fileError struct{ error }

func (e fileError) Unwrap() error { return e.error }

// show adds to what is drawn.
func (m *Map) show(shapes iter.Seq[warptree.Shape]) {
	m.drawn = append(m.drawn, shapes)
	m.redraw()
}

// redraw tells the model of the map as it now is.
func (m *Map) redraw() {
	g := warptree.Geography{Low: m.extent.low, High: m.extent.high, Keys: m.keys, Boards: m.rasters, Shapes: m.shapes}
	if m.plane != nil {
		g.LonLat = m.LonLat
	}
	m.b.DrawMap(g)
}

func (m *Map) shapes(yield func(warptree.Shape) bool) {
	for _, shapes := range m.drawn {
		for shape := range shapes {
			if !yield(shape) {
				return
			}
		}
	}
}
