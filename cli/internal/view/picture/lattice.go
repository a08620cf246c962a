package picture

import "github.com/warptree/warptree/internal/model"

// A lattice is the cells of a board that a picture has room for: every stride-th
// column of every stride-th row. They are numbered row by row, as a board's are.
type lattice struct {
	plane *model.Plane
	// across is the number of the board's own columns.
	across                int
	stride, columns, rows int
}

func newLattice(p *model.Plane, stride int) lattice {
	return lattice{p, int(p.Width), stride, divideUp(int(p.Width), stride), divideUp(int(p.Height), stride)}
}

func divideUp(n, by int) int { return (n + by - 1) / by }

func (l *lattice) cells() int { return l.columns * l.rows }

// take finds a cell of the board in the lattice.
func (l *lattice) take(index int) (cell int, taken bool) {
	if l.stride == 1 {
		return index, true
	}
	// This is done for every cell at each frame, and small integers divide faster.
	columns, stride := uint32(l.across), uint32(l.stride)
	column, row := uint32(index)%columns, uint32(index)/columns
	if row%stride != 0 || column%stride != 0 {
		return 0, false
	}
	return int(row/stride)*l.columns + int(column/stride), true
}

// index is the inverse of take.
func (l *lattice) index(cell int) int {
	return (cell/l.columns*l.across + cell%l.columns) * l.stride
}

// coordinates is what a model calls a cell of the board.
func (l *lattice) coordinates(index int) [3]float64 {
	return [3]float64{l.plane.Left + float64(index%l.across), l.plane.Top + float64(index/l.across)}
}
