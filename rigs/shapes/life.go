package shapes

import "github.com/warptree/warptree"

// Life is Conway's cellular automaton, with an agent for each cell.
var Life = warptree.Define("life", "Cells on a torus live and die by the number of their living neighbours.", func(b *warptree.Builder) {
	side := b.Int("side", 100, 3, 10_000, "side of the torus")
	density := b.Float("density", 0.3, 0, 1, "share of the cells that are alive at the start")
	b.Until(50 * warptree.Step)

	board := warptree.Board{Width: side, Height: side, Wrap: true}
	alive := warptree.NewLayer[bool](b, "alive", board, nil)

	cells := warptree.NewKind[warptree.Cell](b, "cell")
	cells.Every(warptree.Step)
	cells.Create(side*side, func(a *warptree.Agent, at *warptree.Cell) {
		*at = board.Cell(a.Index())
		alive.Write(a, *at, a.Rand().Float64() < density)
	})
	cells.Step(func(a *warptree.Agent, at *warptree.Cell) {
		neighbours := 0
		for _, patch := range alive.Near(a, *at, 1) {
			if patch.Value && patch.At != *at {
				neighbours++
			}
		}
		alive.Write(a, *at, neighbours == 3 || neighbours == 2 && alive.Read(a, *at))
	})
	b.Metric("alive", "living cells", alive.Sum(func(living bool) float64 {
		if living {
			return 1
		}
		return 0
	}))
})
