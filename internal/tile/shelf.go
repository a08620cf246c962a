package tile

import (
	"slices"
	"sync/atomic"

	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/raw"
)

// Shelf holds the tiles of one variable. Any number of threads may read it at
// once, and meanwhile replace a tile by a fuller one with the same values. The
// zero Shelf has nothing at hand.
type Shelf struct {
	Tiling
	// dense points at the values of each fixed tile that holds all its items.
	dense []raw.Pointer
	size  int
	tiles []atomic.Pointer[Values]
	// cells says that an item which a tile does not hold is empty.
	cells bool
	// Blank says that so is every item that is not at hand.
	Blank bool
	// ranged is set once cells have been read in a range, which wants their tiles packed. It is an
	// atomic.Bool, but a shelf is made by value.
	ranged uint32
}

// Vacant stands on a shelf for any packed tile that is known to have no occupants. It is never changed.
var Vacant = NewValues(Packed, 0, MaxItems)

// NewShelf makes an empty shelf for values of a form.
func NewShelf(tiling Tiling, form Form, size int) Shelf {
	s := Shelf{Tiling: tiling, size: size, tiles: make([]atomic.Pointer[Values], tiling.Tiles())}
	s.cells = form == Packed
	if form == Fixed {
		s.dense = make([]raw.Pointer, tiling.Tiles())
	}
	return s
}

// Ranged reports whether NoteRange has been called.
func (s *Shelf) Ranged() bool { return atomic.LoadUint32(&s.ranged) != 0 }

// NoteRange is told that cells are being read in a range.
func (s *Shelf) NoteRange() {
	if s.cells && !s.Ranged() {
		atomic.StoreUint32(&s.ranged, 1)
	}
}

// Tile is a tile's values, or nil if none are at hand.
func (s *Shelf) Tile(tile int) *Values {
	if uint(tile) >= uint(len(s.tiles)) {
		return nil
	}
	return s.tiles[tile].Load()
}

// Put replaces a tile's values, which may be nil. A fixed tile must be put again
// when it has come to hold all its items.
func (s *Shelf) Put(tile int, values *Values) {
	s.tiles[tile].Store(values)
	if s.dense == nil {
		return
	}
	var first raw.Pointer
	if values != nil && values.Len() == s.Items() {
		first = raw.First(values.data)
	}
	atomic.StorePointer(&s.dense[tile], first)
}

// Dense is the values of a fixed tile that holds all its items, or nil.
func (s *Shelf) Dense(tile int) []byte {
	first := s.first(tile)
	if first == nil {
		return nil
	}
	return raw.Bytes(first, s.Items()*s.size)
}

func (s *Shelf) first(tile int) raw.Pointer {
	if uint(tile) >= uint(len(s.dense)) {
		return nil
	}
	return atomic.LoadPointer(&s.dense[tile])
}

// Address is where an item of a dense tile lies. It is nil for any other.
func (s *Shelf) Address(index int) raw.Pointer {
	tile, offset := s.Locate(index)
	first := s.first(tile)
	if first == nil {
		return nil
	}
	return raw.Add(first, offset*s.size)
}

// InRow is the fast path of Address, for a variable of one row whose items have some size.
func (s *Shelf) InRow(index, size int) raw.Pointer {
	if tile := uint(index) >> (s.wide & 15); tile < uint(len(s.dense)) {
		if first := atomic.LoadPointer(&s.dense[tile]); first != nil {
			return raw.Add(first, (index&s.columnMask)*size)
		}
	}
	return nil
}

// InPlane is InRow for the item in a column and a row.
func (s *Shelf) InPlane(x, y, size int) raw.Pointer {
	p := uint(x + x&s.tileColumn*s.perTileColumn + y*s.perRow + y&s.tileRow*s.perTileRow) // PlaceAt would not inline
	if p>>8 < uint(len(s.dense)) {
		if first := atomic.LoadPointer(&s.dense[p>>8]); first != nil {
			return raw.Add(first, int(uint8(p))*size)
		}
	}
	return nil
}

// PrefetchIndex asks for an item and those above and below it if its tile is dense, and
// otherwise for what says where it lies.
func (s *Shelf) PrefetchIndex(index int) {
	tile, offset := s.Locate(index)
	if first := s.first(tile); first != nil {
		row := s.columnMask + 1
		item := func(offset int) raw.Pointer { return raw.Add(first, min(max(offset, 0), s.Items()-1)*s.size) }
		prefetch.Four(item(offset-1), item(offset-1-row), item(offset-1+row), item(offset), prefetch.Short)
	} else if values := s.Tile(tile); values != nil {
		prefetch.Bytes(raw.Address(values), cellFieldBytes)
	}
}

