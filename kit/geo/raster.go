package geo

import (
	"errors"
	"fmt"
	"image"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/textfile"
)

const maxRasterCells = 100_000_000

// Raster is a number for each of some cells on a map, or no data. The cells are the file's own,
// so no value is blended with another. Those of a file in degrees are not square.
type Raster struct {
	m       *Map
	source  string
	from    system
	lattice lattice
	board   warptree.Board
	// values go row by row from the south, with NaN for no data.
	values []float64
	// toPlane turns columns and rows, with their fractions, into a position, and toGrid is its inverse.
	toPlane, toGrid func(point) point
}

// ReadRaster reads an ESRI ASCII grid, which may be packed with gzip, and have its coordinate
// system in a .prj file beside it. If GDAL's programs are installed it also reads a GeoTIFF,
// and projected coordinates. Unless the map is empty, it keeps only the cells that cover it.
func ReadRaster(m *Map, path string) *Raster {
	r := &Raster{m: m, source: path}
	m.check(path, r.read())
	return r
}

func (r *Raster) read() (err error) {
	var whole lattice
	choose := func(l lattice, stated string) (window image.Rectangle, err error) {
		if r.from, err = r.m.systemOf(stated, middleOfCells(l)); err != nil {
			return window, err
		}
		window, err = r.window(l)
		whole, r.lattice = l, l.cut(window)
		return window, err
	}
	name, quoted := "in a projected system", shellWord(r.source)
	switch f := formatOf(r.source); f {
	case "", zipped:
		r.values, err = readASCII(r.source, func(l lattice) (image.Rectangle, error) {
			stated, err := systemBeside(r.source)
			if err != nil {
				return image.Rectangle{}, err
			}
			return choose(l, stated)
		})
	case geoTIFF:
		name = string(f)
		r.values, err = readGeoTIFF(r.source, choose)
	default:
		return fmt.Errorf("this is %s; a raster must be an ESRI ASCII grid or a GeoTIFF", f)
	}
	if err == nil {
		err = r.lay()
	}
	if errors.Is(err, errNotASCII) {
		return fmt.Errorf("%w; if it is another format of rasters, convert it: gdal_translate -of AAIGrid %s raster.asc", err, quoted)
	} else if err != nil {
		return adviseConversion(err, name, "gdal_translate -of AAIGrid "+quoted+" raster.asc, after gdalwarp -t_srs EPSG:4326 if it is projected")
	}
	empty := len(r.values) - len(slices.DeleteFunc(slices.Clone(r.values), math.IsNaN))
	r.m.b.Note(fmt.Sprintf("read %s as %d by %d cells in %v: %d by %d cover the map, and %d of those have no data",
		r.source, whole.columns, whole.rows, r.from, r.lattice.columns, r.lattice.rows, empty))
	return nil
}

// middleOfCells is their extent from centre to centre, as the edge of one may pass a pole.
func middleOfCells(l lattice) box {
	return box{l.position(point{X: 0.5, Y: 0.5}), l.position(l.all().widened(-0.5).high)}
}

// systemBeside is the text of a grid's .prj file, or "" if it has none.
func systemBeside(path string) (string, error) {
	const mostBytes = 1 << 16
	path = strings.TrimSuffix(path, ".gz")
	for _, extension := range []string{".prj", ".PRJ"} {
		text, err := textfile.ReadAtMost(strings.TrimSuffix(path, filepath.Ext(path))+extension, mostBytes)
		if !errors.Is(err, fs.ErrNotExist) {
			return strings.TrimSpace(string(text)), err
		}
	}
	return "", nil
}

// window chooses the cells that cover the map.
func (r *Raster) window(l lattice) (image.Rectangle, error) {
	if middle := middleOfCells(l); r.from == inDegrees && !allDegrees.holds(middle.low) {
		return image.Rectangle{}, notDegrees("the raster", l.corner)
	} else if r.from == inDegrees && !allDegrees.holds(middle.high) {
		return image.Rectangle{}, notDegrees("the raster", l.extent().high)
	}
	wanted := l.all()
	if r.m.focus != noBox {
		var err error
		if wanted, err = r.focusOn(l); err != nil {
			return image.Rectangle{}, err
		}
	}
	kept := wanted.within(l.all())
	if !(kept.width() >= 0 && kept.height() >= 0) || kept.low.X == float64(l.columns) || kept.low.Y == float64(l.rows) {
		e := l.extent()
		return image.Rectangle{}, fmt.Errorf("the raster lies outside the map: it reaches from (%.8g, %.8g) to (%.8g, %.8g) in %v; check its place and its coordinate system",
			e.low.X, e.low.Y, e.high.X, e.high.Y, r.from)
	}
	window := cellsUnder(kept, l)
	if window.Dx()*window.Dy() > maxRasterCells {
		return window, fmt.Errorf("%d by %d cells are over the limit of %d; make them larger, as with gdalwarp -tr", window.Dx(), window.Dy(), maxRasterCells)
	}
	return window, nil
}

