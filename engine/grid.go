package engine

import (
	"math"
	"slices"

	"github.com/warptree/warptree/internal/wire"
)

// mostInRow is how many workers write to each other directly.
const mostInRow = 16

// grid says which workers are linked. Up to mostInRow, each writes to all others. More stand
// in rows, and a message goes first along its sender's row and then along its receiver's column,
// so that a worker's links grow only with the root of their number. A round of GVT has a stage for
// each of the two ways.
//
// The way between two workers is always the same, so their messages stay in order.
type grid struct {
	// workers is those that are employed, in order, row by row.
	workers []int
	width   int
}

func newGrid(workers []int) grid {
	if len(workers) <= mostInRow {
		return grid{workers, len(workers)}
	}
	return grid{workers, int(math.Ceil(math.Sqrt(float64(len(workers)))))}
}

func (g *grid) locate(worker int) (row, column int) {
	i, _ := slices.BinarySearch(g.workers, worker)
	return i / g.width, i % g.width
}

// at is the worker in a row and a column. Where the last row is short, the one above stands in.
func (g *grid) at(row, column int) int {
	i := row*g.width + column
	if i >= len(g.workers) {
		i -= g.width
	}
	return g.workers[i]
}

// next is the worker to which one hands a message for another.
func (g *grid) next(from, to int) int {
	row, _ := g.locate(from)
	_, column := g.locate(to)
	if corner := g.at(row, column); corner != from {
		return corner
	}
	return to
}

// links is a worker's part in a stage of a round.
type links struct {
	// It sends a marker to each of these, and awaits so many.
	to     []int
	awaits int
}

func (g *grid) linksOf(worker int) (stages [wire.Stages]links) {
	row, column := g.locate(worker)
	along, down := &stages[0], &stages[1]
	for c := range g.width {
		if c != column {
			along.to = append(along.to, g.at(row, c))
		}
	}
	inRow := func(r int) int { return max(min(len(g.workers)-r*g.width, g.width), 0) }
	along.awaits = inRow(row) - 1
	if column >= inRow(row+1) {
		along.awaits += inRow(row + 1)
	}
	for r := 0; column < inRow(r); r++ {
		if r != row {
			down.to = append(down.to, g.at(r, column))
		}
	}
	down.awaits = len(down.to)
	return stages
}
