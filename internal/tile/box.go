package tile

import (
	"github.com/warptree/warptree/internal/raw"
)

// Span is a run of columns or rows.
type Span struct{ First, N int }

// Box is the fast path of AppendRuns, for all the items where some columns and rows cross, row by
// row. It puts them in runs, and counts their bytes. It returns -1 unless all their tiles are dense or packed.
func (s *Shelf) Box(runs *[][]byte, width int, columns, rows []Span) (size int) {
	if width != s.columns || s.dense == nil && !s.cells {
		return -1
	}
	across, down := 0, 0
	for _, c := range columns {
		if c.N > 0 {
			across += (c.First+c.N-1)>>(s.wide&15) - c.First>>(s.wide&15) + 1
		}
	}
	for _, r := range rows {
		down += r.N
	}
	if across*down > cap(*runs) {
		*runs = make([][]byte, 2*across*down)
	}
	*runs = (*runs)[:across*down]
	s.NoteRange()
	// It goes down each column of tiles, so as to find each tile once.
	column := 0
	for _, c := range columns {
		for x, end := c.First, c.First+c.N; x < end; column++ {
			items := min((x|s.columnMask)+1, end) - x
			filled := s.strip(*runs, column, across, Span{x, items}, rows)
			if filled < 0 {
				return -1
			}
			size, x = size+filled, x+items
		}
	}
	return size
}

// strip is Box for some columns that lie in one column of tiles. Its rows go to every so many runs, from one on.
func (s *Shelf) strip(runs [][]byte, run, every int, columns Span, rows []Span) (size int) {
	for _, r := range rows {
		for y, bottom := r.First, r.First+r.N; y < bottom; {
			place, down := s.PlaceAt(columns.First, y), min((y|s.rowMask)+1, bottom)-y
			y += down
			if v := s.tiles[place.Tile()].Load(); v != nil && v.form == Packed {
				starts, data, entry := raw.First(v.starts), v.data, v.size
				for at := 2 * place.Offset(); down > 0; down-- {
					from, to := int(*(*uint16)(raw.Add(starts, at)))*entry, int(*(*uint16)(raw.Add(starts, at+2*columns.N)))*entry
					runs[run] = data[from:to:to]
					size, run, at = size+to-from, run+every, at+2*s.perRow
				}
			} else if values := s.first(place.Tile()); values != nil {
				for at := place.Offset(); down > 0; down-- {
					runs[run] = raw.Bytes(raw.Add(values, at*s.size), columns.N*s.size)
					size, run, at = size+columns.N*s.size, run+every, at+s.perRow
				}
			} else {
				return -1
			}
		}
	}
	return size
}

// Window is a box of cells that lies in at most two rows and two columns of packed tiles.
// Its occupants are read where they lie, row by row.
type Window struct {
	// Panes has its part of each tile, in so many bands of so many each.
	Panes         [2][2]Pane
	Bands, Across int
	// Most is no less than the number of its occupants.
	Most int
}

// Pane is the part of a window that lies in one tile.
type Pane struct {
	// Entries is where the tile's begin.
	Entries raw.Pointer
	Rows    int
	// The starts of its first row begin at starts, and take width bytes. Those of the next are pitch further.
	starts       raw.Pointer
	width, pitch int
}

// Row gives the numbers of the first entry of one, and of that after its last.
func (p *Pane) Row(row int) (first, end int) {
	at := raw.Add(p.starts, row*p.pitch)
	return int(*(*uint16)(at)), int(*(*uint16)(raw.Add(at, p.width)))
}

// Window is the fast path of Box, for a small one of cells. It reports false if the box is no Window.
func (s *Shelf) Window(w *Window, width int, columns, rows Span) bool {
	if width != s.columns || columns.N > s.columnMask+2 || rows.N > s.rowMask+2 {
		return false
	}
	s.NoteRange()
	x, y := columns.First, rows.First
	left, upper := min(columns.N, (x|s.columnMask)+1-x), min(rows.N, (y|s.rowMask)+1-y)
	w.Bands, w.Across, w.Most = 1, 1, 0
	whole := s.pane(w, &w.Panes[0][0], s.PlaceAt(x, y), left, upper)
	if left < columns.N {
		w.Across, whole = 2, whole && s.pane(w, &w.Panes[0][1], s.PlaceAt(x+left, y), columns.N-left, upper)
	}
	if upper < rows.N {
		w.Bands, whole = 2, whole && s.pane(w, &w.Panes[1][0], s.PlaceAt(x, y+upper), left, rows.N-upper)
		if left < columns.N {
			whole = whole && s.pane(w, &w.Panes[1][1], s.PlaceAt(x+left, y+upper), columns.N-left, rows.N-upper)
		}
	}
	return whole
}

func (s *Shelf) pane(w *Window, p *Pane, corner Place, columns, rows int) (packed bool) {
	v := s.tiles[corner.Tile()].Load()
	if v == nil || v.form != Packed {
		return false
	}
	p.Entries, p.starts = raw.First(v.data), raw.Add(raw.First(v.starts), 2*corner.Offset())
	p.Rows, p.width, p.pitch = rows, 2*columns, 2*s.perRow
	first, _ := p.Row(0)
	_, end := p.Row(rows - 1)
	w.Most += end - first
	return true
}
