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
		traders := warptree.NewKind[struct{}](b, "trader")
		purse, living := warptree.NewAttribute[float64](traders, "purse"), warptree.NewRoster(traders)
		traders.InTurn(warptree.Step)
		traders.Create(n, func(a *warptree.Agent, _ *struct{}) { purse.Set(a, a.ID(), 1) })
		traders.Step(func(a *warptree.Agent, _ *struct{}) {
			other, _ := living.Random(a)
			if me := a.ID(); purse.Get(a, me) > 0 {
				purse.Set(a, me, purse.Get(a, me)-1)
				purse.Set(a, other, purse.Get(a, other)+1)
			}
		})
		coins := func(held float64) float64 { return held }
		b.Metric("coins", "coins in all", purse.Sum(coins))
		b.Metric("gini", "inequality, from 0 to 1", purse.Distribution(coins).Gini())
	}))
}