// cellsUnder is those of a lattice that a box in columns and rows meets.
func cellsUnder(b box, l lattice) image.Rectangle {
	b = b.within(l.all().widened(1))
	if !(b.width() >= 0 && b.height() >= 0) {
		return image.Rectangle{}
	}
	return image.Rect(int(math.Floor(b.low.X)), int(math.Floor(b.low.Y)), int(math.Floor(b.high.X))+1, int(math.Floor(b.high.Y))+1).
		Intersect(image.Rect(0, 0, l.columns, l.rows))
}

// focusOn is the map's focus in the columns and rows of a lattice.
func (r *Raster) focusOn(l lattice) (wanted box, err error) {
	const parts = 32
	points := r.m.focus.mesh(parts)
	for i := 0; i < len(points) && r.from != asMetres; i++ {
		points[i] = r.m.plane.inverse(points[i])
		if r.from == inDegrees {
			points[i] = r.nearCentre(points[i], l)
		}
	}
	if r.from != asMetres && r.from != inDegrees {
		if points, err = transform(points, wgs84, r.from); err != nil {
			return wanted, err
		}
	}
	numbers := boxOf(points)
	wanted = box{l.grid(numbers.low), l.grid(numbers.high)}
	// What lies beyond one edge may come round at the other.
	if e := l.extent(); r.from == inDegrees && (numbers.low.X+360 < e.high.X || numbers.high.X-360 > e.low.X) {
		return wanted, fmt.Errorf("the map crosses the longitude where the raster's edges meet; cut out its part, as with gdalwarp -te %.2f %.2f %.2f %.2f %s part.tif",
			numbers.low.X, numbers.low.Y, numbers.high.X, numbers.high.Y, shellWord(r.source))
	}
	return wanted, nil
}

// nearCentre writes a longitude so that it has no jump on the map, and lies on a lattice if the map's centre does.
func (r *Raster) nearCentre(degrees point, l lattice) point {
	ofMap, ofLattice := r.m.plane.centre.X, l.extent().centre().X
	degrees.X = ofLattice + wrapLongitude(ofMap-ofLattice) + wrapLongitude(degrees.X-ofMap)
	return degrees
}

// lay puts the cells on the map.
func (r *Raster) lay() error {
	m, l := r.m, r.lattice
	knots := l.extent().mesh(meshParts)
	for i := 0; i < len(knots) && r.from == inDegrees; i++ {
		knots[i].Y = min(max(knots[i].Y, -90), 90)
	}
	focus := m.focus
	if err := m.place([][]point{knots}, r.from, func(int) string { return "the raster" }); err != nil {
		return err
	}
	if focus != noBox {
		m.focus = focus
	}
	switch r.from {
	case asMetres:
		r.toPlane, r.toGrid = l.position, l.grid
	case inDegrees:
		r.toPlane = func(grid point) point { return m.plane.forward(l.position(grid)) }
		r.toGrid = func(p point) point { return l.grid(r.nearCentre(m.plane.inverse(p), l)) }
	default:
		w := &mesh{knots, l.all()}
		r.toPlane, r.toGrid = w.toPlane, w.toGrid
	}
	r.board = warptree.Board{Width: l.columns, Height: l.rows}
	// Pictures know a raster by its board, so those that lie differently must differ.
	for _, other := range m.rasters {
		if other.Board() == r.board && distance(other.Centre(r.board.Origin), r.Centre(r.board.Origin))+distance(other.Centre(r.last()), r.Centre(r.last())) > 1 {
			r.board.Origin.X += r.board.Width
		}
	}
	m.rasters = append(m.rasters, r)
	m.redraw()
	return nil
}

func (r *Raster) last() warptree.Cell { return r.board.Cell(len(r.values) - 1) }

// Board is the extent for a layer, a field or a grid of the raster's cells. X counts from the
// west and Y from the south. They start at 0, unless an earlier raster has as many cells in other places.
func (r *Raster) Board() warptree.Board { return r.board }

// Value is that of a cell. It reports false for one that has no data, or is not on the board.
func (r *Raster) Value(c warptree.Cell) (value float64, known bool) {
	if !r.board.Has(c) {
		return 0, false
	}
	if value = r.values[c.Y*r.board.Width+c.X-r.board.Origin.X]; math.IsNaN(value) {
		return 0, false
	}
	return value, true
}

// Initial gives the initial values of a layer or a field, with noData in the cells that have none.
func (r *Raster) Initial(noData float64) func(c warptree.Cell) float64 {
	return func(c warptree.Cell) float64 {
		if value, known := r.Value(c); known {
			return value
		}
		return noData
	}
}

// CellAt finds the cell that holds a point, if any does.
func (r *Raster) CellAt(p warptree.Point) (c warptree.Cell, found bool) {
	grid := r.toGrid(p)
	if !r.lattice.all().holds(grid) {
		return c, false
	}
	c = warptree.Cell{X: r.board.Origin.X + int(grid.X), Y: int(grid.Y)}
	return c, r.board.Has(c)
}

// Centre is the middle of a cell.
func (r *Raster) Centre(c warptree.Cell) warptree.Point {
	return r.toPlane(point{X: float64(c.X-r.board.Origin.X) + 0.5, Y: float64(c.Y) + 0.5})
}
