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
	ranked := make([]rankedLetter[T], 0, fewLetters)
	ranked = slices.Grow(ranked, len(letters))
	for i, l := range letters {
		ranked = append(ranked, rankedLetter[T]{l, vt.Mix(vt.Mix(draw+uint64(l.At)) + uint64(l.From)), i})
	}
	slices.SortFunc(ranked, func(x, y rankedLetter[T]) int {
		switch {
		case x.At != y.At:
			return cmp.Compare(x.At, y.At)
		case x.rank != y.rank:
			return cmp.Compare(x.rank, y.rank)
		}
		return cmp.Compare(x.index, y.index)
	})
	for i := range ranked {
		letters[i] = ranked[i].Letter
	}
	return letters
}

// fewLetters is how many are shuffled without allocating.
const fewLetters = 8

// rankedLetter is a letter with its sender's rank among those of its stamp, and its former index.
type rankedLetter[T any] struct {
	Letter[T]
	rank  uint64
	index int
}
