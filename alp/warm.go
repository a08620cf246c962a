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

// lengthy reports whether agents have more than a record, a short state and a box of waking mail.
func (p *page) lengthy() bool { return p.stateSize > prefetch.Short || len(p.boxes) > 1 }

// prefetchWith asks for what a short agent has, and for the first waking mails of a nearer one.
func (s seat) prefetchWith(near seat) {
	inbox, mail, mailBytes := s.state(), s.state(), 0
	if s.page.boxes != nil && near.page.boxes != nil {
		inbox = raw.Address(s.box(0))
		mail, mailBytes = near.box(0).Front()
	}
	prefetch.Four(raw.Address(s.agent()), s.state(), inbox, mail, mailBytes)
}

// prefetchAgent asks for all of an agent.
func (s seat) prefetchAgent() {
	inbox := s.state()
	if s.page.boxes != nil {
		inbox = raw.Address(s.box(0))
	}
	prefetch.Four(raw.Address(s.agent()), s.state(), inbox, inbox, 0)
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

// warmer goes through a lane's task ahead of the lane, and prefetches.
type warmer struct {
	// on is false if the agents are likely to be in the cache, or it has passed them all.
	on bool
	// It has yet to pass those of current, and then batches.
	current batch
	batches []batch
	// recent is the last few of so many that it has passed.
	recent [2 * stage]seat
	passed uint
}

func (w *warmer) begin(l *lane, batches []batch) {
	if w.on = l.alp.waves.sparse && len(batches) > 0; !w.on {
		return
	}
	w.current.set, w.batches = 0, batches
	for i := range w.recent {
		w.recent[i] = seat{batches[0].page, firstOf(batches[0].set)}
	}
	for i := 0; i < 2*stage && w.on; i++ {
		w.next(l)
	}
}

// next passes one more.
func (w *warmer) next(l *lane) {
	for ; w.current.set == 0; w.batches = w.batches[1:] {
		if len(w.batches) == 0 {
			w.on = false
			return
		}
		w.current = w.batches[0]
	}
	far, near := seat{w.current.page, firstOf(w.current.set)}, &w.recent[(w.passed-stage)%(2*stage)]
	w.current.set &= w.current.set - 1
	w.recent[w.passed%(2*stage)] = far
	w.passed++
	if l.speculating && l.isLarge() {
		l.prefetchCells(*near, w.recent[(w.passed-stage*3/2)%(2*stage)])
	}
	far.prefetchWith(*near)
	if far.page.lengthy() {
		far.prefetchRest()
		near.prefetchMail()
	}
}

// lookAhead prefetches for some turns that follow one.
func (t *turns) lookAhead(next *[3*stage + 1]ticket) {
	prefetch.Value(t.agents.page(next[3*stage].slot))
	t.agents.seat(next[2*stage].slot).prefetchAgent()
	t.prefetchCells(t.agents.seat(next[stage].slot), t.agents.seat(next[stage/2].slot))
	if cell := t.agents.seat(next[1].slot).cell(); cell != 0 {
		t.Store.Final()[cell.Var()].PrefetchOccupants(cell.Index())
	}
}

// isLarge reports whether the agents, with their mail and their cells, outgrow the cache.
func (c *core) isLarge() bool { return c.agents.size >= c.Tuning.cachedCells }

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
			shelves[variable].PrefetchCells(cell.Index())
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
