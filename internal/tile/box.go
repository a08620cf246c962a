package tile

import (
	"slices"

	"github.com/warptree/warptree/internal/raw"
)

// Span is a run of columns or rows.
type Span struct{ First, N int }

// AppendBox is the fast path of AppendRuns, for all the items where some columns and rows
// cross, row by row. It reports false unless all their tiles are dense or packed, and what
// it has appended then means nothing.
func (s *Shelf) AppendBox(runs [][]byte, width int, columns, rows []Span) ([][]byte, bool) {
	if width != s.columns || s.dense == nil && !s.cells {
		return runs, false
	}
	s.NoteRange()
	across := 0
	for i := range columns {
		if c := &columns[i]; c.N > 0 {
			across += (c.First+c.N-1)>>(s.wide&15) - c.First>>(s.wide&15) + 1
		}
	}
	for i := range rows {
		for y, end := rows[i].First, rows[i].First+rows[i].N; y < end; {
			down, start := min((y|s.rowMask)+1, end)-y, len(runs)
			runs = slices.Grow(runs, down*across)[:start+down*across]
			if !s.fillBand(runs[start:], across, y, columns) {
				return runs, false
			}
			y += down
		}
	}
	return runs, true
}

// fillBand is AppendBox for the rows from y on that lie in one row of tiles. Each has so many
// runs across. It goes tile by tile, so as to find each once.
func (s *Shelf) fillBand(runs [][]byte, across, y int, columns []Span) bool {
	tiles, row := y>>(s.high&15)*s.across, y&s.rowMask<<(s.wide&15)
	for i := range columns {
		for x, end := columns[i].First, columns[i].First+columns[i].N; x < end; {
			number, p := tiles+x>>(s.wide&15), strip{row | x&s.columnMask, min((x|s.columnMask)+1, end) - x, s.columnMask + 1, across}
			if v := s.tiles[number].Load(); v != nil && v.form == Packed {
				p.occupants(runs, v)
			} else if first := s.first(number); first != nil {
				p.values(runs, first, s.size)
			} else {
				return false
			}
			runs = runs[1:]
			x += p.items
		}
	}
	return true
}

// strip is the part of a box that lies in one tile.
type strip struct {
	// Its first row has so many items from offset on, and the next starts pitch further.
	offset, items, pitch int
	// Its rows go to every so many runs.
	every int
}

func (p strip) occupants(runs [][]byte, v *Values) {
	offset, starts, data, size := p.offset, v.starts, v.data, v.size
	for i := uint(0); i < uint(len(runs)); i += uint(p.every) {
		runs[i] = data[int(starts[offset])*size : int(starts[offset+p.items])*size]
		offset += p.pitch
	}
}

func (p strip) values(runs [][]byte, first raw.Pointer, size int) {
	offset := p.offset
	for i := uint(0); i < uint(len(runs)); i += uint(p.every) {
		runs[i] = raw.Bytes(raw.Add(first, offset*size), p.items*size)
		offset += p.pitch
	}
}
