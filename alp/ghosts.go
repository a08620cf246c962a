package alp

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// An ALP's ghosts may take one part in so many of the run's memory budget.
const ghostShare = 4

// ghosts is an ALP's side of pushed tiles: it opens those that it is offered and keeps them up to
// date, and sends its own effects to the LPs that they concern.
type ghosts struct {
	*core
	// opening has the tiles whose snapshots are on their way, and what this ALP has done to each since
	// it asked. A snapshot cannot hold that, and the CLP does not send an ALP its own changes.
	opening map[*ssv.Tile][]ownChange
	message wire.Message
}

type ownChange struct {
	wire.Message
	data []byte
}

func (g *ghosts) init(c *core) { g.core, g.opening = c, map[*ssv.Tile][]ownChange{} }

func (g *ghosts) idle() bool { return len(g.opening) == 0 }

// openRim is for agents that live where they stand. All along the border they would otherwise pause at once.
func (g *ghosts) openRim() {
	if g.mayMiss && !g.Config.NoGhosts && g.Layout.Regions != nil {
		for _, t := range g.Store.Rim() {
			g.open(t)
		}
	}
}

// accept takes up an offer.
func (g *ghosts) accept(offer *wire.Message) {
	t, _ := g.Store.Tile(vt.Key(offer.Target))
	g.open(t)
}

// open asks for a ghost. Until that has come, the tile is still pulled.
func (g *ghosts) open(t *ssv.Tile) {
	if _, asked := g.opening[t]; !asked && !t.Serves(vt.Never) {
		g.opening[t] = nil
		g.stats.Count[run.Ghosts]++
		g.askOwner(wire.Open, t, vt.Never)
	}
}

func (g *ghosts) askOwner(verb wire.Verb, t *ssv.Tile, until vt.Instant) {
	g.message = wire.Message{Effect: model.Effect{Target: uint64(t.Key()), At: until}, Source: g.Self, Dest: t.Owner(), Verb: verb}
	g.Out.Post(&g.message, nil)
}

// install takes a snapshot.
func (g *ghosts) install(m *wire.Message, snapshot []byte) {
	t, _ := g.Store.Tile(vt.Key(m.Target))
	g.Store.Install(t, snapshot)
	for _, own := range g.opening[t] {
		_, offset := g.Store.Tile(vt.Key(own.Target))
		g.Store.Record(t, offset, &own.Message, own.data)
	}
	g.Store.Advance(0, nil)
	delete(g.opening, t)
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
	if own, asked := g.opening[t]; asked {
		g.opening[t] = append(own, ownChange{*m, slices.Concat(bundle...)})
	}
	g.Out.Lend(m, bundle)
}

// publish is export for one effect or anti-message: to the tile's owner, or if this ALP is that to the ghosts.
func (g *ghosts) publish(t *ssv.Tile, m *wire.Message, data []byte) {
	if t.Owned() {
		t.Publish(m, data, g.Out)
		return
	}
	if own, asked := g.opening[t]; asked {
		g.opening[t] = append(own, ownChange{*m, slices.Clone(data)})
	}
	m.Dest = t.Owner()
	g.Out.Post(m, data)
}
