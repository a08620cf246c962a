package warptree

import (
	"math"
	"reflect"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Occupant is another agent, as a query of a [Grid] finds it.
type Occupant[T any] struct {
	ID    ID
	At    Cell
	Value T
}

// Grid is a board on which agents stand, each showing a T to the others. Move
// lets any number share a cell; Settle keeps them one to a cell. An agent is in
// at most one Grid or [Space] at a time.
type Grid[T any] struct {
	place
	board Board
	// compact says that coordinates are held as int16s.
	compact bool
}

// NewGrid declares a grid. T holds no string, slice or map.
func NewGrid[T any](b *Builder, name string, board Board) *Grid[T] {
	lends[Occupant[T]](b)
	g := &Grid[T]{place: newPlace[T](b, name, board.plane(b, name)), board: board}
	first, end := min(board.Origin.X, board.Origin.Y), max(board.Origin.X+board.Width, board.Origin.Y+board.Height)
	if g.compact = first >= math.MinInt16 && end <= math.MaxInt16; g.compact {
		g.entry = flatPlan[cellEntry[int16, T], T]("space", name)
		value := reflect.TypeFor[cellEntry[int16, T]]().Field(3)
		g.v.Stride, g.v.Compact = g.entry.Size, &model.Compact{ValueAt: int(value.Offset), ValueSize: int(value.Type.Size())}
	}
	return g
}

// Move puts the agent in a cell from the next instant on, showing value. It
// returns the cell, wrapped where the board wraps.
// In a turn that happens at once.
func (g *Grid[T]) Move(a *Agent, to Cell, value T) Cell {
	i := g.board.number(to)
	if i < 0 {
		to, i = g.board.locate(g.v.Name, to)
	}
	if g.compact {
		move(a, &g.place, g.first+vt.Key(i), int16(to.X), int16(to.Y), value)
	} else {
		move(a, &g.place, g.first+vt.Key(i), float64(to.X), float64(to.Y), value)
	}
	return to
}

// Settle claims a cell. Of those who claim it at this instant one wins, if it is
// empty and nobody moves into it. The winner is in it from the next instant on,
// and out of its old cell one instant later.
// In a turn that happens at once.
func (g *Grid[T]) Settle(a *Agent, in Cell, value T) {
	in, i := g.board.locate(g.v.Name, in)
	f := &a.f
	start := len(f.Out.Data)
	if g.compact {
		f.Out.Data = codec.Put(g.entry, f.Out.Data, cellEntry[int16, T]{a.ID(), int16(in.X), int16(in.Y), value})
	} else {
		f.Out.Data = codec.Put(g.entry, f.Out.Data, occupant[T]{a.ID(), float64(in.X), float64(in.Y), value})
	}
	f.Claim(model.OpSettle, g.first+vt.Key(i), start)
}

// Take claims an occupant. Of those who claim it at this instant one wins, unless
// it moves or leaves at this instant too. It is then off the grid.
func (g *Grid[T]) Take(a *Agent, o Occupant[T]) {
	_, i := g.board.locate(g.v.Name, o.At)
	g.take(a, g.first+vt.Key(i), o.ID)
}

// Empty reports whether nobody, not even this agent, was in a cell before this instant.
// In a turn it also sees what that turn and the earlier ones have done.
func (g *Grid[T]) Empty(a *Agent, c Cell) bool {
	i := g.board.number(c)
	if i < 0 {
		_, i = g.board.locate(g.v.Name, c)
	}
	a.f.Counts[model.Reads]++
	return len(a.f.Read(g.first+vt.Key(i))) == 0
}

// At returns the other agents that were in a cell before this instant, by id.
// In a turn it also sees what that turn and the earlier ones have done.
func (g *Grid[T]) At(a *Agent, c Cell) []Occupant[T] {
	i := g.board.number(c)
	if i < 0 {
		_, i = g.board.locate(g.v.Name, c)
	}
	a.f.Counts[model.Reads]++
	if cell := a.f.Read(g.first + vt.Key(i)); len(cell) > 0 {
		return g.others(a, [][]byte{cell}, len(cell))
	}
	return []Occupant[T]{}
}

// Near returns the other agents in the square of cells within radius of centre,
// each once, row by row.
func (g *Grid[T]) Near(a *Agent, centre Cell, radius int) []Occupant[T] {
	var window tile.Window
	if columns, rows, inside := g.board.square(centre, radius); inside && g.compact && a.f.Window(&window, g.first.Var(), g.board.Width, columns, rows) {
		return othersIn[T](a, &window)
	}
	low, high := g.board.around(g.v.Name, centre, radius)
	return g.Within(a, low, high)
}

// Within is Near for the box with the given corners, which may reach beyond the board.
func (g *Grid[T]) Within(a *Agent, low, high Cell) []Occupant[T] {
	var spans [2][2]span
	columns, rows := g.board.cover(g.v.Name, &spans, low, high)
	size := g.gather(&a.f, columns, rows)
	return g.others(a, a.f.View.Runs, size)
}

// others lists the occupants of some runs of cells, which have so many bytes in all, less the agent itself.
func (g *Grid[T]) others(a *Agent, runs [][]byte, size int) []Occupant[T] {
	if g.compact {
		return others[int16, T](a, runs, size)
	}
	return others[float64, T](a, runs, size)
}

func others[C coordinate, T any](a *Agent, runs [][]byte, size int) []Occupant[T] {
	found, n := model.Lend[Occupant[T]](&a.f, size/raw.SizeOf[cellEntry[C, T]](), true), 0
	for _, run := range runs {
		n = listOthers[C, T](raw.First(found), n, raw.First(run), 0, len(run)/raw.SizeOf[cellEntry[C, T]](), a.ID())
	}
	return found[:n:n]
}

// othersIn is others for a window of a compact grid.
func othersIn[T any](a *Agent, w *tile.Window) []Occupant[T] {
	found, n := raw.Borrow[Occupant[T]](&a.f.View.Scratch, w.Most), 0
	for band := range w.Bands {
		left, right := &w.Panes[band&1][0], &w.Panes[band&1][1]
		for row := range left.Rows {
			first, end := rowOf(left, row)
			n = listOthers[int16, T](raw.First(found), n, left.Entries, first, end, a.ID())
			if w.Across > 1 {
				first, end = rowOf(right, row)
				n = listOthers[int16, T](raw.First(found), n, right.Entries, first, end, a.ID())
			}
		}
	}
	return found[:n:n]
}

// listOthers adds the entries from first up to end to a list of n, and counts that anew. It checks no bounds,
// and is apart so as to have the registers to itself, since most of a query's time is spent here.
//
//go:noinline
func listOthers[C coordinate, T any](list raw.Pointer, n int, entries raw.Pointer, first, end int, self ID) int {
	to := n * raw.SizeOf[Occupant[T]]()
	for at, end := first*raw.SizeOf[cellEntry[C, T]](), end*raw.SizeOf[cellEntry[C, T]](); at < end; at += raw.SizeOf[cellEntry[C, T]]() {
		if o := (*cellEntry[C, T])(raw.Add(entries, at)); o.id != self {
			next := (*Occupant[T])(raw.Add(list, to))
			next.ID, next.At.X, next.At.Y, next.Value = o.id, int(o.x), int(o.y), o.value
			to += raw.SizeOf[Occupant[T]]()
		}
	}
	return int(uint(to) / uint(raw.SizeOf[Occupant[T]]()))
}

// Occupied measures how many cells are not empty.
func (g *Grid[T]) Occupied() Measure {
	return g.b.fold(model.Fold{Index: g.first.Var(), Item: func(data []byte) float64 { return float64(min(len(data), 1)) }})
}
