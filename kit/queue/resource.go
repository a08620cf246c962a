package queue

import (
	"fmt"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/vt"
)

// Resource is some identical units, such as the tellers of a bank, and one line of agents
// who wait for them. An agent has at most one request at a resource, granted or not.
//
// Its metrics are named after it: NAME_served, NAME_wait, NAME_reneged, NAME_waiting,
// NAME_longest and NAME_utilisation.
type Resource struct {
	family *resources
	index  int
	id     warptree.ID
}

// resources is what those that were declared together share. Each is one agent.
type resources struct {
	name  string
	kind  *warptree.Kind[station]
	books *books

	requests                *warptree.Port[shortWish]
	answers                 *warptree.Port[answer]
	requestPort, answerPort uint8

	// standard is the rules of all, until own has those of each.
	standard rules
	own      []rules
	// These are nil until a rule needs them.
	refusals, preemptions *warptree.Tally
	shown                 *warptree.Var[occupancy]
}

// Checkpoints describe the ports so, though they hold none of their mail.
const (
	requestSignature = "{release bool; terms {Priority int; Patience int64}}"
	answerSignature  = "{index int; granted bool}"
)

// NewResource declares a resource with so many units.
func NewResource(b *warptree.Builder, name string, capacity int) Resource {
	return NewResources(b, name, 1, capacity)[0]
}

// NewResources declares n resources, each with a line of its own and so many units.
// They count as one kind, and their metrics cover them all.
func NewResources(b *warptree.Builder, name string, n, capacity int) []Resource {
	b.Require(n > 0 && capacity > 0, fmt.Sprintf("there are to be %d of resource %s, with a capacity of %d; both must be at least 1", n, name, capacity))
	k := booksOf(b)
	f := &resources{name: name, kind: newOnCall[station](b, name, n, nil), books: k, standard: rules{capacity: capacity, limit: Unlimited}}
	f.requests, f.requestPort = newPort[shortWish](b, name+"-request", requestSignature)
	f.answers, f.answerPort = newPort[answer](b, name+"-answer", answerSignature)
	k.yields[f.answerPort] = k.yieldsUnits
	k.stations += n
	k.resources = append(k.resources, f)
	f.kind.Step(func(a *warptree.Agent, s *station) { f.step(a, s, nil) })

	lineMetrics(k, name, "requests", f.kind, func(s *station) *line[struct{}] { return &s.line })
	busy := meanLevel(k, f.kind, func(s *station) *level[int] { return &s.busy })
	perResource := warptree.Combine(func(v []float64) float64 { return v[0] / float64(n) }, busy)
	b.Metric(name+"_utilisation", "share of the units in use, on average over time", ratio(perResource, ofHorizon(f.meanCapacity)))

	all := make([]Resource, n)
	for i := range all {
		all[i] = Resource{f, i, f.kind.ID(i)}
	}
	return all
}

// Request asks for a unit. The agent takes a step when it is [Resource.Granted].
func (r Resource) Request(a *warptree.Agent) { r.RequestOn(a, Terms{}) }

// RequestOn is Request with a priority or a patience. The agent takes a step when it is
// granted a unit, or has [Resource.Reneged].
func (r Resource) RequestOn(a *warptree.Agent, terms Terms) { r.RequestUnits(a, 1, terms) }

// RequestUnits is RequestOn for several units, which are granted and released together. While
// the first in line waits for enough of them, nobody passes it. A request is for at most a million.
func (r Resource) RequestUnits(a *warptree.Agent, units int, terms Terms) {
	k, f, rules := r.family.books, frameOf(a), r.family.rulesOf(r.index)
	terms.check(a)
	if most := min(rules.capacity, mostUnits); units < 1 || units > most {
		a.Fail(fmt.Sprintf("asked for %d units of resource %s; a request there is for 1 to %d", units, r.family.name, most))
	}
	// Whoever can preempt loses nothing by coming a round late, and so need not bid.
	w := wish{terms, units, !rules.preemptive && k.needsNote(f, vt.ID(r.id), terms.Priority)}
	if units == 1 {
		r.family.requests.Send(a, r.id, 0, w.short())
	} else {
		k.bulk.Send(a, r.id, 0, w)
	}
	// An earlier errand may be a release, which a death must not take for the last word.
	if w.noted {
		postpone(a, requesting, vt.ID(r.id), int64(terms.Priority), int64(units))
	} else if len(k.told) == 0 || f.HasErrands() {
		postpone(a, requesting, vt.ID(r.id), 0, 0)
	}
}

// Release gives the agent's units back, or takes the agent out of the line, which counts as
// reneging. If it has neither unit nor place, nothing happens. An agent that dies or is killed
// releases all that it holds or awaits.
func (r Resource) Release(a *warptree.Agent) {
	r.family.requests.Send(a, r.id, 0, shortWish{})
	postpone(a, releasing, vt.ID(r.id), 0, 0)
}

// Granted reports whether the agent was given its units at this instant.
func (r Resource) Granted(a *warptree.Agent) bool { return r.answered(a, granted) }

// Reneged reports whether the agent's patience ran out at this instant. It has left the line.
func (r Resource) Reneged(a *warptree.Agent) bool { return r.answered(a, gaveUp) }

// Refused reports whether the agent was turned away at this instant, as the line was at its [Resource.Limit].
func (r Resource) Refused(a *warptree.Agent) bool { return r.answered(a, refused) }

// Preempted reports whether the agent lost its units at this instant, at a [Resource.Preemptive]
// resource. It is back in line, and its timer is as it was.
func (r Resource) Preempted(a *warptree.Agent) bool { return r.answered(a, preempted) }

func (r Resource) answered(a *warptree.Agent, wanted verdict) bool {
	mails := received(a)
	for i := range mails {
		if m := &mails[i]; m.From == vt.ID(r.id) && r.family.books.verdictOf(m) == wanted {
			return true
		}
	}
	return false
}
