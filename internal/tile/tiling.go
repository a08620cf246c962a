// Package tile is how shared state lies in memory. A tile is a square of cells
// or a run of variables, at most 256 items, whose values are stored together.
//
// The package knows nothing of time. Package ssv decides what changes and when;
// activations read final values here, in place.
package tile

import "math/bits"

// MaxItems is the size of the largest tile.
const MaxItems = 256

// Tiling cuts the items of a variable, which count row by row, into tiles.
type Tiling struct {
	// reciprocal is 2^64 / columns, rounded up, since multiplying by it is quicker
	// than dividing. It is zero if there is one row.
	reciprocal    uint64
	columns, rows int
	across        int
	// A tile has 1<<wide columns and 1<<high rows.
	wide, high          uint8
	columnMask, rowMask int
	// These weights give a Place by multiplying, which is quicker than shifting by a variable.
	perTileColumn, perRow, perTileRow int
	// tileColumn and tileRow are the opposites of the masks.
	tileColumn, tileRow int
}

// Place is an item's tile, above a byte for its offset there.
type Place int

// Tile is the number of the tile.
func (p Place) Tile() int { return int(p >> 8) }

// Offset is the item's in its tile.
func (p Place) Offset() int { return int(uint8(p)) }

// NewTiling makes tiles as square as they can be, of at most so many items.
func NewTiling(columns, rows, items int) Tiling { return NewWideTiling(columns, rows, items, 1) }

// NewWideTiling is NewTiling for tiles that are given more than one row only once they have
// some width.
func NewWideTiling(columns, rows, items, width int) Tiling {
	if columns == 1 {
		columns, rows = rows, 1
	}
	t := Tiling{columns: columns, rows: rows}
	if rows > 1 {
		t.reciprocal = ^uint64(0)/uint64(columns) + 1
	}
	for 2*t.Items() <= min(items, MaxItems) {
		canWiden, canHeighten := 1<<t.wide < columns, 1<<t.high < rows
		if canWiden && (t.wide <= t.high || 1<<t.wide < width || !canHeighten) {
			t.wide++
		} else if canHeighten {
			t.high++
		} else {
			break
		}
	}
	t.across = (columns + 1<<t.wide - 1) >> t.wide
	t.columnMask, t.rowMask = 1<<t.wide-1, 1<<t.high-1
	t.tileColumn, t.tileRow, t.perRow = ^t.columnMask, ^t.rowMask, 1<<t.wide
	t.perTileColumn, t.perTileRow = MaxItems>>t.wide-1, t.across*(MaxItems>>t.high)-t.perRow
	return t
}

// Items is how many a tile has room for. Those at an edge use less.
func (t *Tiling) Items() int { return 1 << (t.wide + t.high) }

// Tiles is how many there are.
func (t *Tiling) Tiles() int { return t.across * ((t.rows + 1<<t.high - 1) >> t.high) }

// Locate finds an item's tile, and its offset there.
func (t *Tiling) Locate(index int) (tile, offset int) {
	p := t.Place(index)
	return int(p >> 8), int(uint8(p))
}

// Place is Locate with its answers in one.
func (t *Tiling) Place(index int) Place {
	y, _ := bits.Mul64(t.reciprocal, uint64(index))
	x := index - int(y)*t.columns
	return Place(x + x&t.tileColumn*t.perTileColumn + int(y)*t.perRow + int(y)&t.tileRow*t.perTileRow)
}

// PlaceAt is Place for the item in a column and a row.
func (t *Tiling) PlaceAt(x, y int) Place {
	return Place(x + x&t.tileColumn*t.perTileColumn + y*t.perRow + y&t.tileRow*t.perTileRow)
}

// RowRest is how many items, from an offset on, follow each other in its tile's row.
func (t *Tiling) RowRest(offset int) int { return t.columnMask + 1 - offset&t.columnMask }

// Each shows the items of a tile, in the order of their offsets.
func (t *Tiling) Each(tile int, visit func(offset, index int)) {
	left, top := tile%t.across<<t.wide, tile/t.across<<t.high
	for y := range min(1<<t.high, t.rows-top) {
		for x := range min(1<<t.wide, t.columns-left) {
			visit(y<<t.wide|x, (top+y)*t.columns+left+x)
		}
	}
}

// Index is the inverse of Locate. It is -1 for an offset beyond the edge.
func (t *Tiling) Index(tile, offset int) int {
	x := tile%t.across<<t.wide + offset&(1<<t.wide-1)
	y := tile/t.across<<t.high + offset>>t.wide
	if x >= t.columns || y >= t.rows {
		return -1
	}
	return y*t.columns + x
}

// Around lists the tiles beside one, as on a torus.
func (t *Tiling) Around(tile int) (beside [8]int) {
	down := t.Tiles() / t.across
	for i := range beside {
		way := (5 + i) % 9 // all of three by three, but the middle
		beside[i] = (tile/t.across+down+way/3-1)%down*t.across + (tile%t.across+t.across+way%3-1)%t.across
	}
	return beside
}

// Centre is the item in the middle of a tile.
func (t *Tiling) Centre(tile int) int {
	x := min(tile%t.across<<t.wide+1<<t.wide/2, t.columns-1)
	y := min(tile/t.across<<t.high+1<<t.high/2, t.rows-1)
	return y*t.columns + x
}
