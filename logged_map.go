package warptree

import (
	"bytes"
	"cmp"
	"iter"
	"slices"

	"github.com/warptree/warptree/internal/codec"
)

// Map is to a Go map what [Slice] is to a slice, and ranges in the order of its keys.
// As in Go, 0 and -0 are one key, which has the sign that it was last set with, and
// a NaN equals no key: setting one adds an entry that only Len and All find.
type Map[K cmp.Ordered, V any] struct {
	_     codec.Logged
	items *mapContents[K, V]
}

func (m *Map[K, V]) view() map[K]V {
	if m.items == nil {
		return nil
	}
	return m.items.values
}

// Len is the number of keys.
func (m *Map[K, V]) Len() int { return len(m.view()) }

// Get returns a key's value, and whether it has one.
func (m *Map[K, V]) Get(key K) (V, bool) {
	value, ok := m.view()[key]
	return value, ok
}

// All ranges over the keys in ascending order, with NaNs first. It leaves out keys
// that the loop adds or deletes.
func (m *Map[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		keys := make([]K, 0, m.Len())
		var nans []mapEntry[K, V]
		for key, value := range m.view() {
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
		m.items = &mapContents[K, V]{values: map[K]V{}}
	}
	if a.f.Logging {
		a.f.LogUndo(m.items.undoOfSet(key, value))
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
	delete(m.view(), key)
}

// mapContents is what a Map holds. Only the first field is encoded.
type mapContents[K cmp.Ordered, V any] struct {
	values map[K]V
	// zero is the zero key as the map has it, sign and all, if zeroKnown. Go tells
	// that only to a search of the whole map.
	zero      K
	zeroKnown bool
}

func (c *mapContents[K, V]) set(key K, value V) {
	c.values[key] = value
	if key == c.zero {
		c.zero = key
		c.zeroKnown = true
	}
}

func (c *mapContents[K, V]) undoOfSet(key K, value V) func() {
	if old, had := c.values[key]; had {
		return c.restorer(key, old)
	}
	if isNaN(key) {
		return func() { c.removeNaN(mapEntry[K, V]{key, value}) }
	}
	return func() { delete(c.values, key) }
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
