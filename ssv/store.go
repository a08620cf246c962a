// Package ssv holds shared state variables as history over virtual time.
//
// Items are kept by tile. A tile's final values lie on a shelf, where safe activations read
// them in place, whether the tile is owned or is a ghost of a remote one. The floor is the
// instant that those values show.
//
// A write period holds the effects of one instant, with their writers. That of the floor is
// the open period. Any number of threads add to it, each through a Journal, and so do the
// bundles that arrive from other LPs. When the floor rises it is folded into the final values.
//
// Only a tile that speculation changes has a history of later write periods. Speculative reads
// are kept as Readers, and an effect or an anti-effect disturbs those of its own period. They are
// the store's own ALP's, or those of other ALPs that its CLP has answered.
//
// It is an engine part, and no promise of compatibility covers it.
package ssv

import (
	"sync"
	"sync/atomic"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// Audience is an LP that has readers in a store.
type Audience interface {
	// Disturb is told of each reader that must roll back, by the thread that is changing a shard.
	// It must not use the store. It reports whether to tell of the others whom that change affects.
	Disturb(shard int, r Disturbed) (more bool)
}

// Disturbed is a reader, and the item whose change it has missed.
type Disturbed struct {
	Reader
	Item vt.Key
}

// Client is the ALP whose agents read a store.
type Client interface {
	Audience
	// Won is told the tag of each claim in a journal that has succeeded. Threads call it side by side.
	Won(tag int32)
}

// Store is the tiles that one CLP owns, or one ALP has ghosts of, or both.
type Store struct {
	spec   *model.Spec
	self   wire.LP
	client Client
	keeper Keeper

	// shelves belong to variables.
	shelves   []tile.Shelf
	variables []variable
	indexes   []*index
	loading   [16]loadingLock

	// floor is the earliest instant at which anybody may yet read. Every effect
	// before it is final, and has been folded.
	floor  vt.Instant
	open   openPeriod
	ghosts ghostQueue
	// latestExpiry is the latest instant at which a ghost has been set to end.
	latestExpiry vt.Instant
	// shared says that some tile has been a ghost, or has had one.
	shared bool

	// There are local readers and a shard for each thread, and remote readers for the keeper.
	// Readers lists them all, and none is later than latestRead.
	readers, local []*Readers
	remote         *Readers
	latestRead     vt.Instant
	shards         []shard
	// unsettled is false only if no shard has a tile to settle.
	unsettled  atomic.Bool
	settleTask func(thread, task int)
	// bytes is what the open period and the stage have added to final values.
	bytes int64
	_     vt.Apart
}

// loadingLock guards some tiles while a world is loaded.
type loadingLock struct {
	sync.Mutex
	narrowed []byte
}

// NewStore makes a store for an LP, in which the items that it owns have their
// initial values.
func NewStore(spec *model.Spec, atlas *Atlas, self wire.LP) *Store {
	s := &Store{spec: spec, self: self}
	s.shelves = make([]tile.Shelf, len(spec.Vars))
	s.variables = make([]variable, len(spec.Vars))
	for i := range s.variables {
		s.variables[i].init(s, i, atlas)
	}
	for _, declared := range spec.Indexes {
		x := &index{Index: declared, store: s, entered: model.NoKeys, enteredAt: vt.Never}
		s.indexes = append(s.indexes, x)
		for _, variable := range x.Variables() {
			s.variables[variable].indexes = append(s.variables[variable].indexes, x)
		}
	}
	s.open.init(s)
	s.makeShards(1)
	s.settleTask = func(_, shard int) { s.shards[shard].settle() }
	return s
}

func (s *Store) makeShards(n int) {
	s.shards = make([]shard, n)
	for i := range s.shards {
		s.shards[i].store, s.shards[i].number, s.shards[i].rules.seed = s, i, s.spec.Seed
	}
}

// Serve gives the store its ALP, and returns a journal for each of that one's threads.
func (s *Store) Serve(client Client, threads int) []*Journal {
	s.client = client
	for i := range s.variables {
		s.variables[i].use()
	}
	s.makeShards(threads)
	for range threads {
		s.local = append(s.local, s.addReaders(client))
	}
	return s.open.addJournals(threads)
}

// Final is the values that a read at the floor sees.
func (s *Store) Final() []tile.Shelf { return s.shelves }

// Floor is the instant that the final values show.
func (s *Store) Floor() vt.Instant { return s.floor }

// Bytes is the size of the values and histories held.
func (s *Store) Bytes() int64 {
	bytes := s.bytes
	for i := range s.shards {
		bytes += s.shards[i].bytes
	}
	for i := range s.variables {
		bytes += s.variables[i].bytes.Load()
	}
	return bytes
}

// Serves reports whether an item can be read here at an instant. Like ReadFinal and WonFinal,
// threads may call it side by side.
func (s *Store) Serves(key vt.Key, at vt.Instant) bool {
	v := &s.variables[key.Var()]
	number, _ := v.Locate(key.Index())
	if v.owners[number] == s.self {
		return true
	}
	return v.known[number] != nil && v.known[number].Serves(at)
}

// ReadFinal is what a read at the floor sees, of an item that the store serves.
func (s *Store) ReadFinal(key vt.Key, scratch *Scratch) []byte {
	v := &s.variables[key.Var()]
	number, offset := v.Locate(key.Index())
	return v.read(number, offset, scratch)
}

// WonFinal reports whether an agent's claim of the instant before the floor succeeded, unless
// the client has been told so.
func (s *Store) WonFinal(key vt.Key, agent vt.ID) bool {
	v := &s.variables[key.Var()]
	number, _ := v.Locate(key.Index())
	return v.known[number] != nil && v.known[number].won.has(s.floor-1, agent)
}

// Load gives an owned item its value, at a fence. Threads may call it side by side if the
// store serves an ALP.
func (s *Store) Load(key vt.Key, value []byte) {
	v := s.variables[key.Var()].use()
	number, offset := v.Locate(key.Index())
	lock := &s.loading[number%len(s.loading)]
	lock.Lock()
	defer lock.Unlock()
	if v.spec.Compact != nil {
		lock.narrowed = v.spec.Narrow(lock.narrowed[:0], value)
		value = lock.narrowed
	}
	v.set(number, offset, value)
}

// Each shows one of several parts of the owned items that have been touched. It is
// for a fence, where the floor has passed all history.
func (s *Store) Each(part, parts int, visit func(key vt.Key, value []byte)) {
	visit = s.spec.Widening(visit)
	for i := range s.variables {
		v := &s.variables[i]
		for number := len(v.known) * part / parts; number < len(v.known)*(part+1)/parts; number++ {
			if v.owners[number] == s.self {
				v.show(number, visit)
			}
		}
	}
}

// Rehome gives tiles new owners, at a fence. Those that the store no longer owns are shown
// to leave, item by item, and dropped. So are its ghosts of tiles that change hands,
// since their new owners know of no subscribers. All other ghosts stay.
func (s *Store) Rehome(next *Atlas, leave func(key vt.Key, value []byte)) {
	leave = s.spec.Widening(leave)
	for _, x := range s.indexes {
		x.drop()
		x.candidates = nil // those that were withdrawn may be of items that leave
	}
	for i := range s.variables {
		v := &s.variables[i]
		for number, t := range v.known {
			if v.owners[number] == next.owners[i][number] {
				continue
			}
			if v.owners[number] == s.self {
				v.show(number, leave)
			} else if t != nil {
				s.dropGhost(t)
			}
			v.forget(number)
			v.known[number] = nil
		}
		if v.owners = next.owners[i]; v.known != nil {
			v.noteBlank()
		}
	}
}

// Advance raises the floor: nobody will read before it, and no effect before it will
// come or be withdrawn. The folding is shared by a crew, if one is given.
func (s *Store) Advance(floor vt.Instant, crew Crew) {
	if floor > s.floor {
		s.open.fold(crew)
		s.floor = floor
		if r := s.remote; r != nil && r.latest != 0 && r.latest <= floor {
			s.forget(r)
		}
	}
	if !s.unsettled.Load() {
		return
	}
	if crew != nil {
		crew.Share(len(s.shards), s.settleTask)
	}
	left := 0
	for i := range s.shards {
		if crew == nil {
			s.shards[i].settle()
		}
		left += s.shards[i].unsettled.Len()
	}
	if left == 0 {
		s.unsettled.Store(false)
	}
}

// Rewind ends the turns of an instant, whose ranks the store has taken for instants.
// All that they did becomes final, and the floor goes back to that instant.
func (s *Store) Rewind(at vt.Instant) {
	if s.floor <= at {
		return
	}
	s.Advance(vt.EndOfRanks, nil)
	for _, x := range s.indexes {
		x.expire()
	}
	s.floor, s.latestExpiry = at, 0
	for i := range s.shards {
		s.shards[i].unsettled.Clear()
	}
	if !s.shared {
		return
	}
	for i := range s.variables {
		for _, t := range s.variables[i].known {
			if t != nil {
				t.rewind()
			}
		}
	}
}
