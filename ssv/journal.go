package ssv

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// The blocks of a chain double in size.
const (
	smallestBlockBytes, largestBlockBytes = 256, 1024
	arenaBytes                            = 64 << 10
)

// chain is the records that one journal has for one tile, from one wave.
type chain struct {
	// log is the block that is being filled. The full ones run from first to last.
	log         []byte
	first, last *block
	// next is another chain for the same tile.
	next           *chain
	variable, tile int32
	records        int32
	// wave is that of the open period until the chain is sealed.
	wave uint32
}

type block struct {
	next *block
	log  []byte
}

// logs ranges over the chain's blocks, oldest first. That is mostly the order of their
// writers, which some rules want.
func (c *chain) logs(yield func(log []byte) bool) {
	for b := c.first; b != nil; b = b.next {
		if !yield(b.log) {
			return
		}
	}
	yield(c.log)
}

// list appends its records, in that order.
func (c *chain) list(records []*record) []*record {
	for b := c.first; b != nil; b = b.next {
		if b.next != nil {
			prefetch.Slice(b.next.log)
		}
		records = listRecords(records, b.log)
	}
	return listRecords(records, c.log)
}

// leads reports whether a chain is the first of the longest in a list.
func (c *chain) leads(list *chain) (found bool) {
	for other := list; other != nil; other = other.next {
		if other == c {
			found = true
		} else if other.records > c.records || other.records == c.records && !found {
			return false
		}
	}
	return found
}

// section is a journal's chains for one variable.
type section struct {
	tile.Tiling
	// chains has, by tile, those that are being added to. It is nil until the variable is first changed.
	chains []*chain
}

// Journal is one thread's part of a store's open period. It is a model.Journal.
type Journal struct {
	store    *Store
	sections []section
	// chains are in the order of their first records. Those before ended take no more.
	chains []*chain
	ended  int
	// shared is those of the wave whose tiles concern other LPs, or speculation.
	shared []*chain

	chainRoom arena[chain]
	blockRoom arena[block]
	logRoom   arena[byte]

	// Scratch, for folding.
	rules rules
	grown int64
	_     vt.Apart
}

func newJournal(s *Store) *Journal {
	j := &Journal{store: s, rules: rules{seed: s.spec.Seed}}
	for i := range s.variables {
		j.sections = append(j.sections, section{Tiling: s.variables[i].tiling})
	}
	return j
}

// Add records an effect. If it is a claim and wins, the store's client is told its tag.
func (j *Journal) Add(c Change, data []byte, tag int32) {
	s, n := &j.sections[c.Key.Var()], span(c.Op, len(data))
	place := s.Place(c.Key.Index())
	if s.open(place, n) == nil {
		j.makeRoom(c.Key, n)
	}
	r := s.open(place, n).add(n)
	r.fill(c, place.Offset(), data)
	if c.Op.IsClaim() {
		*r.claimant() = claimant{j.store.self, tag}
	}
}

// Room is Add for a running activation, which puts the data in.
func (j *Journal) Room(f *model.Frame, op model.Op, key vt.Key, size int) raw.Pointer {
	s, n := &j.sections[key.Var()], span(op, size)
	place := s.Place(key.Index())
	c := s.open(place, n)
	if c == nil {
		return j.roomAnew(f, op, key, size)
	}
	r := c.add(n)
	r.set(f.ID, f.Out.Skip(), place.Offset(), op, size)
	if claimantBytes[op&7] != 0 {
		*(*claimant)(raw.Add(raw.Pointer(r), n-8)) = claimant{j.store.self, f.Tag}
	}
	return r.start()
}

// roomAnew is apart, so that Room has nothing to save for a call.
func (j *Journal) roomAnew(f *model.Frame, op model.Op, key vt.Key, size int) raw.Pointer {
	j.makeRoom(key, span(op, size))
	return j.Room(f, op, key, size)
}

