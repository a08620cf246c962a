// Mmck is an M/M/c/K queue: random arrivals, random service, c operators, and room for K callers in all.
package main

import (
	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/kit/queue"
)

var calls = warptree.Define("calls", "Callers wait for an operator, unless all lines are taken.", func(b *warptree.Builder) {
	rate := b.Float("rate", 2.7, 1e-6, 1e3, "calls in a step, which is as long as the mean call")
	c := b.Int("operators", 3, 1, 1_000_000, "operators")
	k := b.Int("lines", 8, 1, 1_000_000, "callers who can be talking or waiting")
	b.Require(k >= c, "there must be a line for each operator")
	operators, talk := queue.NewResource(b, "operators", c).Limit(k-c), queue.Exponential(1)
	queue.WarmUp(b, 100*warptree.Step)
	b.Until(100_000 * warptree.Step)

	callers := warptree.NewKind[struct{}](b, "caller")
	queue.Arrivals(b, "city", queue.Exponential(1/rate), func(a *warptree.Agent) { callers.Spawn(a, struct{}{}) })
	callers.OnBirth(func(a *warptree.Agent, _ *struct{}) { operators.Request(a) })
	callers.Step(func(a *warptree.Agent, _ *struct{}) {
		if operators.Granted(a) {
			a.After(talk(a))
			return
		}
		a.Die() // it was refused, or its call is over, and its death frees the operator
	})
})

func main() { cli.Main(calls) }
