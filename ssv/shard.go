package ssv

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// shard keeps the histories of some of a store's tiles. Threads may work on different
// shards side by side.
type shard struct {
	store  *Store
	number int
	// tiles is those that have a history, whose records take so many bytes. That also counts
	// what folding them has added to final values.
	tiles []*Tile
	bytes int64
	// unsettled says when the floor will next matter to a tile.
	unsettled agenda.Queue
	spares    []*history

	// Scratch.
	rules  rules
	due    []agenda.Event
	folded []stamp
	_      vt.Apart
}

// Shard is the number of the one that has an item. There are as many as threads.
func (s *Store) Shard(key vt.Key) int {
	v := &s.variables[key.Var()]
	number, _ := v.Locate(key.Index())
	return s.shardOf(v, number).number
}

func (s *Store) shardOf(v *variable, tile int) *shard {
	return &s.shards[uint32(tile*len(s.shards))/uint32(len(v.known))]
}

// Histories counts the tiles that have one.
func (s *Store) Histories() (n int) {
	for i := 0; i < len(s.shards) && s.unsettled.Load(); i++ {
		n += len(s.shards[i].tiles)
	}
	return n
}

// begin gives a tile an empty history.
func (sh *shard) begin(t *Tile) {
	if n := len(sh.spares); n > 0 {
		t.history, sh.spares = sh.spares[n-1], sh.spares[:n-1]
	} else {
		t.history = new(history)
	}
	form := t.final.form
	if form == tile.Packed {
		form = tile.Listed
	}
	t.history.view.values.Reset(form, t.final.size)
	t.history.index = len(sh.tiles)
	sh.tiles = append(sh.tiles, t)
}

// end drops a tile's history, if it has one.
func (sh *shard) end(t *Tile) {
	// Otherwise every spare would in time have the largest buffers that any has needed.
	const largestSpare = 4 << 10

	h := t.history
	if h == nil {
		return
	}
	last := sh.tiles[len(sh.tiles)-1]
	sh.tiles[h.index], last.history.index = last, h.index
	sh.tiles, t.history = sh.tiles[:len(sh.tiles)-1], nil
	sh.bytes -= int64(len(h.log) - h.unused)
	if cap(h.log)+h.view.values.Bytes() <= largestSpare {
		h.stamps, h.log, h.sorted, h.unused = h.stamps[:0], h.log[:0], 0, 0
		h.written, h.view.outdated, h.view.latest = tile.Set{}, tile.Set{}, 0
		sh.spares = append(sh.spares, h)
	}
}

// settleAfter has a tile settled once the floor has passed an instant.
func (sh *shard) settleAfter(t *Tile, at vt.Instant) {
	if at >= t.settleAt {
		return
	}
	t.settleAt = at
	sh.unsettled.Add(at, int32(t.number), uint64(t.first.Var()))
	if !sh.store.unsettled.Load() {
		sh.store.unsettled.Store(true)
	}
}

// settle lets go of all that the shard's tiles keep for instants before the floor.
func (sh *shard) settle() {
	s := sh.store
	sh.due = sh.unsettled.Take(sh.due[:0], s.floor)
	for i, due := range sh.due {
		sh.warmUp(sh.due[i:])
		// The tile may have changed hands since the event was added.
		t := s.variables[due.Bits].known[due.Member]
		if t == nil || t.settleAt != due.At {
			continue
		}
		t.settleAt = vt.Never
		if t.until < s.floor {
			s.dropGhost(t)
			continue
		}
		sh.settleAfter(t, t.until)
		if t.history != nil {
			sh.fold(t)
		}
	}
}

// warmUp prefetches for the tiles that are about to be settled, in two stages.
func (sh *shard) warmUp(due []agenda.Event) {
	const stage, changeBytes = 3, 256
	if len(due) <= 2*stage {
		return
	}
	far, near := &due[2*stage], &due[stage]
	v := &sh.store.variables[far.Bits]
	prefetch.Value(v.known[far.Member])
	prefetch.Value(v.Tile(int(far.Member)))
	v = &sh.store.variables[near.Bits]
	if t := v.known[near.Member]; t != nil {
		prefetch.Value(t.history)
		v.Tile(t.number).Prefetch(changeBytes)
	}
}

// fold applies a tile's periods before the floor to its final values.
func (sh *shard) fold(t *Tile) {
	h, r := t.history, &sh.rules
	folded, oldest := h.takeBefore(sh.store.floor, sh.folded[:0])
	sh.folded = folded
	if len(folded) > 1 {
		slices.SortFunc(folded, func(a, b stamp) int { return cmp.Compare(a.at, b.at) })
	}
	for len(folded) > 0 {
		var instant []stamp
		instant, folded = cutPeriod(folded)
		records, bytes := h.recordsOf(instant, r), 0
		for _, each := range records {
			bytes += each.span()
		}
		h.unused += bytes
		sh.bytes += int64(t.final.apply(r, t.number, instant[0].at, records) - bytes)
		if len(r.winners) > 0 && instant[0].at+1 == sh.store.floor {
			t.won.set(instant[0].at, r.winners)
		}
	}
	if oldest == vt.Never {
		sh.end(t)
		return
	}
	h.compact()
	sh.settleAfter(t, oldest)
}
