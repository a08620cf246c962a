package queue

import (
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// A child asks a round later than a founder that comes at the same time, and so in the very round in
// which a station grants the unit that was freed then. The station cannot wait to see: that would move every
// grant to another round, and so change every later random number. Instead a request that may matter is
// also noted as a bid. The receiver of a grant looks at the bids before it wakes, and gives the grant back if
// it has been outbid.

// place is a grant as it is given back.
type place struct {
	terms  Terms
	since  warptree.Time
	ticket uint32
}

// bid notes a request, unless it cannot outbid anybody. No station grants in the first round of a tick,
// or during turns.
func (k *books) bid(f *model.Frame, e *model.Errand, sort noteSort, serial int) {
	station, priority := e.Other, e.Operands[0]
	if priority > 0 {
		k.notes.mark(f, station, hasLowly)
	}
	if f.At.Round() > 0 && !f.InTurn() && (priority != 0 || k.notes.isMarked(f, station, hasLowly)) {
		k.notes.put(f, serial, note{owner: station, other: e.Agent, sort: sort, number: priority})
	}
}

// unlessOutbid hides from a step the grants that its agent gives back. If nothing else has woken the
// agent, it takes none.
func (k *books) unlessOutbid(step model.Handler) model.Handler {
	return func(f *model.Frame, state raw.Pointer) {
		// A read may move the mail, so none is pointed at across one.
		for i := 0; f.Mailed && i < len(f.Woke); i++ {
			m := &f.Woke[i]
			station, port, seq := m.From, m.Port, m.Seq
			if yields := k.yields[port]; yields != nil && yields(f, m) {
				f.Woke = slices.DeleteFunc(slices.Clone(f.Woke), func(m model.Mail) bool {
					return m.From == station && (m.Port == k.priorityPort || m.Port == port && m.Seq == seq)
				})
				i-- // a priority follows its grant
			}
		}
		if !f.Mailed || f.Fired || len(f.Woke) > 0 {
			step(f, state)
		}
	}
}

// yieldsUnit reports whether an answer is a grant that the agent must give back, and sees to that.
func (k *books) yieldsUnit(f *model.Frame, m *model.Mail) bool {
	station, given := m.From, *raw.As[answer](raw.First(m.Body()))
	if len(k.notes.read(f, station)) == 0 || given.since == refused {
		return false
	}
	priority := k.priorityFrom(f, station)
	if !k.isOutbid(f, station, bid, priority, int64(given.spare)) {
		return false
	}
	postpone(agentOf(f), yielding, warptree.ID(station), priority, int64(given.since), int64(given.ticket))
	return true
}

// isOutbid reports whether others have bid for more than a station or a depot has spare, ahead of a priority.
func (k *books) isOutbid(f *model.Frame, station vt.ID, sort noteSort, priority, spare int64) bool {
	notes := raw.Values[note](k.notes.read(f, station))
	if int64(len(notes)) <= spare {
		return false
	}
	for _, n := range notes {
		if n.owner == station && n.sort == sort && n.number < priority && n.other != f.ID {
			if spare--; spare < 0 {
				return true
			}
		}
	}
	return false
}

// priorityFrom is that of the grant which a station has just sent.
func (k *books) priorityFrom(f *model.Frame, station vt.ID) int64 {
	for _, l := range k.priorities.Received(agentOf(f)) {
		if l.From == warptree.ID(station) {
			return int64(l.Value)
		}
	}
	return 0
}

func (k *books) giveBack(f *model.Frame, e *model.Errand) {
	p := place{terms: Terms{Priority: int(e.Operands[0])}, since: warptree.Time(e.Operands[1]), ticket: uint32(e.Operands[2])}
	// An older claim is that of an earlier request, if this one needed none.
	if asked := k.notes.latestClaim(f, f.ID, e.Other); warptree.Time(asked.at.Time()) == p.since {
		p.terms.Patience = warptree.Time(asked.number)
	}
	k.returns.Send(agentOf(f), warptree.ID(e.Other), 0, p)
}

// takeBack puts those who were outbid in line again, and counts the units that they free.
func (f *resources) takeBack(a *warptree.Agent, s *station, recalls []warptree.Letter[recall]) (units int) {
	returns := f.books.returns.Received(a)
	if len(returns) == 0 {
		return 0
	}
	// A grant is void if its receiver had released meanwhile, and what that holds now is another.
	void := map[warptree.ID]bool{}
	for _, l := range recalls {
		if l.Value.why == left {
			void[l.Value.agent] = true
		}
	}
	for _, l := range returns {
		if held, known := s.users.Get(l.From); known && held == holding && !void[l.From] {
			t := s.line.issued - ticket(uint32(s.line.issued)-l.Value.ticket)
			s.line.rejoin(a, t, waiter[struct{}]{agent: l.From, since: l.Value.since}, l.Value.terms)
			s.users.Set(a, l.From, t)
			units++
		}
	}
	return units
}

// readNotes drops the bids of the running station or depot, whose requests have now come. It reports whether there
// were any, and whether its users may have claims.
func (k *books) readNotes(f *model.Frame) (contested, claimed bool) {
	for n := range k.notes.of(f, f.ID) {
		if n.sort == bid || n.sort == putBid {
			contested = true
			k.notes.drop(f, n)
		}
		claimed = claimed || n.sort == hasClaims
	}
	return contested, claimed || len(k.told) == 0
}
