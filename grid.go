package warptree

import (
	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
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
}

// NewGrid declares a grid. T holds no string, slice or map.
func NewGrid[T any](b *Builder, name string, board Board) *Grid[T] {
	lends[Occupant[T]](b)
	return &Grid[T]{newPlace[T](b, name, board.plane(b, name)), board}
}

// Move puts the agent in a cell from the next instant on, showing value. It
// returns the cell, wrapped where the board wraps.
func (g *Grid[T]) Move(a *Agent, to Cell, value T) Cell {
	to, i := g.board.locate(g.v.Name, to)
	move(a, &g.place, g.first+vt.Key(i), float64(to.X), float64(to.Y), value)
	return to
}

// Settle claims a cell. Of those who claim it at this instant one wins, if it is
// empty and nobody moves into it. The winner is in it from the next instant on,
// and out of its old cell one instant later.
func (g *Grid[T]) Settle(a *Agent, in Cell, value T) {
	in, i := g.board.locate(g.v.Name, in)
	f := &a.f
	start := len(f.Out.Data)
	f.Out.Data = codec.Put(g.v.Type, f.Out.Data, occupant[T]{a.ID(), float64(in.X), float64(in.Y), value})
	f.Claim(model.OpSettle, g.first+vt.Key(i), start)
}

// Take claims an occupant. Of those who claim it at this instant one wins, unless
// it moves or leaves at this instant too. It is then off the grid.
func (g *Grid[T]) Take(a *Agent, o Occupant[T]) {
	_, i := g.board.locate(g.v.Name, o.At)
	g.take(a, g.first+vt.Key(i), o.ID)
}

// Empty reports whether nobody, not even this agent, was in a cell before this instant.
func (g *Grid[T]) Empty(a *Agent, c Cell) bool {
	_, i := g.board.locate(g.v.Name, c)
	return len(g.read(a, i)) == 0
}

// At returns the other agents that were in a cell before this instant, by id.
func (g *Grid[T]) At(a *Agent, c Cell) []Occupant[T] {
	_, i := g.board.locate(g.v.Name, c)
	cell := [1][]byte{g.read(a, i)}
	if n := len(cell[0]) / raw.SizeOf[occupant[T]](); n > 1 || n == 1 && firstOccupant(cell[0]) != a.ID() {
		return others[T](a, cell[:], n)
	}
	return []Occupant[T]{}
}

// Near returns the other agents in the square of cells within radius of centre,
// each once, row by row.
func (g *Grid[T]) Near(a *Agent, centre Cell, radius int) []Occupant[T] {
	low, high := g.board.around(g.v.Name, centre, radius)
	return g.Within(a, low, high)
}

// Within is Near for the box with the given corners, which may reach beyond the board.
func (g *Grid[T]) Within(a *Agent, low, high Cell) []Occupant[T] {
	var spans [2][2]span
	columns, rows := g.board.cover(g.v.Name, &spans, low, high)
	g.gather(&a.f, columns, rows)
	return g.occupants(a)
}

func (g *Grid[T]) occupants(a *Agent) []Occupant[T] {
	n := occupied[T](&a.f)
	return others[T](a, a.f.View.Runs, n)
}

// others lists the n occupants of some runs of cells, less the agent itself. It counts in
// bytes, since most of a query's time is spent here.
func others[T any](a *Agent, runs [][]byte, n int) []Occupant[T] {
	found, self := model.Lend[Occupant[T]](&a.f, n, true), a.ID()
	first, filled := raw.First(found), 0
	for _, data := range runs {
		for at := 0; at < len(data); at += raw.SizeOf[occupant[T]]() {
			o, next := (*occupant[T])(raw.Add(raw.First(data), at)), (*Occupant[T])(raw.Add(first, filled))
			id := o.id
			next.ID, next.At.X, next.At.Y, next.Value = id, int(o.x), int(o.y), o.value
			filled += oneIf(id != self) * raw.SizeOf[Occupant[T]]()
		}
	}
	n = filled / raw.SizeOf[Occupant[T]]()
	return found[:n:n]
}

// Occupied measures how many cells are not empty.
func (g *Grid[T]) Occupied() Measure {
	return g.b.fold(model.Fold{Index: g.first.Var(), Item: func(data []byte) float64 { return float64(min(len(data), 1)) }})
}
