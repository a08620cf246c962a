package warptree

import "fmt"

// Way is a route across a [Board].
type Way struct {
	// Cells starts with the origin, and ends with the destination.
	Cells []Cell
	Cost  float64
}

// Route finds a cheapest way from neighbour to neighbour by A*, or reports that there is none.
// Cost prices the step into a cell, from 1 up; an infinite price bars it. It is told the cell that is
// left too, so it can charge more for a diagonal or a climb. If cost is nil, each step costs 1.
// The search is quickest where most steps cost 1. If there is no way, it visits all that it can reach.
func (b Board) Route(from, to Cell, n Neighbourhood, cost func(from, to Cell) float64) (Way, bool) {
	const name = "the board"
	b.check(n)
	if b.Width < 1 || b.Height < 1 {
		refuse(fmt.Sprintf("sought a route on a board of %d by %d, which has no cell", b.Width, b.Height))
	}
	_, origin := b.locate(name, from)
	to, destination := b.locate(name, to)
	s := newSearch(origin)
	for here, spent, found := s.next(); found; here, spent, found = s.next() {
		if here == destination {
			return b.way(s.retrace(here), spent), true
		}
		at := b.Cell(here)
		for _, step := range n.steps(at) {
			next, node := b.beside(at, step)
			if node < 0 {
				continue
			}
			if toBeat := s.toBeat(node); spent+1 < toBeat {
				if total := spent + priceOfStep(cost, at, next); total < toBeat {
					s.improve(here, total, b.lead(next, to, n, total))
				}
			}
		}
	}
	return Way{}, false
}

var (
	sideSteps     = []Cell{{0, -1}, {-1, 0}, {1, 0}, {0, 1}}
	mooreSteps    = append([]Cell{{-1, -1}, {1, -1}, {-1, 1}, {1, 1}}, sideSteps...)
	evenRowsSteps = append([]Cell{{-1, -1}, {-1, 1}}, sideSteps...)
	oddRowsSteps  = append([]Cell{{1, -1}, {1, 1}}, sideSteps...)
)

// steps lead from a cell to its neighbours.
func (n Neighbourhood) steps(from Cell) []Cell {
	switch {
	case n == Moore:
		return mooreSteps
	case n == VonNeumann:
		return sideSteps
	case from.Y&1 == 0:
		return evenRowsSteps
	}
	return oddRowsSteps
}

// beside is the cell to which a step leads, and its number. That is -1 beyond an edge that does not wrap.
func (b *Board) beside(from, step Cell) (Cell, int) {
	c := Cell{from.X + step.X, from.Y + step.Y}
	if i := b.number(c); i >= 0 {
		return c, i
	}
	if b.wrapsX() {
		c.X = fit(c.X, b.Origin.X, b.Width, true)
	}
	if b.wrapsY() {
		c.Y = fit(c.Y, b.Origin.Y, b.Height, true)
	}
	return c, b.number(c)
}

func priceOfStep(cost func(from, to Cell) float64, from, to Cell) float64 {
	if cost == nil {
		return 1
	}
	price := cost(from, to)
	if !(price >= 1) {
		refuse(fmt.Sprintf("the step from cell (%d, %d) to (%d, %d) costs %g; scale the costs so that the least is 1", from.X, from.Y, to.X, to.Y, price))
	}
	return price
}

// lead prefers, of cells that promise the same, the one with fewer steps to go, and then the one
// that is nearer as the crow flies. So a search of open ground goes straight, and strays nowhere.
func (b *Board) lead(at, destination Cell, n Neighbourhood, spent float64) lead {
	steps, offset := float64(b.distance(at, destination, n)), b.Offset(at, destination)
	squared := float64(offset.X*offset.X + offset.Y*offset.Y)
	return lead{node: b.number(at), estimate: spent + steps, remoteness: steps + squared/(float64(4*steps*steps)+1)}
}

func (b *Board) way(nodes []int, cost float64) Way {
	cells := make([]Cell, len(nodes))
	for i, node := range nodes {
		cells[i] = b.Cell(node)
	}
	return Way{cells, cost}
}
