// Package ssv holds shared state variables as history over virtual time.
//
// An Item is a base value followed by write periods. A period starts after an
// instant, and holds the effects of that instant with their writers; the item also
// lists its speculative readers. An effect or an anti-effect in the past disturbs
// just the readers whose reads it can change. Periods that no rollback can reach
// are folded into the base when the item is next touched, so an idle item costs
// nothing. Cells of a space, and ghosts of remote items, are Items too.
//
// It is an engine part, and no promise of compatibility covers it.
package ssv

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

const pageItems = 64

// Item is one shared variable or cell. Its first fields are all that a safe read needs.
type Item struct {
	base []byte
	// oldest is the instant of the first period, or vt.Never.
	oldest vt.Instant
	// Until is the last instant at which the item can be read here: vt.Never if it
	// is owned or an open ghost, and zero if there is no ghost of it.
	Until vt.Instant
	// Unread counts the periods that a ghost has been sent since it was last read.
	Unread uint16
	Owned  bool
	// finger is an offset in periods near the last insertion.
	finger uint32
	extra  *extra
	// lastRead is the latest instant among readers.
	lastRead vt.Instant

	// periods is effects, packed in the order of their instants.
	periods []byte
	newest  vt.Instant
	readers []Reader
}

// extra is what few items need.
type extra struct {
	// value is the base with periods[:applied] applied, the last of which is that
	// of instant through, and was won by winners. It is void if applied is zero.
	value   []byte
	applied int
	through vt.Instant
	winners []vt.ID

	subscribers []subscriber

	// deep holds periods that follow all of the item's own. It is nil or not empty.
	deep    *deepPeriods
	deepest vt.Instant
}

func (it *Item) more() *extra {
	if it.extra == nil {
		it.extra = new(extra)
	}
	return it.extra
}

// Store is the items that one CLP owns, or one ALP has ghosts of, or both.
type Store struct {
	// Floor is the earliest instant at which anybody may yet read, and every
	// effect before it is final.
	Floor vt.Instant
	// Disturb is told of each reader that must roll back. It must not use the store.
	Disturb func(Reader)
	// Bytes is the size of the values and periods held.
	Bytes int64

	spec    *model.Spec
	owns    func(vt.Key) bool
	pages   [][]*[pageItems]Item // by variable
	effects []effect
	before  []byte
	_       vt.Apart
}

// NewStore makes a store in which the items that it owns have their initial values.
func NewStore(spec *model.Spec, owns func(vt.Key) bool) *Store {
	return &Store{spec: spec, owns: owns, pages: make([][]*[pageItems]Item, len(spec.Vars))}
}

// Peek is Item, but returns nil in place of making room.
func (s *Store) Peek(key vt.Key) *Item {
	pages, i := s.pages[key.Var()], uint(key.Index())
	if i/pageItems >= uint(len(pages)) || pages[i/pageItems] == nil {
		return nil
	}
	return &pages[i/pageItems][i%pageItems]
}

// Item finds an item. The pointer stays valid.
func (s *Store) Item(key vt.Key) *Item { return &s.Run(key)[0] }

// Run is an item and some of those that follow it.
func (s *Store) Run(key vt.Key) []Item {
	pages, i := s.pages[key.Var()], uint(key.Index())
	if i/pageItems >= uint(len(pages)) || pages[i/pageItems] == nil {
		return s.newPage(key)
	}
	return pages[i/pageItems][i%pageItems:]
}

func (s *Store) newPage(key vt.Key) []Item {
	v, page, first := s.spec.Vars[key.Var()], new([pageItems]Item), key-key%pageItems
	var values []byte
	var ends [pageItems]int
	for i := range page {
		it := &page[i]
		if it.oldest = vt.Never; first.Index()+i < v.Len && s.owns(first+vt.Key(i)) {
			it.Owned, it.Until, values = true, vt.Never, v.Start(values, first.Index()+i)
		}
		ends[i] = len(values)
	}
	start := 0
	for i, end := range ends {
		page[i].base, start = values[start:end:end], end
	}
	s.Bytes += int64(len(values))
	if s.pages[key.Var()] == nil {
		s.pages[key.Var()] = make([]*[pageItems]Item, v.Len/pageItems+1)
	}
	s.pages[key.Var()][key.Index()/pageItems] = page
	return page[key%pageItems:]
}

// Set gives an item a value and no history.
func (s *Store) Set(it *Item, value []byte) {
	it.surface(vt.Never)
	s.Bytes += int64(len(value) - len(it.base) - len(it.periods))
	it.base, it.periods, it.oldest, it.newest, it.finger = append(it.base[:0], value...), it.periods[:0], vt.Never, 0, 0
	if it.extra != nil {
		it.extra.applied = 0
	}
}

// Found carries out a founder's effect. Entering a cell competes with nothing, so
// it needs no period.
func (s *Store) Found(m *wire.Message, data []byte) {
	key := vt.Key(m.Target)
	it := s.Item(key)
	if v := s.spec.Vars[key.Var()]; v.Class == model.Cells && m.Op == model.OpPut {
		it.base, _ = put(it.base, v.Stride, data)
		s.Bytes += int64(len(data))
	} else {
		s.Record(it, m, data)
	}
}

// Each shows the owned items that have been touched. It is for a fence, where all
// history is final.
func (s *Store) Each(visit func(key vt.Key, value []byte)) {
	s.each(func(key vt.Key, it *Item) { visit(key, it.base) })
}

// Pack lays cells out in the order of their keys, as range queries want them,
// with room for a crowd to vary and for each of its members to move once.
func (s *Store) Pack() {
	var values, periods slab
	s.each(func(key vt.Key, it *Item) {
		v := s.spec.Vars[key.Var()]
		if it.periods = nil; v.Class != model.Cells || len(it.base) == 0 {
			return
		}
		room := len(it.base) / v.Stride
		if !v.Plane.Discrete {
			room += room/4 + 2
			it.periods = periods.take(room * (headerBytes + v.Stride))
		}
		it.base = append(values.take(room*v.Stride), it.base...)
	})
}

type slab struct {
	free []byte
	size int
}

func (s *slab) take(n int) []byte {
	if n > len(s.free) {
		s.size = min(2*s.size+1<<12, 1<<20)
		s.free = make([]byte, max(n, s.size))
	}
	taken := s.free[:0:n]
	s.free = s.free[n:]
	return taken
}

func (s *Store) each(visit func(vt.Key, *Item)) {
	for variable, pages := range s.pages {
		for p, page := range pages {
			for i := 0; page != nil && i < pageItems; i++ {
				if it, key := &page[i], vt.NewKey(variable, p*pageItems+i); it.Owned {
					s.fold(it, key, vt.Never)
					visit(key, it)
				}
			}
		}
	}
}
