// Package ssv holds shared state variables as history over virtual time.
//
// Items are kept by tile. A tile has its final values, a log of write periods, its
// speculative readers, and the ALPs that subscribe to it. A write period starts
// after an instant, and holds the effects of that instant with their writers. An
// effect or an anti-effect in the past disturbs just the readers whose reads it can
// change. Periods that no rollback can reach are folded into the final values, so a
// tile at rest is nothing but those. Cells of a space, and ghosts of remote tiles,
// are kept in the same way.
//
// Where one ALP runs all agents, no effect can be late. Its one write period is
// then gathered in Journals, by any number of threads, and folded at once.
//
// It is an engine part, and no promise of compatibility covers it.
package ssv

import (
	"sync"
	"sync/atomic"

	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// Store is the tiles that one CLP owns, or one ALP has ghosts of, or both.
type Store struct {
	// Disturb is told of each reader that must roll back. It must not use the store.
	Disturb func(Reader)

	spec    *model.Spec
	tilings []tile.Tiling
	self    wire.LP
	ownerOf func(vt.Key) wire.LP

	// The rest is by variable. shelves belong to owned.
	shelves       []tile.Shelf
	owned, ghosts []variable
	tiles         [][]*Tile
	// journalled is the chains of the Journals, by tile.
	journalled [][]atomic.Pointer[chain]

	// floor is the earliest instant at which anybody may yet read. Every effect
	// before it is final, and has been folded.
	floor vt.Instant
	// unsettled says when the floor will next matter to a tile.
	unsettled agenda.Queue
	due       []agenda.Event
	// bytes is the size of the periods, and what folding has added to final values.
	bytes     int64
	spares    spares
	residents residents
	rules     rules
	records   []*record
	replica   replica
	before    []byte
	loading   [16]sync.Mutex
	_         vt.Apart
}

// NewStore makes a store for an LP, in which the items that it owns have their
// initial values.
func NewStore(spec *model.Spec, tilings []tile.Tiling, self wire.LP, ownerOf func(vt.Key) wire.LP) *Store {
	s := &Store{spec: spec, tilings: tilings, self: self, ownerOf: ownerOf, rules: rules{seed: spec.Seed}}
	s.shelves = make([]tile.Shelf, len(spec.Vars))
	s.owned = newVariables(spec, s.shelves)
	s.ghosts = newVariables(spec, make([]tile.Shelf, len(spec.Vars)))
	s.tiles = make([][]*Tile, len(spec.Vars))
	return s
}

func newVariables(spec *model.Spec, shelves []tile.Shelf) []variable {
	variables := make([]variable, len(shelves))
	for i := range variables {
		v := &variables[i]
		v.Shelf, v.spec = &shelves[i], spec.Vars[i]
		v.form, v.size = v.spec.Form()
	}
	return variables
}

// Final is the owned values as a read at the floor sees them.
func (s *Store) Final() []tile.Shelf { return s.shelves }

// Bytes is the size of the values and periods held.
func (s *Store) Bytes() int64 {
	bytes := s.bytes
	for i := range s.owned {
		bytes += s.owned[i].bytes.Load() + s.ghosts[i].bytes.Load()
	}
	return bytes
}

// Load gives an owned item its value, before the run. Threads may call it side by
// side if the store is a whole one.
func (s *Store) Load(key vt.Key, value []byte) {
	v := &s.owned[key.Var()]
	if !v.opened {
		v.open(s.tilings[key.Var()], false)
	}
	t, offset := v.Locate(key.Index())
	lock := &s.loading[t%len(s.loading)]
	lock.Lock()
	defer lock.Unlock()
	v.set(t, offset, value)
}

// Each shows one of several parts of the owned items that have been touched. It is
// for a fence, where the floor has passed all history.
func (s *Store) Each(part, parts int, visit func(key vt.Key, value []byte)) {
	for i := range s.owned {
		v := &s.owned[i]
		if !v.opened {
			continue
		}
		for t := v.Tiles() * part / parts; t < v.Tiles()*(part+1)/parts; t++ {
			if values := v.Tile(t); values != nil {
				v.Each(t, func(offset, index int) {
					if value, held := values.Get(offset); held {
						visit(vt.NewKey(i, index), value)
					}
				})
			}
		}
	}
}
