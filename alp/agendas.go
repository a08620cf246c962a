package alp

import (
	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/vt"
)

// waiting names an agenda.
type waiting uint8

const (
	ready waiting = iota
	// blocked agents wait for a reply, and held ones to be safe.
	blocked
	held
	agendaCount
)

// agendas says who is due when. An event names a page and some of its places, so a
// crowd that shares an instant costs one event for each page. Events are not taken
// back when an agent's plans change, but passed over when they come up.
type agendas struct {
	agents *population
	queues [agendaCount]agenda.Queue
	// calendar has some of the ready agenda, as slots, while waves under lookahead are large.
	calendar agenda.Calendar
	// Scratch.
	members []int32
}

func (g *agendas) init(agents *population) { g.agents = agents }

// put makes an agent due at an instant, in one of the agendas.
func (g *agendas) put(s slot, in waiting, due vt.Instant) {
	ag := g.agents.agent(s)
	ag.due, ag.waits = due, in
	if due != vt.Never {
		g.queues[in].Add(due, s.page(), s.bit())
	}
}

// first is the earliest agent of an agenda, and its instant, which is vt.Never if there is none.
func (g *agendas) first(in waiting) (slot, vt.Instant) {
	for {
		s, at := g.firstQueued(in)
		if from, _ := g.calendar.Today(); in == ready && from <= at && from != vt.Never {
			g.queueToday()
			continue
		}
		return s, at
	}
}

func (g *agendas) firstQueued(in waiting) (slot, vt.Instant) {
	queue := &g.queues[in]
	for queue.Len() > 0 {
		e := queue.First()
		pg := g.agents.pages[e.Member]
		for ; e.Bits != 0; e.Bits &= e.Bits - 1 {
			place := firstOf(e.Bits)
			if ag := &pg.agents[place]; ag.due == e.At && ag.waits == in {
				return slotAt(e.Member, place), e.At
			}
		}
		queue.Drop()
	}
	return noSlot, vt.Never
}

// queueToday moves the calendar's first day to the queue, which puts it in order.
func (g *agendas) queueToday() {
	from, until := g.calendar.Today()
	g.members = g.calendar.TakeToday(g.members[:0])
	for _, member := range g.members {
		s := slot(member)
		if ag := g.agents.agent(s); ag.waits == ready && ag.due >= from && ag.due < until {
			g.queues[ready].Add(ag.due, s.page(), s.bit())
		}
	}
}

// takeReady removes what is ready before an instant: the slots of the calendar's whole
// days, and the events of the queue.
func (g *agendas) takeReady(before vt.Instant, members []int32, events []agenda.Event) ([]int32, []agenda.Event) {
	for from, until := g.calendar.Today(); from < before; from, until = g.calendar.Today() {
		if until <= before {
			members = g.calendar.TakeToday(members)
		} else {
			g.queueToday()
		}
	}
	return members, g.queues[ready].Take(events, before)
}

// parked reports whether any agent may be blocked or held.
func (g *agendas) parked() bool { return g.queues[blocked].Len()+g.queues[held].Len() > 0 }

// bloated reports whether most events must be void.
func (g *agendas) bloated() bool { return g.queues[ready].Len() > 3*g.agents.size+1024 }

// reminders collects events for the ready agenda, and joins those of one page and instant.
type reminders struct {
	events []agenda.Event
	// recent gives the place in events of the latest with each hash.
	recent [512]int32
}

func (r *reminders) add(due vt.Instant, page int32, bit places) {
	recent := &r.recent[(uint64(due)*0x9e3779b97f4a7c15>>55+uint64(page))%uint64(len(r.recent))]
	if i := int(*recent); i < len(r.events) && r.events[i].At == due && r.events[i].Member == page {
		r.events[i].Bits |= bit
		return
	}
	*recent = int32(len(r.events))
	r.events = append(r.events, agenda.Event{})
	e := &r.events[len(r.events)-1]
	e.At, e.Bits, e.Member = due, bit, page
}

// enter moves the events to the agenda.
func (r *reminders) enter(g *agendas) {
	for i := range r.events {
		e := &r.events[i]
		g.queues[ready].Add(e.At, e.Member, e.Bits)
	}
	r.events = r.events[:0]
}

// due is the instant at which a slot next needs attention.
func (a *ALP) due(s slot) vt.Instant {
	at := a.wakes(s)
	if doubt := a.history.firstDoubt(a.agents.agent(s)); doubt != nil {
		at = min(at, doubt.at)
	}
	return at
}

// wakes is the instant of an agent's next activation.
func (a *ALP) wakes(s slot) vt.Instant {
	if a.phase.at != 0 {
		return a.phase.wakes(a.agents.page(s), s.place())
	}
	return a.agents.page(s).wakes(s.place())
}

// schedule makes an agent ready for whenever it is due.
func (a *ALP) schedule(s slot) {
	due := a.due(s)
	if !a.own.pad.Accepts(due) {
		a.agendas.put(s, ready, due)
		return
	}
	ag := a.agents.agent(s)
	ag.due, ag.waits = due, ready
	a.own.pad.Add(due, int32(s))
}

// next is the earliest activation that is due.
func (a *ALP) next() vt.Instant {
	_, next := a.agendas.first(ready)
	if a.wave.unfinished() {
		next = min(next, a.wave.at)
	}
	if a.agendas.parked() {
		_, firstBlocked := a.agendas.first(blocked)
		_, firstHeld := a.agendas.first(held)
		next = min(next, firstBlocked, firstHeld)
	}
	return next
}

// nextReady is the earliest agent that can run. If the ALP leads, it first raises the bound.
func (a *ALP) nextReady() (slot, vt.Instant) {
	if a.agendas.bloated() && a.phase.at == 0 {
		a.rewriteAgenda()
	}
	s, at := a.agendas.first(ready)
	b := &a.bounds
	if at < b.safe || at >= min(b.lead, b.limit) {
		return s, at
	}
	if !a.agendas.parked() {
		a.raise(min(b.lead, at.After(a.reach)))
		return s, at
	}
	// Raising may free a held agent that comes first.
	a.raise(min(b.lead, a.next().After(a.reach)))
	return a.agendas.first(ready)
}

// rewriteAgenda makes the ready agenda anew, from the agents themselves.
func (a *ALP) rewriteAgenda() {
	a.agendas.queues[ready].Clear()
	a.agendas.calendar.Clear()
	a.sharePages(a.agents.pages, func(l *lane, pg *page) {
		for set := pg.used; set != 0; set &= set - 1 {
			place := firstOf(set)
			if ag := &pg.agents[place]; ag.waits == ready && ag.due != vt.Never {
				l.reminders.add(ag.due, pg.number, 1<<place)
			}
		}
	})
	for _, l := range a.lanes {
		l.reminders.enter(&a.agendas)
	}
}
