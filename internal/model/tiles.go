package model

import "github.com/warptree/warptree/internal/tile"

// tileBytes is about the most that the values of a tile should take, since a tile
// is fetched and rebuilt whole.
const tileBytes = 16 << 10

// fewCells is the most in a tile where agents move one by one or are far apart, since each then pays
// for all the cells of its tile.
const fewCells = 64

// isSparse reports whether agents are far apart in so many cells, but not so far that the tables
// of small tiles would cost more than those save.
func (s *Spec) isSparse(cells int) bool {
	return s.Founders < cells/8 && cells/fewCells <= 1<<16+8*s.Founders
}

// A query in three dimensions reads long runs of thin cells, which a tile's edge should seldom cut.
const volumeTileWidth = 64

// Form is how a variable's values are stored, and the size of each or of their entries.
func (v *Var) Form() (form tile.Form, size int) {
	switch {
	case v.Class == Cells:
		return tile.Packed, v.Stride
	case v.Class == Edges || v.Class == Log || !v.Type.Flat:
		return tile.Listed, v.Stride
	}
	return tile.Fixed, v.Type.Size
}

// smallTile is the fewest items at which a tile's own costs hardly tell.
const smallTile = 32

// Tilings cuts each variable into tiles: at least so many if it has the items, and as many as are
// wanted if they need not be small.
func (s *Spec) Tilings(least, wanted int) []tile.Tiling {
	tilings := make([]tile.Tiling, len(s.Vars))
	for i, v := range s.Vars {
		columns, rows := v.Len, 1
		if v.Plane != nil {
			columns, rows = v.Plane.Columns, v.Plane.Rows
		}
		form, itemBytes := v.Form()
		if form == tile.Packed {
			itemBytes = v.Stride * s.Founders / v.Len
		}
		small := smallTile
		if form == tile.Packed && s.Founders > 2*v.Len { // a tile's costs are then shared by many occupants
			small /= 2
		}
		items := min(v.Len/least, max(v.Len/wanted, small), tileBytes/max(itemBytes, 1))
		if form == tile.Packed && (s.HasTurns() || s.isSparse(v.Len)) {
			items = min(items, fewCells)
		}
		if v.Plane != nil && v.Plane.Depth > 0 {
			tilings[i] = tile.NewWideTiling(columns, rows, items, volumeTileWidth)
		} else {
			tilings[i] = tile.NewTiling(columns, rows, items)
		}
	}
	return tilings
}

// noShelves is never changed.
var noShelves [MaxDeclared]tile.Shelf

// NoShelves is the View.Final of an activation that must ask its Source for everything.
func (s *Spec) NoShelves() []tile.Shelf { return noShelves[:len(s.Vars)] }
