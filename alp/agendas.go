package alp

import (
	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/vt"
)

// waiting names a queue of agents.
type waiting uint8

const (
	ready waiting = iota
	// blocked agents wait for answers, and held ones to be safe.
	blocked
	held
	queueCount
)

// agendas says who is due when. An event names a page and some of its members, so a
// crowd that shares an instant costs one event for each page. Events are not taken
// back when an agent's plans change, but passed over when they come up.
type agendas struct {
	agents *population
	queues [queueCount]agenda.Queue
	// calendar has some of the ready agents, as slots, while waves under lookahead are large.
	calendar agenda.Calendar
	pads     []*agenda.Pad
	// roughWillDo says that its days are shorter than the lookahead, and windowed that a window will take the first whole.
	roughWillDo, windowed bool
	// While turns go by rank, the lineup takes the place of the calendar.
	lineup *lineup
	// Scratch.
	slots []int32
}

// attach makes a lane's pad part of the calendar.
func (g *agendas) attach(pad *agenda.Pad) {
	g.calendar.Attach(pad)
	g.pads = append(g.pads, pad)
}

// put makes an agent due at an instant, in one of the queues.
func (g *agendas) put(s slot, in waiting, due vt.Instant) {
	ag := g.agents.agent(s)
	ag.due, ag.waits = due, in
	if due != vt.Never {
		g.queues[in].Add(due, s.page(), s.bit())
	}
}

// soonest is an instant before which no agent is ready. To spare sorting, it may be a little
// early. But beyond a limit it is vt.Never if nobody is due, since that ends a run.
func (g *agendas) soonest(limit vt.Instant) vt.Instant {
	queued, unsorted := g.firstAt(ready), g.firstUnsorted()
	if unsorted < queued && (!g.roughWillDo && !g.windowed || unsorted >= limit && !g.agents.firstFewAreDue()) {
		return g.earliest()
	}
	return min(queued, unsorted)
}

// soonestBefore is earliest for a window that has an end. It spares sorting the days that lie wholly
// in the window or beyond it, and gives their start, unless that is before a safe instant.
func (g *agendas) soonestBefore(safe, end vt.Instant) vt.Instant {
	unsorted := g.firstUnsorted()
	if g.lineup == nil && unsorted >= safe && unsorted < g.firstAt(ready) && (unsorted >= end || g.calendar.DayEnd(unsorted) <= end) {
		return unsorted
	}
	return g.earliest()
}

// passedBy is how far the calendar moves on with a speculative wave between two instants. If that
// takes whole days they stay open, for those who become due in them and make the next wave.
func (g *agendas) passedBy(at, until vt.Instant) vt.Instant {
	if g.calendar.DayEnd(until-1) == until {
		return at
	}
	return until
}

// earliest is the first instant at which an agent is ready, or vt.Never.
func (g *agendas) earliest() vt.Instant {
	for {
		at, from := g.firstAt(ready), g.firstUnsorted()
		switch {
		case from > at || from == vt.Never:
			return at
		case g.lineup != nil:
			g.queueStretch()
		default:
			g.queueDay(from)
		}
	}
}

// sortFirstDay must precede the gathering of turns. The calendar would give up a whole day, and a lineup
// does not put back those who are due later.
func (g *agendas) sortFirstDay() { g.earliest() }

// firstUnsorted is an instant that nobody in the calendar or the lineup precedes.
func (g *agendas) firstUnsorted() vt.Instant {
	if g.lineup != nil {
		return g.lineup.soonest()
	}
	return g.calendar.Soonest()
}

func (g *agendas) firstAt(in waiting) vt.Instant {
	_, at := g.first(in)
	return at
}

// first is the earliest agent of a queue, and its instant, which is vt.Never if there is none.
func (g *agendas) first(in waiting) (slot, vt.Instant) {
	queue := &g.queues[in]
	for queue.Len() > 0 {
		e := queue.First()
		pg := g.agents.pages[e.Member]
		for ; e.Bits != 0; e.Bits &= e.Bits - 1 {
			index := firstOf(e.Bits)
			if ag := &pg.agents[index]; ag.due == e.At && ag.waits == in {
				return slotAt(e.Member, index), e.At
			}
		}
		queue.Drop()
	}
	return noSlot, vt.Never
}

// queueDay moves the calendar's first day to the queue, which puts it in order.
func (g *agendas) queueDay(from vt.Instant) {
	until := g.calendar.DayEnd(from)
	g.slots = g.slots[:0]
	for _, pad := range g.pads {
		g.slots = pad.Take(until, g.slots)
	}
	g.calendar.Pass(until)
	for _, member := range g.slots {
		s := slot(member)
		if ag := g.agents.agent(s); ag.waits == ready && ag.due >= from && ag.due < until {
			g.queues[ready].Add(ag.due, s.page(), s.bit())
		}
	}
}

// queueStretch does the same for the lineup's first stretch.
func (g *agendas) queueStretch() {
	for s := range g.lineup.takeStretch {
		if agent := g.agents.seat(s); agent.agent().due == g.lineup.at {
			g.put(s, ready, g.lineup.rankOf(agent))
		}
	}
}

// queueCalendar moves the whole calendar to the queue, and closes it.
func (g *agendas) queueCalendar() {
	g.calendar.Close()
	for from := g.calendar.Soonest(); from != vt.Never; from = g.calendar.Soonest() {
		g.queueDay(from)
	}
}

// parked reports whether any agent may be blocked or held.
func (g *agendas) parked() bool { return g.queues[blocked].Len()+g.queues[held].Len() > 0 }

// firstParked is the earliest instant of such an agent, or vt.Never.
func (g *agendas) firstParked() vt.Instant {
	if !g.parked() {
		return vt.Never
	}
	return min(g.firstAt(blocked), g.firstAt(held))
}

// bloated reports whether most events must be void.
func (g *agendas) bloated() bool { return g.queues[ready].Len() > 3*g.agents.size+1024 }

// reminders collects events for the ready queue, and joins those of one page and instant.
type reminders struct {
	// latest is two events that are not among the others yet, for neighbours to join: one for claims and one for the rest.
	// Their instant is zero if they are not in use.
	latest [2]agenda.Event
	events []agenda.Event
	// recent gives the index in events of the latest with each hash.
	recent [512]int32
}

// hold adds to one of the latest events, or replaces it.
func (r *reminders) hold(latest *agenda.Event, due vt.Instant, page int32, bit members) {
	if latest.At != due || latest.Member != page {
		if latest.Bits != 0 {
			r.add(latest.At, latest.Member, latest.Bits)
		}
		latest.At, latest.Member, latest.Bits = due, page, 0
	}
	latest.Bits |= bit
}

func (r *reminders) add(due vt.Instant, page int32, bit members) {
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

// enter moves the events to the queue.
func (r *reminders) enter(g *agendas) {
	for i := range r.latest {
		if e := &r.latest[i]; e.Bits != 0 {
			g.queues[ready].Add(e.At, e.Member, e.Bits)
			e.At, e.Bits = 0, 0
		}
	}
	for i := range r.events {
		e := &r.events[i]
		g.queues[ready].Add(e.At, e.Member, e.Bits)
	}
	r.events = r.events[:0]
}
