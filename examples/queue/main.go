// Queue is an M/M/c queue: random arrivals, random service, and one line for c tellers.
package main

import (
	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/kit/queue"
)

var bank = warptree.Define("bank", "Customers wait in one line for a teller.", func(b *warptree.Builder) {
	rate := b.Float("rate", 2.4, 1e-6, 1e3, "arrivals in a step")
	service := queue.Exponential(b.Float("service", 1, 1e-3, 1e6, "mean time with a teller"))
	tellers := queue.NewResource(b, "tellers", b.Int("tellers", 3, 1, 1_000_000, "tellers"))
	b.Until(100_000 * warptree.Step)

	customers := warptree.NewKind[struct{}](b, "customer")
	queue.Arrivals(b, "door", queue.Exponential(1/rate), func(a *warptree.Agent) { customers.Spawn(a, struct{}{}) })
	customers.OnBirth(func(a *warptree.Agent, _ *struct{}) { tellers.Request(a) })
	customers.Step(func(a *warptree.Agent, _ *struct{}) {
		if tellers.Granted(a) {
			a.After(service(a))
			return
		}
		tellers.Release(a)
		a.Die()
	})
})

func main() { cli.Main(bank) }
