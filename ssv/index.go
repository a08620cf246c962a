package ssv

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/tidwall/btree"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// index orders the values that a store owns. It has the entries of the final values, and as
// candidates those that the write periods may make. A search checks an item that has periods by reading it.
//
// The tree is built by the first search, and brought up to date by the first after a change. So
// an index that is seldom searched costs little. Threads may search side by side, or change it side by side.
type index struct {
	*model.Index
	store *Store
	// built says that there is a tree, and current that it needs no refreshing.
	built, current atomic.Bool

	mu   sync.Mutex
	tree *btree.BTreeG[indexed]
	// edits is what has happened to the final values since the tree was refreshed.
	edits []edit
	// candidates is oldest first. So many of them are in the tree.
	candidates []candidate
	listed     int
	// entered covers the candidates since the keeper last asked, of which the earliest is at enteredAt.
	entered   model.Bounds
	enteredAt vt.Instant
}

// indexed is an entry that a final value has, or that so many periods may make.
type indexed struct {
	model.Entry
	final   bool
	periods int32
}

type edit struct {
	model.Entry
	added bool
}

type candidate struct {
	model.Entry
	at vt.Instant
}

// edit notes that some items had some entries, and now have others.
func (x *index) edit(before, after []model.Entry) {
	if slices.Equal(before, after) {
		return
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.tree == nil {
		return
	}
	x.current.Store(false)
	for _, e := range before {
		x.edits = append(x.edits, edit{e, false})
	}
	for _, e := range after {
		x.edits = append(x.edits, edit{e, true})
	}
	const few = 64
	if len(x.edits) > x.tree.Len()/2+few { // building it again is quicker
		x.drop()
	}
}

func (x *index) drop() {
	x.tree, x.edits, x.listed = nil, x.edits[:0], 0
	x.built.Store(false)
	x.current.Store(false)
}

// propose adds the entry that an effect of an instant may make.
func (x *index) propose(e model.Entry, at vt.Instant) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.expire()
	x.current.Store(false)
	x.candidates = append(x.candidates, candidate{e, at})
	x.entered, x.enteredAt = x.entered.Join(e.Bounds()), min(x.enteredAt, at)
}

// expire drops the oldest candidates, as far as their periods have been folded.
func (x *index) expire() {
	for ; len(x.candidates) > 0 && x.candidates[0].at < x.store.floor; x.candidates = x.candidates[1:] {
		if x.listed == 0 {
			continue
		}
		x.listed--
		if old, _ := x.tree.Delete(indexed{Entry: x.candidates[0].Entry}); old.final || old.periods > 1 {
			old.periods--
			x.tree.Set(old)
		}
	}
}

