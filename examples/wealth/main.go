// Wealth is the model of the README.
package main

import (
	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
)

func main() {
	cli.Main(warptree.Define("wealth", "Traders give coins away at random.", func(b *warptree.Builder) {
		n := b.Int("traders", 10_000, 1, 10_000_000, "traders, each starting with one coin")
		b.Until(100 * warptree.Step)
		gifts := warptree.NewMailbox[int](b, "gifts")
		traders := warptree.NewKind[int](b, "trader")
		traders.Every(warptree.Step)
		traders.Create(n, func(_ *warptree.Agent, coins *int) { *coins = 1 })
		traders.Step(func(a *warptree.Agent, coins *int) {
			if *coins += len(gifts.Poll(a)); *coins > 0 {
				*coins--
				gifts.Send(a, traders.ID(a.Rand().IntN(n)), 0, 1)
			}
		})
		b.Metric("richest", "most coins held", traders.Max(func(coins *int) float64 { return float64(*coins) }))
	}))
}
