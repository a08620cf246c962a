package ssv

import (
	"bytes"

	"github.com/warptree/warptree/internal/invariant"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// Change carries out an Apply, a Cancel or a Bundle, and disturbs the readers that it affects.
// Threads may call it side by side for different shards, if the open period is empty.
func (s *Store) Change(t *Tile, offset int, m *wire.Message, data []byte) {
	invariant.Check(m.At >= s.floor, "no effect comes before the floor")
	s.enter(t, offset, m, data, m.At < s.latestRead)
}

// Expect prefetches for two changes of one shard: one that is far ahead, and one that is nearer.
func (s *Store) Expect(far, near vt.Key) {
	v := &s.variables[far.Var()]
	number, _ := v.Locate(far.Index())
	prefetch.Value(v.known[number])
	for _, r := range s.readers {
		if len(r.reads) > 1 {
			prefetch.Value(r.bucket(model.FootprintOf(far, 1)))
			prefetch.Value(&r.reads[*r.bucket(model.FootprintOf(near, 1))])
		}
	}
}

// ExpectBundles is Expect for two bundles.
func (s *Store) ExpectBundles(far, near vt.Key) {
	v := &s.variables[far.Var()]
	number, _ := v.Locate(far.Index())
	prefetch.Value(&v.known[number])
	prefetch.Value(&v.chains[number])
	v = &s.variables[near.Var()]
	number, _ = v.Locate(near.Index())
	prefetch.Value(v.known[number])
}

// Record is Change for an effect that no reader can have missed.
func (s *Store) Record(t *Tile, offset int, m *wire.Message, data []byte) {
	s.enter(t, offset, m, data, false)
}

// enter is Change. Late says that there may be readers after the effect.
func (s *Store) enter(t *Tile, offset int, m *wire.Message, data []byte, late bool) {
	c := Change{Key: vt.Key(m.Target), Writer: m.From, Seq: m.Seq, Op: m.Op}
	if m.Verb == wire.Bundle {
		t.upkeep.Bundles++
		t.upkeep.Bundled += uint32(m.Effects())
	} else {
		t.upkeep.Singles++
	}
	needsHistory := t.history != nil || late || t.owned && t.final.prompt
	switch {
	case m.Verb == wire.Bundle && m.At == s.floor && !needsHistory:
		s.open.join(t, m, data)
		return
	case m.Verb == wire.Bundle:
		s.enterMany(t, m.At, data, late)
		return
	case m.Verb == wire.Cancel:
		h := s.historyOf(t)
		t.shard.bytes -= int64(h.withdraw(m.At, c, offset))
		t.shard.settleAfter(t, m.At)
	default:
		s.add(t, m.At, c, offset, data, late)
	}
	if late {
		s.disturbPeriod(t, offset, m)
	}
}

// disturbPeriod tells of the readers of the period that an Apply or a Cancel has changed. Mostly there are none.
func (s *Store) disturbPeriod(t *Tile, offset int, m *wire.Message) {
	key, last := vt.Key(m.Target), vt.Instant(0)
	for _, r := range s.readers {
		for read := range r.after(key, m.At) {
			if last == 0 {
				if m.Verb != wire.Cancel && t.changesNothing(offset, m.At) {
					return
				}
				last = t.history.periodEnd(offset, m.At)
			}
			if read.At <= last && !r.audience.Disturb(t.shard.number, Disturbed{read, key}) {
				break
			}
		}
	}
}

func (s *Store) add(t *Tile, at vt.Instant, c Change, offset int, data []byte, late bool) {
	h := s.historyOf(t)
	t.shard.bytes += int64(h.add(at, c, offset, data))
	t.shard.settleAfter(t, at)
	if len(t.final.indexes) > 0 && t.owned {
		s.propose(t, t.keyOf(offset), c.Op, at, data, late)
	}
}

// enterMany is enter for the records of a bundle.
func (s *Store) enterMany(t *Tile, at vt.Instant, records []byte, late bool) {
	enter := func(c Change, offset int, data []byte) {
		s.add(t, at, c, offset, data, late)
		if late {
			disturb(s.readers, t, t.keyOf(offset), at)
		}
	}
	for next := 0; next < len(records); {
		r := recordAt(records, next)
		next += r.span()
		c := Change{Writer: r.writer, Seq: r.seq(), Op: r.op()}
		if from, ok := r.departure(); ok { // a period is of one item
			enter(Change{Writer: r.writer, Op: model.OpRemove}, from, r.data()[:8])
			c.Seq = arrives
		}
		enter(c, r.offset(), r.data())
	}
}

// historyOf gives a tile a history if it has none. That takes over its part of the open period.
func (s *Store) historyOf(t *Tile) *history {
	if t.history != nil {
		return t.history
	}
	t.shard.begin(t)
	if t.final.chains[t.number].Load() != nil {
		for log := range s.open.sealed(t) {
			s.enterMany(t, s.floor, log, s.floor < s.latestRead)
		}
		s.open.dropSealed(t)
	}
	return t.history
}

// changesNothing reports whether a period is one plain write, of the value that the item had.
func (t *Tile) changesNothing(offset int, at vt.Instant) bool {
	h, r := t.history, &t.shard.rules
	first, end := h.period(offset, at)
	write := h.record(&h.stamps[first])
	if end-first > 1 || write.op() != model.OpWrite {
		return false
	}
	if first > 0 && int(h.stamps[first-1].offset) == offset { // an earlier period decides, if it is as plain
		earlier, _ := h.period(offset, h.stamps[first-1].at)
		before := h.record(&h.stamps[earlier])
		return earlier == first-1 && before.op() == model.OpWrite && bytes.Equal(before.data(), write.data())
	}
	r.scratch.Reset()
	return bytes.Equal(t.final.read(t.number, offset, &r.scratch), write.data())
}

// Speculate readies the store for a speculative wave. It reports whether that may read the shelves,
// which it may not while they have a ghost that is no longer followed at every instant.
func (s *Store) Speculate() (inPlace bool) {
	s.open.handOver()
	return s.latestExpiry < max(s.floor, 1)
}

// Speculated ends that wave, before its effects are entered. If it has read the shelves, it has
// missed all the write periods, and those who read after one are disturbed.
func (s *Store) Speculated(inPlace bool) {
	for _, r := range s.local {
		s.latestRead = max(s.latestRead, r.latest)
	}
	for i := 0; inPlace && i < len(s.shards); i++ {
		for _, t := range s.shards[i].tiles {
			for _, stamp := range t.history.stamps {
				disturb(s.local, t, t.keyOf(int(stamp.offset)), stamp.at)
			}
		}
	}
}

// disturb tells of all who read an item after an instant.
func disturb(readers []*Readers, t *Tile, key vt.Key, after vt.Instant) {
	for _, r := range readers {
		for read := range r.after(key, after) {
			if !r.audience.Disturb(t.shard.number, Disturbed{read, key}) {
				break
			}
		}
	}
}
