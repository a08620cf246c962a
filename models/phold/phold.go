// Package phold is the standard benchmark of parallel simulation: agents pass
// tokens around at random.
package phold

import (
	"time"

	"github.com/warptree/warptree"
)

// Model is PHOLD.
var Model = warptree.Define("phold", "Agents pass tokens around after random delays.", func(b *warptree.Builder) {
	agents := b.Int("agents", 8192, 0, 100_000_000, "agents, each starting with one token")
	remote := b.Float("remote", 0.25, 0, 1, "chance of passing to a random agent, and not to oneself")
	lookahead := b.Time("lookahead", warptree.Step/10, "least delay of a pass")
	mean := b.Time("mean", warptree.Step, "mean delay of a pass")
	work := time.Duration(b.Int("work", 0, 0, 1e9, "nanoseconds of busy waiting in each activation"))
	b.Require(mean > 0 && mean >= lookahead, "parameter mean must be positive, and at least lookahead")
	b.Until(2000 * warptree.Step)
	b.Lookahead(lookahead)

	token := warptree.NewPort[struct{}](b, "token")
	holder := warptree.NewKind[int](b, "holder")
	delay := func(a *warptree.Agent) warptree.Time {
		return lookahead + warptree.Time(a.Rand().ExpFloat64()*float64(mean-lookahead))
	}
	holder.Create(agents, func(a *warptree.Agent, _ *int) { token.Send(a, a.ID(), delay(a), struct{}{}) })
	holder.Step(func(a *warptree.Agent, passes *int) {
		for range token.Received(a) {
			to := a.ID()
			if a.Rand().Float64() < remote {
				to = holder.ID(a.Rand().IntN(agents))
			}
			token.Send(a, to, delay(a), struct{}{})
			*passes++
		}
		if work > 0 {
			for start := time.Now(); time.Since(start) < work; {
			}
		}
	})
	b.Metric("passes", "tokens passed on", holder.Sum(func(passes *int) float64 { return float64(*passes) }))
})
