// Tasep is the totally asymmetric simple exclusion process. Particles on a ring hop forward
// at random times, if the next site is empty. At half filling the current is a quarter.
package main

import (
	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
)

var tasep = warptree.Define("tasep", "Particles hop round a ring, and cannot pass.", func(b *warptree.Builder) {
	sites := b.Int("sites", 10_000, 2, 20_000_000, "sites in the ring")
	density := b.Float("density", 0.5, 0, 1, "share of the sites that have a particle")
	shuffled := b.Bool("shuffled", false, "let each particle try once in every step, which is another model")
	b.Until(200 * warptree.Step)

	ring := warptree.NewGrid[struct{}](b, "ring", warptree.Board{Width: sites, Height: 1, Wrap: true})
	particles, hops := warptree.NewKind[warptree.Cell](b, "particle"), b.Tally("hops", "hops so far")
	wait := func(a *warptree.Agent) { a.After(warptree.Steps(a.Rand().ExpFloat64())) }
	if shuffled {
		particles.InTurn(warptree.Step)
		wait = func(*warptree.Agent) {}
	} else {
		particles.InTurnWhenDue()
	}
	starts := b.Rand().Perm(sites)
	particles.Create(int(density*float64(sites)), func(a *warptree.Agent, at *warptree.Cell) {
		*at = ring.Move(a, warptree.Cell{X: starts[a.Index()]}, struct{}{})
		wait(a)
	})
	particles.Step(func(a *warptree.Agent, at *warptree.Cell) {
		if next := (warptree.Cell{X: at.X + 1}); ring.Empty(a, next) {
			*at = ring.Move(a, next, struct{}{})
			hops.Add(a, 1)
		}
		wait(a)
	})
	current := func(v []float64) float64 { return v[0] / max(v[1], 1) / float64(sites) }
	b.Metric("current", "hops for each site and step", warptree.Combine(current, hops.Total(), warptree.Clock()))
})

func main() { cli.Main(tasep) }
