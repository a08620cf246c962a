package tile

import (
	"math/bits"
	"slices"
)

// Moves collects the changes of one instant to a packed tile, and then makes them
// all at once. It is scratch space, for any number of tiles one after another.
type Moves struct {
	tile *Values
	// fates says, by entry, what becomes of the occupants that the tile has.
	fates    []fate
	leavers  []leaver
	arrivals []arrival
	// entered is the cells that somebody arrives in.
	entered Set

	// While the tile is rebuilt, these give each cell's first entry and its next free one.
	first, next [MaxItems]uint32
	built       []byte
	starts      []uint16
}

type fate uint8

const (
	undecided fate = iota
	leaves
	stays
)

type leaver struct{ offset, entry int32 }

type arrival struct {
	offset int
	entry  []byte
}

// Begin starts on a tile.
func (m *Moves) Begin(tile *Values) {
	m.tile, m.entered = tile, Set{}
	m.leavers, m.arrivals = m.leavers[:0], m.arrivals[:0]
	m.fates = slices.Grow(m.fates[:0], tile.entries())[:tile.entries()]
	clear(m.fates)
}

// Occupants is how many the tile had at Begin.
func (m *Moves) Occupants() int { return len(m.fates) }

// Put replaces an occupant's entry, or adds it. It prevails over Remove.
func (m *Moves) Put(offset int, entry []byte) {
	v := m.tile
	if present := v.find(offset, EntryID(entry)); present >= 0 {
		copy(v.data[present*v.size:], entry)
		m.fates[present] = stays
		return
	}
	m.Add(offset, entry)
}

// Add is Put for an occupant that is not in the cell.
func (m *Moves) Add(offset int, entry []byte) {
	m.arrivals = append(m.arrivals, arrival{offset, entry})
	m.entered.Add(offset)
}

// Remove takes an occupant out, if it is there.
func (m *Moves) Remove(offset int, id uint64) {
	if entry := m.Undecided(offset, id); entry >= 0 {
		m.fates[entry] = leaves
		m.leavers = append(m.leavers, leaver{int32(offset), int32(entry)})
	}
}

// Undecided numbers an occupant that has been neither put nor removed. It is -1
// for any other.
func (m *Moves) Undecided(offset int, id uint64) int {
	entry := m.tile.find(offset, id)
	if entry >= 0 && m.fates[entry] != undecided {
		return -1
	}
	return entry
}

// Vacant reports whether a cell was empty, and nobody has been put in it.
func (m *Moves) Vacant(offset int) bool { return !m.tile.held.Has(offset) && !m.entered.Has(offset) }

// Commit makes the changes. If the tile should no longer be packed it reports
// false, having done no more than to replace the entries of those who stay.
func (m *Moves) Commit() bool {
	v := m.tile
	m.leavers = slices.DeleteFunc(m.leavers, func(l leaver) bool { return m.fates[l.entry] == stays })
	changes := len(m.leavers) + len(m.arrivals)
	switch {
	case changes == 0:
		return true
	case len(v.data) > largeTile && 64*changes < v.entries():
		return false
	case changes <= 2 && len(m.leavers) <= 1:
		return m.shift()
	}
	return m.rebuild()
}

// shift makes a change or two where the entries lie.
func (m *Moves) shift() bool {
	v := m.tile
	for _, a := range m.arrivals {
		if cell, _ := v.Get(a.offset); len(cell) >= crowdedCell*v.size {
			return false
		}
	}
	for _, l := range m.leavers {
		v.delete(int(l.offset), int(l.entry))
	}
	for _, a := range m.arrivals {
		v.insert(a.offset, a.entry)
	}
	return true
}

// rebuild lays the tile out anew, by a counting sort.
func (m *Moves) rebuild() bool {
	v := m.tile
	held, most := m.layOut()
	if most > crowdedCell {
		return false
	}
	total := int(m.starts[len(m.starts)-1])
	m.built = slices.Grow(m.built[:0], total*v.size)[:total*v.size]
	if len(m.leavers) < v.entries() {
		m.placeStayers()
	}
	m.placeArrivals()

	if cap(v.data) < len(m.built) || cap(v.data) > 4*len(m.built)+1024 {
		v.data = slices.Grow([]byte(nil), aligned(len(m.built)+len(m.built)/16))
	}
	v.data = append(v.data[:0], m.built...)
	v.starts = append(v.starts[:0], m.starts...)
	v.held.Set = held
	v.held.recount()
	return true
}

// layOut finds where each cell will start, which cells will be held, and the most
// occupants that any will have.
func (m *Moves) layOut() (held Set, most uint32) {
	v, counts := m.tile, &m.next
	clear(counts[:])
	rank := 0
	for offset := range v.held.All {
		counts[uint8(offset)] = uint32(v.starts[rank+1] - v.starts[rank])
		rank++
	}
	for _, l := range m.leavers {
		counts[uint8(l.offset)]--
	}
	for i := range m.arrivals {
		counts[uint8(m.arrivals[i].offset)]++
	}

	// Whether a cell ends up empty is hard to predict, so no branch depends on it.
	starts := slices.Grow(m.starts[:0], MaxItems+1)[:MaxItems+1]
	cells, total := 0, uint32(0)
	for w := range held {
		var occupied uint64
		for word := v.held.Set[w] | m.entered[w]; word != 0; word &= word - 1 {
			bit := bits.TrailingZeros64(word) & 63
			offset := uint8(w<<6 | bit)
			count := counts[offset]
			m.first[offset], m.next[offset], starts[cells] = total, total, uint16(total)
			anybody := uint64(-count >> 31)
			occupied |= anybody << bit
			cells += int(anybody)
			total += count
			most = max(most, count)
		}
		held[w] = occupied
	}
	starts[cells] = uint16(total) // it fits unless a cell is crowded
	m.starts = starts[:cells+1]
	return held, most
}

func (m *Moves) placeStayers() {
	v, size := m.tile, m.tile.size
	rank := 0
	for offset := range v.held.All {
		next := m.next[uint8(offset)]
		for entry := int(v.starts[rank]); entry < int(v.starts[rank+1]); entry++ {
			if m.fates[entry] != leaves {
				copy(m.built[int(next)*size:], v.data[entry*size:][:size])
				next++
			}
		}
		m.next[uint8(offset)] = next
		rank++
	}
}

// placeArrivals keeps each cell in the order of ids.
func (m *Moves) placeArrivals() {
	size, built := m.tile.size, m.built
	for i := range m.arrivals {
		a := &m.arrivals[i]
		offset, id := uint8(a.offset), EntryID(a.entry)
		first, at := int(m.first[offset])*size, int(m.next[offset])*size
		m.next[offset]++
		for ; at > first && EntryID(built[at-size:]) > id; at -= size {
			copy(built[at:], built[at-size:at])
		}
		copy(built[at:], a.entry)
	}
}
