package ssv

import (
	"encoding/binary"
	"slices"

	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// closeAfter is how many periods a ghost is sent, unread, before it is closed.
const closeAfter = 32

// subscriber is an ALP with a ghost, which needs every change before until.
type subscriber struct {
	alp   wire.LP
	until vt.Instant
}

// Subscribe sets the instant before which an ALP is sent a tile's changes.
func (s *Store) Subscribe(t *Tile, alp wire.LP, until vt.Instant) {
	t.subscribers = slices.DeleteFunc(t.subscribers, func(sub subscriber) bool { return sub.alp == alp || sub.until <= s.floor })
	if until > s.floor {
		t.subscribers = append(t.subscribers, subscriber{alp, until})
	}
}

// Publish sends a change from the tile's owner to the ghosts that need it. The
// ALP that made the change has already applied it to its own.
func (t *Tile) Publish(m *wire.Message, data []byte, out wire.Outbox) {
	author := m.Source
	for _, sub := range t.subscribers {
		if sub.alp != author && m.At < sub.until {
			m.Source, m.Dest = t.owner, sub.alp
			out.Post(m, data)
		}
	}
}

// Snapshot appends a tile as it is before an instant, for Install: the items that
// it holds, the outcomes of its latest claims, and its periods. Items that have
// their initial value are mostly left out, and computed where they are read.
func (s *Store) Snapshot(buf []byte, t *Tile, until vt.Instant) []byte {
	var held tile.Set
	values := t.final.Tile(t.number)
	if values != nil {
		held = *values.Held()
	}
	for _, word := range held {
		buf = binary.AppendUvarint(buf, word)
	}
	for offset := range held.All {
		value, _ := values.Get(offset)
		buf = appendBytes(buf, value)
	}
	buf = binary.AppendUvarint(buf, uint64(t.won.at))
	buf = binary.AppendUvarint(buf, uint64(len(t.won.winners)))
	for _, winner := range t.won.winners {
		buf = binary.AppendUvarint(buf, uint64(winner))
	}
	if t.history == nil {
		return buf
	}
	for _, p := range t.history.periods.between(0, until) {
		buf = appendBytes(binary.AppendUvarint(buf, uint64(p.at)), p.log)
	}
	return buf
}

func appendBytes(buf, value []byte) []byte {
	return append(binary.AppendUvarint(buf, uint64(len(value))), value...)
}

// snapshot is the part of one that has yet to be read.
type snapshot []byte

func (s *snapshot) number() uint64 {
	n, width := binary.Uvarint(*s)
	*s = (*s)[width:]
	return n
}

func (s *snapshot) bytes() []byte {
	n := s.number()
	value := (*s)[:n]
	*s = (*s)[n:]
	return value
}

// sizeOf counts the values of some items, which come next, and their bytes.
func (s snapshot) sizeOf(held *tile.Set) (items, bytes int) {
	for range held.All {
		items++
		bytes += len(s.bytes())
	}
	return items, bytes
}

// Install makes a tile a ghost that can be read up to an instant. Its readers stand,
// since the snapshot repeats what they saw. Advance must follow, once the ALP has
// recorded what it did to the tile while the snapshot was on its way.
func (s *Store) Install(t *Tile, data []byte, until vt.Instant) {
	s.dropPeriods(t)
	t.until, t.unread, t.newest = until, 0, 0
	s.settleAfter(t, until)

	in := snapshot(data)
	var held tile.Set
	for w := range held {
		held[w] = in.number()
	}
	values := tile.NewValues(t.final.form, t.final.size)
	values.Reserve(in.sizeOf(&held))
	for offset := range held.All {
		values.Hold(offset, in.bytes())
	}
	t.final.put(t.number, values)
	if until == vt.Never {
		s.residents.admit(t, s.floor)
	}

	t.won.at, t.won.winners = vt.Instant(in.number()), t.won.winners[:0]
	for range in.number() {
		t.won.winners = append(t.won.winners, vt.ID(in.number()))
	}
	for len(in) > 0 {
		h := s.historyOf(t)
		t.newest = vt.Instant(in.number())
		records := in.bytes()
		log := append(s.spares.log(len(records)), records...)
		h.periods.set(t.newest, log)
		h.noteWritten(log)
		s.bytes += int64(len(log))
		s.settleAfter(t, t.newest)
	}
}

// Update takes a change that a ghost is sent. If nobody uses the ghost it closes it,
// and returns the instant from which the owner need send no more; otherwise vt.Never.
func (s *Store) Update(t *Tile, offset int, m *wire.Message, data []byte) (closedAt vt.Instant) {
	if !t.Follows(m.At) {
		return vt.Never
	}
	if m.At > t.newest {
		t.newest = m.At
		t.unread++
	}
	s.Change(t, offset, m, data)
	if t.unread <= closeAfter || t.until != vt.Never {
		return vt.Never
	}
	return s.close(t)
}

// dropGhost frees a ghost that can no longer be read.
func (s *Store) dropGhost(t *Tile) {
	s.dropPeriods(t)
	t.until = 0
	t.final.put(t.number, nil)
	t.final.cool(t.number)
	if h := t.history; h != nil {
		h.readers.expire(vt.Never)
		s.spares.keepHistory(h)
		t.history = nil
	}
}

func (s *Store) dropPeriods(t *Tile) {
	h := t.history
	if h == nil {
		return
	}
	all := h.periods.between(0, vt.Never)
	for _, p := range all {
		s.bytes -= int64(len(p.log))
		s.spares.keepLog(p.log)
	}
	h.periods.dropFirst(len(all))
	h.written, h.view.next = tile.Set{}, 0
}
