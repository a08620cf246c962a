package ssv

import (
	"bytes"
	"math"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// Reader is a speculative read. It may outlive its activation; the ALP knows.
type Reader struct {
	At vt.Instant
	// Entry and Generation name the activation to its ALP.
	Entry      int32
	Generation uint16
	// Outcome says that the read was of who won a claim.
	Outcome bool

	minX, minY, maxX, maxY float32
}

// Bound says on what part of a cell the read depends. It errs outward.
func (r *Reader) Bound(box *model.Box) {
	r.minX, r.minY, r.maxX, r.maxY = float32(box.MinX), float32(box.MinY), float32(box.MaxX), float32(box.MaxY)
}

// Rounding is monotonic, so a point in the box is still in it once both are rounded.
func (r *Reader) sees(x, y float32) bool {
	return x >= r.minX && x <= r.maxX && y >= r.minY && y <= r.maxY
}

// Note records a speculative read.
func (s *Store) Note(it *Item, r *Reader) {
	if it.lastRead <= s.Floor {
		it.readers = it.readers[:0]
	} else if len(it.readers) == cap(it.readers) {
		s.disturb(it, func(*Reader) bool { return false })
		if len(it.readers) > cap(it.readers)/2 {
			it.readers = append(make([]Reader, 0, 2*cap(it.readers)), it.readers...)
		}
	}
	it.readers, it.lastRead = append(it.readers, *r), max(it.lastRead, r.At)
}

// LastRead is the latest instant at which a speculative read may still stand.
func (it *Item) LastRead() vt.Instant { return it.lastRead }

// disturb drops the readers that nothing can change any more, and those affected.
func (s *Store) disturb(it *Item, affected func(*Reader) bool) {
	kept, lastRead := it.readers[:0], vt.Instant(0)
	for i := range it.readers {
		switch r := &it.readers[i]; {
		case r.At <= s.Floor:
		case affected(r):
			s.Disturb(*r)
		default:
			kept, lastRead = append(kept, *r), max(lastRead, r.At)
		}
	}
	it.readers, it.lastRead = kept, lastRead
}

func (s *Store) changeThePast(it *Item, m *wire.Message, data []byte) {
	key := vt.Key(m.Target)
	switch v := s.spec.Vars[key.Var()]; {
	// Comparing values costs as much as the history is long. Past a point, it is
	// cheaper to roll every later reader back once than to do that for each effect.
	case v.Class == model.Register && len(it.periods) <= deepAt:
		s.before = append(s.before[:0], s.Value(it, key, m.At+1)...)
		s.Record(it, m, data)
		if bytes.Equal(s.before, s.Value(it, key, m.At+1)) {
			s.disturb(it, func(r *Reader) bool { return r.Outcome && r.At == m.At+1 })
			return
		}
		end := it.overwritten(m.At + 1)
		s.disturb(it, func(r *Reader) bool { return r.At > m.At && r.At <= end })
	case v.Class == model.Cells:
		nowhere := float32(math.NaN())
		fromX, fromY, toX, toY := nowhere, nowhere, nowhere, nowhere
		before := s.Value(it, key, m.At)
		if offset, present := find(before, v.Stride, model.EntryID(data)); present {
			fromX, fromY = position(before[offset:])
		}
		if m.Op == model.OpPut || m.Op == model.OpSettle {
			toX, toY = position(data)
		}
		s.Record(it, m, data)
		s.disturb(it, func(r *Reader) bool { return r.At > m.At && (r.sees(fromX, fromY) || r.sees(toX, toY)) })
	default:
		s.Record(it, m, data)
		s.disturb(it, func(r *Reader) bool { return r.At > m.At })
	}
}

func position(entry []byte) (x, y float32) {
	wideX, wideY := model.Position(entry)
	return float32(wideX), float32(wideY)
}

// overwritten is the first instant, from one on, whose writes hide all before it.
func (it *Item) overwritten(from vt.Instant) vt.Instant {
	for offset := it.seek(from); offset < len(it.periods); {
		at, end, holds := period(it.periods, offset)
		if holds&claims == 0 {
			return at
		}
		offset = end
	}
	return vt.Never
}
