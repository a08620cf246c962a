package model

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Index orders the values of a variable or an attribute by a key. It is derived from them, so
// it is no part of a world.
type Index struct {
	// Registers is the variable that has an item for each id from First on.
	Registers int
	First     uint64
	// Attribute is set if those are the founders of one. The index then has its children too.
	Attribute *Attribute
	// Key is the model's own code.
	Key func(value []byte) float64
}

// Entry is an id in an index. One whose key is NaN is left out.
type Entry struct {
	Key float64
	ID  uint64
}

// Failed says that the model's code has panicked for the id. Every search finds such an entry, so
// that the same activation fails on any layout.
func (e Entry) Failed() bool { return math.IsNaN(e.Key) }

// Bounds is the narrowest that a search must meet to find the entry.
func (e Entry) Bounds() Bounds {
	if e.Failed() {
		return AllKeys
	}
	return Bounds{e.Key, e.Key}
}

// CompareEntries is the order of an index. Those that have failed come first.
func CompareEntries(a, b Entry) int {
	if order := cmp.Compare(a.Key, b.Key); order != 0 {
		return order
	}
	return cmp.Compare(a.ID, b.ID)
}

// Variables lists those whose items have entries.
func (x *Index) Variables() []int {
	if x.Attribute == nil {
		return []int{x.Registers}
	}
	return []int{x.Registers, x.Attribute.Children.Var()}
}

// Covers reports whether a variable is one of those.
func (x *Index) Covers(variable int) bool {
	return variable == x.Registers || x.Attribute != nil && variable == x.Attribute.Children.Var()
}

// ItemOf is the item that has an id's value.
func (x *Index) ItemOf(id uint64) vt.Key {
	if x.Attribute != nil && vt.ID(id).IsChild() {
		return x.Attribute.Bucket(vt.ID(id))
	}
	return vt.NewKey(x.Registers, int(id-x.First))
}

// idOf is the id whose value an effect changes.
func (x *Index) idOf(item vt.Key, data []byte) uint64 {
	if item.Var() != x.Registers {
		return tile.EntryID(data)
	}
	return x.First + uint64(item.Index())
}

// AppendEntries appends those of an item that has a value.
func (x *Index) AppendEntries(entries []Entry, item vt.Key, value []byte) []Entry {
	switch a := x.Attribute; {
	case item.Var() != x.Registers:
		for child := range slices.Chunk(value, 8+len(a.Blank)) {
			entries = x.appendEntry(entries, tile.EntryID(child), child[8:][:a.Size])
		}
	case a == nil:
		entries = x.appendEntry(entries, x.idOf(item, nil), value)
	case value[a.Size] == 0:
		entries = x.appendEntry(entries, x.idOf(item, nil), value[:a.Size])
	}
	return entries
}

// AppendInitial appends those of an item that has never been changed.
func (x *Index) AppendInitial(entries []Entry, spec *Spec, item vt.Key, scratch *[]byte) (all []Entry) {
	defer func() {
		if recover() != nil {
			all = append(entries, Entry{math.NaN(), x.idOf(item, nil)})
		}
	}()
	*scratch = spec.Vars[item.Var()].Start((*scratch)[:0], item.Index())
	return x.AppendEntries(entries, item, *scratch)
}

// AppendEntered appends the entry that an effect makes if it prevails, if any.
func (x *Index) AppendEntered(entries []Entry, op Op, item vt.Key, data []byte) []Entry {
	switch op {
	case OpRemove:
		return entries
	case OpClaim:
		_, data = SplitClaim(data)
	}
	return x.AppendEntries(entries, item, data)
}

func (x *Index) appendEntry(entries []Entry, id uint64, value []byte) (all []Entry) {
	defer func() {
		if recover() != nil {
			all = append(entries, Entry{math.NaN(), id})
		}
	}()
	if key := x.Key(value); !math.IsNaN(key) {
		return append(entries, Entry{key, id})
	}
	return entries
}

