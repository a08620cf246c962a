package shapes

import "github.com/warptree/warptree"

// Diffusion is a field of numbers, with an agent for each cell.
var Diffusion = warptree.Define("diffusion", "Heat spreads over a torus from a warm square.", func(b *warptree.Builder) {
	side := b.Int("side", 100, 1, 10_000, "side of the torus")
	rate := b.Float("rate", 0.2, 0, 0.25, "share of a difference that flows between two cells in a step")
	b.Until(50 * warptree.Step)

	board := warptree.Board{Width: side, Height: side, Wrap: true}
	warmth := make([]float64, side*side)
	for i := range warmth {
		warmth[i] = b.Rand().Float64()
		if c := board.Cell(i); c.X < side/2 && c.Y < side/2 {
			warmth[i] += 100
		}
	}
	heat := warptree.NewLayer(b, "heat", board, func(c warptree.Cell) float64 { return warmth[c.Y*side+c.X] })

	patches := warptree.NewKind[warptree.Cell](b, "patch")
	patches.Every(warptree.Step)
	patches.Create(side*side, func(a *warptree.Agent, at *warptree.Cell) { *at = board.Cell(a.Index()) })
	patches.Step(func(a *warptree.Agent, at *warptree.Cell) {
		here, inflow := heat.Read(a, *at), 0.0
		for _, next := range adjacent(*at) {
			inflow += heat.Read(a, next) - here
		}
		heat.Write(a, *at, here+rate*inflow)
	})
	b.Metric("heat", "in all cells, which stays the same", heat.Sum(func(h float64) float64 { return h }))
	b.Metric("squares", "sum of the cells' squares, which falls as they even out", heat.Sum(func(h float64) float64 { return h * h }))
})
