package ssv

import (
	"encoding/binary"

	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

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
		for log := range s.open.sealed(t) {
			if s.floor < until {
				buf = appendBytes(binary.AppendUvarint(buf, uint64(s.floor)), log)
			}
		}
		return buf
	}
	for _, stamp := range t.history.stamps {
		if stamp.at < until {
			record := t.history.log[stamp.start:][:t.history.record(&stamp).span()]
			buf = appendBytes(binary.AppendUvarint(buf, uint64(stamp.at)), record)
		}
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
	s.followUntil(t, until)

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
		s.ghosts.admit(t, s.floor)
	}

	t.won.at, t.won.winners = vt.Instant(in.number()), t.won.winners[:0]
	for range in.number() {
		t.won.winners = append(t.won.winners, vt.ID(in.number()))
	}
	for len(in) > 0 {
		at := vt.Instant(in.number())
		s.enterMany(t, at, in.bytes(), false)
	}
}
