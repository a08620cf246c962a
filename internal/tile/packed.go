package tile

import (
	"encoding/binary"
	"slices"

	"github.com/warptree/warptree/internal/raw"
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

// Starts are changed four at a time, as the lanes of a word.
const lanes = 0x0001_0001_0001_0001

// newStarts is those of so many empty cells. They have room for a word that begins at the last.
func newStarts(cells int) []uint16 { return make([]uint16, cells+1, cells+4) }

// roomyData has room for entries of so many bytes, and for some who arrive.
func roomyData(bytes int) []byte { return slices.Grow([]byte(nil), aligned(bytes+bytes/16)) }

// fourStarts is the word that begins at one of some starts.
func fourStarts(starts []uint16, i int) *uint64 { return (*uint64)(raw.Add(raw.First(starts), 2*i)) }

// shiftStarts adds to those from one offset up to another.
func (v *Values) shiftStarts(from, end, by int) {
	starts, step := v.starts, uint64(by)*lanes
	for ; end-from > 4; from += 4 {
		*fourStarts(starts, from) += step
	}
	*fourStarts(starts, from) += uint64(by) * (lanes >> (uint(4-(end-from)) * 16 & 63))
}

// occupants is the entries of n packed cells that follow each other.
func (v *Values) occupants(offset, n int) []byte {
	return v.data[int(v.starts[offset])*v.size : int(v.starts[offset+n])*v.size]
}

func (v *Values) entries() int { return int(v.starts[len(v.starts)-1]) }

func (v *Values) entry(number int) raw.Pointer { return raw.Add(raw.First(v.data), number*v.size) }

// seek gives the number that an occupant's entry has or would have in a packed tile, and whether it is there.
func (v *Values) seek(offset int, id uint64) (number int, present bool) {
	end := int(v.starts[offset+1])
	for number = int(v.starts[offset]); number < end; number++ {
		if here := *(*uint64)(v.entry(number)); here >= id {
			return number, here == id
		}
	}
	return number, false
}

// insert adds one occupant under a number from seek, by pushing the later ones along.
func (v *Values) insert(offset, number int, entry []byte) {
	v.data = append(v.data, entry...)
	at := v.data[number*v.size:]
	copy(at[len(entry):], at)
	raw.Copy(raw.First(at), raw.First(entry), len(entry))
	v.shiftStarts(offset+1, len(v.starts), len(entry)/v.size)
}

// delete takes one occupant out.
func (v *Values) delete(offset, number int) {
	v.data = append(v.data[:number*v.size], v.data[(number+1)*v.size:]...)
	v.shiftStarts(offset+1, len(v.starts), -1)
}

// Unpack gives each cell of a packed tile memory of its own.
func (v *Values) Unpack() {
	v.held.Set = v.Held()
	v.held.recount()
	for offset := range v.held.All {
		v.lists = append(v.lists, clone(v.occupants(offset, 1)))
	}
	v.form, v.listed = Listed, len(v.data)
	v.data, v.starts = nil, nil
}

// Repack packs the listed cells of a tile of some items, if that suits a tile in which so many
// occupants change at once.
func (v *Values) Repack(items, changes int) {
	if changes <= 2 || 4*changes*v.size < v.Bytes() {
		return
	}
	if slices.ContainsFunc(v.lists, func(cell []byte) bool { return 2*len(cell) > crowdedCell*v.size }) {
		return
	}
	packed := NewValues(Packed, v.size, items)
	for offset := range v.held.All {
		packed.Hold(offset, v.List(offset))
	}
	*v = *packed
}
