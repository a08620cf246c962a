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

// mostWaiters is how many misses may wait at once. Going on would mostly miss the same
// tiles again, and each miss costs a restart.
const mostWaiters = 2048

// ghosts is an ALP's side of shared state: it fetches remote tiles and keeps them up to date,
// and sends its own effects to the LPs that they concern.
type ghosts struct {
	*core
	requests map[*ssv.Tile]*request
	spares   []*request
	// waiters counts those of all requests.
	waiters int
	message wire.Message
}

// miss is a read of an item that was not at hand.
type miss struct {
	key    vt.Key
	at     vt.Instant
	waiter slot
	// first tells an activation's first from the others of one range query.
	first bool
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

func (g *ghosts) init(c *core) { g.core, g.requests = c, map[*ssv.Tile]*request{} }

func (g *ghosts) idle() bool      { return len(g.requests) == 0 }
func (g *ghosts) congested() bool { return g.waiters > mostWaiters }

// fetch asks for the tile that an activation has missed.
func (g *ghosts) fetch(m miss) {
	t, _ := g.Store.Tile(m.key)
	r := g.requests[t]
	if r == nil {
		g.stats.Count[run.Misses]++
		r = g.open(t, m.at)
	}
	if n := len(r.waiters); n == 0 || r.waiters[n-1] != m.waiter {
		r.waiters = append(r.waiters, m.waiter)
		g.waiters++
	}
	if m.first {
		g.fetchBeyond(t, m)
	}
}

// fetchBeyond asks for the tiles that follow one, if an agent keeps missing.
func (g *ghosts) fetchBeyond(t *ssv.Tile, m miss) {
	ag := g.agents.agent(m.waiter)
	ag.misses = min(ag.misses, 100) + 1
	excess := int(ag.misses) - plainMisses
	if g.Config.NoGhosts {
		excess = int(ag.misses) - plainMissesWithoutGhosts
	}
	for distance := 1; excess > 0 && distance <= 1<<min(2*excess, 24); distance++ {
		beyond := g.Store.After(t, distance)
		if beyond == t {
			return
		}
		if !beyond.Serves(m.at) && g.requests[beyond] == nil {
			g.open(beyond, m.at)
		}
	}
}

// open asks for a ghost of a tile, or without ghosts for the tile up to an instant.
func (g *ghosts) open(t *ssv.Tile, at vt.Instant) *request {
	r := pop(&g.spares)
	if r == nil {
		r = new(request)
	}
	g.requests[t] = r
	r.since = g.Now()
	if !g.Config.NoGhosts {
		at = vt.Never
	}
	g.askOwner(wire.Open, t, at)
	return r
}

func (g *ghosts) askOwner(verb wire.Verb, t *ssv.Tile, until vt.Instant) {
	g.message = wire.Message{Effect: model.Effect{Target: uint64(t.Key()), At: until}, Source: g.Self, Dest: t.Owner(), Verb: verb}
	g.Out.Post(&g.message, nil)
}

// install takes the reply to a miss.
func (g *ghosts) install(m *wire.Message, snapshot []byte) {
	t, _ := g.Store.Tile(vt.Key(m.Target))
	r := g.requests[t]
	g.Store.Install(t, snapshot, m.At)
	for i := range r.own {
		if own := &r.own[i]; t.Follows(own.At) {
			_, offset := g.Store.Tile(vt.Key(own.Target))
			g.Store.Record(t, offset, &own.Message, own.data)
		}
	}
	g.Store.Advance(0, nil)
	for _, s := range r.waiters {
		g.unblock(s)
	}
	if len(r.waiters) > 0 {
		g.stats.Waits.Add(g.Now() - r.since)
	}
	delete(g.requests, t)
	g.waiters -= len(r.waiters)
	r.own, r.waiters = r.own[:0], r.waiters[:0]
	g.spares = append(g.spares, r)
}

// evict keeps the ghosts within their budget.
func (g *ghosts) evict() {
	g.Store.Evict(g.Config.Memory/ghostShare, func(t *ssv.Tile, from vt.Instant) {
		g.stats.Count[run.Evictions]++
		g.askOwner(wire.Close, t, from)
	})
}

// update takes a change to a ghost, and tells the owner if that closes it.
func (g *ghosts) update(m *wire.Message, data []byte) {
	t, offset := g.Store.Tile(vt.Key(m.Target))
	if closedAt := g.Store.Update(t, offset, m, data); closedAt != vt.Never {
		g.askOwner(wire.Close, t, closedAt)
	}
}

// export lends out the effects that a wave has had on a tile.
func (g *ghosts) export(t *ssv.Tile, bundle [][]byte, records int) {
	g.stats.Count[run.Bundles]++
	effect, m := model.Effect{Target: uint64(t.Key()), At: g.Store.Floor()}, &g.message
	*m = wire.Message{Effect: effect, Seq: uint32(records), Source: g.Self, Dest: t.Owner(), Verb: wire.Bundle}
	if t.Owned() {
		for range t.Address(m) {
			g.Out.Lend(m, bundle)
		}
		return
	}
	if r := g.requests[t]; r != nil {
		r.own = append(r.own, ownChange{*m, slices.Concat(bundle...)})
	}
	g.Out.Lend(m, bundle)
}

// publish is export for one effect or anti-message: to the tile's owner, or if this ALP is that to the ghosts.
func (g *ghosts) publish(t *ssv.Tile, m *wire.Message, data []byte) {
	if t.Owned() {
		t.Publish(m, data, g.Out)
		return
	}
	if r := g.requests[t]; r != nil {
		r.own = append(r.own, ownChange{*m, slices.Clone(data)})
	}
	m.Dest = t.Owner()
	g.Out.Post(m, data)
}
