package ssv

import (
	"bytes"
	"math"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// Reader is a speculative read. It may outlive its activation; the ALP knows.
type Reader struct {
	At vt.Instant
	// Entry and Generation name the activation to its ALP.
	Entry      int32
	Generation uint32

	// outcome says that the read was of who won a claim.
	outcome bool
	// The read was of the items from first to last, within the box.
	first, last            uint8
	minX, minY, maxX, maxY float32
}

// ReaderBytes is the memory that a Reader takes.
var ReaderBytes = raw.SizeOf[Reader]()

func (r *Reader) read(offset int) bool { return int(r.first) <= offset && offset <= int(r.last) }

// Rounding is monotonic, so a point in the box is still in it once both are rounded.
func (r *Reader) sees(p point) bool {
	return p.x >= r.minX && p.x <= r.maxX && p.y >= r.minY && p.y <= r.maxY
}

type point struct{ x, y float32 }

func position(entry []byte) point {
	x, y := model.Position(entry)
	return point{float32(x), float32(y)}
}

// readers is the speculative reads of a tile.
type readers struct {
	list []Reader
	// No read is later than latest, nor of an item that is not in items.
	latest vt.Instant
	items  tile.Set
}

// Read is what a speculative reader sees of an item that the store serves. It is valid until the
// tile is changed, or read at another instant.
func (s *Store) Read(key vt.Key, r Reader, scratch *Scratch) []byte {
	t, offset := s.Tile(key)
	s.note(t, offset, 1, r, &model.Everywhere)
	return s.value(t, offset, r.At, scratch)
}

// ReadRun is Read for n items of one row of a tile, which it may join into runs. The reader
// depends only on what lies in a box.
func (s *Store) ReadRun(runs [][]byte, first vt.Key, n int, r Reader, box *model.Box, scratch *Scratch) [][]byte {
	t, offset := s.Tile(first)
	s.note(t, offset, n, r, box)
	if t.history.periods.oldest() >= r.At {
		if run, joined := t.final.Tile(t.number).Run(offset, n); joined {
			return append(runs, run)
		}
	}
	for i := range n {
		runs = append(runs, s.value(t, offset+i, r.At, scratch))
	}
	return runs
}

// Won is Read for whether an agent's claim of the instant before succeeded.
func (s *Store) Won(key vt.Key, r Reader, agent vt.ID) bool {
	t, offset := s.Tile(key)
	r.outcome = true
	s.note(t, offset, 1, r, &model.Everywhere)
	if t.history.periods.oldest() >= r.At {
		return t.won.has(r.At-1, agent)
	}
	s.replay(t, r.At)
	return t.history.view.won.has(r.At-1, agent)
}

// value is an item as it is at an instant, in a tile that has a history.
func (s *Store) value(t *Tile, offset int, at vt.Instant, scratch *Scratch) []byte {
	if h := t.history; h.written.Has(offset) && h.periods.oldest() < at {
		if value, changed := s.replay(t, at).Get(offset); changed {
			return value
		}
	}
	return t.final.read(t.number, offset, scratch)
}

// note records a speculative read of n items.
func (s *Store) note(t *Tile, offset, n int, r Reader, box *model.Box) {
	r.first, r.last = uint8(offset), uint8(offset+n-1)
	r.minX = float32(box.MinX)
	r.minY = float32(box.MinY)
	r.maxX = float32(box.MaxX)
	r.maxY = float32(box.MaxY)
	readers := &s.historyOf(t).readers
	if len(readers.list) == cap(readers.list) {
		readers.drop(func(old *Reader) bool { return old.At <= s.floor })
		readers.list = slices.Grow(readers.list, len(readers.list)+1)
	}
	readers.list = append(readers.list, r)
	readers.cover(&r)
	s.settleAfter(t, r.At-1)
}

func (rs *readers) cover(r *Reader) {
	rs.latest = max(rs.latest, r.At)
	for offset := int(r.first); offset <= int(r.last); offset++ {
		rs.items.Add(offset)
	}
}

// drop removes some readers.
func (rs *readers) drop(gone func(*Reader) bool) {
	all := rs.list
	*rs = readers{list: all[:0]}
	for i := range all {
		if r := &all[i]; !gone(r) {
			rs.cover(r)
			rs.list = append(rs.list, *r)
		}
	}
}

// expire removes all readers, if nothing can change what any of them read.
func (rs *readers) expire(floor vt.Instant) {
	if rs.latest <= floor {
		*rs = readers{list: rs.list[:0]}
	}
}

// anyAfter reports whether an item has been read after an instant.
func (rs *readers) anyAfter(offset int, at vt.Instant) bool {
	if rs.latest <= at || !rs.items.Has(offset) {
		return false
	}
	for i := range slices.Backward(rs.list) {
		if r := &rs.list[i]; r.At > at && r.read(offset) {
			return true
		}
	}
	return false
}

// changeThePast is Change for an item that has been read after the effect.
func (s *Store) changeThePast(t *Tile, offset int, m *wire.Message, data []byte) {
	var affected func(*Reader) bool
	switch t.final.spec.Class {
	case model.Register:
		affected = s.writeInThePast(t, offset, m, data)
	case model.Cells:
		from, to := s.journey(t, offset, m, data)
		s.Record(t, offset, m, data)
		affected = func(r *Reader) bool { return r.sees(from) || r.sees(to) }
	default:
		s.Record(t, offset, m, data)
		affected = func(*Reader) bool { return true }
	}
	t.history.readers.drop(func(r *Reader) bool {
		if r.At > m.At && r.read(offset) && affected(r) {
			s.client.Disturb(*r)
			return true
		}
		return r.At <= s.floor
	})
}

// journey is where an effect on a cell takes an occupant from, and where to. Either
// may be nowhere.
func (s *Store) journey(t *Tile, offset int, m *wire.Message, data []byte) (from, to point) {
	nowhere := point{float32(math.NaN()), float32(math.NaN())}
	from, to = nowhere, nowhere
	before := s.value(t, offset, m.At, nil)
	if at, present := tile.Search(before, t.final.size, tile.EntryID(data)); present {
		from = position(before[at:])
	}
	if m.Op == model.OpPut || m.Op == model.OpSettle {
		to = position(data)
	}
	return from, to
}

// writeInThePast records a late write, and says which later readers it affects: those
// up to the next plain write, or if the value stays the same only those who asked
// about a claim of that instant.
func (s *Store) writeInThePast(t *Tile, offset int, m *wire.Message, data []byte) (affected func(*Reader) bool) {
	before, known := s.register(t, offset, m.At+1)
	s.before = append(s.before[:0], before...)
	s.Record(t, offset, m, data)
	after, stillKnown := s.register(t, offset, m.At+1)
	if known && stillKnown && bytes.Equal(s.before, after) {
		return func(r *Reader) bool { return r.outcome && r.At == m.At+1 }
	}
	end := s.overwritten(t, offset, m.At+1)
	return func(r *Reader) bool { return r.At <= end }
}

// longHistory is the most writes of a register that are replayed to compare its values.
// Past that, it is cheaper to roll its readers back once than to compare at every write.
const longHistory = 48

// register is the value of one at an instant, unless its history is long.
func (s *Store) register(t *Tile, offset int, at vt.Instant) (value []byte, known bool) {
	view, writes := &s.replica, 0
	view.next = 0
	for _, p := range t.history.periods.between(0, at) {
		records := s.recordsOf(p.log, offset)
		writes += len(records)
		if writes > longHistory {
			return nil, false
		}
		if len(records) > 0 {
			view.apply(t, &s.rules, p.at, records)
		}
	}
	if writes == 0 {
		view.scratch.Reset()
		return t.final.read(t.number, offset, &view.scratch), true
	}
	return view.values.Get(offset)
}

// overwritten is the first instant, from one on, whose writes to a register hide all before it.
func (s *Store) overwritten(t *Tile, offset int, from vt.Instant) vt.Instant {
	found := vt.Never
	t.history.periods.from(from, func(at vt.Instant, log []byte) bool {
		records := s.recordsOf(log, offset)
		if len(records) > 0 && !slices.ContainsFunc(records, func(r *record) bool { return r.op().IsClaim() }) {
			found = at
		}
		return found == vt.Never
	})
	return found
}

// recordsOf lists the records of one item in a log.
func (s *Store) recordsOf(log []byte, offset int) []*record {
	s.records = s.records[:0]
	for at := 0; at < len(log); {
		r := recordAt(log, at)
		if r.offset() == offset {
			s.records = append(s.records, r)
		}
		at += r.span()
	}
	return s.records
}
