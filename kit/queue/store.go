package queue

import (
	"fmt"
	"math"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/codec"
)

// Unlimited is the capacity of a store that is never full.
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
	capacity int
	kind     *warptree.Kind[depot[T]]
	orders   *warptree.Port[order[T]]
	receipts *warptree.Port[receipt[T]]
	books    *books
	// receiptType decodes the mail of receipts.
	receiptType *codec.Type
}

// order asks something of a depot. Checkpoints describe its port by the request alone.
type order[T any] struct {
	request[T]
	// back has a ticket if the order is a receipt that has been given back.
	back standing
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
	terms Terms
	standing
	// spare is how many bids the depot can meet without this receipt.
	spare int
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
	family := &stores[T]{capacity: capacity, kind: newOnCall[depot[T]](b, name, n), books: booksOf(b)}
	family.orders = warptree.NewPort[order[T]](b, name+"-order")
	orders, _ := lastPort(b)
	family.receipts = warptree.NewPort[receipt[T]](b, name+"-receipt")
	receipts, number := lastPort(b)
	orders.Signature, receipts.Signature = signatureOf[request[T]](), signatureOf[news[T]]()
	family.receiptType, family.books.yields[number] = receipts.Type, family.yields
	family.books.hasStores = true
	family.kind.Step(family.step)

	b.Metric(name+"_items", "items held, on average over time", meanLevel(family.kind, func(d *depot[T]) *level { return &d.stock }))
	lineMetrics(b, name+"_put", "puts", family.kind, func(d *depot[T]) *line[T] { return &d.putters })
	lineMetrics(b, name+"_get", "gets", family.kind, func(d *depot[T]) *line[struct{}] { return &d.getters })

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
	postpone(a, putting, s.family.kind.ID(s.index), int64(terms.Priority))
}

// Get asks for an item. The agent takes a step when it has [Store.Got] one.
func (s Store[T]) Get(a *warptree.Agent) { s.GetOn(a, Terms{}) }

// GetOn is Get with a priority or a patience.
func (s Store[T]) GetOn(a *warptree.Agent, terms Terms) {
	s.send(a, request[T]{terms: terms})
	postpone(a, getting, s.family.kind.ID(s.index), int64(terms.Priority))
}

func (s Store[T]) send(a *warptree.Agent, r request[T]) {
	r.terms.check(a)
	s.family.orders.Send(a, s.family.kind.ID(s.index), 0, order[T]{request: r})
}

// Stored reports whether an item of the agent's went into the store at this instant.
func (s Store[T]) Stored(a *warptree.Agent) bool { return len(s.receipts(a, stored)) > 0 }

// Got returns the items that the agent was given at this instant, one for each Get.
func (s Store[T]) Got(a *warptree.Agent) []T { return s.receipts(a, got) }

// Reneged reports whether the patience of a put or a get ran out at this instant.
func (s Store[T]) Reneged(a *warptree.Agent) bool { return len(s.receipts(a, reneged)) > 0 }

func (s Store[T]) receipts(a *warptree.Agent, wanted outcome) (items []T) {
	for _, l := range s.family.receipts.Received(a) {
		if l.Value.index == s.index && l.Value.outcome == wanted {
			items = append(items, l.Value.item)
		}
	}
	return items
}
