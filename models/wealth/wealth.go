// Package wealth is the Boltzmann model of wealth (Drăgulescu and Yakovenko 2000):
// random gifts lead from equality to an exponential distribution.
package wealth

import "github.com/warptree/warptree"

// Model is the market.
var Model = warptree.Define("wealth", "Traders take turns to give a coin to one another at random.", func(b *warptree.Builder) {
	n := b.Int("traders", 10_000, 1, 100_000_000, "traders")
	start := b.Int("coins", 1, 0, 1_000_000, "coins that each starts with")
	b.Until(100 * warptree.Step)

	traders := warptree.NewKind[struct{}](b, "trader")
	purse := warptree.NewAttribute[int](traders, "purse")
	traders.InTurn(warptree.Step)
	traders.Create(n, func(a *warptree.Agent, _ *struct{}) { purse.Set(a, a.ID(), start) })
	traders.Step(func(a *warptree.Agent, _ *struct{}) {
		if own := purse.Get(a, a.ID()); own > 0 {
			purse.Set(a, a.ID(), own-1)
			other := traders.ID(a.Rand().IntN(n))
			purse.Set(a, other, purse.Get(a, other)+1)
		}
	})
	purse.Draw(func(coins int) warptree.Look {
		return warptree.Look{Colour: warptree.Heat(float64(coins) / float64(4*start))}
	})
	traders.DrawKey(warptree.HeatKey("coins", 0, float64(4*start)))

	amount := func(coins int) float64 { return float64(coins) }
	wealth := purse.Distribution(amount)
	b.Metric("coins", "coins in all", purse.Sum(amount))
	b.Metric("richest", "most coins held", wealth.Quantile(1))
	b.Metric("gini", "inequality, from 0 to 1", wealth.Gini())
})
