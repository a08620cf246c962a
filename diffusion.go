package warptree

import (
	"fmt"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/raw"
)

// Diffusion says how a [Field] spreads and fades by itself.
type Diffusion struct {
	// Every is the period. The field changes at time 0, and after each period.
	Every Time
	// Share is the part of its value, from 0 to 1, that a cell deals out evenly to the
	// eight around it. A cell at an edge keeps what would leave the board.
	Share float64
	// Sides deals it to the four cells that share a side, in place of eight.
	Sides bool
	// Decay is the part of each value, from 0 to 1, that is then lost.
	Decay float64
}

// Diffuse makes the field spread and fade. What agents add or write at the same
// instant applies to the result, so none of it is lost. The work is done by a kind
// named after the field, with an agent for each square of 32 by 32 cells.
func (f *Field) Diffuse(d Diffusion) {
	b, name := f.blocks.b, f.blocks.v.Name
	b.Require(d.Every > 0 && d.Share >= 0 && d.Share <= 1 && d.Decay >= 0 && d.Decay <= 1, fmt.Sprintf(
		"field %s diffuses with a period of %s, a share of %g and a decay of %g; the period must be positive, and the others from 0 to 1",
		name, d.Every, d.Share, d.Decay))
	b.declare("diffusion of field", name, 0)
	squares := NewKind[struct{}](b, name+"-diffusion")
	squares.Every(d.Every)
	squares.Create(f.blocks.v.Len, nil)
	s := newStencil(d)
	squares.Step(func(a *Agent, _ *struct{}) { f.diffuse(a, a.Index(), &s) })
}

// stencil gives a cell's next value as weights of its own and of each neighbour's.
type stencil struct {
	own, neighbour float64
	sides          bool
}

func newStencil(d Diffusion) stencil {
	neighbours, kept := 8.0, 1-d.Decay
	if d.Sides {
		neighbours = 4
	}
	return stencil{own: kept * (1 - d.Share), neighbour: kept * d.Share / neighbours, sides: d.Sides}
}

// framed is the cells of a block, with a border of those around it. Cells that are
// beyond the edge of the board are zero.
type framed [blockSide + 2]framedRow

type framedRow [blockSide + 2]float64

// diffuse replaces a block by its next state.
func (f *Field) diffuse(a *Agent, index int, s *stencil) {
	var around framed
	columns, rows := f.frame(a, &around, index)

	// The result is computed where it will be sent from, which saves a copy.
	frame, size := &a.f, raw.SizeOf[block]()
	start := len(frame.Out.Data)
	frame.Out.Data = model.AppendBlockChange(frame.Out.Data, model.ReplaceBlock, 0)
	head := len(frame.Out.Data)
	frame.Out.Data = slices.Grow(frame.Out.Data, size)[:head+size]
	next := &raw.Values[block](frame.Out.Data[head:])[0]
	next.columns, next.rows = int64(columns), int64(rows)

	// Of the blocks that the next agent reads, only the one to its south-east is not yet
	// in the cache. It is asked for a row at a time, so that the arithmetic hides the wait.
	ahead := raw.As[block](frame.View.Final[f.blocks.first.Var()].Address(min(index+f.across+2, f.blocks.v.Len-1)))
	for y := range rows {
		if s.sides {
			s.spreadToFour(&next.cells[y], &around[y], &around[y+1], &around[y+2])
		} else {
			s.spreadToEight(&next.cells[y], &around[y], &around[y+1], &around[y+2])
		}
		if ahead != nil {
			prefetch.Value(&ahead.cells[y])
		}
		if columns < blockSide {
			clear(next.cells[y][columns:])
		}
	}
	clear(next.cells[rows:])
	f.keepAtEdges(next, &around, index, s)
	frame.Counts[model.Writes]++
	frame.Emit(model.OpAdd, 0, uint64(f.blocks.key(index)), frame.At, start)
}

