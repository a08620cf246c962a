package alp

import (
	"slices"

	"github.com/warptree/warptree/internal/vt"
)

// vacancy is a slot that may turn out to be nobody's.
type vacancy struct {
	slot slot
	id   vt.ID
	// after is the instant past which the agent can no longer be born.
	after vt.Instant
}

// bury frees the slots of agents who died in a wave.
func (a *ALP) bury(dead batch) {
	pg := dead.page
	if pg.boxes == nil && pg.kind.State.Flat {
		a.agents.vacate(pg, dead.set)
		return
	}
	for set := dead.set; set != 0; set &= set - 1 {
		place := firstOf(set)
		a.forget(vacancy{slotAt(pg.number, place), pg.agents[place].id, a.wave.at})
	}
}

// forget frees a slot once it is surely nobody's, and no mail in an outbox can name it.
// Until then it is in limbo.
func (a *ALP) forget(v vacancy) {
	if a.own.sorting || a.phase.at != 0 || !a.reap(v) {
		a.limbo = append(a.limbo, v)
	}
}

// Reap frees the slots in limbo that have turned out to be nobody's.
func (a *ALP) Reap() {
	if len(a.limbo) > 0 && a.phase.at == 0 {
		a.limbo = slices.DeleteFunc(a.limbo, a.reap)
	}
}

// emptyLimbo frees them all, at a fence. A birth that has been undone may happen again after it,
// but the child may have another home by then, and its old slot would keep it from going there.
func (a *ALP) emptyLimbo() {
	for _, v := range a.limbo {
		v.after = 0
		a.reap(v)
	}
	a.limbo = a.limbo[:0]
}

// reap frees a slot if it is surely nobody's, and reports whether the question is settled.
func (a *ALP) reap(v vacancy) bool {
	pg, place := a.agents.page(v.slot), v.slot.place()
	ag := &pg.agents[place]
	if ag.id != v.id || pg.used&v.slot.bit() == 0 || ag.is(evicted) || ag.is(alive) && ag.past == 0 {
		return true
	}
	if v.after >= a.bounds.safe || ag.is(alive) || ag.past != 0 || pg.wakes(place) != vt.Never {
		return false
	}
	a.closeMailbox(ag.id)
	a.own.ledger.Dropped += uint64(a.free(seat{pg, place}))
	return true
}

// free empties a slot, and returns how much unread mail it had.
func (a *ALP) free(s seat) (lost int) {
	pg, ag := s.page, &s.page.agents[s.place]
	for box := range pg.boxesOf(s.place) {
		read, unread := box.Clear()
		a.own.mails -= read + unread
		lost += unread
	}
	if ag.is(indexed) {
		a.agents.index(ag.id, noSlot)
	}
	if !pg.kind.State.Flat {
		pg.kind.State.Clear(pg.state(s.place))
	}
	*ag = agent{due: vt.Never}
	a.agents.vacate(pg, 1<<s.place)
	return lost
}
