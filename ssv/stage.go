package ssv

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Stage changes final values at once, in a store that no other LP uses. It is for effects that
// compete with none: those of turns that go one by one, and of an activation that has its
// instant to itself. It is a model.Stage.
type Stage struct {
	store *Store
	// backlogs is those that it has made since it was last closed.
	backlogs []*backlog

	// Scratch.
	single []byte
	rules  rules
}

// NewStage makes one.
func (s *Store) NewStage() *Stage { return &Stage{store: s} }

// Change carries out an effect that is no claim.
func (s *Stage) Change(op model.Op, key vt.Key, data []byte) {
	v := &s.store.variables[key.Var()]
	number, offset := v.Locate(key.Index())
	if op == model.OpWrite && v.form == tile.Fixed && len(v.indexes) == 0 {
		if values := v.Dense(number); values != nil {
			copyValue(values[offset*v.size:], data)
			return
		}
	}
	grown, done := v.changeOccupant(number, offset, op, data)
	if !done {
		grown, done = v.changeEntry(number, offset, op, data)
	}
	if !done && !s.putOff(v, number, Change{Key: key, Op: op}, offset, data) {
		s.single = appendRecord(s.single[:0], Change{Key: key, Op: op}, offset, data)
		s.rules.records = append(s.rules.records[:0], recordAt(s.single, 0))
		grown = v.apply(&s.rules, number, 0, s.rules.records)
	}
	s.store.bytes += int64(grown)
}

// changeEntry is the fast path of apply, for one put or removal in a short list of edges.
func (v *variable) changeEntry(t, offset int, op model.Op, data []byte) (grown int, done bool) {
	values := v.Tile(t)
	if v.spec.Class != model.Edges || values == nil || values.Backlog != nil || len(v.indexes) > 0 {
		return 0, false
	}
	switch {
	case values.Holds(offset):
	case v.spec.Initial != nil:
		return 0, false
	case values.Len() < v.Items()/fillAt:
		values.Hold(offset, nil)
	default: // making room for lists one by one would cost more
		v.fill(t, values)
		values = v.Tile(t)
	}
	list := values.List(offset)
	if len(list) >= longList {
		return 0, false
	}
	at, present := tile.Search(list, v.size, tile.EntryID(data))
	changed := list
	switch {
	case op == model.OpPut && present:
		copy(list[at:], data)
	case op == model.OpPut:
		changed = slices.Insert(list, at, data...)
	case present:
		changed = append(list[:at], list[at+v.size:]...)
	}
	values.SetList(offset, changed)
	return len(changed) - len(list), true
}

// Move takes an occupant from one cell to another.
func (s *Stage) Move(from, to vt.Key, entry []byte) {
	v := &s.store.variables[to.Var()]
	will := v.tiling.Place(to.Index())
	entered := v.Tile(will.Tile())
	switch {
	case entered != nil && (from == 0 || from == to) && entered.IsRoomy():
		before := entered.Bytes()
		entered.Arrive(will.Offset(), raw.First(entry))
		s.store.bytes += int64(entered.Bytes() - before)
		return
	case entered == nil || (from^to)>>32 != 0 || from == to:
		s.moveInSteps(from, to, entry)
		return
	}
	switch was := v.tiling.Place(from.Index()); {
	case was.Tile() == will.Tile() && entered.IsRoomy():
		entered.Shift(was.Offset(), will.Offset(), raw.First(entry))
	case was.Tile() == will.Tile() && entered.Form() == tile.Packed && v.Ranged():
		if !entered.Cross(was.Offset(), will.Offset(), entry) {
			s.moveInSteps(from, to, entry)
		}
	default:
		left := v.Tile(was.Tile())
		if left == nil || left.Form() != tile.Loose || !entered.IsRoomy() || !left.Depart(was.Offset(), tile.EntryID(entry)) {
			s.moveInSteps(from, to, entry)
			return
		}
		entered.Arrive(will.Offset(), raw.First(entry))
	}
}

// moveInSteps is the plain rule, of which Move has fast paths.
func (s *Stage) moveInSteps(from, to vt.Key, entry []byte) {
	if from != to && from != 0 {
		s.Change(model.OpRemove, from, entry[:8])
	}
	s.Change(model.OpPut, to, entry)
}
