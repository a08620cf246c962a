package queue

import (
	"fmt"
	"math"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/vt"
)

// Unlimited is the capacity of a store or a container that is never full.
const Unlimited = math.MaxInt

// Store holds items, first in and first out. Agents wait in one line to put an item while
// it is full, and in another to get one while it is empty. An agent may wait several
// times over. Its death withdraws its gets, while its puts stand. T holds no slice or map.
//
// Its metrics are NAME_items, and those of a [Resource]'s line for NAME_put and NAME_get.
type Store[T any] struct {
	family *stores[T]
	index  int
}

// stores is what those that were declared together share. Each is one agent.
type stores[T any] struct {
	name     string
	capacity int
	kind     *warptree.Kind[depot[T]]
	orders   *warptree.Port[order[T]]
	receipts *warptree.Port[receipt[T]]
	books    *books
	// receiptType decodes the mail of receipts.
	receiptType *codec.Type
	// shown is nil unless the stores are visible.
	shown *warptree.Var[int]
}

// order asks something of a depot. Checkpoints describe its port by the request alone.
type order[T any] struct {
	request[T]
	// The rest is zero, unless the order is a receipt that has been given back.
	since  warptree.Time
	ticket ticket
	number int
}

type request[T any] struct {
	put   bool
	terms Terms
	item  T
}

type outcome uint8

const (
	stored outcome = iota
	got
	reneged
)

// receipt answers an order. Checkpoints describe its port by the news alone.
type receipt[T any] struct {
	news[T]
	slip
	// number is the item's in the depot.
	number int
}

type news[T any] struct {
	index   int
	outcome outcome
	item    T
}

// NewStore declares a store that starts empty, and has room for so many items.
func NewStore[T any](b *warptree.Builder, name string, capacity int) Store[T] {
	return NewStores[T](b, name, 1, capacity)[0]
}

// NewStores declares n stores. They count as one kind, and their metrics cover them all.
func NewStores[T any](b *warptree.Builder, name string, n, capacity int) []Store[T] {
	b.Require(n > 0 && capacity > 0, fmt.Sprintf("there are to be %d of store %s, with a capacity of %d; both must be at least 1", n, name, capacity))
	k := booksOf(b)
	k.hasGets = true
	family := &stores[T]{name: name, capacity: capacity, kind: newOnCall[depot[T]](b, name, n, nil), books: k}
	family.orders, _ = newPort[order[T]](b, name+"-order", signatureOf[request[T]]())
	receipts, number := newPort[receipt[T]](b, name+"-receipt", signatureOf[news[T]]())
	family.receipts, family.receiptType = receipts, specOf(b).Ports[number].Type
	k.yields[number] = family.yields
	family.kind.Step(family.step)

	b.Metric(name+"_items", "items held, on average over time", meanLevel(k, family.kind, func(d *depot[T]) *level[int] { return &d.stock }))
	lineMetrics(k, name+"_put", "puts", family.kind, func(d *depot[T]) *line[T] { return &d.putters })
	lineMetrics(k, name+"_get", "gets", family.kind, func(d *depot[T]) *line[struct{}] { return &d.getters })

	all := make([]Store[T], n)
	for i := range all {
		all[i] = Store[T]{family, i}
	}
	return all
}

// Put offers an item. The agent takes a step when it has been [Store.Stored].
func (s Store[T]) Put(a *warptree.Agent, item T) { s.PutOn(a, item, Terms{}) }

// PutOn is Put with a priority or a patience. If the agent reneges, the item is dropped.
func (s Store[T]) PutOn(a *warptree.Agent, item T, terms Terms) {
	s.send(a, request[T]{true, terms, item})
	if s.family.books.needsNote(frameOf(a), vt.ID(s.id()), terms.Priority) {
		postpone(a, putting, vt.ID(s.id()), int64(terms.Priority), 1)
	}
}

// Get asks for an item. The agent takes a step when it has [Store.Got] one.
func (s Store[T]) Get(a *warptree.Agent) { s.GetOn(a, Terms{}) }

// GetOn is Get with a priority or a patience.
func (s Store[T]) GetOn(a *warptree.Agent, terms Terms) {
	s.send(a, request[T]{terms: terms})
	postpone(a, getting, vt.ID(s.id()), int64(terms.Priority), 1)
}

func (s Store[T]) send(a *warptree.Agent, r request[T]) {
	r.terms.check(a)
	s.family.orders.Send(a, s.id(), 0, order[T]{request: r})
}

func (s Store[T]) id() warptree.ID { return s.family.kind.ID(s.index) }

// Visible lets agents read [Store.Len], at the cost of a write for each change. It is called
// during the build, and returns the store.
func (s Store[T]) Visible() Store[T] {
	if f := s.family; f.shown == nil {
		f.shown = warptree.NewVar[int](f.books.b, f.name+"-items", f.kind.Len(), nil)
	}
	return s
}

// Len is the items that a [Store.Visible] store held before this instant.
func (s Store[T]) Len(a *warptree.Agent) int {
	if s.family.shown == nil {
		a.Fail(fmt.Sprintf("looked at store %s, which is not visible: call its Visible during the build", s.family.name))
	}
	return s.family.shown.Read(a, s.index)
}

// Stored reports whether an item of the agent's went into the store at this instant.
func (s Store[T]) Stored(a *warptree.Agent) bool { return s.answered(a, stored) }

// Got returns the items that the agent was given at this instant, one for each Get.
func (s Store[T]) Got(a *warptree.Agent) (items []T) {
	for _, l := range s.family.receipts.Received(a) {
		if l.Value.index == s.index && l.Value.outcome == got {
			items = append(items, l.Value.item)
		}
	}
	return items
}

// Reneged reports whether the patience of a put or a get ran out at this instant.
func (s Store[T]) Reneged(a *warptree.Agent) bool { return s.answered(a, reneged) }

func (s Store[T]) answered(a *warptree.Agent, wanted outcome) bool {
	return slices.ContainsFunc(s.family.receipts.Received(a), func(l warptree.Letter[receipt[T]]) bool {
		return l.Value.index == s.index && l.Value.outcome == wanted
	})
}
