package tile

// The changes here are made one at a time, as turns need them. Each is for a packed
// tile. One that reports false has done nothing, since the tile should be unpacked.

// roomFor reports whether a cell can take one more occupant.
func (v *Values) roomFor(cell []byte) bool {
	return len(cell) < crowdedCell*v.size && len(v.data) <= largeTile
}

// Enter replaces an occupant's entry, or adds it.
func (v *Values) Enter(offset int, entry []byte) bool {
	cell, _ := v.Get(offset)
	at, present := Search(cell, v.size, EntryID(entry))
	switch {
	case present:
		copy(cell[at:], entry)
	case v.roomFor(cell):
		v.insert(offset, entry)
	default:
		return false
	}
	return true
}

// Exit takes an occupant out, if it is there.
func (v *Values) Exit(offset int, id uint64) bool {
	if len(v.data) > largeTile {
		return false
	}
	if entry := v.find(offset, id); entry >= 0 {
		v.delete(offset, entry)
	}
	return true
}

// Cross moves an occupant from one cell to another, and gives it a new entry. It pushes
// along only the entries that lie between the two. It also reports false if the occupant
// is not there.
func (v *Values) Cross(from, to int, entry []byte) bool {
	id, size := EntryID(entry), v.size
	was := v.find(from, id)
	if was < 0 {
		return false
	}
	left, entered, held := v.held.rank(from), v.held.rank(to), v.held.Has(to)
	will := int(v.starts[entered])
	if held {
		cell := v.data[will*size : int(v.starts[entered+1])*size]
		if !v.roomFor(cell) {
			return false
		}
		at, _ := Search(cell, size, id)
		will += at / size
	}
	if from < to {
		will--
		copy(v.data[was*size:], v.data[(was+1)*size:(will+1)*size])
	} else {
		copy(v.data[(will+1)*size:], v.data[will*size:was*size])
	}
	copy(v.data[will*size:], entry)

	emptied := v.starts[left+1]-v.starts[left] == 1
	switch {
	case emptied && !held:
		v.crossAlone(left, entered, from < to, uint16(will))
		v.held.Set[from>>6&3] ^= 1 << (from & 63)
		v.held.flip(to)
	default:
		v.restart(from, to, emptied, held)
	}
	return true
}

// crossAlone mends the starts after the only occupant of a cell has gone to an empty one.
// Left and entered are the ranks of the two before the move.
func (v *Values) crossAlone(left, entered int, forward bool, entry uint16) {
	starts := v.starts
	if forward {
		for rank := left; rank < entered-1; rank++ {
			starts[rank] = starts[rank+1] - 1
		}
		starts[entered-1] = entry
		return
	}
	for rank := left; rank > entered; rank-- {
		starts[rank] = starts[rank-1] + 1
	}
}

// restart mends them after any other move.
func (v *Values) restart(from, to int, emptied, held bool) {
	if !held {
		rank := v.held.rank(to)
		v.starts = append(v.starts, 0)
		copy(v.starts[rank+1:], v.starts[rank:])
		v.held.flip(to)
	}
	left, entered := v.held.rank(from), v.held.rank(to)
	for rank := left + 1; rank <= entered; rank++ {
		v.starts[rank]--
	}
	for rank := entered + 1; rank <= left; rank++ {
		v.starts[rank]++
	}
	if emptied {
		v.starts = append(v.starts[:left], v.starts[left+1:]...)
		v.held.flip(from)
	}
}