// refresh brings the tree up to date.
func (x *index) refresh() {
	if x.current.Load() {
		return
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.current.Load() {
		return
	}
	if x.tree == nil {
		x.build()
	}
	for _, e := range x.edits {
		var old indexed
		if e.added {
			old, _ = x.tree.Set(indexed{Entry: e.Entry, final: true})
		} else {
			old, _ = x.tree.Delete(indexed{Entry: e.Entry})
		}
		if old.periods > 0 {
			x.tree.Set(indexed{e.Entry, e.added, old.periods})
		}
	}
	x.edits = x.edits[:0]
	x.expire()
	for _, c := range x.candidates[x.listed:] {
		if old, replaced := x.tree.Set(indexed{Entry: c.Entry, periods: 1}); replaced {
			x.tree.Set(indexed{c.Entry, old.final, old.periods + 1})
		}
	}
	x.listed = len(x.candidates)
	x.current.Store(true)
}

func (x *index) build() {
	var entries []model.Entry
	var scratch []byte
	for _, variable := range x.Variables() {
		v := &x.store.variables[variable]
		for t, owner := range v.owners {
			if owner == x.store.self && (v.Tile(t) != nil || v.spec.Initial != nil) {
				v.tiling.Each(t, func(offset, _ int) { entries = x.appendFinal(entries, v, t, offset, &scratch) })
			}
		}
	}
	slices.SortFunc(entries, model.CompareEntries)
	less := func(a, b indexed) bool { return model.CompareEntries(a.Entry, b.Entry) < 0 }
	x.tree = btree.NewBTreeGOptions(less, btree.Options{NoLocks: true})
	for _, e := range entries {
		x.tree.Load(indexed{Entry: e, final: true})
	}
	x.built.Store(true)
}

// appendFinal appends the entries of an item's final value.
func (x *index) appendFinal(entries []model.Entry, v *variable, t, offset int, scratch *[]byte) []model.Entry {
	item := vt.NewKey(v.number, v.tiling.Index(t, offset))
	if value, held := v.held(t, offset); held {
		return x.AppendEntries(entries, item, value)
	}
	if v.spec.Initial == nil {
		return entries
	}
	return x.AppendInitial(entries, x.store.spec, item, scratch)
}

// applyIndexed is variable.apply for an owned tile that has indexes.
func (v *variable) applyIndexed(r *rules, t int, at vt.Instant, records []*record) (grown int) {
	var changed tile.Set
	for _, change := range records {
		changed.Add(change.offset())
	}
	list := func(x *index, entries []model.Entry) []model.Entry {
		for offset := range changed.All {
			entries = x.appendFinal(entries, v, t, offset, &r.initial)
		}
		return entries
	}
	r.before = slices.Grow(r.before[:0], len(v.indexes))[:len(v.indexes)]
	for i, x := range v.indexes {
		if x.built.Load() {
			r.before[i] = list(x, r.before[i][:0])
		}
	}
	grown = v.change(r, t, at, records)
	for i, x := range v.indexes {
		if x.built.Load() {
			r.entries = list(x, r.entries[:0])
			x.edit(r.before[i], r.entries)
		}
	}
	return grown
}

// Search appends the answer to one, among the items that the store owns. It shows examined
// every item whose history could change that answer by taking an entry away, or giving one back.
func (r *Readers) Search(answer []model.Entry, s *model.Search, at vt.Instant, examined func(item vt.Key)) []model.Entry {
	x := r.store.indexes[s.Index]
	x.refresh()
	visit := func(e indexed) {
		item := x.ItemOf(e.ID)
		examined(item)
		if r.has(x, item, e, at) {
			answer = append(answer, e.Entry)
		}
	}
	x.tree.Scan(func(e indexed) bool {
		if e.Failed() {
			visit(e)
		}
		return e.Failed()
	})
	failed := len(answer)
	visitWithin := func(e indexed) bool {
		if !(s.Low <= e.Key && e.Key <= s.High) {
			return false
		}
		visit(e)
		return s.Limit == 0 || len(answer) < failed+s.Limit
	}
	if s.Descending {
		x.tree.Descend(indexed{Entry: model.Entry{Key: s.High, ID: math.MaxUint64}}, visitWithin)
	} else {
		x.tree.Ascend(indexed{Entry: model.Entry{Key: s.Low}}, visitWithin)
	}
	return answer
}

// has reports whether an item has an entry at an instant.
func (r *Readers) has(x *index, item vt.Key, e indexed, at vt.Instant) bool {
	if !r.store.unsettled.Load() {
		return e.final
	}
	r.values.Reset()
	value, changed := r.period(item, at, &r.values)
	if !changed {
		return e.final
	}
	r.rules.entries = x.AppendEntries(r.rules.entries[:0], item, value)
	return slices.ContainsFunc(r.rules.entries, func(other model.Entry) bool { return model.CompareEntries(other, e.Entry) == 0 })
}

// propose tells the indexes of an owned tile of an effect that has entered a write period. If it is
// late, it disturbs those who have searched for the key that it may make.
func (s *Store) propose(t *Tile, item vt.Key, op model.Op, at vt.Instant, data []byte, late bool) {
	r := &t.shard.rules
	for _, x := range t.final.indexes {
		r.entries = x.AppendEntered(r.entries[:0], op, item, data)
		for _, e := range r.entries {
			x.propose(e, at)
			for i := 0; late && i < len(s.readers); i++ {
				s.readers[i].disturbSearchers(t.shard.number, item, x.Index, e.Bounds(), at)
			}
		}
	}
}

// KeyBounds covers the keys of an index that the store's own items have, at every instant from the floor on.
func (s *Store) KeyBounds(number int) model.Bounds {
	x := s.indexes[number]
	x.refresh()
	x.expire()
	least, found := x.tree.Min()
	if !found {
		return model.NoKeys
	}
	greatest, _ := x.tree.Max()
	return least.Bounds().Join(greatest.Bounds())
}

// TakeEntered covers the keys that effects may have made since it was last called, and gives the
// instant of the earliest.
func (s *Store) TakeEntered(number int) (keys model.Bounds, at vt.Instant) {
	x := s.indexes[number]
	keys, at = x.entered, x.enteredAt
	x.entered, x.enteredAt = model.NoKeys, vt.Never
	return keys, at
}
