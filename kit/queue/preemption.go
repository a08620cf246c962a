package queue

import (
	"maps"
	"slices"

	"github.com/warptree/warptree"
)

// preemptiveStation is the state of a resource whose family has a preemptive one.
type preemptiveStation struct {
	station
	tenants tenants
}

// tenants is those who hold units, and may lose them.
type tenants struct {
	tickets warptree.Map[warptree.ID, ticket]
	// agents and weakestFirst have priorities and tickets inverted. The heap may also hold some who have left.
	agents       warptree.Map[ticket, warptree.ID]
	weakestFirst heap
}

// neverServed is set in the tickets that a preemptive station issues. Without it, a ticket comes
// before all that have it, and has no deadline. One who is preempted goes back with that.
const neverServed ticket = 1 << (ticketBits - 1)

func (s *stationStep) wasPreempted(t ticket) bool { return s.tenants != nil && t&neverServed == 0 }

func inverted(e entry) entry { return entry{^e.key, ^e.ticket} }

func (t *tenants) add(a *warptree.Agent, who warptree.ID, e entry) {
	if t.weakestFirst.isStale(t.agents.Len()) {
		prune(a, &t.weakestFirst, &t.agents)
	}
	t.tickets.Set(a, who, e.ticket)
	t.agents.Set(a, ^e.ticket, who)
	t.weakestFirst.push(a, inverted(e))
}

func (t *tenants) remove(a *warptree.Agent, who warptree.ID) {
	held, _ := t.tickets.Get(who)
	t.tickets.Delete(a, who)
	t.agents.Delete(a, ^held)
}

// servePreempting is serve for a station that takes units from those with a higher number,
// and from anybody as a shift ends.
func (s *stationStep) servePreempting() {
	s.makeRoom(0, func(int64) bool { return true })
	for s.line.len() > 0 {
		head, w := s.line.head(s.moment)
		u, _ := s.users.Get(w.agent)
		if !s.makeRoom(u.units(), func(priority int64) bool { return priority > head.key }) {
			return
		}
		s.line.serve(s.moment, head, w.since)
		if s.wasPreempted(head.ticket) && s.counts() {
			s.line.served-- // it has been counted, though this wait has not
		}
		s.users.Set(s.a, w.agent, newUse(holding, u.units()))
		s.inUse += u.units()
		s.tenants.add(s.a, w.agent, entry{head.key, head.ticket &^ neverServed})
		if s.ousted[w.agent] {
			delete(s.ousted, w.agent) // others have left enough, and it need never know
		} else {
			s.family.sendGrant(s.moment, w.agent, slip{spare: Unlimited})
		}
	}
}

// makeRoom reports whether so many units are free, after it has ousted the weakest tenants. It
// ousts nobody if those who may be ousted have too few.
func (s *stationStep) makeRoom(units int, mayOust func(priority int64) bool) bool {
	type victim struct {
		entry
		agent warptree.ID
		units int
	}
	var victims []victim
	lacking := s.inUse + units - s.onDuty
	for t := s.tenants; lacking > 0; {
		top, who, found := first(s.a, &t.weakestFirst, &t.agents)
		if !found || !mayOust(inverted(top).key) {
			break
		}
		t.weakestFirst.dropTop(s.a)
		u, _ := s.users.Get(who)
		victims = append(victims, victim{inverted(top), who, u.units()})
		lacking -= u.units()
	}
	// The last victim may have so many that weaker ones can be spared.
	enough := lacking <= 0
	for _, v := range slices.Backward(victims) {
		if !enough || lacking+v.units <= 0 {
			lacking += v.units
			s.tenants.weakestFirst.push(s.a, inverted(v.entry))
		} else {
			s.oust(v.agent, v.units, v.entry)
		}
	}
	return enough
}

func (s *stationStep) oust(who warptree.ID, units int, e entry) {
	s.tenants.remove(s.a, who)
	s.inUse -= units
	s.line.enter(s.moment, who, place{Terms{Priority: int(e.key)}, s.now, e.ticket}, struct{}{})
	s.users.Set(s.a, who, newUse(e.ticket, units))
	if s.ousted == nil {
		s.ousted = map[warptree.ID]bool{}
	}
	s.ousted[who] = true
}

func (s *stationStep) tellOusted() {
	if len(s.ousted) == 0 {
		return
	}
	for _, who := range slices.Sorted(maps.Keys(s.ousted)) {
		s.family.answers.Send(s.a, who, 0, answer{verdict: preempted})
	}
	if s.counts() {
		s.family.preemptions.Add(s.a, len(s.ousted))
	}
}