// Bounds is the keys from Low to High, both included.
type Bounds struct{ Low, High float64 }

// The widest bounds, and the narrowest.
var AllKeys, NoKeys = Bounds{math.Inf(-1), math.Inf(1)}, Bounds{math.Inf(1), math.Inf(-1)}

// Empty reports whether no key is within the bounds.
func (b Bounds) Empty() bool { return !(b.Low <= b.High) }

// Meets reports whether some key is within both.
func (b Bounds) Meets(other Bounds) bool { return max(b.Low, other.Low) <= min(b.High, other.High) }

// Join is the narrowest bounds that contain both.
func (b Bounds) Join(other Bounds) Bounds {
	return Bounds{min(b.Low, other.Low), max(b.High, other.High)}
}

// Search is a range query by value. Its bounds are not empty.
type Search struct {
	Index int
	Bounds
	// Limit, unless it is zero, asks for only so many entries: the least, or if Descending the greatest.
	Limit      int
	Descending bool
}

// Pick makes the answer from some entries within the bounds, which it reorders. Those that have
// failed come first, and do not count towards the limit.
func (s *Search) Pick(entries []Entry) []Entry {
	slices.SortFunc(entries, CompareEntries)
	failed := countFailed(entries)
	if s.Descending {
		slices.Reverse(entries[failed:])
	}
	if s.Limit > 0 {
		return entries[:min(failed+s.Limit, len(entries))]
	}
	return entries
}

// Among makes the answer from all the entries of the index, in order.
func (s *Search) Among(entries []Entry) []Entry {
	failed := sort.Search(len(entries), func(i int) bool { return !entries[i].Failed() })
	first := sort.Search(len(entries), func(i int) bool { return entries[i].Key >= s.Low })
	end := sort.Search(len(entries), func(i int) bool { return entries[i].Key > s.High })
	switch {
	case s.Limit > 0 && s.Descending:
		first = max(first, end-s.Limit)
	case s.Limit > 0:
		end = min(end, first+s.Limit)
	}
	answer := slices.Concat(entries[:failed], entries[first:end])
	if s.Descending {
		slices.Reverse(answer[failed:])
	}
	return answer
}

// Decisive is the part of the bounds in which another entry could change an answer.
func (s *Search) Decisive(answer []Entry) Bounds {
	switch {
	case s.Limit == 0 || len(answer)-countFailed(answer) < s.Limit:
		return s.Bounds
	case s.Descending:
		return Bounds{answer[len(answer)-1].Key, s.High}
	}
	return Bounds{s.Low, answer[len(answer)-1].Key}
}

func countFailed(sorted []Entry) (n int) {
	for n < len(sorted) && sorted[n].Failed() {
		n++
	}
	return n
}

// Search answers one. The answer is valid until the next.
func (f *Frame) Search(s Search) []Entry {
	if f.edits.hidden && f.Stage == nil {
		return f.edits.overlay.search(f, s)
	}
	return f.View.Source.Search(s)
}

// search is Frame.Search for a turn whose changes the world has yet to see.
func (o *overlay) search(f *Frame, s Search) []Entry {
	x, latest := f.Spec.Indexes[s.Index], map[uint64]*Effect{}
	for i := range o.changes {
		if e := &o.changes[i].Effect; x.Covers(vt.Key(e.Target).Var()) {
			latest[x.idOf(vt.Key(e.Target), e.In(f.Out.Data))] = e
		}
	}
	wider := s
	if s.Limit > 0 {
		wider.Limit += len(latest)
	}
	entries := slices.DeleteFunc(slices.Clone(f.View.Source.Search(wider)), func(e Entry) bool { return latest[e.ID] != nil })
	for _, e := range latest {
		entries = x.AppendEntered(entries, e.Op, vt.Key(e.Target), e.In(f.Out.Data))
	}
	return s.Pick(slices.DeleteFunc(entries, func(e Entry) bool { return !s.Meets(e.Bounds()) }))
}
