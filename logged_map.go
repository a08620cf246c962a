package warptree

import (
	"bytes"
	"cmp"
	"iter"
	"maps"
	"slices"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/raw"
)

// Map is to a Go map what [Slice] is to a slice, and ranges in the order of its keys.
// As in Go, 0 and -0 are one key, which has the sign that it was last set with, and
// a NaN equals no key: setting one adds an entry that only Len and All find.
type Map[K cmp.Ordered, V any] struct {
	_     codec.Logged
	items *mapContents[K, V]
}

// Len is the number of keys.
func (m *Map[K, V]) Len() int {
	switch c := m.items; {
	case c == nil:
		return 0
	case c.listed:
		return len(c.list)
	}
	return len(m.items.values)
}

// Get returns a key's value, and whether it has one.
func (m *Map[K, V]) Get(key K) (value V, ok bool) {
	switch c := m.items; {
	case c == nil:
	case !c.listed:
		value, ok = c.values[key]
	default:
		if i := c.index(key); i >= 0 {
			return c.list[i].value, true
		}
	}
	return value, ok
}

// All ranges over the keys in ascending order, with NaNs first. It leaves out keys
// that the loop adds or deletes.
func (m *Map[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		keys := make([]K, 0, m.Len())
		var nans []mapEntry[K, V]
		for key, value := range m.items.all {
			if isNaN(key) {
				nans = append(nans, mapEntry[K, V]{key, value})
			} else {
				keys = append(keys, key)
			}
		}
		if len(nans) > 1 {
			slices.SortFunc(nans, entryOrder[K, V]())
		}
		for _, e := range nans {
			if !yield(e.key, e.value) {
				return
			}
		}
		slices.Sort(keys)
		for _, key := range keys {
			if value, ok := m.Get(key); ok && !yield(key, value) {
				return
			}
		}
	}
}

// Set gives a key a value.
func (m *Map[K, V]) Set(a *Agent, key K, value V) {
	if m.items == nil {
		m.items = &mapContents[K, V]{listed: true}
	}
	if a.f.Logging {
		old, had := m.Get(key)
		a.f.LogUndo(m.items.undoOfSet(mapEntry[K, V]{key, value}, old, had))
	}
	m.items.set(key, value)
}

// Delete removes a key.
func (m *Map[K, V]) Delete(a *Agent, key K) {
	if a.f.Logging {
		old, had := m.Get(key)
		if !had {
			return
		}
		a.f.LogUndo(m.items.restorer(key, old))
	}
	if m.items != nil {
		m.items.remove(key)
	}
}

// A Map keeps a plain list until it has had more keys than this, since a look at each is quicker than a hash.
const mostListed = 12

// mapContents is what a Map holds. Only the first field is encoded. It is a codec.Unlister.
type mapContents[K cmp.Ordered, V any] struct {
	values map[K]V
	// While listed is set, the entries are in list, and values means nothing.
	list   []mapEntry[K, V]
	listed bool
	// zero is the zero key as the map has it, sign and all, if zeroKnown. Go tells
	// that only to a search of the whole map.
	zero      K
	zeroKnown bool
}

// index finds a key in the list, or is -1.
func (c *mapContents[K, V]) index(key K) int {
	for i := range c.list {
		if c.list[i].key == key {
			return i
		}
	}
	return -1
}

// all ranges over the entries in no order. There may be no contents.
func (c *mapContents[K, V]) all(yield func(K, V) bool) {
	switch {
	case c == nil:
	case !c.listed:
		maps.All(c.values)(yield)
	default:
		for _, e := range c.list {
			if !yield(e.key, e.value) {
				return
			}
		}
	}
}

// Unlisted is the entries as a Go map.
func (c *mapContents[K, V]) Unlisted() raw.Pointer {
	if !c.listed {
		return raw.Address(&c.values)
	}
	return raw.Address(new(maps.Collect(c.all)))
}

func (c *mapContents[K, V]) remove(key K) {
	if !c.listed {
		delete(c.values, key)
	} else if i, last := c.index(key), len(c.list)-1; i >= 0 {
		c.list[i], c.list[last] = c.list[last], mapEntry[K, V]{}
		c.list = c.list[:last]
	}
}

func (c *mapContents[K, V]) set(key K, value V) {
	switch i := c.index(key); {
	case !c.listed:
		c.values[key] = value
	case i >= 0:
		c.list[i] = mapEntry[K, V]{key, value}
	case len(c.list) < mostListed && !isNaN(key):
		c.list = append(c.list, mapEntry[K, V]{key, value})
	default:
		c.values = maps.Collect(c.all)
		c.values[key], c.list, c.listed = value, nil, false
	}
	if key == c.zero {
		c.zero = key
		c.zeroKnown = true
	}
}

// undoOfSet returns what takes out an entry that is about to be set, given the value that its key had, if any.
func (c *mapContents[K, V]) undoOfSet(e mapEntry[K, V], old V, had bool) func() {
	switch {
	case had:
		return c.restorer(e.key, old)
	case isNaN(e.key):
		return func() { c.removeNaN(e) }
	}
	return func() { c.remove(e.key) }
}

// restorer returns what puts back an entry that the map has now.
func (c *mapContents[K, V]) restorer(key K, value V) func() {
	stored := c.stored(key)
	return func() { c.set(stored, value) }
}

// stored is the key of the map that equals the given one.
func (c *mapContents[K, V]) stored(key K) K {
	if key != c.zero {
		return key
	}
	if !c.zeroKnown {
		for other := range c.values {
			if other == key {
				c.zero = other
				break
			}
		}
		c.zeroKnown = true
	}
	return c.zero
}

// removeNaN copies all entries but one, since Go cannot delete a NaN.
func (c *mapContents[K, V]) removeNaN(unwanted mapEntry[K, V]) {
	rest, compare, removed := make(map[K]V, len(c.values)), entryOrder[K, V](), false
	for key, value := range c.values {
		if !removed && isNaN(key) && compare(mapEntry[K, V]{key, value}, unwanted) == 0 {
			removed = true
			continue
		}
		rest[key] = value
	}
	c.values = rest
}

type mapEntry[K cmp.Ordered, V any] struct {
	key   K
	value V
}

// entryOrder compares entries by their encoding, which alone tells NaNs apart.
func entryOrder[K cmp.Ordered, V any]() func(a, b mapEntry[K, V]) int {
	t := plan[mapEntry[K, V]]("a", "Map")
	var first, second []byte
	return func(a, b mapEntry[K, V]) int {
		first = codec.Put(t, first[:0], a)
		second = codec.Put(t, second[:0], b)
		return bytes.Compare(first, second)
	}
}

func isNaN[K cmp.Ordered](key K) bool { return key != key }
