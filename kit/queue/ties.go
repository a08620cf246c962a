package queue

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// A child asks a round later than a founder that comes at the same time, and so in the very round in
// which a station grants the unit that was freed then. The station cannot wait to see: that would move every
// grant to another round, and so change every later random number. Instead a request that may matter is
// also noted as a bid. Each who is served, by a station or a depot, gets a slip. It looks at the bids before
// it wakes, and gives the slip back if it has been outbid.

// slip has what one who is served needs to go back to its place.
type slip struct {
	place
	// spare is how many units or items can be bid for without touching this one: so many are free, or
	// went to agents further back.
	spare int
}

// mayOutbid reports whether a request could outbid anybody. No station grants in the first round of a tick,
// or during turns.
func (k *books) mayOutbid(f *model.Frame, station vt.ID, priority int) bool {
	return f.At.Round() > 0 && !f.InTurn() && (priority != 0 || k.notes.isMarked(f, station, hasLowly))
}

// needsNote reports whether bid would have anything to do.
func (k *books) needsNote(f *model.Frame, station vt.ID, priority int) bool {
	return priority > 0 || k.mayOutbid(f, station, priority)
}

// bid notes the request of an errand, if that may matter.
func (k *books) bid(f *model.Frame, e *model.Errand, sort noteSort, serial int) {
	station, priority, units := e.Other, e.Operands[0], e.Operands[1]
	if priority > 0 {
		k.notes.mark(f, station, hasLowly)
	}
	if units > 0 && k.mayOutbid(f, station, int(priority)) {
		k.notes.put(f, serial, note{owner: station, other: e.Agent, sort: sort, moreUnits: uint32(units - 1), number: priority})
	}
}

// dropBids drops those at the running station or depot, whose requests have now come. It reports whether there were any.
func (k *books) dropBids(f *model.Frame) (contested bool) {
	notes := raw.Values[note](k.notes.read(f, f.ID))
	for i := range notes {
		if n := &notes[i]; n.owner == f.ID && (n.sort == bid || n.sort == putBid) {
			contested = true
			k.notes.drop(f, *n)
		}
	}
	return contested
}

// unlessOutbid hides from a step the answers that its agent gives back. If nothing else has woken the
// agent, it takes none.
func (k *books) unlessOutbid(step model.Handler) model.Handler {
	return func(f *model.Frame, state raw.Pointer) {
		// A read may move the mail, so none is pointed at across one.
		for i := 0; f.Mailed && i < len(f.Woke); i++ {
			yields := k.yields[f.Woke[i].Port]
			if yields == nil {
				continue
			}
			if notes := k.notes.read(f, f.Woke[i].From); len(notes) > 0 && yields(f, &f.Woke[i], raw.Values[note](notes)) {
				f.Woke = slices.Concat(f.Woke[:i], f.Woke[i+1:])
				i--
			}
		}
		if !f.Mailed || f.Fired || len(f.Woke) > 0 {
			step(f, state)
		}
	}
}

// isOutbid reports whether others have bid for more than a slip has spare, ahead of its priority.
func (s slip) isOutbid(notes []note, station, holder vt.ID, sort noteSort) bool {
	for i := range notes {
		if n := &notes[i]; n.owner == station && n.sort == sort && n.number < int64(s.terms.Priority) && n.other != holder {
			if s.spare -= 1 + int(n.moreUnits); s.spare < 0 {
				return true
			}
		}
	}
	return false
}

// yieldsUnits reports whether a station's answer must be given back, and sees to that.
func (k *books) yieldsUnits(f *model.Frame, m *model.Mail, notes []note) bool {
	if k.verdictOf(m) != granted {
		return false
	}
	s := k.slipOf(m)
	if !s.isOutbid(notes, m.From, f.ID, bid) {
		return false
	}
	operands := [...]int64{int64(s.terms.Priority), int64(s.terms.Patience), int64(s.since), int64(s.ticket)}
	f.Postpone(model.Errand{Verb: yielding, Agent: f.ID, Other: m.From, Operands: operands})
	return true
}

