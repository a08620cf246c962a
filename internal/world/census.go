package world

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/warptree/warptree/internal/exact"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/pulse"
	"github.com/warptree/warptree/internal/vt"
)

// Census holds a model's folds over part of a world. An item counts by how it
// differs from its initial value, so untouched items need no visit.
type Census struct {
	Sums   []exact.Sum
	Maxima []float64
	// Terms are those of the folds that keep them, in any order. Replaced are the
	// initial terms of the items that have been visited, which no longer count.
	Terms, Replaced [][]float64
}

func newCensus(spec *model.Spec) *Census {
	n := len(spec.Folds)
	c := &Census{Sums: make([]exact.Sum, n), Maxima: make([]float64, n), Terms: make([][]float64, n), Replaced: make([][]float64, n)}
	for i := range c.Maxima {
		c.Maxima[i] = math.Inf(-1)
	}
	return c
}

// Baseline is the census of a world with no agents and untouched items.
func Baseline(spec *model.Spec) *Census {
	c := newCensus(spec)
	var initial []byte
	for i, fold := range spec.Folds {
		add := func(term float64) { c.add(i, &fold, term) }
		for variable, v := range spec.Vars {
			for index := 0; index < v.Len && v.Initial != nil && fold.Covers(variable); index++ {
				pulse.Beat()
				initial = v.Start(initial[:0], index)
				fold.EachTerm(variable, initial, add)
			}
		}
	}
	return c
}

// Count takes the census of a stream, to be merged with the Baseline.
func Count(spec *model.Spec, world Stream) (*Census, error) {
	c := newCensus(spec)
	var initial []byte
	var v Visitor
	for _, fold := range spec.Folds {
		if fold.Agent != nil {
			v.Agent = func(a *Agent) { c.agent(spec, a) }
			continue
		}
		v.Item = func(key vt.Key, value []byte) {
			pulse.Beat()
			for i := range spec.Folds {
				if fold := &spec.Folds[i]; fold.Covers(key.Var()) {
					initial = spec.Vars[key.Var()].Start(initial[:0], key.Index())
					if !fold.Max && bytes.Equal(initial, value) { // its terms would cancel
						continue
					}
					fold.EachTerm(key.Var(), value, func(term float64) { c.add(i, fold, term) })
					fold.EachTerm(key.Var(), initial, func(term float64) { c.remove(i, fold, term) })
				}
			}
		}
	}
	return c, world(v)
}

func (c *Census) agent(spec *model.Spec, a *Agent) {
	pulse.Beat()
	for i := range spec.Folds {
		if fold := &spec.Folds[i]; fold.Agent != nil && fold.Index == a.Kind.Index {
			c.add(i, fold, fold.Agent(a.State))
		}
	}
}

func (c *Census) add(i int, fold *model.Fold, term float64) {
	switch {
	case fold.Max:
		c.Maxima[i] = max(c.Maxima[i], term)
	case fold.Keep:
		c.Terms[i] = append(c.Terms[i], term)
	default:
		c.Sums[i].Add(term)
	}
}

func (c *Census) remove(i int, fold *model.Fold, term float64) {
	if fold.Keep {
		c.Replaced[i] = append(c.Replaced[i], term)
	} else {
		c.Sums[i].Remove(term)
	}
}

// Merge adds the census of another part.
func (c *Census) Merge(other *Census) {
	for i := range c.Sums {
		c.Sums[i].Merge(&other.Sums[i])
		c.Maxima[i] = max(c.Maxima[i], other.Maxima[i])
		c.Terms[i] = append(c.Terms[i], other.Terms[i]...)
		c.Replaced[i] = append(c.Replaced[i], other.Replaced[i]...)
	}
}

// Total merges the censuses of a whole world, the Baseline among them, for its measures to read.
func Total(spec *model.Spec, parts []*Census, tallies []int64) *model.Totals {
	c := newCensus(spec)
	for _, part := range parts {
		c.Merge(part)
	}
	t := &model.Totals{Folds: make([]float64, len(spec.Folds)), Terms: c.Terms, Tallies: tallies}
	for i, fold := range spec.Folds {
		switch {
		case fold.Keep:
			t.Terms[i] = sortedWithout(c.Terms[i], c.Replaced[i])
		case !fold.Max:
			t.Folds[i] = c.Sums[i].Value()
		case !math.IsInf(c.Maxima[i], -1):
			t.Folds[i] = c.Maxima[i]
		}
	}
	return t
}

// sortedWithout sorts terms, and takes out one for each of the replaced.
func sortedWithout(terms, replaced []float64) []float64 {
	slices.Sort(terms)
	slices.Sort(replaced)
	kept := terms[:0]
	for _, term := range terms {
		if len(replaced) > 0 && cmp.Compare(term, replaced[0]) == 0 {
			replaced = replaced[1:]
			continue
		}
		// Sorting leaves 0 and -0 in the order of the layout, and adding 0 makes them one.
		kept = append(kept, term+0)
	}
	return kept
}
