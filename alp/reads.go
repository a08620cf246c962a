package alp

import (
	"slices"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// closeAfter is how many periods a ghost is sent, unread, before it is closed.
const closeAfter = 32

// readAhead is how many cells of a board a miss asks for.
const readAhead = 8

// source is an ALP as the running activation perceives the world through it.
type source ALP

// request is an Open that has not been answered.
type request struct {
	waiters []int32
	// own is what this ALP has done to the item since it asked. The reply cannot
	// hold it, and the CLP does not send an ALP its own changes.
	own   []ownChange
	since time.Duration
}

type ownChange struct {
	wire.Message
	data []byte
}

func (s *source) Read(key vt.Key) []byte {
	return s.Store.Value((*ALP)(s).see(key, false), key, s.frame.At)
}

func (s *source) Won(key vt.Key) bool {
	return s.Store.Won((*ALP)(s).see(key, true), key, s.frame.At, s.frame.ID)
}

// see finds an item on which the activation depends whole.
func (a *ALP) see(key vt.Key, outcome bool) *ssv.Item {
	it := a.Store.Item(key)
	if a.sampler.on {
		a.sampler.item(a, key, 1, false)
	}
	if it.Until < a.frame.At {
		a.miss(key)
		a.frame.Abandon()
	}
	if it.Unread = 0; a.speculative {
		a.curb(model.Reads)
		a.reader.Outcome = outcome
		a.reader.Bound(&model.Everywhere)
		a.Store.Note(it, &a.reader)
	}
	return it
}

func (s *source) ReadRun(values [][]byte, key vt.Key, n int, box *model.Box) [][]byte {
	a, store, at := (*ALP)(s), s.Store, s.frame.At
	if a.sampler.on {
		a.sampler.item(a, key+vt.Key(n/2), n, false)
	}
	if a.speculative {
		a.curb(model.Ranges)
		a.reader.Outcome = false
		a.reader.Bound(box)
	}
	for n > 0 {
		items := store.Run(key)
		items = items[:min(n, len(items))]
		for i := range items {
			it := &items[i]
			if it.Until < at {
				a.miss(key + vt.Key(i))
				continue
			}
			if it.Unread != 0 {
				it.Unread = 0
			}
			if a.speculative {
				store.Note(it, &a.reader)
			}
			values = append(values, store.Value(it, key+vt.Key(i), at))
		}
		key, n = key+vt.Key(len(items)), n-len(items)
	}
	return values
}

// curb holds a speculative activation that makes query after query. It may be
// searching for something that only its half-finished view of the world lacks.
func (a *ALP) curb(query model.Query) {
	if a.frame.Counts[query] > 1<<14 {
		a.holding = true
		a.frame.Abandon()
	}
}

func (s *source) Complete() {
	if s.missed {
		s.frame.Abandon()
	}
}

func (s *source) Hold() {
	if s.speculative && s.Config.Sync == run.Constrained {
		s.holding = true
		s.frame.Abandon()
	}
}

// miss has the agent wait for an item. In a plane it asks for the cells beside it
// too, since a cell costs far less to send than an activation does to abandon.
func (a *ALP) miss(key vt.Key) {
	r := a.requests[key]
	if r == nil {
		a.Count[run.Misses]++
		r = a.open(key)
		if v := a.Spec.Vars[key.Var()]; v.Plane != nil && v.Plane.Discrete && !a.Config.NoGhosts {
			first := key - key%readAhead
			for i := range min(readAhead, v.Len-first.Index()) {
				if beside := first + vt.Key(i); a.Store.Item(beside).Until == 0 && a.requests[beside] == nil {
					a.open(beside)
				}
			}
		}
	}
	r.waiters, a.missed = append(r.waiters, a.slot), true
}

func (a *ALP) open(key vt.Key) (r *request) {
	if n := len(a.spares); n > 0 {
		r, a.spares = a.spares[n-1], a.spares[:n-1]
	} else {
		r = new(request)
	}
	if a.requests[key] = r; a.Now != nil {
		r.since = a.Now()
	}
	until := vt.Never
	if a.Config.NoGhosts {
		until = a.frame.At
	}
	a.askOwner(wire.Open, key, until)
	return r
}

func (a *ALP) askOwner(verb wire.Verb, key vt.Key, until vt.Instant) {
	a.message = wire.Message{Effect: model.Effect{Target: uint64(key), At: until}, Source: a.Self, Dest: a.Places.Owner(key), Verb: verb}
	a.Out.Post(&a.message, nil)
}

// install takes the reply to a miss.
func (a *ALP) install(m *wire.Message, snapshot []byte) {
	key := vt.Key(m.Target)
	it, r := a.Store.Item(key), a.requests[key]
	a.Store.Install(it, snapshot, m.At)
	for i := range r.own {
		if own := &r.own[i]; own.At < it.Until {
			a.Store.Record(it, &own.Message, own.data)
		}
	}
	for _, slot := range r.waiters {
		a.unblock(slot)
	}
	if a.Now != nil && len(r.waiters) > 0 {
		a.Waits.Add(a.Now() - r.since)
	}
	delete(a.requests, key)
	r.own, r.waiters, a.spares = r.own[:0], r.waiters[:0], append(a.spares, r)
}

func (a *ALP) unblock(slot int32) {
	if a.blocked.At(slot) != vt.Never {
		a.schedule(slot, a.agent(slot))
	}
}

// update takes a change to a ghost, and closes the ghost if nobody uses it.
func (a *ALP) update(m *wire.Message, data []byte) {
	key := vt.Key(m.Target)
	it := a.Store.Item(key)
	if m.At >= it.Until {
		return
	}
	if m.At > it.Newest() {
		it.Unread++
	}
	if a.Store.Change(it, m, data); it.Unread > closeAfter && it.Until == vt.Never {
		it.Until = it.LastRead()
		a.askOwner(wire.Close, key, it.Until)
	}
}

// change carries out this ALP's own effect on an item.
func (a *ALP) change(m *wire.Message, data []byte) {
	key := vt.Key(m.Target)
	it := a.Store.Peek(key)
	if it == nil || !it.Owned {
		if m.Dest = a.Places.Owner(key); m.Dest != a.partner {
			a.changeRemote(it, m, data)
			return
		}
		it = a.Store.Item(key)
	}
	a.Store.Change(it, m, data)
	it.Publish(m, data, a.partner, a.Out)
}

func (a *ALP) changeRemote(ghost *ssv.Item, m *wire.Message, data []byte) {
	if ghost != nil && m.At < ghost.Until {
		a.Store.Change(ghost, m, data)
	}
	if len(a.requests) > 0 {
		if r := a.requests[vt.Key(m.Target)]; r != nil {
			r.own = append(r.own, ownChange{*m, slices.Clone(data)})
		}
	}
	a.Out.Post(m, data)
}