func (k *books) giveBack(f *model.Frame, e *model.Errand) {
	p := place{Terms{int(e.Operands[0]), warptree.Time(e.Operands[1])}, warptree.Time(e.Operands[2]), ticket(e.Operands[3])}
	k.slips.Send(agentOf(f), warptree.ID(e.Other), 0, slip{place: p})
}

// takeBack puts those who were outbid in line again.
func (s *stationStep) takeBack(recalls []warptree.Letter[recall]) {
	returns := s.family.books.slips.Received(s.a)
	if len(returns) == 0 {
		return
	}
	// A grant is void if its receiver had released meanwhile, and what that holds now is another.
	void := map[warptree.ID]bool{}
	for _, l := range recalls {
		if l.Value.why == left {
			void[l.Value.agent] = true
		}
	}
	for _, l := range returns {
		if u, known := s.users.Get(l.From); known && u.ticket() == holding && !void[l.From] {
			p := l.Value.place
			p.ticket = s.line.issued - ticket(uint32(s.line.issued)-uint32(p.ticket))
			s.line.rejoin(s.moment, l.From, p, struct{}{})
			s.users.Set(s.a, l.From, newUse(p.ticket, u.units()))
			s.inUse -= u.units()
			s.unfinished = true
			s.hurried = s.hurried || p.terms.Patience == NoWait
		}
	}
}

// yields is yieldsUnits for a receipt, whose item goes back with the slip.
func (f *stores[T]) yields(frame *model.Frame, m *model.Mail, notes []note) bool {
	from, r := m.From, codec.Get[receipt[T]](f.receiptType, m.Body())
	sort := bid
	if r.outcome == stored {
		sort = putBid
	}
	if r.outcome == reneged || !r.isOutbid(notes, from, frame.ID, sort) {
		return false
	}
	a := agentOf(frame)
	f.orders.Send(a, warptree.ID(from), 0, order[T]{request[T]{r.outcome == stored, r.terms, r.item}, r.since, r.ticket, r.number})
	if r.outcome == got {
		postpone(a, getting, from, 0, 0)
	}
	return true
}

// takeBack puts those who were outbid in line again, and returns the other orders.
func (s *depotStep[T]) takeBack(orders []warptree.Letter[order[T]], renumbered bool) []warptree.Letter[order[T]] {
	isReturn := func(l warptree.Letter[order[T]]) bool { return l.Value.ticket != 0 }
	if !slices.ContainsFunc(orders, isReturn) {
		return orders
	}
	returns := slices.DeleteFunc(slices.Clone(orders), func(l warptree.Letter[order[T]]) bool { return !isReturn(l) })
	slices.SortFunc(returns, func(x, y warptree.Letter[order[T]]) int { return cmp.Compare(y.Value.number, x.Value.number) })
	for _, l := range returns { // first, while the numbers hold
		s.hurried = s.hurried || l.Value.terms.Patience == NoWait
		if l.Value.put {
			s.unstore(l.From, l.Value, renumbered)
		}
	}
	for _, l := range returns {
		if o := l.Value; !o.put {
			s.oldest--
			s.items.Set(s.a, s.oldest, o.item)
			s.getters.rejoin(s.moment, l.From, place{o.terms, o.since, o.ticket}, struct{}{})
		}
	}
	s.family.books.recalls.Send(s.a, s.a.ID(), 0, recall{why: tookBack})
	return slices.DeleteFunc(orders, isReturn)
}

// unstore undoes a put. If its item has been handed on, or is not to be found by its number, the put stands.
func (s *depotStep[T]) unstore(who warptree.ID, o order[T], renumbered bool) {
	if renumbered || o.number < s.oldest {
		s.family.receipts.Send(s.a, who, 0, receipt[T]{news: news[T]{index: s.a.Index(), outcome: stored}, slip: slip{spare: Unlimited}})
		return
	}
	last := s.oldest + s.items.Len() - 1
	for number := o.number; number < last; number++ {
		next, _ := s.items.Get(number + 1)
		s.items.Set(s.a, number, next)
	}
	s.items.Delete(s.a, last)
	s.putters.rejoin(s.moment, who, place{o.terms, o.since, o.ticket}, o.item)
}
