package tile

import "unsafe"

// Span is a run of columns or rows, and the coordinates in it that a query covers.
type Span struct {
	First, N  int
	Low, High float64
}

// A box is read at once only if its columns fall into at most so many strips.
const mostStrips = 16

// strip is the columns of a box that lie in one column of tiles: from first to last within it.
type strip struct{ across, first, last int }

// AppendBox is the fast path of AppendRuns, for all the items where some columns and rows
// cross, row by row. It reports false unless all their tiles are dense or packed, and what
// it has appended then means nothing.
func (s *Shelf) AppendBox(runs [][]byte, width int, columns, rows []Span) ([][]byte, bool) {
	if width != s.columns || s.dense == nil && !s.cells {
		return runs, false
	}
	var room [mostStrips]strip
	strips := s.cut(room[:0], columns)
	if len(strips) == mostStrips {
		return runs, false
	}
	atHand := true
	for i := range rows {
		if s.cells {
			runs, atHand = s.appendCells(runs, strips, rows[i].First, rows[i].First+rows[i].N)
		} else {
			runs, atHand = s.appendDense(runs, strips, rows[i].First, rows[i].First+rows[i].N)
		}
		if !atHand {
			break
		}
	}
	return runs, atHand
}

// cut divides columns at the edges of tiles, until there is no room for more strips.
func (t *Tiling) cut(strips []strip, columns []Span) []strip {
	for i := range columns {
		for x, last := columns[i].First, columns[i].First+columns[i].N-1; x <= last && len(strips) < cap(strips); {
			end := min(x|t.columnMask, last)
			strips = append(strips, strip{x >> (t.wide & 15), x & t.columnMask, end & t.columnMask})
			x = end + 1
		}
	}
	return strips
}

// row finds the first tile that holds some of a row, and the offset at which it starts in each.
func (t *Tiling) row(y int) (tile, offset int) {
	return y >> (t.high & 15) * t.across, y & t.rowMask << (t.wide & 15)
}

func (s *Shelf) appendCells(runs [][]byte, strips []strip, top, end int) ([][]byte, bool) {
	for y := top; y < end; y++ {
		tile, offset := s.row(y)
		for i := range strips {
			p := &strips[i]
			switch v := s.tiles[tile+p.across].Load(); {
			case v != nil && v.form == Packed:
				first, beyond := v.starts[v.held.rank(offset+p.first)], v.starts[v.held.rankAfter(offset+p.last)]
				runs = append(runs, v.data[int(first)*v.size:int(beyond)*v.size])
			case v != nil || !s.whole:
				return runs, false
			}
		}
	}
	return runs, true
}

func (s *Shelf) appendDense(runs [][]byte, strips []strip, top, end int) ([][]byte, bool) {
	for y := top; y < end; y++ {
		tile, offset := s.row(y)
		for i := range strips {
			p := &strips[i]
			first := s.first(tile + p.across)
			if first == nil {
				return runs, false
			}
			runs = append(runs, unsafe.Slice((*byte)(unsafe.Add(first, (offset+p.first)*s.size)), (p.last-p.first+1)*s.size))
		}
	}
	return runs, true
}
