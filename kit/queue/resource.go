package queue

import (
	"fmt"
	"math"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/vt"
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
	requests *warptree.Port[Terms]
	answers  *warptree.Port[answer]
	books    *books
}

// A request and an answer each fit in a letter that takes no memory.
const (
	// releasePatience makes Terms a release.
	releasePatience warptree.Time = -1
	// refused, as an answer's since, says that patience has run out.
	refused warptree.Time = -1
)

// answer gives an agent a unit, and says what it would need to go back to its place. A priority
// other than 0 comes in a letter of its own.
type answer struct {
	since warptree.Time
	// ticket is the low half of the agent's.
	ticket uint32
	// spare is how many bids the station can meet without this unit: it has so many that are free or
	// went to agents further back.
	spare uint32
}

// Checkpoints describe the ports so, though they hold none of their mail.
const (
	requestSignature = "{release bool; terms {Priority int; Patience int64}}"
	answerSignature  = "{index int; granted bool}"
)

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
	family := &resources{name: name, capacity: capacity, kind: newOnCall[station](b, name, n), books: booksOf(b)}
	family.requests = warptree.NewPort[Terms](b, name+"-request")
	requests, _ := lastPort(b)
	family.answers = warptree.NewPort[answer](b, name+"-answer")
	answers, number := lastPort(b)
	requests.Signature, answers.Signature = requestSignature, answerSignature
	family.books.yields[number] = family.books.yieldsUnit
	family.books.stations += n
	family.books.resources = append(family.books.resources, family)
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
	r.family.requests.Send(a, r.id(), 0, terms)
	postpone(a, requesting, r.id(), int64(terms.Priority), int64(terms.Patience))
}

// Release gives the agent's unit back, or takes the agent out of the line, which counts as
// reneging. If it has neither unit nor place, nothing happens. An agent that dies or is killed
// releases all that it holds or awaits.
func (r Resource) Release(a *warptree.Agent) {
	r.family.requests.Send(a, r.id(), 0, Terms{Patience: releasePatience})
	postpone(a, releasing, r.id())
}

func (r Resource) id() warptree.ID { return r.family.kind.ID(r.index) }

// Granted reports whether the agent was given a unit at this instant.
func (r Resource) Granted(a *warptree.Agent) bool { return r.answered(a, true) }

// Reneged reports whether the agent's patience ran out at this instant. It has left the line.
func (r Resource) Reneged(a *warptree.Agent) bool { return r.answered(a, false) }

func (r Resource) answered(a *warptree.Agent, granted bool) bool {
	return slices.ContainsFunc(r.family.answers.Received(a), func(l warptree.Letter[answer]) bool {
		return l.From == r.id() && granted == (l.Value.since != refused)
	})
}

// step hears all requests of an instant before it grants any, so that priorities count among them.
func (f *resources) step(a *warptree.Agent, s *station) {
	requests, busy := f.requests.Received(a), s.busy.count
	var recalls []warptree.Letter[recall]
	if len(requests) < len(received(a)) {
		recalls = f.books.recalls.Received(a)
		busy -= f.takeBack(a, s, recalls)
	}
	isUser := func(l warptree.Letter[recall]) bool { return l.Value.why == died && s.has(l.Value.agent) }
	if len(requests) == 0 && busy == s.busy.count && !a.Fired() && !slices.ContainsFunc(recalls, isUser) {
		return // the death of a stranger must leave no trace, not even in how the averages are rounded
	}

	contested, claimed := f.books.readNotes(frameOf(a))
	gone := make([]warptree.ID, 0, fewLeavers)
	s.line.expire(a, func(who warptree.ID, _ ticket) {
		s.users.Delete(a, who)
		f.answers.Send(a, who, 0, answer{since: refused})
		gone = append(gone, who)
	})
	for _, l := range warptree.Shuffled(a, requests) {
		switch {
		case l.Value.Patience == releasePatience:
			busy -= s.release(a, l.From)
			gone = append(gone, l.From)
			if contested {
				f.books.recalls.Send(a, a.ID(), 0, recall{l.From, left})
			}
		case s.has(l.From):
			a.Fail(fmt.Sprintf("the agent with id %d asked for resource %s while it held or awaited a unit of it: release first", l.From, f.name))
		default:
			s.users.Set(a, l.From, s.line.join(a, l.From, l.Value, struct{}{}))
		}
	}
	for _, l := range recalls {
		if isUser(l) {
			busy -= s.release(a, l.Value.agent)
			gone = append(gone, l.Value.agent)
		}
	}
	for i := 0; claimed && i < len(gone); i++ {
		f.books.notes.settleRequests(frameOf(a), vt.ID(gone[i]), s.has(gone[i]))
	}

	for ; busy < f.capacity && !s.line.empty(); busy++ {
		f.grantNext(a, s, f.capacity-busy-1)
	}
	s.busy.set(a.Now(), busy)
	wakeAt(a, s.line.settle(a))
}

// grantNext serves the first in line, which leaves so many units spare.
func (f *resources) grantNext(a *warptree.Agent, s *station, spare int) {
	w, first := s.line.serve(a)
	s.users.Set(a, w.agent, holding)
	f.answers.Send(a, w.agent, 0, answer{w.since, uint32(first.ticket), uint32(min(spare, math.MaxInt32))})
	if first.key != 0 {
		f.books.priorities.Send(a, w.agent, 0, int(first.key))
	}
}

// has reports whether an agent holds or awaits a unit.
func (s *station) has(who warptree.ID) bool {
	_, known := s.users.Get(who)
	return known
}

// release ends an agent's use of the station, if any, and counts the units that it frees.
func (s *station) release(a *warptree.Agent, who warptree.ID) (units int) {
	held, known := s.users.Get(who)
	if !known {
		return 0
	}
	s.users.Delete(a, who)
	if held == holding {
		return 1
	}
	s.line.withdraw(a, held)
	return 0
}
