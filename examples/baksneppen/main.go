// Baksneppen is the model of evolution by Bak and Sneppen. In each step the least fit species
// of a ring mutates, and so do its two neighbours. Nearly all end up fitter than 0.667.
package main

import (
	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
)

var evolution = warptree.Define("baksneppen", "The least fit species mutates, with its neighbours.", func(b *warptree.Builder) {
	n := b.Int("species", 1000, 3, 10_000_000, "species in the ring")
	b.Until(2_000_000 * warptree.Step)

	species := warptree.NewKind[struct{}](b, "species")
	fitness := warptree.NewAttribute[float64](species, "fitness")
	itself := func(f float64) float64 { return f }
	byFitness := warptree.NewIndex(fitness, itself)
	species.Create(n, func(a *warptree.Agent, _ *struct{}) { fitness.Set(a, a.ID(), a.Rand().Float64()) })

	nature := warptree.NewKind[struct{}](b, "nature")
	nature.InTurnWhenDue()
	nature.Create(1, func(a *warptree.Agent, _ *struct{}) { a.After(0) })
	nature.Step(func(a *warptree.Agent, _ *struct{}) {
		weakest, _ := byFitness.Least(a)
		for offset := -1; offset <= 1; offset++ {
			fitness.Set(a, species.ID((species.Index(weakest)+offset+n)%n), a.Rand().Float64())
		}
		a.After(warptree.Step)
	})
	// Fitness ends up even between the threshold and 1.
	median := fitness.Distribution(itself).Quantile(0.5)
	b.Metric("threshold", "the fitness that nearly all exceed", warptree.Combine(func(m []float64) float64 { return 2*m[0] - 1 }, median))
})

func main() { cli.Main(evolution) }
