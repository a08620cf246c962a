package tile

import "github.com/warptree/warptree/internal/raw"

// The changes here are made one at a time, as turns need them. Each is for a packed
// tile. One that reports false has done nothing, since the tile should have another form.

// roomFor reports whether a cell can take one more occupant.
func (v *Values) roomFor(offset int) bool {
	return v.starts[offset+1]-v.starts[offset] < crowdedCell && len(v.data) <= largeTile
}

// Enter replaces an occupant's entry, or adds it.
func (v *Values) Enter(offset int, entry []byte) bool {
	switch number, present := v.seek(offset, EntryID(entry)); {
	case present:
		raw.Copy(v.entry(number), raw.First(entry), v.size)
	case v.roomFor(offset):
		v.insert(offset, number, entry)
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
	if number, present := v.seek(offset, id); present {
		v.delete(offset, number)
	}
	return true
}

// Cross moves an occupant from one cell to another, and gives it a new entry. It pushes
// along only the entries that lie between the two. It also reports false if the occupant
// is not there.
func (v *Values) Cross(from, to int, entry []byte) bool {
	id, size := EntryID(entry), v.size
	was, present := v.seek(from, id)
	if !present || !v.roomFor(to) {
		return false
	}
	will, _ := v.seek(to, id)
	if from < to {
		if will--; will != was {
			copy(v.data[was*size:], v.data[(was+1)*size:(will+1)*size])
		}
		v.shiftStarts(from+1, to+1, -1)
	} else {
		if will != was {
			copy(v.data[(will+1)*size:], v.data[will*size:was*size])
		}
		v.shiftStarts(to+1, from+1, 1)
	}
	raw.Copy(v.entry(will), raw.First(entry), size)
	return true
}
