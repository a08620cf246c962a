package ssv

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// A bundle is the records of many safe effects, of one instant and on one tile. Where a store
// is not whole, a large wave adds its effects to a Journal, which then gives a bundle for each
// tile. So a tile's history is found once, and its owner or its ghosts get one message.

// Bundles shows the journal's records tile by tile, and resets it. A bundle is valid
// during its visit.
func (j *Journal) Bundles(visit func(t *Tile, bundle []byte, effects int)) {
	for i, c := range j.open {
		j.warmUpBundles(j.open[i:])
		bundle := c.log
		if c.full != nil {
			j.single = append(c.full.join(j.single[:0]), c.log...)
			bundle = j.single
		}
		visit(j.store.numbered(int(c.variable), int(c.tile)), bundle, int(c.records))
	}
	j.Reset()
}

// join appends the records of a block and of those before it, oldest first.
func (b *block) join(log []byte) []byte {
	for b = b.reversed(); b != nil; b = b.older {
		log = append(log, b.log...)
	}
	return log
}

func (j *Journal) warmUpBundles(chains []*chain) {
	if len(chains) > 4 {
		c := chains[4]
		prefetch.Value(j.store.numbered(int(c.variable), int(c.tile)))
		prefetch.Slice(c.log)
	}
	if len(chains) > 2 {
		c := chains[2]
		prefetch.Value(j.store.numbered(int(c.variable), int(c.tile)).history)
		prefetch.Value(c.full)
	}
}

// changeMany is Change for a bundle.
func (s *Store) changeMany(t *Tile, at vt.Instant, bundle []byte) {
	if t.history == nil || len(t.history.readers.list) == 0 {
		s.recordMany(t, at, bundle)
		return
	}
	for next := 0; next < len(bundle); {
		r := recordAt(bundle, next)
		next += r.span()
		m := wire.Message{Effect: model.Effect{At: at, Op: r.op()}, From: r.writer, Seq: r.seq()}
		if from, ok := r.departure(); ok { // the two cells have different readers
			s.Change(t, from, &wire.Message{Effect: model.Effect{At: at, Op: model.OpRemove}, From: r.writer}, r.data()[:8])
			m.Seq = arrives
		}
		s.Change(t, r.offset(), &m, r.data())
	}
}

// recordMany is Record for a bundle.
func (s *Store) recordMany(t *Tile, at vt.Instant, bundle []byte) {
	h := s.historyOf(t)
	h.periods.set(at, append(s.openPeriod(t, at, len(bundle)), bundle...))
	h.noteWritten(bundle)
}