// PrefetchCells asks for what says where the occupants about a cell lie, some time after PrefetchIndex.
func (s *Shelf) PrefetchCells(index int) {
	const few = 1 << 10 // bytes
	tile, offset := s.Locate(index)
	switch values := s.Tile(tile); {
	case !s.cells || values == nil:
	case values.form == Loose:
		prefetch.Slice(values.blocks[max(offset-s.perRow-1, 0):min(offset+s.perRow+2, len(values.blocks))])
	default:
		prefetch.Slice(values.starts)
		prefetch.Slice(values.data[:min(len(values.data), few)])
	}
}

// PrefetchOccupants asks for those of a loose cell, some time after PrefetchCells.
func (s *Shelf) PrefetchOccupants(index int) {
	tile, offset := s.Locate(index)
	if values := s.Tile(tile); values != nil && values.form == Loose {
		prefetch.Slice(values.looseOccupants(offset))
	}
}

// Item returns an item's value, and whether it is at hand.
func (s *Shelf) Item(index int) ([]byte, bool) {
	tile, offset := s.Locate(index)
	values := s.Tile(tile)
	if values == nil {
		return nil, s.Blank
	}
	switch values.form {
	case Loose:
		return values.looseOccupants(offset), true
	case Packed:
		return values.occupants(offset, 1), true
	}
	value, held := values.Get(offset)
	return value, held || s.cells || s.Blank
}

// Vacancies appends the empty cells in order. It reports false if they do not fit
// the room that there is, or if any tile is listed or not at hand.
func (s *Shelf) Vacancies(cells []int) ([]int, bool) {
	for tile := range s.tiles {
		values := s.Tile(tile)
		if values == nil || values.form != Packed && values.form != Loose {
			return nil, false
		}
		for offset := values.nextVacancy(0); offset < s.Items(); offset = values.nextVacancy(offset + 1) {
			switch index := s.Index(tile, offset); {
			case index < 0 && offset&s.columnMask == 0: // the rest of the tile is beyond the edge
				offset = s.Items() - 1
			case index < 0: // the rest of its row is
				offset |= s.columnMask
			case len(cells) == cap(cells):
				return nil, false
			default:
				cells = append(cells, index)
			}
		}
	}
	slices.Sort(cells)
	return cells, len(s.tiles) > 0
}

// nextVacancy is the first empty cell from an offset on, or the end of a tile that is loose or packed.
func (v *Values) nextVacancy(offset int) int {
	if blocks := v.blocks; v.form == Loose {
		for b := blocks[offset:]; len(b) >= 4 && b[0].filled != 0 && b[1].filled != 0 && b[2].filled != 0 && b[3].filled != 0; b = b[4:] {
			offset += 4
		}
		for offset < len(blocks) && blocks[offset].filled != 0 {
			offset++
		}
		return offset
	}
	for starts := v.starts; offset+1 < len(starts) && starts[offset] != starts[offset+1]; {
		offset++
	}
	return offset
}

// AppendRuns appends the values of up to n items of one row, and returns how many
// items that was. It stops at the first tile that is not at hand. Fixed values that
// lie side by side come as one run, and so do the occupants of cells.
func (s *Shelf) AppendRuns(runs [][]byte, index, n int) ([][]byte, int) {
	tile, offset := s.Locate(index)
	rest := s.RowRest(offset)
	for done := 0; ; {
		count := min(rest, n-done)
		if first := s.first(tile); first != nil {
			runs = append(runs, raw.Bytes(raw.Add(first, offset*s.size), count*s.size))
		} else if values := s.Tile(tile); values != nil && values.form == Packed {
			runs = append(runs, values.occupants(offset, count))
		} else if values != nil && (s.cells || values.Len() == s.Items()) {
			runs = values.appendEach(runs, offset, count)
		} else {
			return runs, done
		}
		done += count
		if done == n {
			return runs, n
		}
		width := s.RowRest(0)
		tile++
		offset &^= width - 1
		rest = width
	}
}

func (v *Values) appendEach(runs [][]byte, offset, n int) [][]byte {
	for i := range n {
		value, _ := v.Get(offset + i)
		runs = append(runs, value)
	}
	return runs
}
