package alp

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// graves frees the slots of the dead, and of children who turn out never to be born.
type graves struct {
	*core
	post *post
}

// vacancy is a slot that may turn out to be nobody's.
type vacancy struct {
	slot slot
	id   vt.ID
	// after is the instant past which the agent can no longer be born.
	after vt.Instant
}

// watch has a slot freed if it turns out to be nobody's.
func (g *graves) watch(s slot, after vt.Instant) {
	g.agents.vacancies = append(g.agents.vacancies, vacancy{s, g.agents.agent(s).id, after})
}

// bury frees the slots of agents whose deaths are committed, as soon as nothing else names them.
func (g *graves) bury(dead batch) {
	pg := dead.page
	if pg.boxes == nil && pg.kind.State.Flat && g.history.empty() && !g.inRanks() {
		g.agents.vacate(pg, dead.set)
		return
	}
	for set := dead.set; set != 0; set &= set - 1 {
		s := seat{pg, firstOf(set)}
		switch ag := s.agent(); {
		case ag.status == indexed && ag.past == 0 && !g.inRanks(): // nothing is left of it, and no birth is to come
			g.release(s)
		case g.inRanks() || !g.reap(vacancy{s.slot(), ag.id, 0}):
			g.watch(s.slot(), 0)
		}
	}
}

// Reap frees the slots that have turned out to be nobody's.
func (a *ALP) Reap() {
	if agents := &a.core.agents; len(agents.vacancies) > 0 && !a.core.inRanks() {
		agents.vacancies = slices.DeleteFunc(agents.vacancies, a.graves.reap)
	}
}

// reapAll frees them all, at a fence. A birth that has been undone may happen again after it,
// but the child may have another home by then, and its old slot would keep it from going there.
func (g *graves) reapAll() {
	for _, v := range g.agents.vacancies {
		v.after = 0
		g.reap(v)
	}
	g.agents.vacancies = g.agents.vacancies[:0]
}

// reap frees a slot if it is surely nobody's, and reports whether the question is settled.
func (g *graves) reap(v vacancy) bool {
	s := g.agents.seat(v.slot)
	ag := s.agent()
	if ag.id != v.id || s.page.used&v.slot.bit() == 0 || ag.is(evicted) || ag.is(alive) && ag.past == 0 {
		return true
	}
	if v.after >= g.bounds.safe || ag.is(alive) || ag.past != 0 || s.wakes() != vt.Never {
		return false
	}
	g.release(s)
	return true
}

// release frees the slot of an agent that is gone for good.
func (g *graves) release(s seat) {
	g.post.closeMailbox(s.agent().id)
	g.own.ledger.Dropped += uint64(g.free(s))
}

// countsAsDropped is 1 for mail on a port that finds no receiver, but 0 for a kill.
func countsAsDropped(port uint8) uint64 {
	if port == model.KillPort {
		return 0
	}
	return 1
}

// free empties a slot, and returns how much unread mail it had.
func (g *graves) free(s seat) (lost int) {
	ag := s.agent()
	if g.whenDue && s.page.boxes != nil {
		for m := range s.box(0).Unread {
			lost += int(countsAsDropped(m.Port)) - 1
		}
	}
	for box := range s.boxes {
		read, unread := box.Clear()
		g.own.mails -= read + unread
		lost += unread
	}
	if ag.is(indexed) {
		g.agents.index(ag.id, noSlot)
	}
	if t := s.page.kind.State; !t.Flat {
		t.Clear(s.state())
	}
	*ag = agent{due: vt.Never}
	g.agents.vacate(s.page, 1<<s.index)
	return lost
}
