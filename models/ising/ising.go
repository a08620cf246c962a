// Package ising is the Ising model of a magnet on a square lattice, by the rule of Metropolis.
package ising

import (
	"math"

	"github.com/warptree/warptree"
)

// Model is the magnet.
var Model = warptree.Define("ising", "Spins take turns to line up with their neighbours, against the heat.", func(b *warptree.Builder) {
	side := b.Int("side", 100, 2, 10_000, "side of the torus")
	temperature := b.Float("temperature", 2, 0.001, 1000, "in units of the coupling; order is lost above 2.269")
	up := b.Float("up", 0.6, 0, 1, "share of the spins that start up; at 0.5 domains last longest")
	warmUp := b.Time("warm_up", 300*warptree.Step, "time from which mean_magnetisation is averaged")
	b.Until(500 * warptree.Step)

	board := warptree.Board{Width: side, Height: side, Wrap: true}
	spins := warptree.NewLayer[int8](b, "spins", board, nil)
	spins.Draw(func(_ warptree.Cell, spin int8, _ warptree.Time) warptree.Colour { return warptree.Heat(float64(spin)) })
	spins.DrawKey(warptree.Key{Name: "up", Colours: []warptree.Colour{warptree.Heat(1)}}, warptree.Key{Name: "down", Colours: []warptree.Colour{warptree.Heat(0)}})
	// The chance of a flip depends on the spin times the sum of its neighbours: 2 or 4, or else it is certain.
	chance := [...]float64{2: math.Exp(-4 / temperature), 4: math.Exp(-8 / temperature)}

	sites := warptree.NewKind[warptree.Cell](b, "site")
	sites.InTurn(warptree.Step)
	sites.Create(side*side, func(a *warptree.Agent, at *warptree.Cell) {
		*at = board.Cell(a.Index())
		if a.Rand().Float64() < up {
			spins.Write(a, *at, 1)
		} else {
			spins.Write(a, *at, -1)
		}
	})
	sites.Step(func(a *warptree.Agent, at *warptree.Cell) {
		spinAt := func(dx, dy int) int8 { return spins.Read(a, warptree.Cell{X: at.X + dx, Y: at.Y + dy}) }
		spin := spinAt(0, 0)
		agreement := spin * (spinAt(-1, 0) + spinAt(1, 0) + spinAt(0, -1) + spinAt(0, 1))
		if agreement <= 0 || a.Rand().Float64() < chance[agreement] {
			spins.Write(a, *at, -spin)
		}
	})

	total := spins.Sum(func(spin int8) float64 { return float64(spin) })
	magnetisation := warptree.Combine(func(sum []float64) float64 { return math.Abs(sum[0]) / float64(side*side) }, total)
	b.Metric("magnetisation", "size of the mean spin", magnetisation)
	b.Metric("mean_magnetisation", "its average over time, after the warm-up", b.TimeAverage(magnetisation, warmUp, warptree.Step))
})
