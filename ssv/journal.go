package ssv

import (
	"sync/atomic"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// NewWholeStore makes a store that owns everything, for an ALP that runs all agents.
// It is read by ReadFinal, and changed through Journals.
func NewWholeStore(spec *model.Spec) *Store {
	s := NewStore(spec, spec.Tilings(1), 0, nil)
	for i, tiling := range s.tilings {
		s.owned[i].open(tiling, true)
		s.journalled = append(s.journalled, make([]atomic.Pointer[chain], tiling.Tiles()))
	}
	return s
}

// ReadFinal returns an item of a whole store. Threads may call it side by side.
func (s *Store) ReadFinal(key vt.Key, scratch *Scratch) []byte {
	v := &s.owned[key.Var()]
	t, offset := v.Locate(key.Index())
	return v.read(t, offset, scratch)
}

// The blocks of a chain double in size.
const (
	smallestBlockBytes, largestBlockBytes = 256, 1024
	arenaBytes                            = 64 << 10
)

// chain is the records that one journal has for one tile.
type chain struct {
	// log is the block that is being filled.
	log []byte
	// full lists the earlier blocks, newest first, and fullBytes sums their lengths.
	full      *block
	fullBytes int
	// next is another journal's chain for the same tile.
	next           *chain
	variable, tile int32
	records        int32
}

type block struct {
	older *block
	log   []byte
}

func (c *chain) bytes() int { return c.fullBytes + len(c.log) }

// leads reports whether a chain is the first of the longest in a list.
func (c *chain) leads(list *chain) bool {
	longest := list
	for other := list; other != nil; other = other.next {
		if other.bytes() > longest.bytes() {
			longest = other
		}
	}
	return longest == c
}

// list appends the records of a block and of those before it, oldest first. That is
// mostly the order of their writers, which some rules want.
func (b *block) list(records []*record) []*record {
	for b = b.reversed(); b != nil; b = b.older {
		if b.older != nil {
			prefetch.Slice(b.older.log)
		}
		records = listRecords(records, b.log)
	}
	return records
}

// reversed turns the links of a list of blocks round, and returns the oldest.
func (b *block) reversed() (oldest *block) {
	for b != nil {
		older := b.older
		b.older = oldest
		oldest, b = b, older
	}
	return oldest
}

// section is a journal's chains for one variable.
type section struct {
	tile.Tiling
	// chains is by tile. It is nil until the variable is first changed.
	chains []*chain
}

// Journal is one thread's part of the write period of a whole store. During an
// instant, each thread adds to its own. Once all have finished, they fold the tiles
// between them; once all have done that, each journal is reset.
//
// The journal of any other store only gathers effects into Bundles.
type Journal struct {
	store    *Store
	sections []section
	// open lists the chains in the order of their first records.
	open   []*chain
	chains arena[chain]
	blocks arena[block]
	logs   arena[byte]
	bytes  int

	rules   rules
	records []*record
	single  []byte
	winners []int32
	grown   int64
	_       vt.Apart
}

// NewJournal makes an empty one.
func (s *Store) NewJournal() *Journal {
	j := &Journal{store: s, rules: rules{seed: s.spec.Seed}}
	for _, tiling := range s.tilings {
		j.sections = append(j.sections, section{Tiling: tiling})
	}
	return j
}

// Add records an effect. If it is a claim and wins, Fold will return its tag.
func (j *Journal) Add(c Change, data []byte, tag int32) {
	t, offset := j.sections[c.Key.Var()].Locate(c.Key.Index())
	r := writeRecord(j.room(c.Key.Var(), t, span(c.Op, len(data))), c, offset, data)
	if c.Op.IsClaim() {
		*r.tag() = tag
	}
}

// Move is Add for an occupant's removal from one cell, and its entry into another in
// which it is not yet. From may be zero.
func (j *Journal) Move(from, to vt.Key, entry []byte) {
	s, id := &j.sections[to.Var()], vt.ID(tile.EntryID(entry))
	t, offset := s.Locate(to.Index())
	arrival := Change{Key: to, Writer: id, Seq: arrives, Op: model.OpPut}
	if left, was := s.Locate(from.Index()); left == t && from.Var() == to.Var() {
		arrival.Seq = departs | uint32(was)
	} else if from != 0 {
		j.Add(Change{Key: from, Writer: id, Op: model.OpRemove}, entry[:8], 0)
	}
	writeRecord(j.room(to.Var(), t, span(model.OpPut, len(entry))), arrival, offset, entry)
}

// room adds n bytes to a tile's chain.
func (j *Journal) room(variable, t, n int) []byte {
	var c *chain
	if chains := j.sections[variable].chains; t < len(chains) {
		c = chains[t]
	}
	if c == nil || len(c.log)+n > cap(c.log) {
		c = j.extend(variable, t, n)
	}
	c.records++
	start := len(c.log)
	c.log = c.log[:start+n]
	return c.log[start:]
}

// extend gives a tile's chain an empty block.
func (j *Journal) extend(variable, t, need int) *chain {
	s := &j.sections[variable]
	if s.chains == nil {
		s.chains = make([]*chain, s.Tiles())
	}
	c, size := s.chains[t], smallestBlockBytes
	if c == nil {
		c = &j.chains.take(1, arenaBytes/64)[0]
		*c = chain{variable: int32(variable), tile: int32(t)}
		if j.store.journalled != nil {
			c.next = j.store.journalled[variable][t].Swap(c)
		}
		s.chains[t] = c
		j.open = append(j.open, c)
	} else {
		b := &j.blocks.take(1, arenaBytes/64)[0]
		*b = block{c.full, c.log}
		c.full = b
		c.fullBytes += len(c.log)
		size = min(2*cap(c.log), largestBlockBytes)
	}
	c.log = j.logs.take(max(size, need), arenaBytes)[:0]
	j.bytes += cap(c.log)
	return c
}

// Bytes is the memory that the journal's records take.
func (j *Journal) Bytes() int { return j.bytes }

// Tiles is how many the journal has records for.
func (j *Journal) Tiles() int { return len(j.open) }

// Fold applies the effects of an instant, from all journals, to some of owner's tiles.
// It leaves out those for which another journal has more, so that a tile mostly stays
// in one thread's cache. It returns the tags of the claims that won, which are valid
// until it is called again.
func (j *Journal) Fold(owner *Journal, from, to int, at vt.Instant) []int32 {
	j.winners = j.winners[:0]
	chains := owner.open[from:to]
	for i, c := range chains {
		j.warmUp(chains[i:])
		all := &j.store.journalled[c.variable][c.tile]
		first := all.Load()
		if !c.leads(first) {
			continue
		}
		all.Store(nil)
		j.records = j.records[:0]
		for each := first; each != nil; each = each.next {
			j.records = listRecords(each.full.list(j.records), each.log)
		}
		j.grown += int64(j.store.owned[c.variable].apply(&j.rules, int(c.tile), at, j.records))
		for _, claim := range j.rules.winners {
			j.winners = append(j.winners, *claim.tag())
		}
	}
	return j.winners
}

// warmUp prefetches for the chains that are about to be folded.
func (j *Journal) warmUp(chains []*chain) {
	if len(chains) > 2 {
		c := chains[2]
		prefetch.Value(j.store.shelves[c.variable].Tile(int(c.tile)))
		prefetch.Value(c.full)
	}
	if len(chains) > 1 {
		c := chains[1]
		prefetch.Slice(c.log)
		// A tile that another journal leads may be changing on another thread.
		if c.leads(j.store.journalled[c.variable][c.tile].Load()) {
			j.store.shelves[c.variable].Tile(int(c.tile)).Prefetch(c.bytes())
		}
		if c.full != nil {
			prefetch.Slice(c.full.log)
		}
	}
}

// Reset readies the journal for another instant.
func (j *Journal) Reset() {
	for _, c := range j.open {
		j.sections[c.variable].chains[c.tile] = nil
	}
	j.open = j.open[:0]
	j.chains.reset()
	j.blocks.reset()
	j.logs.reset()
	j.bytes = 0
	j.store.bytes += j.grown
	j.grown = 0
}

// Apply carries out at once an effect that competes with nothing: one that is no
// claim, of an activation that has its instant to itself and claims nothing.
func (j *Journal) Apply(c Change, data []byte, at vt.Instant) {
	v := &j.store.owned[c.Key.Var()]
	t, offset := v.Locate(c.Key.Index())
	if c.Op == model.OpWrite && v.form == tile.Fixed {
		if values := v.Dense(t); values != nil {
			copyValue(values[offset*v.size:], data)
			return
		}
	}
	j.single = appendRecord(j.single[:0], c, offset, data)
	j.records = append(j.records[:0], recordAt(j.single, 0))
	j.store.bytes += int64(v.apply(&j.rules, t, at, j.records))
}
