package queue

import (
	"fmt"

	"github.com/warptree/warptree"
)

// Delay draws a span of time, such as that between two arrivals.
type Delay func(a *warptree.Agent) warptree.Time

// Exponential draws delays with a mean that is given in steps. As the gaps between
// arrivals, they make a Poisson process with a rate of 1/mean.
func Exponential(mean float64) Delay {
	return func(a *warptree.Agent) warptree.Time { return warptree.Steps(a.Rand().ExpFloat64() * mean) }
}

// Arrivals calls arrive after each gap, from time 0 on. Mostly arrive spawns a customer.
// It is the step of one agent, of a kind with the given name.
func Arrivals(b *warptree.Builder, name string, gap Delay, arrive func(a *warptree.Agent)) {
	b.Require(gap != nil && arrive != nil, fmt.Sprintf("arrivals %s need a gap and a function to call", name))
	source := warptree.NewKind[struct{}](b, name)
	source.Create(1, func(a *warptree.Agent, _ *struct{}) { a.After(gap(a)) })
	source.Step(func(a *warptree.Agent, _ *struct{}) {
		a.After(gap(a))
		arrive(a)
	})
}
