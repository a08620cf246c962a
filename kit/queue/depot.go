package queue

import (
	"maps"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/vt"
)

// depot is the state of a store.
type depot[T any] struct {
	putters line[T]
	getters line[struct{}]
	// items are numbered in the order of arrival, from oldest on.
	items  warptree.Map[int, T]
	oldest int
	stock  level
}

// shift is one activation of a depot.
type shift[T any] struct {
	*depot[T]
	family *stores[T]
	a      *warptree.Agent
	// settled has an agent once for each of its gets that is over.
	settled []warptree.ID
	// patient has the notes of patience of those who have joined in this shift, by their keys.
	patient map[uint64]note
}

func (f *stores[T]) step(a *warptree.Agent, d *depot[T]) {
	s := shift[T]{depot: d, family: f, a: a}
	orders := f.orders.Received(a)
	idle := len(orders) == 0 && !a.Fired()
	var dead map[warptree.ID]bool
	var renumbered bool
	if len(orders) < len(received(a)) {
		dead, renumbered = s.recalls()
	}
	orders = s.takeBack(orders, renumbered)
	s.withdrawGets(dead)
	if idle && len(s.settled) == 0 {
		return
	}
	f.books.readNotes(frameOf(a))
	s.expire()
	issued := d.getters.issued
	for _, l := range warptree.Shuffled(a, orders) {
		if r := l.Value.request; r.put {
			s.notePatience(l.From, putterKey(d.putters.join(a, l.From, r.terms, r.item)), r.terms)
		} else {
			s.notePatience(l.From, getterKey(d.getters.join(a, l.From, r.terms, struct{}{})), r.terms)
		}
	}
	s.serve()
	// A get with which an agent died takes an item if there is one, but does not wait.
	for t := issued + 1; dead != nil && t <= d.getters.issued; t++ {
		s.withdrawIfDead(t, dead)
	}
	s.updateNotes()
	d.stock.set(a.Now(), d.items.Len())
	wakeAt(a, min(d.putters.settle(a), d.getters.settle(a)))
}

// recalls is those who have just died with a get that is not over, and whether the last round renumbered the items.
func (s *shift[T]) recalls() (dead map[warptree.ID]bool, renumbered bool) {
	dead = map[warptree.ID]bool{}
	for _, l := range s.family.books.recalls.Received(s.a) {
		if l.Value.why == died {
			dead[l.Value.agent] = true
		} else {
			renumbered = true
		}
	}
	return dead, renumbered
}

// withdrawGets takes the dead out of the line. A depot has no index of its getters, so that takes a pass over the line.
func (s *shift[T]) withdrawGets(dead map[warptree.ID]bool) {
	if len(dead) == 0 {
		return
	}
	for _, e := range s.getters.byPriority.entries.All() {
		s.withdrawIfDead(e.ticket, dead)
	}
}

func (s *shift[T]) withdrawIfDead(t ticket, dead map[warptree.ID]bool) {
	if w, waits := s.getters.waiters.Get(t); waits && dead[w.agent] {
		s.getters.withdraw(s.a, t)
		s.takePatience(w.agent, getterKey(t))
		s.settled = append(s.settled, w.agent)
	}
}

// expire answers those whose patience has run out.
func (s *shift[T]) expire() {
	giveUp := func(who warptree.ID, key uint64) {
		s.takePatience(who, key)
		s.family.receipts.Send(s.a, who, 0, receipt[T]{news: news[T]{index: s.a.Index(), outcome: reneged}})
	}
	s.putters.expire(s.a, func(who warptree.ID, t ticket) { giveUp(who, putterKey(t)) })
	s.getters.expire(s.a, func(who warptree.ID, t ticket) {
		giveUp(who, getterKey(t))
		s.settled = append(s.settled, who)
	})
}

// serve goes on while it can: each put may let a get through, and each get a put.
func (s *shift[T]) serve() {
	for {
		switch {
		case !s.putters.empty() && s.items.Len() < s.family.capacity:
			s.accept()
		case !s.getters.empty() && s.items.Len() > 0:
			s.handOut()
		default:
			return
		}
	}
}

// accept serves the first put.
func (s *shift[T]) accept() {
	w, first := s.putters.serve(s.a)
	number := s.oldest + s.items.Len()
	s.items.Set(s.a, number, w.item)
	s.family.receipts.Send(s.a, w.agent, 0, receipt[T]{
		news:     news[T]{s.a.Index(), stored, w.item},
		terms:    Terms{int(first.key), s.takePatience(w.agent, putterKey(first.ticket))},
		standing: standing{first.ticket, w.since, number},
		spare:    min(s.family.capacity-s.items.Len(), Unlimited/2) + s.getters.waiters.Len(),
	})
}

// handOut gives the oldest item to the first who waits for one.
func (s *shift[T]) handOut() {
	w, first := s.getters.serve(s.a)
	number := s.oldest
	item, _ := s.items.Get(number)
	s.items.Delete(s.a, number)
	s.oldest++
	s.family.receipts.Send(s.a, w.agent, 0, receipt[T]{
		news:     news[T]{s.a.Index(), got, item},
		terms:    Terms{int(first.key), s.takePatience(w.agent, getterKey(first.ticket))},
		standing: standing{first.ticket, w.since, number},
		spare:    s.items.Len() + s.putters.waiters.Len(),
	})
	s.settled = append(s.settled, w.agent)
}

// A line cannot look up a waiter's patience, which one who is outbid needs to go back. So that is a note of the waiter's.

func putterKey(t ticket) uint64 { return uint64(t) << 1 }
func getterKey(t ticket) uint64 { return uint64(t)<<1 | 1 }

func (s *shift[T]) noteKey(waiterKey uint64) uint64 {
	return vt.Mix(vt.Mix(uint64(s.a.ID())) + waiterKey)
}

func (s *shift[T]) notePatience(who warptree.ID, waiterKey uint64, terms Terms) {
	if terms.Patience == 0 || terms.Patience >= warptree.MaxTime {
		return
	}
	if s.patient == nil {
		s.patient = map[uint64]note{}
	}
	key := s.noteKey(waiterKey)
	s.patient[key] = note{key: key, owner: vt.ID(who), other: vt.ID(s.a.ID()), sort: waitsFor, number: int64(terms.Patience)}
}

// takePatience drops the note of one who leaves a line, and returns what it said.
func (s *shift[T]) takePatience(who warptree.ID, waiterKey uint64) warptree.Time {
	if s.putters.byDeadline.entries.Len()+s.getters.byDeadline.entries.Len() == 0 {
		return 0
	}
	key := s.noteKey(waiterKey)
	if n, fresh := s.patient[key]; fresh {
		delete(s.patient, key)
		return warptree.Time(n.number)
	}
	f, notes := frameOf(s.a), s.family.books.notes
	n, found := notes.find(f, vt.ID(who), key)
	if found {
		notes.drop(f, n)
	}
	return warptree.Time(n.number)
}

// updateNotes writes those of patience, and takes the settled gets off their claims.
func (s *shift[T]) updateNotes() {
	f, notes := frameOf(s.a), s.family.books.notes
	if len(s.patient) > 0 {
		for _, key := range slices.Sorted(maps.Keys(s.patient)) {
			notes.set(f, s.patient[key])
		}
	}
	slices.Sort(s.settled)
	for rest := s.settled; len(rest) > 0; {
		gets := 1
		for gets < len(rest) && rest[gets] == rest[0] {
			gets++
		}
		notes.settleGets(f, vt.ID(rest[0]), int64(gets))
		rest = rest[gets:]
	}
}
