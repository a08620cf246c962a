package warptree

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/internal/vt"
)

// Shuffled puts an agent's letters in a fair order, and returns them. Those with
// earlier stamps still come first, and one sender's stay in the order of sending. But
// among those of one time, every order of the senders has the same chance, where
// otherwise the sender with the lowest id would always be first.
func Shuffled[T any](a *Agent, letters []Letter[T]) []Letter[T] {
	if len(letters) < 2 {
		return letters
	}
	draw := a.Rand().Uint64()
	rank := func(l *Letter[T]) uint64 { return vt.Mix(vt.Mix(draw+uint64(l.At)) + uint64(l.From)) }
	slices.SortStableFunc(letters, func(x, y Letter[T]) int {
		return cmp.Or(cmp.Compare(x.At, y.At), cmp.Compare(rank(&x), rank(&y)))
	})
	return letters
}
