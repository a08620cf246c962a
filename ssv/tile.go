package ssv

import (
	"slices"

	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// Tile is what a store knows of a tile besides its values. An owned tile has none until
// another LP or speculation touches it.
type Tile struct {
	// first is the key of its first item, which names it in messages.
	first  vt.Key
	number int
	owned  bool
	// final has its final values.
	final *variable
	// until is the last instant at which it can be read here: vt.Never if it is
	// owned or an open ghost, and zero if there is no ghost of it.
	until vt.Instant
	// history is nil while there are no later periods.
	history *history
	shard   *shard
	// settleAt is its entry in the shard's agenda, or vt.Never.
	settleAt vt.Instant
	// won is the claims of the latest folded period, less those that the client was told of.
	won outcomes

	subscribers []subscriber
	demands     []Demand
	upkeep      Upkeep
	lease       lease
}

// outcomes is the agents whose claims of an instant succeeded, in order.
type outcomes struct {
	at      vt.Instant
	winners []vt.ID
}

func (o *outcomes) set(at vt.Instant, claims []*record) {
	o.at, o.winners = at, o.winners[:0]
	for _, claim := range claims {
		o.winners = append(o.winners, claim.writer)
	}
	slices.Sort(o.winners)
}

func (o *outcomes) has(at vt.Instant, agent vt.ID) bool {
	_, found := slices.BinarySearch(o.winners, agent)
	return found && o.at == at
}

// Key names the tile in messages.
func (t *Tile) Key() vt.Key { return t.first }

func (t *Tile) keyOf(offset int) vt.Key {
	return vt.NewKey(t.first.Var(), t.final.Index(t.number, offset))
}

// Owner is the CLP that holds the tile.
func (t *Tile) Owner() wire.LP { return t.final.owners[t.number] }

// Owned reports whether that CLP has this store.
func (t *Tile) Owned() bool { return t.owned }

// ConcernsOthers reports whether another LP owns the tile, or may have a ghost of it.
func (t *Tile) ConcernsOthers() bool { return !t.owned || len(t.subscribers) > 0 }

// Ghosts is how many ALPs may have one of an owned tile.
func (t *Tile) Ghosts() int { return len(t.subscribers) }

// Serves reports whether the tile can be read here at an instant.
func (t *Tile) Serves(at vt.Instant) bool { return at <= t.until }

// Follows reports whether the tile's changes of an instant matter here.
func (t *Tile) Follows(at vt.Instant) bool { return at < t.until }

// Tile finds an item's tile, and its offset there.
func (s *Store) Tile(key vt.Key) (*Tile, int) {
	number, offset := s.variables[key.Var()].use().Locate(key.Index())
	return s.numbered(key.Var(), number), offset
}

// RowRest is how many items, from one on, follow each other in its tile.
func (s *Store) RowRest(key vt.Key) int {
	v := &s.variables[key.Var()]
	_, offset := v.Locate(key.Index())
	return v.RowRest(offset)
}

// Owner is the CLP that holds an item.
func (s *Store) Owner(key vt.Key) wire.LP {
	v := &s.variables[key.Var()]
	number, _ := v.tiling.Locate(key.Index())
	return v.owners[number]
}

func (s *Store) numbered(variable, number int) *Tile {
	v := &s.variables[variable]
	if t := v.known[number]; t != nil {
		return t
	}
	t := &Tile{first: vt.NewKey(variable, v.Index(number, 0)), number: number, final: v, shard: s.shardOf(v, number), settleAt: vt.Never}
	if v.owners[number] == s.self {
		t.owned, t.until = true, vt.Never
	}
	v.known[number] = t
	s.open.notice(t)
	return t
}

// rewind forgets the ranks that the tile has taken for instants.
func (t *Tile) rewind() {
	t.lease.newest = 0
	t.subscribers = slices.DeleteFunc(t.subscribers, func(sub subscriber) bool { return sub.until != vt.Never })
}
