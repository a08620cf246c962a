package tile

import (
	"math/bits"
	"slices"

	"github.com/warptree/warptree/internal/raw"
)

// In a loose tile each cell has a block of entries anywhere in the data, so a move touches only
// its two cells. That suits a space in which nobody reads a range.

const (
	// A tile stays loose while it has at most mostLoose occupants, and no cell more than looseCrowd.
	// It becomes so only with half of either.
	mostLoose, looseCrowd = 1024, 16
	// A new tile is packed for so many changes, by when its space has been read in ranges if it will be.
	firstPatience = 2
	// One that was too full to be loose is looked at again after so many.
	laterPatience = 256
)

// block is where the occupants of one cell lie, in the order of their ids. That of an empty cell is zero.
type block struct {
	start uint16
	// filled counts the occupants, above four bits for the class. There is room for two to the power of that.
	filled uint16
}

func (b block) count() int { return int(b.filled >> 4) }
func (b block) class() int { return int(b.filled & 15) }

// looseCells is the part of a tile that is in use while that is loose.
type looseCells struct {
	blocks []block
	// free starts, for each class, a list of unused blocks. A link is a start plus one, and lies in place of an id.
	free [16]uint16
	// present counts the occupants. Crowded says that a cell has had too many.
	present int32
	crowded bool
	// patience counts down the changes for which the tile stays packed.
	patience int16
}

// Loosen is told that a packed tile is about to have some changes, and makes it loose if that suits it.
func (v *Values) Loosen(changes int) {
	if v.patience--; v.patience > 0 {
		return
	}
	v.patience = laterPatience
	cells := len(v.starts) - 1
	if 2*(v.entries()+changes) > mostLoose {
		return
	}
	room := 0
	for offset := range cells {
		n := int(v.starts[offset+1] - v.starts[offset])
		if 2*n > looseCrowd {
			return
		}
		room += 2 * n
	}
	packed := *v
	v.form, v.starts, v.data = Loose, nil, make([]byte, 0, room*v.size)
	v.blocks = make([]block, cells)
	for offset := range cells {
		if cell := packed.occupants(offset, 1); len(cell) > 0 {
			n := len(cell) / v.size
			class := bits.Len(uint(n - 1))
			start := v.takeBlock(class)
			copy(v.data[start*v.size:], cell)
			v.blocks[offset] = block{uint16(start), uint16(n<<4 | class)}
		}
	}
	v.present = int32(packed.entries())
}

// MayStayLoose reports whether a loose tile can take so many changes as it is.
func (v *Values) MayStayLoose(changes int) bool {
	// Blocks that a crowd has left behind are given up.
	const spareEntries = 256
	return !v.crowded && int(v.present)+changes <= mostLoose && len(v.data) <= (8*int(v.present)+spareEntries)*v.size
}

// IsRoomy reports whether a tile is loose, and can take one more occupant as it is.
func (v *Values) IsRoomy() bool { return v.form == Loose && !v.crowded && v.present < mostLoose }

// Pack makes a loose tile packed, or listed if it is too crowded for that.
func (v *Values) Pack() {
	packed := NewValues(Packed, v.size, len(v.blocks))
	packed.data = newData(int(v.present) * v.size)
	for offset, b := range v.blocks {
		packed.data = append(packed.data, v.looseOccupants(offset)...)
		packed.starts[offset+1] = packed.starts[offset] + uint16(b.count())
	}
	if slices.ContainsFunc(v.blocks, func(b block) bool { return b.count() > crowdedCell }) {
		packed.Unpack()
	}
	packed.patience = laterPatience
	*v = *packed
}

func (v *Values) looseOccupants(offset int) []byte {
	b := v.blocks[offset]
	return v.data[int(b.start)*v.size : (int(b.start)+b.count())*v.size]
}

// Find gives an occupant of a loose tile a number below Numbers, or -1 if it is not in the cell.
func (v *Values) Find(offset int, id uint64) int {
	b := v.blocks[offset]
	for number := int(b.start); number < int(b.start)+b.count(); number++ {
		if *(*uint64)(v.entry(number)) == id {
			return number
		}
	}
	return -1
}

// Numbers is more than any that Find gives.
func (v *Values) Numbers() int { return len(v.data) / v.size }

// Arrive is Enter for a loose tile that has room, for an entry that lies at an address.
func (v *Values) Arrive(offset int, entry raw.Pointer) {
	b := &v.blocks[offset]
	if b.filled != 0 {
		v.join(b, entry)
		return
	}
	start := v.takeBlock(0)
	*b = block{uint16(start), 1 << 4}
	v.present++
	raw.CopyWords(v.entry(start), entry, v.size)
}

// Shift is Depart and Arrive. The entry of one who is alone in both cells stays where it lies.
func (v *Values) Shift(from, to int, entry raw.Pointer) {
	was, will := &v.blocks[from], &v.blocks[to]
	if at := v.entry(int(was.start)); was.filled>>4 == 1 && will.filled == 0 && *(*uint64)(at) == *(*uint64)(entry) {
		*will, *was = *was, block{}
		raw.CopyWords(at, entry, v.size)
		return
	}
	v.Depart(from, *(*uint64)(entry))
	v.Arrive(to, entry)
}

// join is Arrive for a cell that is not empty.
func (v *Values) join(b *block, entry raw.Pointer) {
	id, size, start, n := *(*uint64)(entry), v.size, int(b.start), b.count()
	before := n
	for ; before > 0 && *(*uint64)(v.entry(start + before - 1)) >= id; before-- {
		if at := v.entry(start + before - 1); *(*uint64)(at) == id {
			raw.CopyWords(at, entry, size)
			return
		}
	}
	to := start
	if class := b.class(); n == 1<<class {
		to = v.takeBlock(class + 1)
		for i := range before {
			raw.Copy(v.entry(to+i), v.entry(start+i), size)
		}
		v.crowded = v.crowded || n >= looseCrowd
	}
	for i := n; i > before; i-- {
		raw.Copy(v.entry(to+i), v.entry(start+i-1), size)
	}
	raw.CopyWords(v.entry(to+before), entry, size)
	if to != start {
		v.giveBlock(*b)
		b.start = uint16(to)
		b.filled++
	}
	b.filled += 1 << 4
	v.present++
}

// Depart is Exit for a loose tile. It reports whether the occupant was there.
func (v *Values) Depart(offset int, id uint64) bool {
	b := &v.blocks[offset]
	if b.count() != 1 {
		return v.departFromCompany(offset, id)
	}
	if *(*uint64)(v.entry(int(b.start))) != id {
		return false
	}
	v.giveBlock(*b)
	*b = block{}
	v.present--
	return true
}

func (v *Values) departFromCompany(offset int, id uint64) bool {
	number := v.Find(offset, id)
	if number < 0 {
		return false
	}
	b := &v.blocks[offset]
	b.filled -= 1 << 4
	v.present--
	for end := int(b.start) + b.count(); number < end; number++ {
		raw.Copy(v.entry(number), v.entry(number+1), v.size)
	}
	return true
}

// takeBlock finds an unused one.
func (v *Values) takeBlock(class int) (start int) {
	free := &v.free[class&15]
	if *free == 0 {
		return v.addBlock(class)
	}
	start = int(*free) - 1
	*free = *(*uint16)(v.entry(start))
	return start
}

func (v *Values) addBlock(class int) (start int) {
	start = len(v.data) / v.size
	v.data = append(v.data, make([]byte, v.size<<class)...)
	return start
}

func (v *Values) giveBlock(b block) {
	free := &v.free[b.class()]
	*(*uint16)(v.entry(int(b.start))) = *free
	*free = b.start + 1
}
