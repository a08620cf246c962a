package alp

import (
	"math/bits"

	"github.com/warptree/warptree/internal/vt"
)

// childIndex gives the slots of children by their ids. It is a table with linear probing, since an id
// is a hash already, and a map would hash it again for each mail.
type childIndex struct {
	// An entry with no id is free, as at least half are.
	entries []childEntry
	size    int
}

type childEntry struct {
	id   vt.ID
	slot slot
}

// probe finds the entry that has an id, or the free one that would.
func (c *childIndex) probe(id vt.ID) int {
	i := firstProbe(len(c.entries), id)
	for c.entries[i].id != id && c.entries[i].id != 0 {
		i = (i + 1) & (len(c.entries) - 1)
	}
	return i
}

// firstProbe is where the search for an id starts, in a table whose size is a power of two.
func firstProbe(size int, id vt.ID) int {
	return int(uint64(id) * 0x9e3779b97f4a7c15 >> ((bits.LeadingZeros64(uint64(size)) + 1) & 63))
}

func (c *childIndex) find(id vt.ID) slot {
	if c.size == 0 {
		return noSlot
	}
	if e := &c.entries[c.probe(id)]; e.id == id {
		return e.slot
	}
	return noSlot
}

func (c *childIndex) set(id vt.ID, s slot) {
	if 2*c.size >= len(c.entries) {
		old := c.entries
		c.entries = make([]childEntry, max(2*len(old), 8))
		for _, e := range old {
			if e.id != 0 {
				c.entries[c.probe(e.id)] = e
			}
		}
	}
	e := &c.entries[c.probe(id)]
	if e.id == 0 {
		c.size++
	}
	e.id, e.slot = id, s
}

// remove frees an id's entry, and moves up those that a probe would then miss.
func (c *childIndex) remove(id vt.ID) {
	if c.size == 0 {
		return
	}
	gap, mask := c.probe(id), len(c.entries)-1
	if c.entries[gap].id == 0 {
		return
	}
	for i := (gap + 1) & mask; c.entries[i].id != 0; i = (i + 1) & mask {
		if home := firstProbe(len(c.entries), c.entries[i].id); (i-home)&mask >= (i-gap)&mask {
			c.entries[gap], gap = c.entries[i], i
		}
	}
	c.entries[gap].id = 0
	c.size--
}
