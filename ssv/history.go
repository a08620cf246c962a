package ssv

import (
	"github.com/warptree/warptree/internal/invariant"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// history is what a tile that speculation has touched has beyond its final values.
type history struct {
	periods periods
	// written has every item that a period names, and perhaps others.
	written tile.Set
	readers readers
	view    replica
}

// noteWritten adds the items that a log names to written.
func (h *history) noteWritten(log []byte) {
	for next := 0; next < len(log); {
		r := recordAt(log, next)
		h.written.Add(r.offset())
		if from, ok := r.departure(); ok {
			h.written.Add(from)
		}
		next += r.span()
	}
}

// replica is a tile after some of its periods. It holds only the items that those
// name; the others are as in the final values.
type replica struct {
	values tile.Values
	// next follows the instant of the last period that has been applied. It is zero
	// if none has.
	next    vt.Instant
	won     outcomes
	scratch Scratch
}

// apply takes the replica of a tile through the records of one more instant.
func (v *replica) apply(t *Tile, r *rules, at vt.Instant, records []*record) {
	if v.next == 0 {
		form := t.final.form
		if form == tile.Packed {
			form = tile.Listed
		}
		v.values.Reset(form, t.final.size)
	}
	for _, change := range records {
		v.hold(t, change.offset())
		if from, ok := change.departure(); ok {
			v.hold(t, from)
		}
	}
	r.apply(t.final.spec, &v.values, at, records)
	v.next = at + 1
	v.won.set(at, r.winners)
}

// hold copies an item's final value, unless the replica has the item already.
func (v *replica) hold(t *Tile, offset int) {
	if !v.values.Held().Has(offset) {
		v.scratch.Reset()
		v.values.Hold(offset, t.final.read(t.number, offset, &v.scratch))
	}
}

// outdate has the replica start again, if it has passed an instant whose period is changing.
func (v *replica) outdate(at vt.Instant) {
	if at < v.next {
		v.next = 0
	}
}

// replay returns the items of a tile that the periods before an instant change.
// There must be such a period.
func (s *Store) replay(t *Tile, at vt.Instant) *tile.Values {
	view := &t.history.view
	if view.next > at {
		view.next = 0
	}
	for _, p := range t.history.periods.between(view.next, at) {
		s.records = listRecords(s.records[:0], p.log)
		view.apply(t, &s.rules, p.at, s.records)
	}
	return &view.values
}

// foldHistory applies the periods before the floor to a tile's final values.
func (s *Store) foldHistory(t *Tile) {
	h := t.history
	final := h.periods.between(0, s.floor)
	for _, p := range final {
		s.records = listRecords(s.records[:0], p.log)
		s.bytes += int64(t.final.apply(&s.rules, t.number, p.at, s.records) - len(p.log))
		if len(s.rules.winners) > 0 {
			t.won.set(p.at, s.rules.winners)
		}
		if p.at >= h.view.next {
			h.view.next = 0
		}
		s.spares.keepLog(p.log)
	}
	h.periods.dropFirst(len(final))
	if h.periods.oldest() == vt.Never {
		h.written, h.view.next = tile.Set{}, 0
	}
}

// historyOf gives a tile a history if it has none. That takes over its part of the open period.
func (s *Store) historyOf(t *Tile) *history {
	if t.history == nil {
		t.history = s.spares.history()
		for log := range s.open.sealed(t) {
			s.recordMany(t, s.floor, log)
		}
		s.open.dropSealed(t)
	}
	return t.history
}

// Change carries out an Apply, a Cancel or a Bundle, and disturbs the readers that it affects.
func (s *Store) Change(t *Tile, offset int, m *wire.Message, data []byte) {
	invariant.Check(m.At >= s.floor, "no effect comes before the floor")
	switch h := t.history; {
	case h != nil && m.Verb == wire.Bundle:
		s.changeMany(t, m.At, data)
	case h != nil && h.readers.anyAfter(offset, m.At):
		s.changeThePast(t, offset, m, data)
	default:
		s.Record(t, offset, m, data)
	}
}

// changeMany is Change for a bundle, on a tile that has a history.
func (s *Store) changeMany(t *Tile, at vt.Instant, bundle []byte) {
	if len(t.history.readers.list) == 0 {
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

// Record is Change for an effect that no reader can have missed.
func (s *Store) Record(t *Tile, offset int, m *wire.Message, data []byte) {
	switch {
	case m.Verb == wire.Bundle && m.At == s.floor && t.history == nil:
		s.open.join(t, data, m.Effects())
	case m.Verb == wire.Bundle:
		s.recordMany(t, m.At, data)
	case m.Verb == wire.Cancel:
		s.withdraw(s.historyOf(t), m)
	default:
		h := s.historyOf(t)
		log := s.periodLog(t, m.At, span(m.Op, len(data)))
		h.periods.set(m.At, appendRecord(log, Change{Writer: m.From, Seq: m.Seq, Op: m.Op}, offset, data))
		h.written.Add(offset)
	}
}

// recordMany adds some records to the period of an instant.
func (s *Store) recordMany(t *Tile, at vt.Instant, records []byte) {
	h := s.historyOf(t)
	h.periods.set(at, append(s.periodLog(t, at, len(records)), records...))
	h.noteWritten(records)
}

// periodLog returns the log of an instant, with room for the bytes that are about to be added.
func (s *Store) periodLog(t *Tile, at vt.Instant, bytes int) []byte {
	h := t.history
	h.view.outdate(at)
	log := h.periods.get(at)
	if log == nil {
		s.settleAfter(t, at)
	}
	s.bytes += int64(bytes)
	return s.spares.grow(log, bytes)
}

// withdraw cuts an effect out of the log of its instant, if it is there.
func (s *Store) withdraw(h *history, m *wire.Message) {
	h.view.outdate(m.At)
	log := h.periods.get(m.At)
	s.bytes -= int64(len(log))
	for at := 0; at < len(log); {
		r := recordAt(log, at)
		end := at + r.span()
		if r.writer == m.From && r.seq() == m.Seq {
			log = append(log[:at], log[end:]...)
			break
		}
		at = end
	}
	s.bytes += int64(len(log))
	if len(log) > 0 {
		h.periods.set(m.At, log)
	} else if log != nil {
		h.periods.delete(m.At)
		s.spares.keepLog(log)
	}
}
