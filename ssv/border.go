package ssv

import (
	"slices"

	"github.com/warptree/warptree/internal/vt"
)

// Rim lists the tiles of planes that lie beside the store's own, and are no ghosts yet. Agents who
// stand in its region will most likely read them, so their first lease is a longer one. A plane has
// no rim if that would be larger than the region.
func (s *Store) Rim() (rim []*Tile) {
	for i := range s.variables {
		for _, number := range s.variables[i].rim() {
			if t := s.numbered(i, number); !t.Serves(vt.Never) {
				t.lease.length = max(t.lease.length, leaseGrowth*firstLease)
				rim = append(rim, t)
			}
		}
	}
	return rim
}

func (v *variable) rim() (numbers []int) {
	owned := 0
	for number := 0; v.spec.Plane != nil && number < len(v.owners); number++ {
		if v.owners[number] != v.self {
			continue
		}
		owned++
		for _, beside := range v.Around(number) {
			if v.owners[beside] != v.self {
				numbers = append(numbers, beside)
			}
		}
	}
	slices.Sort(numbers)
	if numbers = slices.Compact(numbers); len(numbers) > owned {
		return nil
	}
	return numbers
}

// Interior is the tiles of planes that a store owns, less the outermost two rings. Others have
// ghosts of the first, and agents step into that from the second. What agents do further in
// seldom concerns another LP.
type Interior struct {
	store *Store
	// tiles is by variable, and nil for one that is no plane.
	tiles [][]bool
}

// Interior finds it, as the tiles are owned now.
func (s *Store) Interior() Interior {
	in := Interior{s, make([][]bool, len(s.variables))}
	for i := range s.variables {
		if v := &s.variables[i]; v.spec.Plane != nil {
			owned := make([]bool, len(v.owners))
			for number, owner := range v.owners {
				owned[number] = owner == v.self
			}
			in.tiles[i] = v.lessOuterRing(v.lessOuterRing(owned))
		}
	}
	return in
}

// lessOuterRing is those tiles of a set that have only others of it around them.
func (v *variable) lessOuterRing(set []bool) []bool {
	inner := make([]bool, len(set))
	for number := range set {
		if set[number] {
			around := v.Around(number)
			inner[number] = !slices.ContainsFunc(around[:], func(beside int) bool { return !set[beside] })
		}
	}
	return inner
}

// Has reports whether a cell lies in it. The zero Interior has none. Threads may call it side by side.
func (in *Interior) Has(cell vt.Key) bool {
	if in.store == nil || in.tiles[cell.Var()] == nil {
		return false
	}
	number, _ := in.store.variables[cell.Var()].Locate(cell.Index())
	return in.tiles[cell.Var()][number]
}
