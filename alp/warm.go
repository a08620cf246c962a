package alp

import (
	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Agents that lie far apart are prefetched in two stages, since where their mail lies
// is known only once their boxes have come. Each stage is so many agents long.
const stage = 4

// prefetch asks for an agent's record, the start of its state and its box of waking
// mail, and for one more address.
func (s seat) prefetch(more raw.Pointer) {
	pg, inbox := s.page, more
	if pg.boxes != nil {
		inbox = raw.Address(s.box(0))
	}
	prefetch.Four(raw.Address(s.agent()), s.state(), inbox, more)
}

// lengthy reports whether agents have more than seat.prefetch asks for.
func (p *page) lengthy() bool { return p.stateSize > prefetch.Short || len(p.boxes) > 1 }

// prefetchAgent asks for all of an agent.
func (s seat) prefetchAgent() {
	s.prefetch(raw.Address(s.page))
	if s.page.lengthy() {
		s.prefetchRest()
	}
}

func (s seat) prefetchRest() {
	pg := s.page
	prefetch.Bytes(s.state(), uintptr(min(pg.stateSize, 256)))
	for number := 1; number < len(pg.boxes); number++ {
		prefetch.Value(&pg.boxes[number][s.index])
	}
}

func (s seat) prefetchMail() {
	for box := range s.boxes {
		box.PrefetchUnread()
	}
}

// firstMail is where an agent's waking mail starts, or failing that any address at hand.
func (s seat) firstMail() raw.Pointer {
	if s.page.boxes == nil {
		return raw.Address(s.page)
	}
	return s.box(0).Front()
}

// listSeats lists the agents of some batches, in scratch.
func (l *lane) listSeats(batches []batch) []seat {
	seats := l.scratch.seats[:0]
	for _, b := range batches {
		for set := b.set & b.page.used; set != 0; set &= set - 1 {
			seats = append(seats, seat{b.page, firstOf(set)})
		}
	}
	l.scratch.seats = seats
	return seats
}

// enqueue has the lane run the agents of some batches by dequeue.
func (l *lane) enqueue(batches []batch) {
	l.queue, l.taken = l.listSeats(batches), 0
	for i := 0; i < min(2*stage, len(l.queue)) && l.alp.waves.sparse; i++ {
		l.queue[i].prefetchAgent()
	}
}

func (l *lane) hasQueued() bool { return l.taken < len(l.queue) }

// dequeue takes the next. If they are unlikely to be in the cache, it prefetches for those that follow.
func (l *lane) dequeue() seat {
	rest := l.queue[l.taken:]
	l.taken++
	if len(rest) > 2*stage && l.alp.waves.sparse {
		far, near := rest[2*stage], rest[stage]
		far.prefetch(near.firstMail())
		if far.page.lengthy() {
			far.prefetchRest()
			near.prefetchMail()
		}
		if l.speculating && l.cellsOutgrowCache() {
			l.prefetchCells(near, rest[stage/2])
		}
	}
	return rest[0]
}

// lookAhead prefetches for the turns that follow one.
func (t *turns) lookAhead(seats []seat, i int) {
	if !t.outgrowsCache() || i+2*stage >= len(seats) {
		return
	}
	seats[i+2*stage].prefetchAgent()
	if t.cellsOutgrowCache() {
		t.prefetchCells(seats[i+stage], seats[i+stage/2])
	}
}

func (c *core) cellsOutgrowCache() bool { return c.agents.size >= c.Tuning.cachedCells }

// prefetchCells asks for the items of one agent, and for the occupants of a nearer one's. An agent
// mostly uses the cells about it, in its own space and in the others of that shape. One that stands
// nowhere mostly uses the items that have its own number.
func (c *core) prefetchCells(far, near seat) {
	shelves := c.Store.Final()
	if cell := far.cell(); cell != 0 {
		for _, variable := range c.alike[cell.Var()] {
			shelves[variable].PrefetchIndex(cell.Index())
		}
	} else if id := far.agent().id; !id.IsChild() {
		for _, variable := range c.matching[far.page.kind.Index] {
			shelves[variable].PrefetchIndex(int(id - far.page.kind.First))
		}
	}
	if cell := near.cell(); cell != 0 {
		for _, variable := range c.alike[cell.Var()] {
			shelves[variable].PrefetchOccupants(cell.Index())
		}
	}
}

func (s seat) cell() vt.Key { return s.agent().core.Cell }

// alikeVariables lists, for each variable, those that cover the same cells, itself included.
func alikeVariables(spec *model.Spec) [][]int {
	alike := make([][]int, len(spec.Vars))
	for i, v := range spec.Vars {
		for j, other := range spec.Vars {
			if v.Plane != nil && other.Plane != nil && *v.Plane == *other.Plane && v.Len == other.Len {
				alike[i] = append(alike[i], j)
			}
		}
	}
	return alike
}

// matchingVariables lists, for each kind, those that have an item for each of its founders.
func matchingVariables(spec *model.Spec) [][]int {
	matching := make([][]int, len(spec.Kinds))
	for i, kind := range spec.Kinds {
		for j, v := range spec.Vars {
			if v.Len == kind.Count {
				matching[i] = append(matching[i], j)
			}
		}
	}
	return matching
}

// warmUp prefetches for the events that come next in the agenda.
func (c *core) warmUp(upcoming []agenda.Event) {
	if len(upcoming) <= 1 {
		return
	}
	seatOf := func(e *agenda.Event) seat { return seat{c.agents.pages[e.Member], firstOf(e.Bits)} }
	seatOf(&upcoming[1]).prefetchMail()
	if len(upcoming) > stage {
		seatOf(&upcoming[stage]).prefetchAgent()
	}
	if len(upcoming) > 2*stage {
		prefetch.Value(c.agents.pages[upcoming[2*stage].Member])
	}
}
