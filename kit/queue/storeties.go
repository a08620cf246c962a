package queue

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
)

// A store settles ties as a resource does: an agent that has been outbid gives its receipt back, with the item.

// standing is where one who was served had stood in line, and the number of the item.
type standing struct {
	ticket ticket
	since  warptree.Time
	number int
}

// yields reports whether a receipt must be given back, and sees to that.
func (f *stores[T]) yields(frame *model.Frame, m *model.Mail) bool {
	from, r := m.From, codec.Get[receipt[T]](f.receiptType, m.Body())
	sort := bid
	if r.outcome == stored {
		sort = putBid
	}
	if r.outcome == reneged || !f.books.isOutbid(frame, from, sort, int64(r.terms.Priority), int64(r.spare)) {
		return false
	}
	a := agentOf(frame)
	f.orders.Send(a, warptree.ID(from), 0, order[T]{request[T]{r.outcome == stored, r.terms, r.item}, r.standing})
	if r.outcome == got {
		postpone(a, gettingAgain, warptree.ID(from))
	}
	return true
}

// takeBack puts those who were outbid in line again, and returns the other orders.
func (s *shift[T]) takeBack(orders []warptree.Letter[order[T]], renumbered bool) []warptree.Letter[order[T]] {
	isReturn := func(l warptree.Letter[order[T]]) bool { return l.Value.back.ticket != 0 }
	if !slices.ContainsFunc(orders, isReturn) {
		return orders
	}
	returns := slices.DeleteFunc(slices.Clone(orders), func(l warptree.Letter[order[T]]) bool { return !isReturn(l) })
	slices.SortFunc(returns, func(x, y warptree.Letter[order[T]]) int { return cmp.Compare(y.Value.back.number, x.Value.back.number) })
	for _, l := range returns { // first, while the numbers hold
		if l.Value.put {
			s.unstore(l.From, l.Value, renumbered)
		}
	}
	for _, l := range returns {
		if o := l.Value; !o.put {
			s.oldest--
			s.items.Set(s.a, s.oldest, o.item)
			s.getters.rejoin(s.a, o.back.ticket, waiter[struct{}]{agent: l.From, since: o.back.since}, o.terms)
			s.notePatience(l.From, getterKey(o.back.ticket), o.terms)
		}
	}
	s.family.books.recalls.Send(s.a, s.a.ID(), 0, recall{why: tookBack})
	return slices.DeleteFunc(orders, isReturn)
}

// unstore undoes a put. If its item has been handed on, or is not to be found by its number, the put stands.
func (s *shift[T]) unstore(who warptree.ID, o order[T], renumbered bool) {
	if renumbered || o.back.number < s.oldest {
		s.family.receipts.Send(s.a, who, 0, receipt[T]{news: news[T]{index: s.a.Index(), outcome: stored}, spare: Unlimited})
		return
	}
	last := s.oldest + s.items.Len() - 1
	for number := o.back.number; number < last; number++ {
		next, _ := s.items.Get(number + 1)
		s.items.Set(s.a, number, next)
	}
	s.items.Delete(s.a, last)
	s.putters.rejoin(s.a, o.back.ticket, waiter[T]{who, o.back.since, o.item}, o.terms)
	s.notePatience(who, putterKey(o.back.ticket), o.terms)
}
