package table

import (
	"regexp"
	"slices"
	"sync"
)

// A pattern is compiled when it is first used, so that a run with no input does not pay for it.
type pattern func() *regexp.Regexp

func compile(expression string) pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

// matches looks at the start of a text only, so that a long one costs no more.
func (p pattern) matches(text string) bool { return p().MatchString(clip(text, 4096)) }

func clip(text string, mostBytes int) string { return text[:min(len(text), mostBytes)] }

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

func count[T any](items []T, holds func(T) bool) (n int) {
	for _, item := range items {
		n += oneIf(holds(item))
	}
	return n
}
