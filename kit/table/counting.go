package table

import "slices"

// oneIf lets a condition be counted, or take part in a score.
func oneIf(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

// all reports whether something holds for every item.
func all[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}
