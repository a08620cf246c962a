package warptree

import (
	"fmt"
	"slices"
)

// Neighbourhood says which cells of a [Board] are next to each other, and so how
// many steps lie between any two.
type Neighbourhood int

const (
	// Moore joins a cell to the eight that share a side or a corner with it.
	Moore Neighbourhood = iota
	// VonNeumann joins a cell to the four that share a side with it.
	VonNeumann
	// Hexagonal joins a cell to six. Each row with an odd Y lies half a cell further
	// along X. If the rows wrap, there must be an even number of them.
	Hexagonal
)

// Offset leads from one cell to another by the shortest way, which may be round
// an edge that wraps. Of two ways that are as long it takes the positive one.
func (b Board) Offset(from, to Cell) Cell {
	return Cell{shortest(to.X-from.X, b.Width, b.wrapsX()), shortest(to.Y-from.Y, b.Height, b.wrapsY())}
}

func shortest(d, count int, wrap bool) int {
	if !wrap {
		return d
	}
	d = modulo(d, count)
	if 2*d > count {
		return d - count
	}
	return d
}

// Distance is the fewest steps between two cells, each to a neighbour.
func (b Board) Distance(from, to Cell, n Neighbourhood) int {
	b.check(n)
	return b.distance(from, to, n)
}

func (b *Board) check(n Neighbourhood) {
	if n < Moore || n > Hexagonal {
		refuse(fmt.Sprintf("%d is no neighbourhood: use Moore, VonNeumann or Hexagonal", n))
	}
	if n == Hexagonal && b.wrapsY() && b.Height%2 != 0 {
		refuse(fmt.Sprintf("hexagons cannot wrap round %d rows: give the board an even height", b.Height))
	}
}

func (b *Board) distance(from, to Cell, n Neighbourhood) int {
	rows := abs(shortest(to.Y-from.Y, b.Height, b.wrapsY()))
	if n == Hexagonal {
		// A step along a row covers two half cells, and a step to the next row covers one.
		halves := abs(shortest(2*(to.X-from.X)+to.Y&1-from.Y&1, 2*b.Width, b.wrapsX()))
		return max(rows, (rows+halves)/2)
	}
	columns := abs(shortest(to.X-from.X, b.Width, b.wrapsX()))
	if n == VonNeumann {
		return rows + columns
	}
	return max(rows, columns)
}

func abs(i int) int { return max(i, -i) }

// Neighbours returns the other cells within radius steps of centre, each once, row by row.
func (b Board) Neighbours(centre Cell, radius int, n Neighbourhood) []Cell {
	const name = "the board"
	b.check(n)
	centre, _ = b.locate(name, centre)
	low, high := b.around(name, centre, radius)
	var spans [2][2]span
	columns, rows := b.cover(name, &spans, low, high)
	found := make([]Cell, 0, cells(columns)*cells(rows))
	for _, r := range rows {
		for y := r.First; y < r.First+r.N; y++ {
			for _, c := range columns {
				for x := c.First; x < c.First+c.N; x++ {
					found = append(found, Cell{b.Origin.X + x, b.Origin.Y + y})
				}
			}
		}
	}
	return slices.DeleteFunc(found, func(c Cell) bool { return c == centre || b.distance(centre, c, n) > radius })
}

// Around is [Grid.Near] for the cells within radius steps of centre, in any neighbourhood.
func (g *Grid[T]) Around(a *Agent, centre Cell, radius int, n Neighbourhood) []Occupant[T] {
	g.board.check(n)
	return slices.DeleteFunc(g.Near(a, centre, radius), func(o Occupant[T]) bool { return g.board.distance(centre, o.At, n) > radius })
}

// Around is [Layer.Near] for the cells within radius steps of centre, in any neighbourhood.
func (l *Layer[T]) Around(a *Agent, centre Cell, radius int, n Neighbourhood) []Patch[T] {
	l.board.check(n)
	return slices.DeleteFunc(l.Near(a, centre, radius), func(p Patch[T]) bool { return l.board.distance(centre, p.At, n) > radius })
}
