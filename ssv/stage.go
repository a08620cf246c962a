package ssv

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Stage changes final values at once, in a store that no other LP uses. It is for effects that
// compete with none: those of turns that go one by one, and of an activation that has its
// instant to itself. It is a model.Stage.
type Stage struct {
	store *Store
	// Changed, if set, is told of every item that changes.
	Changed *model.Changed
	// Scratch.
	single []byte
}

// NewStage makes one.
func (s *Store) NewStage() *Stage { return &Stage{store: s} }

// Change carries out an effect that is no claim.
func (s *Stage) Change(op model.Op, key vt.Key, data []byte) {
	if s.Changed != nil {
		s.Changed.Add(key)
	}
	v := &s.store.variables[key.Var()]
	number, offset := v.Locate(key.Index())
	if op == model.OpWrite && v.form == tile.Fixed {
		if values := v.Dense(number); values != nil {
			copyValue(values[offset*v.size:], data)
			return
		}
	}
	if values := v.occupants(number); values != nil && s.changePacked(values, op, offset, data) {
		return
	}
	store := s.store
	s.single = appendRecord(s.single[:0], Change{Key: key, Op: op}, offset, data)
	store.records = append(store.records[:0], recordAt(s.single, 0))
	store.bytes += int64(v.apply(&store.rules, number, 0, store.records))
}

// changePacked is the fast path for a cell, and reports whether it could be taken.
func (s *Stage) changePacked(values *tile.Values, op model.Op, offset int, data []byte) (done bool) {
	before := values.Bytes()
	if op == model.OpPut {
		done = values.Enter(offset, data)
	} else {
		done = values.Exit(offset, tile.EntryID(data))
	}
	s.store.bytes += int64(values.Bytes() - before)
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
	v := &s.store.variables[to.Var()]
	left, was := v.Locate(from.Index())
	entered, will := v.Locate(to.Index())
	values := v.occupants(entered)
	if left != entered || values == nil || !values.Cross(was, will, entry) {
		return false
	}
	if s.Changed != nil {
		s.Changed.Add(from)
		s.Changed.Add(to)
	}
	return true
}
