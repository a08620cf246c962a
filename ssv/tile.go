package ssv

import (
	"slices"

	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// Tile is what a store knows of a tile, be it owned, a ghost, or neither.
type Tile struct {
	// first is the key of its first item, which names it in messages.
	first  vt.Key
	number int
	owner  wire.LP
	owned  bool
	// final has its final values.
	final *variable
	// until is the last instant at which it can be read here: vt.Never if it is
	// owned or an open ghost, and zero if there is no ghost of it.
	until vt.Instant
	// history is nil while there are neither periods nor readers.
	history *history
	// settleAt is its entry in the store's agenda, or vt.Never.
	settleAt vt.Instant
	// won is the claims of the latest folded period that had any.
	won outcomes

	subscribers []subscriber
	// unread counts the periods that a ghost has been sent since it was last read,
	// and newest is the latest of them.
	unread int
	newest vt.Instant
	// resident says that it is among the store's residents, and warm that it has been read
	// since their hand last passed it.
	resident, warm bool
	// readFrom is the floor when it was last read or fetched.
	readFrom vt.Instant
}

func (s *Store) noteRead(t *Tile) {
	t.unread, t.warm = 0, true
	t.readFrom = s.floor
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

// Owner is the CLP that holds the tile.
func (t *Tile) Owner() wire.LP { return t.owner }

// Owned reports whether that CLP has this store.
func (t *Tile) Owned() bool { return t.owned }

// Serves reports whether the tile can be read here at an instant.
func (t *Tile) Serves(at vt.Instant) bool { return at <= t.until }

// Follows reports whether the tile's changes of an instant matter here.
func (t *Tile) Follows(at vt.Instant) bool { return at < t.until }

// RowRest is how many items, from an offset on, follow each other in the tile.
func (t *Tile) RowRest(offset int) int { return t.final.RowRest(offset) }

// Tile finds an item's tile, and its offset there.
func (s *Store) Tile(key vt.Key) (*Tile, int) {
	number, offset := s.tilings[key.Var()].Locate(key.Index())
	return s.numbered(key.Var(), number), offset
}

func (s *Store) numbered(variable, number int) *Tile {
	if tiles := s.tiles[variable]; number < len(tiles) && tiles[number] != nil {
		return tiles[number]
	}
	return s.newTile(variable, number)
}

// After is the tile so many places after another in its variable, going round at the end.
func (s *Store) After(t *Tile, places int) *Tile {
	variable, tiling := t.first.Var(), &t.final.Tiling
	next, _ := s.Tile(vt.NewKey(variable, tiling.Index((t.number+places)%tiling.Tiles(), 0)))
	return next
}

func (s *Store) newTile(variable, number int) *Tile {
	tiling := s.tilings[variable]
	if s.tiles[variable] == nil {
		s.tiles[variable] = make([]*Tile, tiling.Tiles())
	}
	t := &Tile{first: vt.NewKey(variable, tiling.Index(number, 0)), number: number, final: &s.ghosts[variable], settleAt: vt.Never}
	t.owner = s.ownerOf(t.first)
	if t.owner == s.self {
		t.owned, t.final, t.until = true, &s.owned[variable], vt.Never
	}
	if !t.final.opened {
		t.final.open(tiling, false)
	}
	s.tiles[variable][number] = t
	return t
}

// Advance raises the floor: nobody will read before it, and no effect before it will
// come or be withdrawn.
func (s *Store) Advance(floor vt.Instant) {
	s.floor = max(s.floor, floor)
	for s.unsettled.Len() > 0 && s.unsettled.First().At < s.floor {
		s.due = s.unsettled.Take(s.due[:0], s.floor)
		for i, due := range s.due {
			s.warmUp(s.due[i:])
			if t := s.tileOf(due); t != nil && t.settleAt == due.At {
				s.settle(t)
			}
		}
	}
}

// tileOf is the tile that an event names, or nil if that has changed hands.
func (s *Store) tileOf(e agenda.Event) *Tile { return s.tiles[e.Bits][e.Member] }

// warmUp prefetches for the tiles that are about to be settled. Each stage asks for what
// the one before has shown the way to.
func (s *Store) warmUp(due []agenda.Event) {
	if len(due) <= 4 {
		return
	}
	prefetch.Value(s.tileOf(due[4]))
	if t := s.tileOf(due[3]); t != nil {
		prefetch.Value(t.history)
		prefetch.Value(t.final.Tile(t.number))
	}
	if t := s.tileOf(due[2]); t != nil && t.history != nil {
		prefetch.Value(t.history.periods.newest())
	}
	if t := s.tileOf(due[1]); t != nil && t.history != nil && len(t.history.periods.near) > 0 {
		log := t.history.periods.near[0].log
		prefetch.Slice(log[:min(len(log), largestBlockBytes)])
		t.final.Tile(t.number).Prefetch(len(log))
	}
}

// settleAfter has a tile settled once the floor has passed an instant.
func (s *Store) settleAfter(t *Tile, at vt.Instant) {
	if at < t.settleAt {
		t.settleAt = at
		s.unsettled.Add(at, int32(t.number), uint64(t.first.Var()))
	}
}

// settle lets go of all that a tile keeps for instants before the floor.
func (s *Store) settle(t *Tile) {
	t.settleAt = vt.Never
	if t.until < s.floor {
		s.dropGhost(t)
		return
	}
	s.settleAfter(t, t.until)
	h := t.history
	if h == nil {
		return
	}
	s.fold(t)
	h.readers.expire(s.floor)
	s.settleAfter(t, h.periods.oldest())
	if len(h.readers.list) > 0 {
		s.settleAfter(t, h.readers.latest-1)
	} else if h.periods.oldest() == vt.Never {
		s.spares.keepHistory(h)
		t.history = nil
	}
}

// Value is what a read at an instant from the floor on sees. It is valid until the
// tile is changed, or read at another instant.
func (s *Store) Value(t *Tile, offset int, at vt.Instant, scratch *Scratch) []byte {
	s.noteRead(t)
	if h := t.history; h != nil && h.written.Has(offset) && h.periods.oldest() < at {
		if value, changed := s.replay(t, at).Get(offset); changed {
			return value
		}
	}
	return t.final.read(t.number, offset, scratch)
}

// AppendRun is Value for n items of one row of a tile, which it may join into runs.
func (s *Store) AppendRun(runs [][]byte, t *Tile, offset, n int, at vt.Instant, scratch *Scratch) [][]byte {
	s.noteRead(t)
	if t.history == nil || t.history.periods.oldest() >= at {
		values := t.final.Tile(t.number)
		if run, joined := values.Run(offset, n); joined {
			return append(runs, run)
		}
		if values == nil && t.final.form == tile.Packed {
			return runs
		}
	}
	for i := range n {
		runs = append(runs, s.Value(t, offset+i, at, scratch))
	}
	return runs
}

// Won reports whether an agent's claim of the instant before this one succeeded.
func (s *Store) Won(t *Tile, at vt.Instant, agent vt.ID) bool {
	s.noteRead(t)
	if h := t.history; h != nil && h.periods.oldest() < at {
		s.replay(t, at)
		return h.view.won.has(at-1, agent)
	}
	return t.won.has(at-1, agent)
}
