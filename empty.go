package warptree

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
)

// RandomEmpty draws one of the cells that [Grid.Empty] finds empty, each with the same
// chance. It reports false if there is none. It takes about as many draws as there
// are cells for each empty one.
func (g *Grid[T]) RandomEmpty(a *Agent) (cell Cell, found bool) {
	f, n := &a.f, g.v.Len
	allTries, start := n/2+1, *f.Stream()
	tries := allTries
	// Listing the empty cells costs about as much as so many tries. Those come first, unless they have lately been in vain.
	listingCost := min(n/16+16, tries)
	if f.View.CrowdedGrid != g.first {
		if i := g.tryCells(a, listingCost); i >= 0 {
			return g.board.Cell(i), true
		}
		tries -= listingCost
	}
	empty, known := f.Vacancies(g.first.Var(), 256)
	if known && len(empty)*listingCost < n {
		f.View.CrowdedGrid = g.first
	} else if f.View.CrowdedGrid == g.first {
		f.View.CrowdedGrid = 0
	}
	var i int
	if known {
		i = g.chooseAmong(a, empty, tries)
	} else if i = g.tryCells(a, tries); i < 0 {
		i = g.scanCells(a)
	}
	if i >= 0 {
		return g.board.Cell(i), true
	}
	// A full grid uses one number for each try, whether or not it was seen to be full in time to spare them.
	start.Skip(allTries)
	*f.Stream() = start
	return cell, false
}

// tryCells draws up to so many cells, and returns the first that is empty, or -1.
func (g *Grid[T]) tryCells(a *Agent, tries int) int {
	for range tries {
		if i := a.Rand().IntN(g.v.Len); len(g.read(a, i)) == 0 {
			return i
		}
	}
	return -1
}

// scanCells looks at every cell. The kth that is empty replaces the choice with a chance of 1/k.
func (g *Grid[T]) scanCells(a *Agent) int {
	choice, empty := -1, 0
	for i := range g.v.Len {
		if len(g.read(a, i)) > 0 {
			continue
		}
		if empty++; a.Rand().IntN(empty) == 0 {
			choice = i
		}
	}
	return choice
}

// chooseAmong is tryCells and then scanCells, for when the empty cells are known. It draws and counts as they do.
func (g *Grid[T]) chooseAmong(a *Agent, empty []int, tries int) int {
	reads, r := &a.f.Counts[model.Reads], a.Rand()
	for try := 1; try <= tries && len(empty) > 0; try++ {
		i := r.IntN(g.v.Len)
		if _, hit := slices.BinarySearch(empty, i); hit {
			*reads += uint64(try)
			return i
		}
	}
	*reads += uint64(tries + g.v.Len)
	choice := -1
	for k, i := range empty {
		if r.IntN(k+1) == 0 {
			choice = i
		}
	}
	return choice
}
