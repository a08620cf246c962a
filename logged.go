package warptree

import (
	"cmp"
	"iter"
	"maps"
	"slices"

	"github.com/warptree/warptree/internal/codec"
)

// Slice is a list for an agent's state. A plain slice is copied whole before
// each speculative activation; a Slice keeps only what the activation changes.
// The zero Slice is empty. T holds no slice or map. A Slice must not be copied
// to a second place in a state.
type Slice[T any] struct {
	_     codec.Logged
	items *[]T
}

// Len is the number of elements.
func (s *Slice[T]) Len() int {
	if s.items == nil {
		return 0
	}
	return len(*s.items)
}

// At returns element i.
func (s *Slice[T]) At(i int) T { return s.view()[i] }

// All ranges over the elements.
func (s *Slice[T]) All() iter.Seq2[int, T] { return slices.All(s.view()) }

func (s *Slice[T]) view() []T {
	if s.items == nil {
		return nil
	}
	return *s.items
}

// Set replaces element i.
func (s *Slice[T]) Set(a *Agent, i int, value T) {
	if items, old := s.items, s.At(i); a.f.Logging {
		a.f.Undo = append(a.f.Undo, func() { (*items)[i] = old })
	}
	(*s.items)[i] = value
}

// Append adds an element at the end.
func (s *Slice[T]) Append(a *Agent, value T) {
	s.Resize(a, s.Len()+1)
	(*s.items)[s.Len()-1] = value
}

// Resize cuts the list to n elements, or pads it with zero values.
func (s *Slice[T]) Resize(a *Agent, n int) {
	if s.items == nil {
		s.items = &[]T{}
	}
	items := s.items
	kept := min(n, len(*items))
	if a.f.Logging {
		cut := slices.Clone((*items)[kept:])
		a.f.Undo = append(a.f.Undo, func() { *items = append((*items)[:kept], cut...) })
	}
	*items = append((*items)[:kept], make([]T, n-kept)...)
}

// Map is to a Go map what [Slice] is to a slice, and ranges in the order of its keys.
type Map[K cmp.Ordered, V any] struct {
	_     codec.Logged
	items *map[K]V
}

func (m *Map[K, V]) view() map[K]V {
	if m.items == nil {
		return nil
	}
	return *m.items
}

// Len is the number of keys.
func (m *Map[K, V]) Len() int { return len(m.view()) }

// Get returns a key's value, and whether it has one.
func (m *Map[K, V]) Get(key K) (V, bool) {
	value, ok := m.view()[key]
	return value, ok
}

// All ranges over the keys in ascending order.
func (m *Map[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for _, key := range slices.Sorted(maps.Keys(m.view())) {
			if value, ok := m.Get(key); ok && !yield(key, value) {
				return
			}
		}
	}
}

// Set gives a key a value.
func (m *Map[K, V]) Set(a *Agent, key K, value V) {
	if m.items == nil {
		m.items = &map[K]V{}
	}
	m.remember(a, key)
	(*m.items)[key] = value
}

// Delete removes a key.
func (m *Map[K, V]) Delete(a *Agent, key K) {
	if _, ok := m.Get(key); ok {
		m.remember(a, key)
		delete(*m.items, key)
	}
}

func (m *Map[K, V]) remember(a *Agent, key K) {
	if !a.f.Logging {
		return
	}
	items := *m.items
	if old, had := items[key]; had {
		a.f.Undo = append(a.f.Undo, func() { items[key] = old })
	} else {
		a.f.Undo = append(a.f.Undo, func() { delete(items, key) })
	}
}
