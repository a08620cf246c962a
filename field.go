package warptree

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
)

// blockSide is the side of the squares in which a field is stored. A square is one
// item to the engine, so diffusing it costs one activation and one effect.
const blockSide = model.BlockSide

// block is a square of a field. One at an edge uses only its first columns and rows.
type block struct {
	cells         [blockSide][blockSide]float64
	columns, rows int64
}

// Field is a number for each cell of a board, such as a scent or a temperature.
// Unlike a [Layer] it takes additions, of which all apply, and it can diffuse.
type Field struct {
	blocks shared
	board  Board
	// across and down count the blocks.
	across, down int
}

// NewField declares a field. Initial is as for [NewVar].
func NewField(b *Builder, name string, board Board, initial func(c Cell) float64) *Field {
	plane := board.plane(b, name)
	f := &Field{board: board, across: (board.Width + blockSide - 1) / blockSide, down: (board.Height + blockSide - 1) / blockSide}
	plane.Columns, plane.Rows = f.across, f.down
	t := plan[block]("field", name)
	start := func(buf []byte, index int) []byte { return codec.Put(t, buf, f.initialBlock(index, initial)) }
	f.blocks = share(b, &model.Var{Name: name, Class: model.Block, Len: f.across * f.down, Type: t, Plane: plane, Initial: start})
	lends[Patch[float64]](b)
	return f
}

func (f *Field) initialBlock(index int, initial func(c Cell) float64) (b block) {
	corner := f.corner(index)
	b.columns = int64(min(blockSide, f.board.Width-corner.X))
	b.rows = int64(min(blockSide, f.board.Height-corner.Y))
	if initial == nil {
		return b
	}
	for y := range int(b.rows) {
		for x := range int(b.columns) {
			b.cells[y][x] = initial(f.cell(corner.X+x, corner.Y+y))
		}
	}
	return b
}

// cell is the one in a column and a row, which count from 0.
func (f *Field) cell(column, row int) Cell {
	return Cell{f.board.Origin.X + column, f.board.Origin.Y + row}
}

// corner is the first column and row of a block.
func (f *Field) corner(index int) Cell {
	return Cell{index % f.across * blockSide, index / f.across * blockSide}
}

// locate finds the block of a cell, and its column and row there.
func (f *Field) locate(c Cell) (index, x, y int) {
	c, _ = f.board.locate(f.blocks.v.Name, c)
	return f.split(c.X-f.board.Origin.X, c.Y-f.board.Origin.Y)
}

// split is locate for a column and a row of the board.
func (f *Field) split(column, row int) (index, x, y int) {
	return row/blockSide*f.across + column/blockSide, column % blockSide, row % blockSide
}

// block reads one in place.
func (f *Field) block(a *Agent, index int) *block {
	return &raw.Values[block](f.blocks.read(a, index))[0]
}

// Read is [Var.Read] for a cell.
func (f *Field) Read(a *Agent, c Cell) float64 {
	index, x, y := f.locate(c)
	return f.block(a, index).cells[y][x]
}

// Add adds to a cell from the next instant on. The changes of one instant all apply,
// agent after agent, in the order of the priority that decides between writes.
// In a turn that happens at once.
func (f *Field) Add(a *Agent, c Cell, term float64) {
	a.f.Counts[model.Inserts]++
	f.change(a, c, model.AddToWord, term)
}

// Write sets a cell from the next instant on. It replaces those changes of this
// instant that apply before it, so of several writes one wins.
// In a turn that happens at once.
func (f *Field) Write(a *Agent, c Cell, value float64) {
	a.f.Counts[model.Writes]++
	f.change(a, c, model.SetWord, value)
}

func (f *Field) change(a *Agent, c Cell, verb model.BlockVerb, operand float64) {
	index, x, y := f.locate(c)
	frame := &a.f
	start := len(frame.Out.Data)
	frame.Out.Data = model.AppendBlockChange(frame.Out.Data, verb, y*blockSide+x)
	frame.Out.Data = binary.LittleEndian.AppendUint64(frame.Out.Data, math.Float64bits(operand))
	frame.Emit(model.OpAdd, 0, uint64(f.blocks.key(index)), frame.At, start)
}

// Near reads the square of cells within radius of centre, each once, row by row.
func (f *Field) Near(a *Agent, centre Cell, radius int) []Patch[float64] {
	low, high := f.board.around(f.blocks.v.Name, centre, radius)
	return f.Within(a, low, high)
}

// Within is Near for the box with the given corners, which may reach beyond the board.
func (f *Field) Within(a *Agent, low, high Cell) []Patch[float64] {
	var spans [2][2]span
	columns, rows := f.board.cover(f.blocks.v.Name, &spans, low, high)
	patches := model.Lend[Patch[float64]](&a.f, cells(columns)*cells(rows), true)[:0]
	var latest *block
	latestIndex := -1
	for _, r := range rows {
		for row := r.First; row < r.First+r.N; row++ {
			for _, c := range columns {
				for column := c.First; column < c.First+c.N; column++ {
					index, x, y := f.split(column, row)
					if index != latestIndex {
						latest, latestIndex = f.block(a, index), index
					}
					patches = append(patches, Patch[float64]{f.cell(column, row), latest.cells[y][x]})
				}
			}
		}
	}
	return patches
}

// Around is [Field.Near] for the cells within radius steps of centre, in any neighbourhood.
func (f *Field) Around(a *Agent, centre Cell, radius int, n Neighbourhood) []Patch[float64] {
	f.board.check(n)
	return slices.DeleteFunc(f.Near(a, centre, radius), func(p Patch[float64]) bool { return f.board.distance(centre, p.At, n) > radius })
}

// Sum measures the total of a finite term over the cells. It is rounded once for
// each square of 32 by 32 cells, in the same way on any layout.
func (f *Field) Sum(term func(value float64) float64) Measure {
	return f.blocks.b.fold(model.Fold{Index: f.blocks.first.Var(), Item: func(data []byte) float64 {
		b := codec.Get[block](f.blocks.v.Type, data)
		return exactSum(b.values(), func(_ int, value float64) float64 { return term(value) })
	}})
}

// values lists the cells that are in use.
func (b *block) values() []float64 {
	values := make([]float64, 0, blockSide*blockSide)
	for y := range b.rows {
		values = append(values, b.cells[y][:b.columns]...)
	}
	return values
}

// AllowCollisions is [Var.AllowCollisions] for the field.
func (f *Field) AllowCollisions() { f.blocks.AllowCollisions() }
