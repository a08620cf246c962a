// Moran is the Moran process in continuous time. Each cell divides at the rate of its
// fitness, and its child replaces any cell, until all are mutants or none is.
package main

import (
	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
)

// A cell has an allele, which is 1 in a mutant and 0 in the rest.
type cell struct{ allele float64 }

var moran = warptree.Define("moran", "Mutants take a population over, or die out.", func(b *warptree.Builder) {
	n := b.Int("cells", 1000, 2, 10_000_000, "cells")
	mutants := b.Int("mutants", 100, 0, 10_000_000, "cells that start as mutants")
	advantage := b.Float("advantage", 0.01, -0.99, 100, "a mutant's fitness, less the 1 of the rest")

	cells := warptree.NewKind[cell](b, "cell")
	living := warptree.NewRoster(cells)
	share := cells.Mean(func(c *cell) float64 { return c.allele })
	lastShare := b.Statistic(share, warptree.Step)
	wait := func(a *warptree.Agent, c *cell) {
		a.After(warptree.Steps(a.Rand().ExpFloat64() / (1 + advantage*c.allele)))
	}
	cells.InTurnWhenDue()
	cells.Create(n, func(a *warptree.Agent, c *cell) {
		if a.Index() < mutants {
			c.allele = 1
		}
		wait(a, c)
	})
	cells.OnBirth(wait)
	cells.Step(func(a *warptree.Agent, c *cell) {
		victim, _ := living.Random(a)
		cells.Spawn(a, *c)
		a.Kill(victim)
		wait(a, c)
		if s := lastShare.Read(a); s == 0 || s == 1 {
			a.Stop()
		}
	})
	b.Metric("mutants", "their share of the cells", share)
})

func main() { cli.Main(moran) }
