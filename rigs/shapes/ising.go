package shapes

import (
	"math"

	"github.com/warptree/warptree"
)

// Ising is a lattice whose sites are updated one by one, each at random times.
var Ising = warptree.Define("ising", "Spins on a torus turn toward their neighbours, at random times.", func(b *warptree.Builder) {
	side := b.Int("side", 100, 1, 10_000, "side of the torus")
	temperature := b.Float("temperature", 2.3, 0.01, 100, "how much spins ignore their neighbours; order sets in below about 2.27")
	b.Until(20 * warptree.Step)

	board := warptree.Board{Width: side, Height: side, Wrap: true}
	spins := warptree.NewLayer[int](b, "spin", board, nil)
	flips := b.Tally("flips", "changes of a spin")
	wait := func(a *warptree.Agent) { a.After(warptree.Steps(a.Rand().ExpFloat64())) }

	sites := warptree.NewKind[warptree.Cell](b, "site")
	sites.Create(side*side, func(a *warptree.Agent, at *warptree.Cell) {
		*at = board.Cell(a.Index())
		spins.Write(a, *at, 2*a.Rand().IntN(2)-1)
		wait(a)
	})
	sites.Step(func(a *warptree.Agent, at *warptree.Cell) {
		spin, field := spins.Read(a, *at), 0
		for _, next := range adjacent(*at) {
			field += spins.Read(a, next)
		}
		// This is Glauber's rule.
		cost := float64(2 * spin * field)
		if a.Rand().Float64() < 1/(1+math.Exp(cost/temperature)) {
			spins.Write(a, *at, -spin)
			flips.Add(a, 1)
		}
		wait(a)
	})
	b.Metric("magnetisation", "sum of the spins", spins.Sum(func(spin int) float64 { return float64(spin) }))
})
