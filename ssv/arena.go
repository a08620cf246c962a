package ssv

import "slices"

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
