// Barabasi grows the network of Barabási and Albert. In each step a node arrives, and links to
// m others, which it draws by their degrees.
package main

import (
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
)

var growth = warptree.Define("barabasi", "Newcomers link to those who have many links.", func(b *warptree.Builder) {
	n := b.Int("nodes", 100_000, 1, 10_000_000, "nodes in the end")
	m := b.Int("links", 2, 1, 100, "links that each makes")

	network := warptree.NewGraph[struct{}](b, "network", n, nil)
	nodes := warptree.NewKind[struct{}](b, "node")
	byDegree := warptree.NewRoster(nodes)
	nodes.InTurnWhenDue()
	nodes.Create(n, func(a *warptree.Agent, _ *struct{}) { a.At(warptree.Time(a.Index()) * warptree.Step) })
	nodes.Step(func(a *warptree.Agent, _ *struct{}) {
		chosen := make([]warptree.ID, 0, 4)
		for len(chosen) < min(m, a.Index()) {
			other, _ := byDegree.Weighted(a)
			if a.Index() <= m { // the first few all link to each other
				other = nodes.ID(len(chosen))
			}
			if !slices.Contains(chosen, other) {
				chosen = append(chosen, other)
			}
		}
		for _, other := range chosen {
			network.Link(a, a.Index(), nodes.Index(other), struct{}{})
			network.Link(a, nodes.Index(other), a.Index(), struct{}{})
			byDegree.SetWeight(a, other, byDegree.Weight(a, other)+1)
		}
		byDegree.SetWeight(a, a.ID(), float64(len(chosen)))
	})
	degrees := network.Degrees()
	b.Histogram("degree", "nodes by their links", degrees, float64(m+1), float64(m+2), float64(10*m))
	b.Metric("hub", "the most links of any node", degrees.Quantile(1))
})

func main() { cli.Main(growth) }
