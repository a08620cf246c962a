package queue

import (
	"fmt"
	"math"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/vt"
)

// Container holds an amount of something, such as fuel or money. Agents wait in one line until
// there is room for all that they put, and in another until there is all that they want to get.
// Nobody passes the first in a line. As at a [Store], an agent may wait several times over, and
// its death withdraws its gets.
//
// Its metrics are NAME_level, and those of a [Resource]'s line for NAME_put and NAME_get.
type Container struct {
	family *containers
	index  int
}

// containers is what those that were declared together share. Each is one agent.
type containers struct {
	name      string
	capacity  float64
	kind      *warptree.Kind[tank]
	transfers *warptree.Port[request[float64]]
	outcomes  *warptree.Port[outcome]
	shown     *warptree.Var[float64]
	books     *books
}

// NewContainer declares a container that has room for so much, and starts with the initial amount.
// The capacity may be [Unlimited].
func NewContainer(b *warptree.Builder, name string, capacity, initial float64) Container {
	return NewContainers(b, name, 1, capacity, initial)[0]
}

// NewContainers declares n containers. They count as one kind, and their metrics cover them all.
func NewContainers(b *warptree.Builder, name string, n int, capacity, initial float64) []Container {
	b.Require(n > 0 && capacity > 0, fmt.Sprintf("there are to be %d of container %s, with a capacity of %g; both must be above 0", n, name, capacity))
	capacity = math.Min(capacity, math.MaxFloat64)
	b.Require(initial >= 0 && initial <= capacity, fmt.Sprintf("container %s is to start with %g; that must be from 0 to its capacity of %g", name, initial, capacity))
	k := booksOf(b)
	k.hasGets = true
	f := &containers{
		name: name, capacity: capacity, books: k,
		kind:      newOnCall(b, name, n, func(_ *warptree.Agent, t *tank) { t.stock.count = initial }),
		transfers: warptree.NewPort[request[float64]](b, name+"-transfer"),
		outcomes:  warptree.NewPort[outcome](b, name+"-outcome"),
		shown:     warptree.NewVar(b, name+"-level", n, func(int) float64 { return initial }),
	}
	f.kind.Step(f.step)

	b.Metric(name+"_level", "amount held, on average over time", meanLevel(k, f.kind, func(t *tank) *level[float64] { return &t.stock }))
	lineMetrics(k, name+"_put", "puts", f.kind, func(t *tank) *line[float64] { return &t.putters })
	lineMetrics(k, name+"_get", "gets", f.kind, func(t *tank) *line[float64] { return &t.getters })

	all := make([]Container, n)
	for i := range all {
		all[i] = Container{f, i}
	}
	return all
}

// Put offers an amount. The agent takes a step when it has been [Container.Stored].
func (c Container) Put(a *warptree.Agent, amount float64) { c.PutOn(a, amount, Terms{}) }

// PutOn is Put with a priority or a patience. If the agent reneges, nothing is put.
func (c Container) PutOn(a *warptree.Agent, amount float64, terms Terms) {
	c.send(a, request[float64]{true, terms, amount})
}

// Get asks for an amount. The agent takes a step when it has [Container.Got] it.
func (c Container) Get(a *warptree.Agent, amount float64) { c.GetOn(a, amount, Terms{}) }

// GetOn is Get with a priority or a patience.
func (c Container) GetOn(a *warptree.Agent, amount float64, terms Terms) {
	c.send(a, request[float64]{false, terms, amount})
	postpone(a, getting, vt.ID(c.id()), 0, 0)
}

func (c Container) send(a *warptree.Agent, r request[float64]) {
	r.terms.check(a)
	if f := c.family; !(r.item >= 0 && r.item <= f.capacity) {
		a.Fail(fmt.Sprintf("asked container %s for an amount of %g; it must be from 0 to the capacity of %g", f.name, r.item, f.capacity))
	}
	c.family.transfers.Send(a, c.id(), 0, r)
}

func (c Container) id() warptree.ID { return c.family.kind.ID(c.index) }

// Level is the amount that the container held before this instant. A put or a get shows
// there from the instant at which it is answered.
func (c Container) Level(a *warptree.Agent) float64 { return c.family.shown.Read(a, c.index) }

// Stored reports whether an amount of the agent's went into the container at this instant.
func (c Container) Stored(a *warptree.Agent) bool { return c.answered(a, stored) }

// Got reports whether the agent was given an amount at this instant.
func (c Container) Got(a *warptree.Agent) bool { return c.answered(a, got) }

// Reneged reports whether the patience of a put or a get ran out at this instant.
func (c Container) Reneged(a *warptree.Agent) bool { return c.answered(a, reneged) }

func (c Container) answered(a *warptree.Agent, wanted outcome) bool {
	return slices.ContainsFunc(c.family.outcomes.Received(a), func(l warptree.Letter[outcome]) bool {
		return l.From == c.id() && l.Value == wanted
	})
}
