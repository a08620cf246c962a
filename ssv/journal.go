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
		if b.next != nil {
			prefetch.Slice(b.next.log)
		}
		if !yield(b.log) {
			return
		}
	}
	yield(c.log)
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
	t, offset := j.sections[c.Key.Var()].Locate(c.Key.Index())
	r := j.record(c.Key.Var(), t, span(c.Op, len(data)))
	r.fill(c, offset, data)
	if c.Op.IsClaim() {
		*r.claimant() = claimant{j.store.self, tag}
	}
}

// Room is Add for a running activation, which puts the data in.
func (j *Journal) Room(f *model.Frame, op model.Op, key vt.Key, size int) raw.Pointer {
	t, offset := j.sections[key.Var()].Locate(key.Index())
	r := j.record(key.Var(), t, span(op, size))
	r.set(f.ID, f.Out.Skip(), offset, op, size)
	if op.IsClaim() {
		*r.claimant() = claimant{j.store.self, f.Tag}
	}
	return r.start()
}

// Move is Add for an occupant's removal from one cell, which may be zero, and its entry into another.
func (j *Journal) Move(from, to vt.Key, entry []byte) {
	s, id := &j.sections[to.Var()], vt.ID(tile.EntryID(entry))
	t, offset := s.Locate(to.Index())
	left, was := s.Locate(from.Index())
	seq := uint32(arrives)
	switch {
	case from == to:
		seq = stays
	case left == t && from.Var() == to.Var():
		seq = departs | uint32(was)
	case from != 0:
		j.Add(Change{Key: from, Writer: id, Op: model.OpRemove}, entry[:8], 0)
	}
	r := j.record(to.Var(), t, span(model.OpPut, len(entry)))
	r.set(id, seq, offset, model.OpPut, len(entry))
	raw.Copy(r.start(), raw.First(entry), len(entry))
}

// record adds one of n bytes to a tile's chain.
func (j *Journal) record(variable, t, n int) *record {
	var c *chain
	if chains := j.sections[variable].chains; uint(t) < uint(len(chains)) {
		c = chains[t]
	}
	if c == nil || len(c.log)+n > cap(c.log) {
		c = j.makeRoom(c, variable, t, n)
	}
	c.records++
	start := len(c.log)
	c.log = c.log[:start+n]
	return (*record)(raw.Add(raw.First(c.log), start))
}

func (j *Journal) makeRoom(c *chain, variable, t, n int) *chain {
	if c == nil {
		return j.begin(variable, t, n)
	}
	j.extend(c, n)
	return c
}

// begin starts a tile's chain, with room for at least so many bytes.
func (j *Journal) begin(variable, t, need int) *chain {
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
	return c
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
