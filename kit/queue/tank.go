package queue

import (
	"maps"
	"slices"

	"github.com/warptree/warptree"
)

// tank is the state of a container. Each waiter's item is its amount.
type tank struct {
	putters, getters line[float64]
	stock            level[float64]
	// gets spares most deaths a pass over the line.
	gets warptree.Map[warptree.ID, openGets]
}

// openGets is those of one agent that are not over. The latest may be.
type openGets struct {
	count  int
	latest ticket
}

// tankStep is one activation of a tank.
type tankStep struct {
	*tank
	moment
	family *containers
	amount float64
	// settled has an agent once for each of its gets that is over.
	settled []warptree.ID
}

// step serves only in a round that brings no order. So all who come in a row of rounds, as a founder
// and a child do, have their priorities, and no answer is ever given back.
func (f *containers) step(a *warptree.Agent, t *tank) {
	s := tankStep{tank: t, moment: f.books.moment(a), family: f, amount: t.stock.count}
	orders, dead := f.transfers.Received(a), f.books.recalled(a).dead
	for who, found := t.putters.expire(s.moment); found; who, found = t.putters.expire(s.moment) {
		s.tell(who, reneged)
	}
	for who, found := t.getters.expire(s.moment); found; who, found = t.getters.expire(s.moment) {
		s.endGet(who, reneged)
	}
	for _, l := range warptree.Shuffled(a, orders) {
		if r := l.Value; r.put {
			t.putters.join(s.moment, l.From, r.terms, r.item)
		} else {
			open, _ := t.gets.Get(l.From)
			t.gets.Set(a, l.From, openGets{open.count + 1, t.getters.join(s.moment, l.From, r.terms, r.item)})
		}
	}
	if len(orders) > 0 || a.Fired() {
		f.books.remind(a)
		for _, who := range slices.Sorted(maps.Keys(dead)) {
			f.books.recalls.Send(a, a.ID(), 0, recall{who, died})
		}
	} else {
		s.decide(dead)
	}
	f.books.notes.settleGets(frameOf(a), s.settled)
}

func (s *tankStep) decide(dead map[warptree.ID]bool) {
	if dead != nil {
		// A get with which an agent died takes its amount if that is there, but does not wait.
		s.withdrawGets(dead, s.now)
		s.serve()
		s.withdrawGets(dead, s.now+1)
	}
	s.serve()
	for s.dropHurried() {
		s.serve()
	}
	if s.amount != s.stock.count {
		s.family.shown.Write(s.a, s.a.Index(), s.amount)
		s.stock.set(s.moment, s.amount)
	}
	wakeAt(s.a, min(s.putters.settle(s.moment), s.getters.settle(s.moment)))
}

// withdrawGets takes out of the line those of the dead that were made before a time.
func (s *tankStep) withdrawGets(dead map[warptree.ID]bool, before warptree.Time) {
	search := false
	for _, who := range slices.Sorted(maps.Keys(dead)) {
		open, _ := s.gets.Get(who)
		switch w, waits := s.getters.waiters.Get(open.latest); {
		case open.count == 0:
		case open.count > 1 || !waits:
			search = true
		case w.since < before:
			s.getters.withdraw(s.moment, open.latest)
			s.closeGet(who)
		}
	}
	if search {
		for _, who := range s.getters.withdrawAll(s.moment, nil, func(w waiter[float64]) bool { return dead[w.agent] && w.since < before }) {
			s.closeGet(who)
		}
	}
}

// dropHurried dismisses one who will not wait, and reports whether there was any.
func (s *tankStep) dropHurried() bool {
	switch {
	case s.putters.hasHurried(s.moment):
		s.tell(s.putters.dropHurried(s.moment), reneged)
	case s.getters.hasHurried(s.moment):
		s.endGet(s.getters.dropHurried(s.moment), reneged)
	default:
		return false
	}
	return true
}

// serve goes on while it can: each put may let a get through, and each get a put.
func (s *tankStep) serve() {
	for {
		if w, fits := s.serveFrom(&s.putters, s.family.capacity-s.amount); fits {
			s.amount = min(s.amount+w.item, s.family.capacity)
			s.tell(w.agent, stored)
		} else if w, fits := s.serveFrom(&s.getters, s.amount); fits {
			s.amount = max(s.amount-w.item, 0)
			s.endGet(w.agent, got)
		} else {
			return
		}
	}
}

// serveFrom takes the first out of a line, if its amount is available. It forgives
// the rounding by which three tenths are not quite three times a tenth.
func (s *tankStep) serveFrom(l *line[float64], available float64) (w waiter[float64], fits bool) {
	const rounding = 1e-9
	if l.len() == 0 {
		return w, false
	}
	head, w := l.head(s.moment)
	if w.item-available > rounding*min(w.item, 1) {
		return w, false
	}
	l.serve(s.moment, head, w.since)
	return w, true
}

func (s *tankStep) tell(who warptree.ID, o outcome) { s.family.outcomes.Send(s.a, who, 0, o) }

func (s *tankStep) endGet(who warptree.ID, o outcome) {
	s.tell(who, o)
	s.closeGet(who)
}

func (s *tankStep) closeGet(who warptree.ID) {
	s.settled = append(s.settled, who)
	if open, _ := s.gets.Get(who); open.count > 1 {
		s.gets.Set(s.a, who, openGets{open.count - 1, open.latest})
	} else {
		s.gets.Delete(s.a, who)
	}
}
