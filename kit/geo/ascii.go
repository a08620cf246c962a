package geo

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A lattice is where the cells of a raster lie, in the file's coordinates. Its columns count
// from the west, and its rows from the south.
type lattice struct {
	corner, cell  point
	columns, rows int
}

// position turns columns and rows, with their fractions, into the file's coordinates.
func (l lattice) position(grid point) point {
	return point{X: l.corner.X + grid.X*l.cell.X, Y: l.corner.Y + grid.Y*l.cell.Y}
}

// grid is the inverse of position.
func (l lattice) grid(p point) point {
	return point{X: (p.X - l.corner.X) / l.cell.X, Y: (p.Y - l.corner.Y) / l.cell.Y}
}

// all is the whole lattice, in columns and rows.
func (l lattice) all() box { return box{high: point{X: float64(l.columns), Y: float64(l.rows)}} }

func (l lattice) extent() box { return box{l.corner, l.position(l.all().high)} }

func (l lattice) cut(window image.Rectangle) lattice {
	return lattice{l.position(point{X: float64(window.Min.X), Y: float64(window.Min.Y)}), l.cell, window.Dx(), window.Dy()}
}

var (
	errNotASCII = errors.New("this is not an ESRI ASCII grid, which starts with ncols and nrows")
	headerKeys  = strings.Fields("ncols nrows xllcorner yllcorner xllcenter yllcenter cellsize dx dy nodata_value")
)

// An asciiGrid is an ESRI ASCII grid being read. Its words are the header's keys and numbers in turn,
// and then the cells, from the north.
type asciiGrid struct {
	// choose is called after the header, for the cells that are to be kept.
	choose func(lattice) (image.Rectangle, error)
	header map[string]float64
	// key is the header's latest word, if its number is still to come.
	key string

	lattice
	noData float64
	window image.Rectangle
	seen   int
	values []float64
}

// readASCII returns the chosen cells row by row from the south, with NaN where there is no data.
func readASCII(path string, choose func(lattice) (image.Rectangle, error)) ([]float64, error) {
	g, number := &asciiGrid{choose: choose, header: map[string]float64{}}, 0
	err := eachBlock(path, func(block string) error {
		for line := range strings.Lines(block) {
			number++
			for word := range strings.FieldsSeq(line) {
				if err := g.take(word); err != nil {
					if _, isLocal := errors.AsType[wordError](err); isLocal {
						return fmt.Errorf("line %d: %w", number, err)
					}
					return err
				}
			}
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case len(g.header) == 0:
		return nil, errNotASCII
	case g.seen == 0 || g.seen < g.columns*g.rows:
		return nil, fmt.Errorf("the grid has %d values, but ncols and nrows call for %.0f; copy the file again, as it may be cut short", g.seen, g.header["ncols"]*g.header["nrows"])
	}
	// Turning it all round puts the rows in order, and each row backward.
	slices.Reverse(g.values)
	for row := range slices.Chunk(g.values, g.window.Dx()) {
		slices.Reverse(row)
	}
	return g.values, nil
}

// A wordError lies in one line.
type wordError struct{ error }

func (g *asciiGrid) take(word string) error {
	if g.seen == 0 && g.key == "" {
		key := strings.Replace(strings.ToLower(word), "centre", "center", 1)
		_, repeated := g.header[key]
		switch {
		case slices.Contains(headerKeys, key) && !repeated:
			g.key = key
			return nil
		case len(g.header) == 0:
			return errNotASCII
		case unicode.IsLetter(rune(key[0])) && key != "nan":
			return wordError{fmt.Errorf("the header has %s, which is repeated or unknown; its keys are %s", quote(word), strings.Join(headerKeys, ", "))}
		}
		if err := g.endHeader(); err != nil {
			return err
		}
	}
	// In some languages ArcGIS writes decimal commas. The format has no groups of digits.
	value, err := strconv.ParseFloat(strings.Replace(word, ",", ".", 1), 64)
	switch {
	case strings.EqualFold(word, "-nan"):
		value = math.NaN()
	case err != nil || math.IsInf(value, 0) && value != g.noData && g.key != "nodata_value":
		return wordError{fmt.Errorf("%s is not a finite number; write one, or the header's NODATA_value, with spaces between", quote(word))}
	}
	if g.key != "" {
		g.header[g.key], g.key = value, ""
		return nil
	}
	return g.takeCell(value)
}

func (g *asciiGrid) takeCell(value float64) error {
	if g.seen == g.columns*g.rows {
		return wordError{fmt.Errorf("the grid has more values than the %d that ncols and nrows call for; correct those", g.seen)}
	}
	// The ends of the range of floats are a common mark, which programs round in different ways.
	if value == g.noData || math.Abs(g.noData) > 1e30 && math.Abs(value/g.noData-1) < 1e-4 {
		value = math.NaN()
	}
	if image.Pt(g.seen%g.columns, g.rows-1-g.seen/g.columns).In(g.window) {
		g.values = append(g.values, value)
	}
	g.seen++
	return nil
}

func (g *asciiGrid) endHeader() (err error) {
	const usualNoData = -9999
	// first is the value of the first of some keys that the header has, or NaN.
	first := func(keys ...string) float64 {
		for _, key := range keys {
			if value, given := g.header[key]; given {
				return value
			}
		}
		return math.NaN()
	}
	corner := func(axis string, cell float64) float64 {
		if centre, given := g.header[axis+"llcenter"]; given {
			return centre - cell/2
		}
		return first(axis + "llcorner")
	}
	isCount := func(x float64) bool { return x >= 1 && x <= math.MaxInt32 && x == math.Trunc(x) }
	g.cell = point{X: first("dx", "cellsize"), Y: first("dy", "cellsize")}
	g.corner = point{X: corner("x", g.cell.X), Y: corner("y", g.cell.Y)}
	switch {
	case !isCount(first("ncols")) || !isCount(first("nrows")):
		return errors.New("the header needs ncols and nrows, each a whole number above 0")
	case !(g.cell.X > 0 && g.cell.Y > 0):
		return errors.New("the header needs a cellsize above 0")
	case math.IsNaN(g.corner.X + g.corner.Y):
		return errors.New("the header needs xllcorner and yllcorner, or xllcenter and yllcenter")
	}
	g.columns, g.rows, g.noData = int(first("ncols")), int(first("nrows")), usualNoData
	if noData, given := g.header["nodata_value"]; given {
		g.noData = noData
	}
	g.window, err = g.choose(g.lattice)
	return err
}
