// Package mmc is an M/M/c queue, in which every customer is an agent.
package mmc

import (
	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/queue"
)

// Model is the bank.
var Model = warptree.Define("mmc", "Customers come at random, and wait in one line for a teller.", func(b *warptree.Builder) {
	n := b.Int("tellers", 3, 1, 1_000_000, "tellers, who each take a step with a customer on average")
	load := b.Float("load", 0.8, 0.001, 2, "arrivals in a step for each teller")
	b.Until(1000 * warptree.Step)

	tellers, customers := queue.NewResource(b, "tellers", n), warptree.NewKind[struct{}](b, "customer")
	gap, service := queue.Exponential(1/(load*float64(n))), queue.Exponential(1)
	queue.Arrivals(b, "door", gap, func(a *warptree.Agent) { customers.Spawn(a, struct{}{}) })
	customers.OnBirth(func(a *warptree.Agent, _ *struct{}) { tellers.Request(a) })
	customers.Step(func(a *warptree.Agent, _ *struct{}) {
		if !tellers.Granted(a) { // its time with the teller is over
			tellers.Release(a)
			a.Die()
			return
		}
		a.After(service(a))
	})
})
