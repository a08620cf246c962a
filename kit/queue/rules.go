package queue

import (
	"fmt"
	"slices"

	"github.com/warptree/warptree"
)

// rules is what the build has said of one resource.
type rules struct {
	// capacity is the most units that there are at any time.
	capacity, limit int
	preemptive      bool
	shifts          *timetable
}

func (f *resources) rulesOf(index int) *rules {
	if f.own == nil {
		return &f.standard
	}
	return &f.own[index]
}

// ownRules is for a build that changes them.
func (r Resource) ownRules() *rules {
	f := r.family
	checkOpen(f.books.b)
	if f.own == nil {
		f.own = slices.Repeat([]rules{f.standard}, f.kind.Len())
	}
	return &f.own[r.index]
}

// Limit lets at most so many agents wait, besides those who hold units. One who would be
// the next is [Resource.Refused], whatever its priority, and the metric NAME_refused counts it.
// Like the other rules, it is set during the build, and returns the resource.
func (r Resource) Limit(waiting int) Resource {
	f, b := r.family, r.family.books.b
	b.Require(waiting >= 0, fmt.Sprintf("the line of resource %s has a limit of %d; it cannot be negative", f.name, waiting))
	r.ownRules().limit = waiting
	if f.refusals == nil {
		f.refusals = new(b.Tally(f.name+"_refused", "requests that found the line full"))
	}
	return r
}

// Preemptive lets the first in line take the units of holders whose priority has a higher
// number: first from the highest, and among equals from the last who came. Such a holder is
// [Resource.Preempted]. It goes back to its old place in line, where it has no end to its
// patience and is not refused. The metric NAME_preempted counts how often that happens.
func (r Resource) Preemptive() Resource {
	f, b := r.family, r.family.books.b
	r.ownRules().preemptive = true
	if f.preemptions == nil {
		f.preemptions = new(b.Tally(f.name+"_preempted", "times that a holder lost its units"))
		widen(b, f.kind.ID(0), func(a *warptree.Agent, s *preemptiveStation) { f.step(a, &s.station, &s.tenants) })
	}
	return r
}

// occupancy is what agents can see of a resource.
type occupancy struct{ waiting, inUse int }

// Visible lets agents read [Resource.Waiting] and [Resource.InUse], at the cost of a write for each change.
func (r Resource) Visible() Resource {
	if f := r.family; f.shown == nil {
		f.shown = warptree.NewVar[occupancy](f.books.b, f.name+"-line", f.kind.Len(), nil)
	}
	return r
}

// Waiting is the length of the line of a [Resource.Visible] resource. A request shows there from
// the instant at which it could be answered, so agents who come together see the same.
func (r Resource) Waiting(a *warptree.Agent) int { return r.occupancy(a).waiting }

// InUse is the units that are held, as [Resource.Waiting] sees them.
func (r Resource) InUse(a *warptree.Agent) int { return r.occupancy(a).inUse }

func (r Resource) occupancy(a *warptree.Agent) occupancy {
	if r.family.shown == nil {
		a.Fail(fmt.Sprintf("looked at resource %s, which is not visible: call its Visible during the build", r.family.name))
	}
	return r.family.shown.Read(a, r.index)
}
