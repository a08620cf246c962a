package ssv

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Stage changes a whole store at once, for turns that go one by one. It is a model.Stage.
type Stage struct {
	journal *Journal
	// Changed, if set, is told of every item that changes.
	Changed *model.Changed
}

// Stage makes one that uses the journal's scratch space.
func (j *Journal) Stage() *Stage { return &Stage{journal: j} }

// Change carries out an effect.
func (s *Stage) Change(op model.Op, key vt.Key, data []byte) {
	if s.Changed != nil {
		s.Changed.Add(key)
	}
	if v := &s.journal.store.owned[key.Var()]; v.form != tile.Packed || !s.changePacked(v, op, key, data) {
		s.journal.Apply(Change{Key: key, Op: op}, data, 0)
	}
}

// changePacked is the fast path for a cell, and reports whether it could be taken.
func (s *Stage) changePacked(v *variable, op model.Op, key vt.Key, data []byte) (done bool) {
	t, offset := v.Locate(key.Index())
	values := v.Tile(t)
	if values == nil || values.Form() != tile.Packed {
		return false
	}
	before := values.Bytes()
	if op == model.OpPut {
		done = values.Enter(offset, data)
	} else {
		done = values.Exit(offset, tile.EntryID(data))
	}
	s.journal.store.bytes += int64(values.Bytes() - before)
	return done
}

// Move takes an occupant from one cell to another.
func (s *Stage) Move(from, to vt.Key, entry []byte) {
	if from != to && from != 0 {
		if from.Var() == to.Var() && s.cross(from, to, entry) {
			return
		}
		s.Change(model.OpRemove, from, entry[:8])
	}
	s.Change(model.OpPut, to, entry)
}

// cross is the fast path for a move within a tile, and reports whether it could be taken.
func (s *Stage) cross(from, to vt.Key, entry []byte) bool {
	shelf := &s.journal.store.shelves[to.Var()]
	left, was := shelf.Locate(from.Index())
	entered, will := shelf.Locate(to.Index())
	values := shelf.Tile(entered)
	if left != entered || values == nil || values.Form() != tile.Packed || !values.Cross(was, will, entry) {
		return false
	}
	if s.Changed != nil {
		s.Changed.Add(from)
		s.Changed.Add(to)
	}
	return true
}

// Rewind ends the turns of an instant, whose places the store has taken for instants.
// All that they did becomes final, and the floor goes back to that instant.
func (s *Store) Rewind(at vt.Instant) {
	if s.floor <= at {
		return
	}
	s.Advance(vt.EndOfRanks)
	s.floor = at
	s.unsettled.Clear()
	for _, tiles := range s.tiles {
		for _, t := range tiles {
			if t != nil {
				t.newest = 0
				t.subscribers = slices.DeleteFunc(t.subscribers, func(sub subscriber) bool { return sub.until != vt.Never })
			}
		}
	}
}
