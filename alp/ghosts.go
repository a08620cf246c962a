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

// An activation fetches just what it misses, the first few times that it has to wait.
// After that it takes four times as many tiles each time, so that n remote reads cost
// about log n waits. Without ghosts it goes longer, since nothing fetched is kept.
const plainMisses, plainMissesWithoutGhosts = 4, 16

// An ALP's ghosts may take one part in so many of the run's memory budget.
const ghostShare = 4

// fetches is the tiles that an ALP has asked for.
type fetches struct {
	requests map[*ssv.Tile]*request
	spares   []*request
	// waiters counts those of all requests.
	waiters int
	// No ghost is evicted until this instant is past, since an activation of it keeps missing.
	sparing vt.Instant
}

// request is an Open that has not been answered.
type request struct {
	waiters []slot
	// own is what this ALP has done to the tile since it asked. The reply cannot
	// hold it, and the CLP does not send an ALP its own changes.
	own   []ownChange
	since time.Duration
}

type ownChange struct {
	wire.Message
	data []byte
}

func (f *fetches) init() { f.requests = map[*ssv.Tile]*request{} }

// mostWaiters is how many misses may wait at once. Going on would mostly miss the same
// tiles again, and each miss costs a restart.
const mostWaiters = 2048

func (f *fetches) congested() bool { return f.waiters > mostWaiters }

// fetch asks for a tile that an activation has missed.
func (a *ALP) fetch(t *ssv.Tile, x *activation) {
	at := x.at
	r := a.fetches.requests[t]
	if r == nil {
		a.Count[run.Misses]++
		r = a.open(t, at)
	}
	r.waiters = append(r.waiters, x.slot())
	a.fetches.waiters++
	if x.missed {
		return
	}
	x.agent.misses = min(x.agent.misses, 100) + 1
	excess := int(x.agent.misses) - plainMisses
	if excess >= 0 {
		a.fetches.sparing = max(a.fetches.sparing, at)
	}
	if a.Config.NoGhosts {
		excess = int(x.agent.misses) - plainMissesWithoutGhosts
	}
	if excess <= 0 {
		return
	}
	for places := 1; places <= 1<<min(2*excess, 24); places++ {
		beyond := a.Store.After(t, places)
		if beyond == t {
			return
		}
		if !beyond.Serves(at) && a.fetches.requests[beyond] == nil {
			a.open(beyond, at)
		}
	}
}

// open asks for a ghost of a tile, or without ghosts for the tile up to an instant.
func (a *ALP) open(t *ssv.Tile, at vt.Instant) *request {
	r := pop(&a.fetches.spares)
	if r == nil {
		r = new(request)
	}
	a.fetches.requests[t] = r
	if a.Now != nil {
		r.since = a.Now()
	}
	if !a.Config.NoGhosts {
		at = vt.Never
	}
	a.askOwner(wire.Open, t, at)
	return r
}

func (a *ALP) askOwner(verb wire.Verb, t *ssv.Tile, until vt.Instant) {
	a.message = wire.Message{Effect: model.Effect{Target: uint64(t.Key()), At: until}, Source: a.Self, Dest: t.Owner(), Verb: verb}
	a.Out.Post(&a.message, nil)
}

// install takes the reply to a miss.
func (a *ALP) install(m *wire.Message, snapshot []byte) {
	t, _ := a.Store.Tile(vt.Key(m.Target))
	r := a.fetches.requests[t]
	a.evictGhosts()
	a.Store.Install(t, snapshot, m.At)
	for i := range r.own {
		if own := &r.own[i]; t.Follows(own.At) {
			_, offset := a.Store.Tile(vt.Key(own.Target))
			a.Store.Record(t, offset, &own.Message, own.data)
		}
	}
	a.Store.Advance(0)
	for _, s := range r.waiters {
		a.unblock(s)
	}
	if a.Now != nil && len(r.waiters) > 0 {
		a.Waits.Add(a.Now() - r.since)
	}
	delete(a.fetches.requests, t)
	a.fetches.waiters -= len(r.waiters)
	r.own, r.waiters = r.own[:0], r.waiters[:0]
	a.fetches.spares = append(a.fetches.spares, r)
}

// evictGhosts keeps them within their budget. That yields to an instant which needs more at
// once, or else its activations could take each other's tiles away for ever.
func (a *ALP) evictGhosts() {
	if a.bounds.safe > a.fetches.sparing+1 {
		a.Store.Evict(a.Config.Memory/ghostShare, func(t *ssv.Tile, from vt.Instant) {
			a.Count[run.Evictions]++
			a.askOwner(wire.Close, t, from)
		})
	}
}

func (a *ALP) unblock(s slot) {
	if a.agents.agent(s).waits == blocked {
		a.schedule(s)
	}
}

// update takes a change to a ghost, and tells the owner if that closes it.
func (a *ALP) update(m *wire.Message, data []byte) {
	t, offset := a.Store.Tile(vt.Key(m.Target))
	if closedAt := a.Store.Update(t, offset, m, data); closedAt != vt.Never {
		a.askOwner(wire.Close, t, closedAt)
	}
}

// change carries out this ALP's own effect on an item.
func (a *ALP) change(m *wire.Message, data []byte) {
	t, offset := a.Store.Tile(vt.Key(m.Target))
	if t.Follows(m.At) {
		a.Store.Change(t, offset, m, data)
	}
	if t.Owned() {
		t.Publish(m, data, a.Out)
		return
	}
	if len(a.fetches.requests) > 0 {
		if r := a.fetches.requests[t]; r != nil {
			r.own = append(r.own, ownChange{*m, slices.Clone(data)})
		}
	}
	m.Dest = t.Owner()
	a.Out.Post(m, data)
}
