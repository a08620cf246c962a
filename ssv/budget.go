package ssv

import (
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// ghostOverhead is about the memory that a ghost takes besides its values.
const ghostOverhead = 512

// residents is the open ghosts of a store, in a ring. A hand goes round it in search of
// those that have not been read since it last passed.
type residents struct {
	ring  []resident
	hand  int
	bytes int64
	// All of them have been read since the floor rose to needed.
	needed vt.Instant
}

type resident struct {
	*Tile
	bytes int64
}

// admit enters a ghost that has just been opened.
func (r *residents) admit(t *Tile, floor vt.Instant) {
	t.warm, t.readFrom = true, floor
	if t.resident {
		return
	}
	t.resident = true
	r.ring = append(r.ring, resident{t, t.ghostBytes()})
	r.bytes += t.ghostBytes()
}

func (t *Tile) ghostBytes() int64 {
	if t.final.form == tile.Fixed { // it fills up as it is read
		return int64(t.final.Items()*t.final.size) + ghostOverhead
	}
	return int64(t.final.Tile(t.number).Bytes()) + ghostOverhead
}

// Evict closes the coldest ghosts until the rest fit in a budget. It tells closed of each,
// and of the instant from which the owner need send no more changes.
//
// It spares those that have been read since the floor last rose. An instant that reads more
// than the budget at random would otherwise fetch a tile for nearly every read.
func (s *Store) Evict(budget int64, closed func(t *Tile, from vt.Instant)) {
	r := &s.residents
	for passed := 0; r.bytes > budget && r.needed != s.floor; {
		r.hand %= len(r.ring)
		entry := &r.ring[r.hand]
		t := entry.Tile
		r.bytes -= entry.bytes
		open := t.until == vt.Never
		if open && (t.warm || t.readFrom == s.floor) {
			t.warm, entry.bytes = false, t.ghostBytes()
			r.bytes += entry.bytes
			r.hand++
			passed++
			if passed > 2*len(r.ring) {
				r.needed = s.floor
			}
			continue
		}
		passed = 0
		t.resident = false
		*entry = r.ring[len(r.ring)-1]
		r.ring = r.ring[:len(r.ring)-1]
		if open {
			closed(t, s.close(t))
		}
	}
}

// close ends a ghost: at once, or when its speculative readers can no longer be disturbed.
func (s *Store) close(t *Tile) (from vt.Instant) {
	if h := t.history; h != nil && h.readers.latest > s.floor {
		t.until = h.readers.latest
		s.settleAfter(t, t.until)
	} else {
		s.dropGhost(t)
	}
	return t.until
}
