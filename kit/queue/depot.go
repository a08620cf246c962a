package queue

import "github.com/warptree/warptree"

// depot is the state of a store.
type depot[T any] struct {
	putters line[T]
	getters line[struct{}]
	// items are numbered in the order of arrival, from oldest on.
	items  warptree.Map[int, T]
	oldest int
	stock  level[int]
}

// depotStep is one activation of a depot.
type depotStep[T any] struct {
	*depot[T]
	moment
	family *stores[T]
	// settled has an agent once for each of its gets that is over.
	settled []warptree.ID
	// hurried says that some who came with NoWait may be in line.
	hurried bool
}

func (f *stores[T]) step(a *warptree.Agent, d *depot[T]) {
	orders := f.orders.Received(a)
	s := depotStep[T]{depot: d, moment: f.books.moment(a), family: f, settled: borrow[warptree.ID](a, len(orders)+1)}
	idle := len(orders) == 0 && !a.Fired()
	var heard recalled
	if len(orders) < len(received(a)) {
		heard = f.books.recalled(a)
	}
	s.hurried = heard.reminder
	orders = s.takeBack(orders, heard.tookBack)
	if heard.dead != nil {
		s.settled = d.getters.withdrawAll(s.moment, s.settled, func(w waiter[struct{}]) bool { return heard.dead[w.agent] })
	}
	if idle && len(s.settled) == 0 && !heard.reminder {
		return
	}
	contested := f.books.dropBids(frameOf(a))
	s.expire()
	issued := d.getters.issued
	for _, l := range warptree.Shuffled(a, orders) {
		s.join(l.From, l.Value.request)
	}
	s.serve()
	// A get with which an agent died takes an item if there is one, but does not wait.
	for t := issued + 1; heard.dead != nil && t <= d.getters.issued; t++ {
		if w, waits := d.getters.waiters.Get(t); waits && heard.dead[w.agent] {
			d.getters.withdraw(s.moment, t)
			s.settled = append(s.settled, w.agent)
		}
	}
	s.finish(contested)
}

func (s *depotStep[T]) join(who warptree.ID, r request[T]) {
	s.hurried = s.hurried || r.terms.Patience == NoWait
	if r.put {
		s.putters.join(s.moment, who, r.terms, r.item)
	} else {
		s.getters.join(s.moment, who, r.terms, struct{}{})
	}
}

// expire answers those whose patience has run out.
func (s *depotStep[T]) expire() {
	for who, found := s.putters.expire(s.moment); found; who, found = s.putters.expire(s.moment) {
		s.dismiss(who)
	}
	for who, found := s.getters.expire(s.moment); found; who, found = s.getters.expire(s.moment) {
		s.dismiss(who)
		s.settled = append(s.settled, who)
	}
}

func (s *depotStep[T]) dismiss(who warptree.ID) {
	s.family.receipts.Send(s.a, who, 0, receipt[T]{news: news[T]{index: s.a.Index(), outcome: reneged}})
}

// serve goes on while it can: each put may let a get through, and each get a put.
func (s *depotStep[T]) serve() {
	for {
		switch {
		case s.putters.len() > 0 && s.items.Len() < s.family.capacity:
			s.accept()
		case s.getters.len() > 0 && s.items.Len() > 0:
			s.handOut()
		default:
			return
		}
	}
}

// accept serves the first put.
func (s *depotStep[T]) accept() {
	head, w := s.putters.head(s.moment)
	from, number := s.putters.serve(s.moment, head, w.since), s.oldest+s.items.Len()
	s.items.Set(s.a, number, w.item)
	spare := min(s.family.capacity-s.items.Len(), Unlimited/2) + s.getters.len()
	s.family.receipts.Send(s.a, w.agent, 0, receipt[T]{news[T]{s.a.Index(), stored, w.item}, slip{from, spare}, number})
}

// handOut gives the oldest item to the first who waits for one.
func (s *depotStep[T]) handOut() {
	head, w := s.getters.head(s.moment)
	from, number := s.getters.serve(s.moment, head, w.since), s.oldest
	item, _ := s.items.Get(number)
	s.items.Delete(s.a, number)
	s.oldest++
	spare := s.items.Len() + s.putters.len()
	s.family.receipts.Send(s.a, w.agent, 0, receipt[T]{news[T]{s.a.Index(), got, item}, slip{from, spare}, number})
	s.settled = append(s.settled, w.agent)
}

// finish dismisses those who will not wait, unless a receipt that is given back could yet serve them.
func (s *depotStep[T]) finish(contested bool) {
	k := s.family.books
	undecided := contested && s.hurried && (s.putters.hasHurried(s.moment) || s.getters.hasHurried(s.moment))
	for s.hurried && !undecided && s.putters.hasHurried(s.moment) {
		s.dismiss(s.putters.dropHurried(s.moment))
	}
	for s.hurried && !undecided && s.getters.hasHurried(s.moment) {
		who := s.getters.dropHurried(s.moment)
		s.dismiss(who)
		s.settled = append(s.settled, who)
	}
	k.notes.settleGets(frameOf(s.a), s.settled)
	if shown := s.family.shown; shown != nil && s.items.Len() != s.stock.count {
		shown.Write(s.a, s.a.Index(), s.items.Len())
	}
	s.stock.set(s.moment, s.items.Len())
	if undecided {
		k.remind(s.a)
	} else {
		wakeAt(s.a, min(s.putters.settle(s.moment), s.getters.settle(s.moment)))
	}
}
