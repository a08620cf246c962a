package queue

import (
	"fmt"
	"slices"

	"github.com/warptree/warptree"
)

// Resource is some identical units, such as the tellers of a bank, and one line of agents
// who wait for them. An agent holds or waits for at most one unit of a resource.
//
// Its metrics are named after it: NAME_served, NAME_wait, NAME_reneged, NAME_waiting,
// NAME_longest and NAME_utilisation.
type Resource struct {
	family *resources
	index  int
}

// resources is what those that were declared together share. Each is one agent.
type resources struct {
	name     string
	capacity int
	kind     *warptree.Kind[station]
	requests *warptree.Port[request]
	answers  *warptree.Port[answer]
}

type request struct {
	release bool
	terms   Terms
}

type answer struct {
	index   int
	granted bool
}

// station is the state of a resource.
type station struct {
	line line[struct{}]
	// users has the ticket of each agent that waits, and holding for each that has a unit.
	users warptree.Map[warptree.ID, ticket]
	busy  level
}

const holding ticket = 0

// NewResource declares a resource with so many units.
func NewResource(b *warptree.Builder, name string, capacity int) Resource {
	return NewResources(b, name, 1, capacity)[0]
}

// NewResources declares n resources, each with a line of its own and so many units.
// They count as one kind, and their metrics cover them all.
func NewResources(b *warptree.Builder, name string, n, capacity int) []Resource {
	b.Require(n > 0 && capacity > 0, fmt.Sprintf("there are to be %d of resource %s, with a capacity of %d; both must be at least 1", n, name, capacity))
	family := &resources{
		name, capacity, warptree.NewKind[station](b, name),
		warptree.NewPort[request](b, name+"-request"), warptree.NewPort[answer](b, name+"-answer"),
	}
	family.kind.Create(n, nil)
	family.kind.Step(family.step)

	lineMetrics(b, name, "requests", family.kind, func(s *station) *line[struct{}] { return &s.line })
	busy := meanLevel(family.kind, func(s *station) *level { return &s.busy })
	b.Metric(name+"_utilisation", "share of the units in use, on average over time",
		warptree.Combine(func(v []float64) float64 { return v[0] / float64(n) / float64(capacity) }, busy))

	all := make([]Resource, n)
	for i := range all {
		all[i] = Resource{family, i}
	}
	return all
}

// Request asks for a unit. The agent takes a step when it is [Resource.Granted].
func (r Resource) Request(a *warptree.Agent) { r.RequestOn(a, Terms{}) }

// RequestOn is Request with a priority or a patience. The agent takes a step when it is
// granted a unit, or has [Resource.Reneged].
func (r Resource) RequestOn(a *warptree.Agent, terms Terms) {
	terms.check(a)
	r.family.requests.Send(a, r.family.kind.ID(r.index), 0, request{terms: terms})
}

// Release gives the agent's unit back, or takes the agent out of the line, which counts as
// reneging. If it has neither unit nor place, nothing happens. An agent that dies without
// releasing keeps its unit or its place for ever.
func (r Resource) Release(a *warptree.Agent) {
	r.family.requests.Send(a, r.family.kind.ID(r.index), 0, request{release: true})
}

// Granted reports whether the agent was given a unit at this instant.
func (r Resource) Granted(a *warptree.Agent) bool { return r.answered(a, true) }

// Reneged reports whether the agent's patience ran out at this instant. It has left the line.
func (r Resource) Reneged(a *warptree.Agent) bool { return r.answered(a, false) }

func (r Resource) answered(a *warptree.Agent, granted bool) bool {
	return slices.ContainsFunc(r.family.answers.Received(a), func(l warptree.Letter[answer]) bool { return l.Value == answer{r.index, granted} })
}

// step hears all requests of an instant before it grants any, so that priorities count among them.
func (f *resources) step(a *warptree.Agent, s *station) {
	s.line.expire(a, func(who warptree.ID) {
		s.users.Delete(a, who)
		f.answers.Send(a, who, 0, answer{a.Index(), false})
	})
	busy := s.busy.count
	for _, l := range warptree.Shuffled(a, f.requests.Received(a)) {
		held, known := s.users.Get(l.From)
		switch {
		case !l.Value.release && known:
			a.Fail(fmt.Sprintf("the agent with id %d asked for resource %s while it held or awaited a unit of it: release first", l.From, f.name))
		case !l.Value.release:
			s.users.Set(a, l.From, s.line.join(a, l.From, l.Value.terms, struct{}{}))
		case known && held == holding:
			s.users.Delete(a, l.From)
			busy--
		case known:
			s.users.Delete(a, l.From)
			s.line.withdraw(a, held)
		}
	}
	for ; busy < f.capacity && !s.line.empty(); busy++ {
		who := s.line.serve(a).agent
		s.users.Set(a, who, holding)
		f.answers.Send(a, who, 0, answer{a.Index(), true})
	}
	s.busy.set(a.Now(), busy)
	wakeAt(a, s.line.settle(a))
}
