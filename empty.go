package warptree

// RandomEmpty draws one of the cells that [Grid.Empty] finds empty, each with the same
// chance. It reports false if there is none. It takes about as many reads as there
// are cells for each empty one.
func (g *Grid[T]) RandomEmpty(a *Agent) (cell Cell, found bool) {
	n := g.v.Len
	for range n/2 + 1 {
		if i := a.Rand().IntN(n); len(g.read(a, i)) == 0 {
			return g.board.Cell(i), true
		}
	}
	// The grid is all but full, so look at every cell. The kth that is empty
	// replaces the choice with a chance of 1/k.
	empty := 0
	for i := range n {
		if len(g.read(a, i)) > 0 {
			continue
		}
		empty++
		if a.Rand().IntN(empty) == 0 {
			cell = g.board.Cell(i)
		}
	}
	return cell, empty > 0
}
