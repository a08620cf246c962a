package tile

import (
	"slices"

	"github.com/warptree/warptree/internal/prefetch"
)

// Form is how the values of a tile are stored.
type Form uint8

const (
	// Fixed values have one size, and lie side by side.
	Fixed Form = iota
	// Listed values each have memory of their own.
	Listed
	// Packed values are the occupants of cells: entries of one size, which lie
	// together in the order of cell and id. An empty cell is not held.
	Packed
	// Loose values are occupants too, but their cells lie in any order.
	Loose
)

// Values holds some or all of the items of a tile, and costs by what it holds.
type Values struct {
	form Form
	// full says that it is known to hold all its items.
	full bool
	// size is that of a fixed value, or of an entry.
	size int
	data []byte
	// starts gives the first entry of each packed cell, and then their number.
	// That is at most MaxItems times crowdedCell.
	starts []uint16
	looseCells
	// held is for the other forms.
	held  ranked
	lists [][]byte
	// listed is the length of all the lists.
	listed int
	// Backlog is nil unless some lists have changes waiting, which Get then has it make. Only one thread may use such a tile.
	Backlog Backlog
}

// cellFieldBytes is about how much of a Values a packed or a loose tile uses.
const cellFieldBytes = 128

// Backlog has changes to the lists of a tile.
type Backlog interface {
	CatchUp(offset int)
}

// NewValues makes a tile with room for so many items, which holds none.
func NewValues(form Form, size, items int) *Values {
	v := &Values{form: form, size: size}
	if form == Packed {
		v.starts, v.patience = newStarts(items), firstPatience
	}
	return v
}

// Reset makes a tile that is not to be packed hold nothing, keeping its memory.
func (v *Values) Reset(form Form, size int) {
	v.held = ranked{}
	v.form, v.full = form, false
	v.size = size
	v.listed = 0
	clear(v.lists)
	v.data, v.lists = v.data[:0], v.lists[:0]
}

// Form is how the values are stored now.
func (v *Values) Form() Form { return v.form }

// Len is how many items are held, by a tile that is not packed.
func (v *Values) Len() int { return v.held.len() }

// Holds reports whether an item is held.
func (v *Values) Holds(offset int) bool {
	switch v.form {
	case Packed:
		return v.starts[offset] != v.starts[offset+1]
	case Loose:
		return v.blocks[offset].filled != 0
	}
	return v.held.Has(offset)
}

// Held is the offsets of all that are.
func (v *Values) Held() Set {
	held := v.held.Set
	for offset := range max(len(v.starts)-1, len(v.blocks)) {
		if v.Holds(offset) {
			held.Add(offset)
		}
	}
	return held
}

// Get returns an item's value, in place, and whether it is held.
func (v *Values) Get(offset int) ([]byte, bool) {
	switch {
	case v.form == Packed && v.Holds(offset):
		return v.occupants(offset, 1), true
	case v.form == Loose && v.Holds(offset):
		return v.looseOccupants(offset), true
	case !v.held.Has(offset):
		return nil, false
	case v.form == Fixed:
		return v.Fixed(offset), true
	case v.Backlog != nil:
		v.Backlog.CatchUp(offset)
	}
	return v.List(offset), true
}

// Run returns the values of n items that follow each other, if they lie together.
// Those of a nil tile do not.
func (v *Values) Run(offset, n int) (run []byte, joined bool) {
	switch {
	case v == nil || v.form == Listed || v.form == Loose:
		return nil, false
	case v.form == Packed:
		return v.occupants(offset, n), true
	}
	first, end := v.held.rank(offset), v.held.rankAfter(offset+n-1)
	return v.data[first*v.size : end*v.size], end-first == n
}

// Hold adds a copy of the value of an item that is not held yet.
func (v *Values) Hold(offset int, value []byte) {
	if v.form == Loose {
		v.Pack()
	}
	if v.form == Packed && len(value) > crowdedCell*v.size {
		v.Unpack()
	}
	switch rank := v.held.rank(offset); v.form {
	case Fixed:
		v.data = slices.Insert(v.data, rank*v.size, value...)
	case Listed:
		v.lists = slices.Insert(v.lists, rank, clone(value))
		v.listed += len(value)
	case Packed:
		v.insert(offset, int(v.starts[offset]), value)
		return
	}
	v.held.flip(offset)
}

// Fixed is Get for a fixed item that is held.
func (v *Values) Fixed(offset int) []byte {
	if !v.full {
		offset = v.held.rank(offset)
	}
	return v.data[offset*v.size:][:v.size]
}

// List is Get for a listed item that is held.
func (v *Values) List(offset int) []byte { return v.lists[v.held.rank(offset)] }

// SetList gives a listed item that is held a value, which it keeps.
func (v *Values) SetList(offset int, value []byte) {
	list := &v.lists[v.held.rank(offset)]
	v.listed += len(value) - len(*list)
	*list = value
}

// Bytes is the size of the values held. A nil tile holds none.
func (v *Values) Bytes() int {
	if v == nil {
		return 0
	}
	if v.form == Loose {
		return int(v.present) * v.size
	}
	return len(v.data) + v.listed
}

// Prefetch asks for the values, unless they are many beside so many bytes of changes.
// The tile may be nil.
func (v *Values) Prefetch(changes int) {
	if v != nil && len(v.data) < 8*changes {
		prefetch.Slice(v.data)
		prefetch.Slice(v.starts)
		prefetch.Slice(v.blocks)
	}
}

// Filled returns a tile that holds all n items, and shares the memory of listed
// ones with v. Initial appends the value of an item that v does not hold.
func (v *Values) Filled(n int, initial func(buf []byte, offset int) []byte) *Values {
	full := NewValues(v.form, v.size, n)
	if v.form == Fixed {
		full.data = newData(n * v.size)
	} else {
		full.lists = make([][]byte, 0, n)
	}
	var scratch []byte
	for offset := range n {
		value, held := v.Get(offset)
		switch {
		case v.form == Fixed && held:
			full.data = append(full.data, value...)
		case v.form == Fixed:
			full.data = initial(full.data, offset)
		case held:
			full.lists = append(full.lists, value)
		default:
			scratch = initial(scratch[:0], offset)
			full.lists = append(full.lists, clone(scratch))
			full.listed += len(scratch)
		}
		full.held.Add(offset)
	}
	full.listed += v.listed
	full.full = true
	full.held.recount()
	return full
}

// clone copies a value to memory that is aligned for any type.
func clone(value []byte) []byte {
	if len(value) == 0 {
		return nil
	}
	return append(make([]byte, 0, aligned(len(value))), value...)
}

// newData has room for so many bytes. Even if those are none, the address of its last value lies inside it.
func newData(bytes int) []byte { return make([]byte, 0, aligned(max(bytes, 1))) }

func aligned(size int) int { return (size + 7) &^ 7 }
