package tile

import (
	"slices"

	"github.com/warptree/warptree/internal/raw"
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

	// While the tile is rebuilt, ends has each cell's count and then its end, and
	// takers has for each new entry its arrival, or nil.
	ends   [MaxItems + 4]uint16
	takers []*arrival
	built  []byte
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
	entry  raw.Pointer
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
	if number, present := v.seek(offset, EntryID(entry)); present {
		raw.CopyWords(v.entry(number), raw.First(entry), v.size)
		m.fates[number] = stays
		return
	}
	m.Add(offset, entry)
}

// Add is Put for an occupant that is not in the cell.
func (m *Moves) Add(offset int, entry []byte) {
	m.arrivals = append(m.arrivals, arrival{offset, raw.First(entry)})
	m.entered.Add(offset)
}

// Remove takes an occupant out, if it is there.
func (m *Moves) Remove(offset int, id uint64) {
	if number, present := m.tile.seek(offset, id); present && m.fates[number] == undecided {
		m.fates[number] = leaves
		m.leavers = append(m.leavers, leaver{int32(offset), int32(number)})
	}
}

// Undecided numbers an occupant that has been neither put nor removed. It is -1
// for any other.
func (m *Moves) Undecided(offset int, id uint64) int {
	if number, present := m.tile.seek(offset, id); present && m.fates[number] == undecided {
		return number
	}
	return -1
}

// Vacant reports whether a cell was empty, and nobody has been put in it.
func (m *Moves) Vacant(offset int) bool { return !m.tile.Holds(offset) && !m.entered.Has(offset) }

// Commit makes the changes. If the tile should no longer be packed it reports
// false, having done no more than to replace the entries of those who stay.
func (m *Moves) Commit() bool {
	v := m.tile
	changes := len(m.leavers) + len(m.arrivals)
	switch {
	case changes == 0:
		return true
	case len(v.data) > largeTile && 64*changes < v.entries() || len(m.arrivals) > MaxItems*crowdedCell:
		return false
	case len(m.leavers) <= 1 && len(m.arrivals) <= 1:
		return m.shift()
	}
	return m.rebuild()
}

// shift makes a change or two where the entries lie.
func (m *Moves) shift() bool {
	v := m.tile
	for _, a := range m.arrivals {
		if v.starts[a.offset+1]-v.starts[a.offset] >= crowdedCell {
			return false
		}
	}
	for _, l := range m.leavers {
		if m.fates[l.entry] == leaves {
			v.delete(int(l.offset), int(l.entry))
		}
	}
	for _, a := range m.arrivals {
		number, _ := v.seek(a.offset, *(*uint64)(a.entry))
		v.insert(a.offset, number, raw.Bytes(a.entry, v.size))
	}
	return true
}

// rebuild lays the tile out anew, by a counting sort.
func (m *Moves) rebuild() bool {
	v := m.tile
	cells := len(v.starts) - 1
	if m.count(cells); !m.addUp(cells) {
		return false
	}
	copy(v.starts[1:], m.ends[:])
	total := v.entries()
	m.takers = slices.Grow(m.takers[:0], total)[:total]
	clear(m.takers)
	for i := range m.arrivals {
		end := &m.ends[uint8(m.arrivals[i].offset)]
		*end--
		m.takers[*end] = &m.arrivals[i]
	}
	m.built = slices.Grow(m.built[:0], total*v.size)[:total*v.size]
	m.place()

	if cap(v.data) < len(m.built) || cap(v.data) > 4*len(m.built)+1024 {
		v.data = roomyData(len(m.built))
	}
	v.data = append(v.data[:0], m.built...)
	return true
}

// count finds how many occupants each cell will have.
func (m *Moves) count(cells int) {
	starts, counts := m.tile.starts, &m.ends
	for i := 0; i < cells; i += 4 {
		*fourStarts(counts[:], i) = *fourStarts(starts, i+1) - *fourStarts(starts, i)
	}
	*fourStarts(counts[:], cells) = 0
	for _, l := range m.leavers {
		if m.fates[l.entry] == leaves {
			counts[uint8(l.offset)]--
		}
	}
	for i := range m.arrivals {
		counts[uint8(m.arrivals[i].offset)]++
	}
}

// addUp turns the counts into ends, and reports false if a cell is crowded.
func (m *Moves) addUp(cells int) bool {
	// A lane's top bit is set by adding this to a count that is too high.
	const excess, top = (1<<15 - 1 - crowdedCell) * lanes, 1 << 15 * lanes
	var total, crowded uint64
	for i := 0; i < cells; i += 4 {
		four := fourStarts(m.ends[:], i)
		crowded |= *four + excess
		*four = (*four + total) * lanes // each lane gets the sum of those up to it
		total = *four >> 48
	}
	return crowded&top == 0
}

// place fills the new entries. Those that no arrival takes go to the occupants who remain, in
// their order. An arrival comes at the end of its cell, and moves up to where its id belongs.
func (m *Moves) place() {
	v, size, built, remaining := m.tile, m.tile.size, raw.First(m.built), 0
	for number, a := range m.takers {
		to := raw.Add(built, number*size)
		if a == nil {
			for m.fates[remaining] == leaves {
				remaining++
			}
			raw.Copy(to, v.entry(remaining), size)
			remaining++
			continue
		}
		for first, id := int(v.starts[a.offset]), *(*uint64)(a.entry); number > first && *(*uint64)(raw.Add(to, -size)) > id; number-- {
			raw.Copy(to, raw.Add(to, -size), size)
			to = raw.Add(to, -size)
		}
		raw.Copy(to, a.entry, size)
	}
}