// Move is Add for an occupant's removal from one cell, which may be zero, and its entry into another.
func (j *Journal) Move(from, to vt.Key, entry []byte) {
	s, n := &j.sections[to.Var()], recordBytes+(len(entry)+7)&^7
	place, seq := s.Place(to.Index()), uint32(arrives)
	if from == to {
		seq = stays
	} else if from != 0 {
		was := s.Place(from.Index())
		if was.Tile() != place.Tile() || (from^to)>>32 != 0 {
			j.moveFar(from, to, entry)
			return
		}
		seq = departs | uint32(was.Offset())
	}
	c := s.open(place, n)
	if c == nil {
		j.moveAnew(from, to, entry)
		return
	}
	r := c.add(n)
	r.set(*(*vt.ID)(raw.First(entry)), seq, place.Offset(), model.OpPut, len(entry))
	raw.CopyWords(r.start(), raw.First(entry), len(entry))
}

// moveFar is Move from one tile to another.
func (j *Journal) moveFar(from, to vt.Key, entry []byte) {
	j.Add(Change{Key: from, Writer: vt.ID(tile.EntryID(entry)), Op: model.OpRemove}, entry[:8], 0)
	j.Move(0, to, entry)
}

func (j *Journal) moveAnew(from, to vt.Key, entry []byte) {
	j.makeRoom(to, span(model.OpPut, len(entry)))
	j.Move(from, to, entry)
}

// open is the chain of an item's tile, if that has room for n more bytes, and otherwise nil.
func (s *section) open(item tile.Place, n int) *chain {
	if t := uint(item) >> 8; t < uint(len(s.chains)) {
		if c := s.chains[t]; c != nil && len(c.log)+n <= cap(c.log) {
			return c
		}
	}
	return nil
}

// add takes that room for a record.
func (c *chain) add(n int) *record {
	start := len(c.log)
	c.records, c.log = c.records+1, c.log[:start+n]
	return (*record)(raw.Add(raw.First(c.log), start))
}

// makeRoom gives an item's tile a chain that has room for n more bytes.
func (j *Journal) makeRoom(key vt.Key, n int) {
	s := &j.sections[key.Var()]
	if place := s.Place(key.Index()); s.open(place, 0) == nil {
		j.begin(key.Var(), place.Tile(), n)
	} else {
		j.extend(s.open(place, 0), n)
	}
}

// begin starts a tile's chain, with room for at least so many bytes.
func (j *Journal) begin(variable, t, need int) {
	s, v := &j.sections[variable], &j.store.variables[variable]
	if s.chains == nil {
		s.chains = make([]*chain, s.Tiles())
	}
	c := j.link(variable, t, max(smallestBlockBytes, need))
	c.wave = j.store.open.wave
	s.chains[t] = c
	if v.owners[t] != j.store.self || v.known[t] != nil || v.prompt {
		j.shared = append(j.shared, c)
	}
}

// link adds an empty, sealed chain to those of a tile.
func (j *Journal) link(variable, t, room int) *chain {
	c := &j.chainRoom.take(1, arenaBytes/64)[0]
	*c = chain{variable: int32(variable), tile: int32(t), log: j.logRoom.take(room, arenaBytes)[:0]}
	c.next = j.store.variables[variable].chains[t].Swap(c)
	j.chains = append(j.chains, c)
	return c
}

// extend gives a chain an empty block.
func (j *Journal) extend(c *chain, need int) {
	full := &j.blockRoom.take(1, arenaBytes/64)[0]
	*full = block{log: c.log}
	if c.last == nil {
		c.first = full
	} else {
		c.last.next = full
	}
	c.last = full
	c.log = j.logRoom.take(max(min(2*cap(c.log), largestBlockBytes), need), arenaBytes)[:0]
}

// endChains has later effects start new ones.
func (j *Journal) endChains(chains []*chain) {
	for _, c := range chains {
		if open := j.sections[c.variable].chains; open != nil {
			open[c.tile] = nil
		}
	}
}

// reset readies the journal for another instant, once its chains are ended and folded.
func (j *Journal) reset() {
	j.chains, j.shared = j.chains[:0], j.shared[:0]
	j.ended = 0
	j.chainRoom.reset()
	j.blockRoom.reset()
	j.logRoom.reset()
}
