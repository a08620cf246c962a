package warptree

import (
	"iter"
	"math/bits"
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

// All ranges over as many elements as there are now. As with a Go slice, the loop
// sees what it changes until it makes the list outgrow its room, and from then on
// sees the elements as they were. The room is the length at the call of All,
// rounded up to a power of two.
func (s *Slice[T]) All() iter.Seq2[int, T] {
	s.fitRoom()
	return slices.All(s.view())
}

// fitRoom makes the capacity follow from the length. Otherwise it would follow from
// the rollbacks, moves and checkpoints so far, and a loop could tell them.
func (s *Slice[T]) fitRoom() {
	n := s.Len()
	if n == 0 {
		return
	}
	if room := 1 << bits.Len(uint(n-1)); cap(*s.items) != room {
		*s.items = slices.Grow(*s.items, room-n)[:n:room]
	}
}

func (s *Slice[T]) view() []T {
	if s.items == nil {
		return nil
	}
	return *s.items
}

// Set replaces element i.
func (s *Slice[T]) Set(a *Agent, i int, value T) {
	if items, old := s.items, s.At(i); a.f.Logging {
		a.f.LogUndo(func() { (*items)[i] = old })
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
		a.f.LogUndo(func() { *items = append((*items)[:kept], cut...) })
	}
	*items = append((*items)[:kept], make([]T, n-kept)...)
}