func (s *stencil) spreadToFour(next *[blockSide]float64, above, row, below *framedRow) {
	own, neighbour := s.own, s.neighbour
	for x := range next {
		next[x] = own*row[x+1] + neighbour*(above[x+1]+below[x+1]+row[x]+row[x+2])
	}
}

func (s *stencil) spreadToEight(next *[blockSide]float64, above, row, below *framedRow) {
	own, neighbour := s.own, s.neighbour
	// The sum of a column of three serves the cells on both sides of it.
	left, middle := above[0]+row[0]+below[0], above[1]+row[1]+below[1]
	for x := range next {
		right := above[x+2] + row[x+2] + below[x+2]
		next[x] = own*row[x+1] + neighbour*(left+right+above[x+1]+below[x+1])
		left, middle = middle, right
	}
}

// frame copies a block, and the cells that border on it in the eight blocks around. It
// is done with each block before it reads the next, since a read may have to wait.
func (f *Field) frame(a *Agent, around *framed, index int) (columns, rows int) {
	centre := f.block(a, index)
	columns, rows = int(centre.columns), int(centre.rows)
	for y := range rows {
		copy(around[y+1][1:], centre.cells[y][:])
	}
	column, row := index%f.across, index/f.across
	for down := -1; down <= 1; down++ {
		for across := -1; across <= 1; across++ {
			if down == 0 && across == 0 {
				continue
			}
			if b := f.neighbour(a, column+across, row+down); b != nil {
				around.border(b, facing(across, columns, int(b.columns)), facing(down, rows, int(b.rows)))
			}
		}
	}
	return columns, rows
}

// strip is n columns or rows of a block, and where they go in a frame.
type strip struct{ from, to, n int }

// facing is the columns or rows of a neighbour that border on a block. The neighbour
// lies before it (-1), level with it (0) or after it (1).
func facing(side, ours, theirs int) strip {
	switch side {
	case -1:
		return strip{from: theirs - 1, to: 0, n: 1}
	case 1:
		return strip{from: 0, to: ours + 1, n: 1}
	}
	return strip{from: 0, to: 1, n: ours}
}

func (around *framed) border(b *block, columns, rows strip) {
	if rows.n == 1 {
		copy(around[rows.to][columns.to:], b.cells[rows.from][columns.from:][:columns.n])
		return
	}
	for y := range rows.n {
		around[y+1][columns.to] = b.cells[y][columns.from]
	}
}

// neighbour reads the block at a column and a row of blocks. It is nil beyond an edge.
func (f *Field) neighbour(a *Agent, column, row int) *block {
	if f.board.wrapsX() {
		column = modulo(column, f.across)
	}
	if f.board.wrapsY() {
		row = modulo(row, f.down)
	}
	if uint(column) >= uint(f.across) || uint(row) >= uint(f.down) {
		return nil
	}
	return f.block(a, row*f.across+column)
}

// keepAtEdges gives each cell back what it dealt to cells that are not on the board.
func (f *Field) keepAtEdges(next *block, old *framed, index int, s *stencil) {
	corner := f.corner(index)
	wideAt := func(x int) int { return withinOne(corner.X+x, f.board.Width, f.board.wrapsX()) }
	highAt := func(y int) int { return withinOne(corner.Y+y, f.board.Height, f.board.wrapsY()) }
	if min(wideAt(0), wideAt(int(next.columns)-1), highAt(0), highAt(int(next.rows)-1)) == 3 {
		return
	}
	for y := range int(next.rows) {
		high := highAt(y)
		for x := range int(next.columns) {
			wide := wideAt(x)
			missing := 9 - wide*high
			if s.sides {
				missing = 6 - wide - high
			}
			if missing > 0 {
				next.cells[y][x] += float64(missing) * s.neighbour * old[y+1][x+1]
			}
		}
	}
}

// withinOne counts how many of i-1, i and i+1 are on an axis with n places.
func withinOne(i, n int, wraps bool) int {
	if wraps {
		return 3
	}
	return min(i+1, n-1) - max(i-1, 0) + 1
}
