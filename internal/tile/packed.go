package tile

import (
	"encoding/binary"
	"slices"
)

// A tile stays packed while no cell has more than crowdedCell occupants, and while
// it is either smaller than largeTile bytes or mostly changed at once. Otherwise
// a change would cost more than packing saves.
const (
	crowdedCell = 64
	largeTile   = 48 << 10
)

// EntryID is the number with which an entry starts: an agent's id, or a node's.
func EntryID(entry []byte) uint64 { return binary.LittleEndian.Uint64(entry) }

// Search finds the byte at which an entry is, or would be, among entries in order.
func Search(entries []byte, size int, id uint64) (at int, present bool) {
	if len(entries) > 8*size {
		low, high := 0, len(entries)/size
		for high-low > 4 {
			if middle := (low + high) / 2; EntryID(entries[middle*size:]) <= id {
				low = middle
			} else {
				high = middle
			}
		}
		at = low * size
	}
	for ; at < len(entries); at += size {
		if here := EntryID(entries[at:]); here >= id {
			return at, here == id
		}
	}
	return at, false
}

// occupants is the entries of n packed cells that follow each other.
func (v *Values) occupants(offset, n int) []byte {
	first, end := v.starts[v.held.rank(offset)], v.starts[v.held.rankAfter(offset+n-1)]
	return v.data[int(first)*v.size : int(end)*v.size]
}

// find gives the number of an occupant's entry in a packed tile, or -1.
func (v *Values) find(offset int, id uint64) int {
	if !v.held.Has(offset) {
		return -1
	}
	rank := v.held.rank(offset)
	for entry := int(v.starts[rank]); entry < int(v.starts[rank+1]); entry++ {
		if EntryID(v.data[entry*v.size:]) == id {
			return entry
		}
	}
	return -1
}

func (v *Values) entries() int { return int(v.starts[len(v.starts)-1]) }

func (v *Values) shiftStarts(from, by int) {
	starts := v.starts[from:]
	for i := range starts {
		starts[i] += uint16(by)
	}
}

// insert adds one occupant, by pushing the later ones along.
func (v *Values) insert(offset int, entry []byte) {
	cell, held := v.Get(offset)
	if !held {
		v.Hold(offset, entry)
		return
	}
	rank := v.held.rank(offset)
	at, _ := Search(cell, v.size, EntryID(entry))
	v.data = slices.Insert(v.data, int(v.starts[rank])*v.size+at, entry...)
	v.shiftStarts(rank+1, 1)
}

// delete takes one occupant out.
func (v *Values) delete(offset, entry int) {
	rank := v.held.rank(offset)
	v.data = append(v.data[:entry*v.size], v.data[(entry+1)*v.size:]...)
	v.shiftStarts(rank+1, -1)
	if v.starts[rank] == v.starts[rank+1] {
		v.starts = append(v.starts[:rank], v.starts[rank+1:]...)
		v.held.flip(offset)
	}
}

// Unpack gives each cell of a packed tile memory of its own.
func (v *Values) Unpack() {
	for offset := range v.held.All {
		cell, _ := v.Get(offset)
		v.lists = append(v.lists, clone(cell))
	}
	v.form, v.listed = Listed, len(v.data)
	v.data, v.starts = nil, nil
}

// Repack packs the listed cells of a tile, if that suits a tile in which so many
// occupants change at once.
func (v *Values) Repack(changes int) {
	if changes <= 2 || 4*changes*v.size < v.Bytes() {
		return
	}
	if slices.ContainsFunc(v.lists, func(cell []byte) bool { return 2*len(cell) > crowdedCell*v.size }) {
		return
	}
	packed := NewValues(Packed, v.size)
	for offset := range v.held.All {
		packed.Hold(offset, v.List(offset))
	}
	*v = *packed
}
