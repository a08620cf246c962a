package ssv

import (
	"slices"
	"sync/atomic"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// A tile is filled with initial values once one in so many of its items have been
// written, or have had their initial value computed for a read.
const fillAt = 16

// variable is what a store has of one. An item that an owned tile or a ghost does not hold
// has its initial value. Threads may read side by side, or change different tiles side by side.
type variable struct {
	*tile.Shelf
	spec   *model.Var
	number int
	self   wire.LP
	tiling tile.Tiling
	form   tile.Form
	size   int
	owners []wire.LP
	bytes  atomic.Int64
	// indexes is those that cover it. Prompt says that its effects go straight to a history, where those see them.
	indexes []*index
	prompt  bool
	// packed says that no tile is loose, nor will be.
	packed bool

	// The rest is by tile, and is nil until the variable is used.
	known []*Tile
	// chains lists each tile's part of the open period.
	chains []atomic.Pointer[chain]
	// computed counts the reads that found no value.
	computed []atomic.Uint32
}

func (v *variable) init(s *Store, number int, atlas *Atlas) {
	v.Shelf, v.spec, v.number, v.self = &s.shelves[number], s.spec.Vars[number], number, s.self
	v.tiling, v.owners = atlas.tilings[number], atlas.owners[number]
	v.form, v.size = v.spec.Form()
}

// use makes the variable's tables, which is put off since many CLPs own none of it.
func (v *variable) use() *variable {
	if v.known == nil {
		*v.Shelf = tile.NewShelf(v.tiling, v.form, v.size)
		v.known = make([]*Tile, v.Tiles())
		v.chains = make([]atomic.Pointer[chain], v.Tiles())
		v.computed = make([]atomic.Uint32, v.Tiles())
		v.noteBlank()
	}
	return v
}

// noteBlank lets lists that start empty be read in place before their first change, if the store owns them all.
func (v *variable) noteBlank() {
	v.Blank = v.form == tile.Listed && v.spec.Initial == nil && !slices.ContainsFunc(v.owners, func(owner wire.LP) bool { return owner != v.self })
}

// occupants is a tile's values if they are packed or loose, and can be changed. Otherwise it is nil.
func (v *variable) occupants(t int) *tile.Values {
	if values := v.Tile(t); values != nil && values != tile.Vacant && values.Form() >= tile.Packed {
		return values
	}
	return nil
}

// adapt makes a tile of cells loose or packed, whichever suits it with so many changes to come.
func (v *variable) adapt(values *tile.Values, changes int) {
	// In a space that outgrows the cache, many changes are quicker made in the order of memory.
	const cachedCells, fewChanges = 1 << 16, 8
	ordered := v.Ranged() || v.spec.Len > cachedCells && changes > fewChanges
	switch form := values.Form(); {
	case form == tile.Packed && !ordered && (v.spec.Len <= cachedCells || changes == 1):
		values.Loosen(changes)
	case form == tile.Loose && (ordered || !values.MayStayLoose(changes)):
		values.Pack()
	case form == tile.Listed:
		values.Repack(v.Items(), changes)
	}
}

// packRanged packs the loose tiles of the spaces that have come to be read in ranges. Nobody else may be using the store.
func (s *Store) packRanged() {
	for i := range s.variables {
		v := &s.variables[i]
		if v.packed || !v.Ranged() {
			continue
		}
		v.packed = true
		for t := range v.Tiles() {
			if values := v.occupants(t); values != nil {
				v.adapt(values, 0)
			}
		}
	}
}

// show visits the items that a tile holds.
func (v *variable) show(t int, visit func(key vt.Key, value []byte)) {
	values := v.Tile(t)
	if values == nil || values == tile.Vacant {
		return
	}
	v.Each(t, func(offset, index int) {
		if value, held := values.Get(offset); held {
			visit(vt.NewKey(v.number, index), value)
		}
	})
}

// held returns an item's value in place, unless it has its initial one.
func (v *variable) held(t, offset int) (value []byte, held bool) {
	if values := v.Tile(t); values != nil {
		return values.Get(offset)
	}
	return nil, false
}

// read returns an item's value, in place or computed in scratch.
func (v *variable) read(t, offset int, scratch *Scratch) []byte {
	values := v.Tile(t)
	if values != nil {
		if value, held := values.Get(offset); held {
			return value
		}
	} else if v.form == tile.Packed {
		v.Put(t, tile.Vacant) // later reads then find it on the shelf
	}
	if v.spec.Initial == nil {
		return nil
	}
	if v.computed[t].Add(1) == uint32(v.Items()/fillAt+1) {
		v.fill(t, values)
	}
	return scratch.initial(v.spec, v.Index(t, offset))
}

// fill gives a tile all its values. A model whose initial value fails for some item
// is to blame only if that item is used, so such a tile stays as it is.
func (v *variable) fill(t int, sparse *tile.Values) {
	defer func() { _ = recover() }()
	if sparse == nil {
		sparse = tile.NewValues(v.form, v.size, v.Items())
	}
	var indexes [tile.MaxItems]int32
	v.Each(t, func(offset, index int) { indexes[offset] = int32(index) + 1 })
	v.put(t, sparse.Filled(v.Items(), func(buf []byte, offset int) []byte {
		if index := int(indexes[offset]) - 1; index >= 0 {
			return v.spec.Start(buf, index)
		}
		if v.form == tile.Fixed {
			return append(buf, make([]byte, v.size)...)
		}
		return buf
	}))
}

// forget drops a tile's values.
func (v *variable) forget(t int) {
	v.put(t, nil)
	v.computed[t].Store(0)
}

// put replaces a tile's values, which may be nil.
func (v *variable) put(t int, values *tile.Values) {
	v.bytes.Add(int64(values.Bytes() - v.Tile(t).Bytes()))
	v.Put(t, values)
}

// apply changes a tile by the records of an instant, and returns by how many bytes
// it has grown.
func (v *variable) apply(r *rules, t int, at vt.Instant, records []*record) (grown int) {
	if len(v.indexes) > 0 && v.owners[t] == v.self {
		return v.applyIndexed(r, t, at, records)
	}
	return v.change(r, t, at, records)
}

// change is apply for the values alone.
func (v *variable) change(r *rules, t int, at vt.Instant, records []*record) (grown int) {
	if only := records[0]; len(records) == 1 && only.seq() < departs {
		if grown, done := v.changeOccupant(t, only.offset(), only.op(), only.data()); done {
			r.winners = r.winners[:0]
			return grown
		}
	}
	values := v.Tile(t)
	if values == nil || v.form == tile.Packed || values.Len() < v.Items() {
		values = v.prepare(r, t, values, records)
	}
	if v.form == tile.Fixed {
		r.apply(v.spec, values, at, records)
		return 0
	}
	before := values.Bytes()
	r.apply(v.spec, values, at, records)
	if v.form == tile.Packed && values.Bytes() == 0 {
		v.Put(t, tile.Vacant)
	}
	return values.Bytes() - before
}

// changeOccupant is the fast path of apply, for one put or removal of an occupant.
func (v *variable) changeOccupant(t, offset int, op model.Op, data []byte) (grown int, done bool) {
	if v.form != tile.Packed {
		return 0, false
	}
	values := v.occupants(t)
	if values == nil || op != model.OpPut && op != model.OpRemove {
		return 0, false
	}
	if !v.packed && !values.IsRoomy() {
		v.adapt(values, 1)
	}
	before := values.Bytes()
	switch form := values.Form(); {
	case form == tile.Loose && op == model.OpPut:
		values.Arrive(offset, raw.First(data))
		done = true
	case form == tile.Loose:
		values.Depart(offset, tile.EntryID(data))
		done = true
	case form == tile.Packed && op == model.OpPut:
		done = values.Enter(offset, data)
	case form == tile.Packed:
		done = values.Exit(offset, tile.EntryID(data))
	}
	return values.Bytes() - before, done
}

// prepare makes a tile hold the items that some records name.
func (v *variable) prepare(r *rules, t int, values *tile.Values, records []*record) *tile.Values {
	if values == nil || values == tile.Vacant {
		values = tile.NewValues(v.form, v.size, v.Items())
		v.Put(t, values)
	}
	if v.form == tile.Packed {
		v.adapt(values, len(records))
	}
	if values.Form() >= tile.Packed {
		return values
	}
	if v.form == tile.Fixed && values.Len()+len(records) > v.Items()/fillAt {
		v.fill(t, values)
		values = v.Tile(t)
	}
	before := values.Bytes()
	for _, change := range records {
		if offset := change.offset(); !values.Holds(offset) {
			r.initial = v.spec.Start(r.initial[:0], v.Index(t, offset))
			values.Hold(offset, r.initial)
		}
	}
	v.bytes.Add(int64(values.Bytes() - before))
	return values
}

// set gives an item a value, while a world is loaded.
func (v *variable) set(t, offset int, value []byte) {
	values := v.Tile(t)
	if values == nil || values == tile.Vacant {
		values = tile.NewValues(v.form, v.size, v.Items())
		v.Put(t, values)
	}
	if values.Holds(offset) {
		copy(values.Fixed(offset), value)
		return
	}
	values.Hold(offset, value)
	v.bytes.Add(int64(len(value)))
	if v.form == tile.Fixed && values.Len() > v.Items()/fillAt {
		v.fill(t, values)
	}
}
