package queue

import (
	"fmt"
	"math"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/vt"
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
}

type order[T any] struct {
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

type receipt[T any] struct {
	index   int
	outcome outcome
	item    T
}

// depot is the state of a store.
type depot[T any] struct {
	putters line[T]
	getters line[struct{}]
	// items are numbered in the order of arrival, from oldest on.
	items  warptree.Map[int, T]
	oldest int
	stock  level
}

// NewStore declares a store that starts empty, and has room for so many items.
func NewStore[T any](b *warptree.Builder, name string, capacity int) Store[T] {
	return NewStores[T](b, name, 1, capacity)[0]
}

// NewStores declares n stores. They count as one kind, and their metrics cover them all.
func NewStores[T any](b *warptree.Builder, name string, n, capacity int) []Store[T] {
	b.Require(n > 0 && capacity > 0, fmt.Sprintf("there are to be %d of store %s, with a capacity of %d; both must be at least 1", n, name, capacity))
	family := &stores[T]{
		capacity, newOnCall[depot[T]](b, name, n),
		warptree.NewPort[order[T]](b, name+"-order"), warptree.NewPort[receipt[T]](b, name+"-receipt"), booksOf(b),
	}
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
	s.send(a, order[T]{put: true, terms: terms, item: item})
}

// Get asks for an item. The agent takes a step when it has [Store.Got] one.
func (s Store[T]) Get(a *warptree.Agent) { s.GetOn(a, Terms{}) }

// GetOn is Get with a priority or a patience.
func (s Store[T]) GetOn(a *warptree.Agent, terms Terms) {
	s.send(a, order[T]{terms: terms})
	postpone(a, getting, s.family.kind.ID(s.index))
}

func (s Store[T]) send(a *warptree.Agent, o order[T]) {
	o.terms.check(a)
	s.family.orders.Send(a, s.family.kind.ID(s.index), 0, o)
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

func (f *stores[T]) step(a *warptree.Agent, d *depot[T]) {
	// settled has an agent once for each of its gets that is over.
	settled := make([]warptree.ID, 0, fewLeavers)
	orders := f.orders.Received(a)
	var dead map[warptree.ID]bool
	if len(orders) < len(received(a)) {
		dead = f.deadClaimants(a)
		settled = d.withdrawGets(a, dead, settled)
	}
	issued := d.getters.issued
	if len(orders) == 0 && len(settled) == 0 && !a.Fired() {
		return
	}
	giveUp := func(who warptree.ID) { f.receipts.Send(a, who, 0, receipt[T]{index: a.Index(), outcome: reneged}) }
	d.putters.expire(a, giveUp)
	d.getters.expire(a, func(who warptree.ID) {
		giveUp(who)
		settled = append(settled, who)
	})
	for _, l := range warptree.Shuffled(a, orders) {
		if l.Value.put {
			d.putters.join(a, l.From, l.Value.terms, l.Value.item)
		} else {
			d.getters.join(a, l.From, l.Value.terms, struct{}{})
		}
	}
	// Each put may let a get through, and each get a put.
	for {
		if f.accept(a, d) {
			continue
		}
		if d.getters.empty() || d.items.Len() == 0 {
			break
		}
		settled = append(settled, f.handOut(a, d))
	}
	// A get with which an agent died takes an item if there is one, but does not wait.
	for t := issued + 1; dead != nil && t <= d.getters.issued; t++ {
		settled = d.withdrawIfDead(a, t, dead, settled)
	}
	f.dropClaims(a, settled)
	d.stock.set(a.Now(), d.items.Len())
	wakeAt(a, min(d.putters.settle(a), d.getters.settle(a)))
}

// deadClaimants is those who have just died with a get that is not over.
func (f *stores[T]) deadClaimants(a *warptree.Agent) map[warptree.ID]bool {
	dead := map[warptree.ID]bool{}
	for _, l := range f.books.recalls.Received(a) {
		dead[l.Value.agent] = true
	}
	return dead
}

// withdrawGets takes the dead out of the line, and appends them to settled. A depot has no index
// of its getters, so that takes a pass over the line.
func (d *depot[T]) withdrawGets(a *warptree.Agent, dead map[warptree.ID]bool, settled []warptree.ID) []warptree.ID {
	for _, e := range d.getters.byPriority.entries.All() {
		settled = d.withdrawIfDead(a, e.ticket, dead, settled)
	}
	return settled
}

func (d *depot[T]) withdrawIfDead(a *warptree.Agent, t ticket, dead map[warptree.ID]bool, settled []warptree.ID) []warptree.ID {
	if w, waits := d.getters.waiters.Get(t); waits && dead[w.agent] {
		return append(settled, d.getters.withdraw(a, t).agent)
	}
	return settled
}

func (f *stores[T]) dropClaims(a *warptree.Agent, settled []warptree.ID) {
	slices.Sort(settled)
	for len(settled) > 0 {
		gets := 1
		for gets < len(settled) && settled[gets] == settled[0] {
			gets++
		}
		f.books.notes.settleGets(frameOf(a), vt.ID(settled[0]), int64(gets))
		settled = settled[gets:]
	}
}

// accept serves one put, and reports whether it could.
func (f *stores[T]) accept(a *warptree.Agent, d *depot[T]) bool {
	if d.putters.empty() || d.items.Len() == f.capacity {
		return false
	}
	w, _ := d.putters.serve(a)
	d.items.Set(a, d.oldest+d.items.Len(), w.item)
	f.receipts.Send(a, w.agent, 0, receipt[T]{index: a.Index(), outcome: stored})
	return true
}

// handOut gives the oldest item to the first who waits for one, and returns who that is.
func (f *stores[T]) handOut(a *warptree.Agent, d *depot[T]) warptree.ID {
	item, _ := d.items.Get(d.oldest)
	d.items.Delete(a, d.oldest)
	d.oldest++
	w, _ := d.getters.serve(a)
	f.receipts.Send(a, w.agent, 0, receipt[T]{a.Index(), got, item})
	return w.agent
}
