package ssv

import (
	"slices"
	"sync/atomic"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// NewWholeStore makes a store that owns everything, for an ALP that runs all agents.
// It is read by ReadFinal, and changed through Journals.
func NewWholeStore(spec *model.Spec) *Store {
	s := NewStore(spec, spec.Tilings(1), 0, nil)
	for i, tiling := range s.tilings {
		s.owned[i].open(tiling, true)
		s.journalled = append(s.journalled, make([]atomic.Pointer[block], tiling.Tiles()))
	}
	return s
}

// ReadFinal returns an item of a whole store. Threads may call it side by side.
func (s *Store) ReadFinal(key vt.Key, scratch *Scratch) []byte {
	v := &s.owned[key.Var()]
	t, offset := v.Locate(key.Index())
	return v.read(t, offset, scratch)
}

// A tile's first block in a journal is small, and each further one twice as large.
const (
	firstBlockBytes, largestBlockBytes = 128, 2048
	arenaBytes                         = 64 << 10
	openBlocks                         = 1 << 12
)

// block is some of the records of one tile.
type block struct {
	// older is another block of the tile, from any journal.
	older *block
	log   []byte
}

// openBlock is the block that a journal is filling for a tile.
type openBlock struct {
	tile  tileID
	block *block
}

// tileID is a variable's number plus one, above a tile's. Zero is no tile.
type tileID uint64

func (id tileID) variable() int { return int(id>>32) - 1 }
func (id tileID) number() int   { return int(uint32(id)) }
func (id tileID) slot() int     { return (id.number() + int(id>>32)*1237) % openBlocks }

// Journal is one thread's part of the write period of a whole store. During an
// instant, each thread adds to its own. Once all have finished, they fold the tiles
// between them; once all have done that, each journal is reset.
type Journal struct {
	store *Store
	// open caches the block of each tile. A tile that is pushed out starts another.
	open [openBlocks]openBlock
	// used lists the slots of open that are set.
	used []int32
	// first lists the tiles that this journal was the first to add to.
	first  []tileID
	blocks arena[block]
	logs   arena[byte]

	rules   rules
	records []*record
	single  []byte
	winners []int32
	grown   int64
	_       vt.Apart
}

// NewJournal makes a journal for a whole store.
func (s *Store) NewJournal() *Journal {
	return &Journal{store: s, rules: rules{seed: s.spec.Seed}}
}

// Add records an effect. If it is a claim and wins, Fold will return its tag.
func (j *Journal) Add(c Change, data []byte, tag int32) {
	t, offset := j.store.shelves[c.Key.Var()].Locate(c.Key.Index())
	id, n := tileID(c.Key)&^(1<<32-1)|tileID(t), span(c.Op, len(data))
	open := &j.open[id.slot()]
	if open.tile != id || len(open.block.log)+n > cap(open.block.log) {
		j.openBlock(id, n)
	}
	b := open.block
	start := len(b.log)
	b.log = b.log[:start+n]
	r := writeRecord(b.log[start:], c, offset, data)
	if c.Op.IsClaim() {
		*r.tag() = tag
	}
}

func (j *Journal) openBlock(id tileID, need int) {
	open, size := &j.open[id.slot()], firstBlockBytes
	if open.tile == id {
		size = min(2*cap(open.block.log), largestBlockBytes)
	} else if open.tile == 0 {
		j.used = append(j.used, int32(id.slot()))
	}
	b := &j.blocks.take(1, arenaBytes/64)[0]
	b.log = j.logs.take(max(size, need), arenaBytes)[:0]
	b.older = j.store.journalled[id.variable()][id.number()].Swap(b)
	if b.older == nil {
		j.first = append(j.first, id)
	}
	open.tile, open.block = id, b
}

// Tiles is how many are this journal's to have folded.
func (j *Journal) Tiles() int { return len(j.first) }

// Fold applies the effects of an instant, from all journals, to some of the tiles
// that are owner's to have folded. It returns the tags of the claims that won,
// which are valid until it is called again.
func (j *Journal) Fold(owner *Journal, from, to int, at vt.Instant) []int32 {
	j.winners = j.winners[:0]
	for _, id := range owner.first[from:to] {
		records := j.records[:0]
		// Oldest first is mostly the order of the writers, which some rules want.
		for b := reverse(j.store.journalled[id.variable()][id.number()].Swap(nil)); b != nil; b = b.older {
			records = listRecords(records, b.log)
		}
		j.records = records
		j.grown += int64(j.store.owned[id.variable()].apply(&j.rules, id.number(), at, records))
		for _, claim := range j.rules.winners {
			j.winners = append(j.winners, *claim.tag())
		}
	}
	return j.winners
}

func reverse(b *block) (reversed *block) {
	for b != nil {
		next := b.older
		b.older = reversed
		reversed, b = b, next
	}
	return reversed
}

// Reset readies the journal for another instant.
func (j *Journal) Reset() {
	for _, slot := range j.used {
		j.open[slot].tile = 0
	}
	j.used, j.first = j.used[:0], j.first[:0]
	j.blocks.reset()
	j.logs.reset()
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

// arena hands out memory that is all taken back at once, and used again.
type arena[T any] struct {
	slabs [][]T
	// free is the rest of slabs[taken-1].
	taken int
	free  []T
}

// take returns n elements, whose content is arbitrary. What is large beside a slab
// is not kept.
func (a *arena[T]) take(n, slab int) []T {
	if n > len(a.free) {
		if n > slab/4 {
			return make([]T, n)
		}
		if a.taken == len(a.slabs) {
			a.slabs = append(a.slabs, make([]T, slab))
		}
		a.free = a.slabs[a.taken]
		a.taken++
	}
	taken := slices.Clip(a.free[:n])
	a.free = a.free[n:]
	return taken
}

func (a *arena[T]) reset() { a.taken, a.free = 0, nil }
