package world

import (
	"math"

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
}

func newCensus(spec *model.Spec) *Census {
	c := &Census{Sums: make([]exact.Sum, len(spec.Folds)), Maxima: make([]float64, len(spec.Folds))}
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
		if fold.Item == nil || spec.Vars[fold.Index].Initial == nil {
			continue
		}
		for index := range spec.Vars[fold.Index].Len {
			pulse.Beat()
			initial = spec.Vars[fold.Index].Start(initial[:0], index)
			c.Sums[i].Add(fold.Item(initial))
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
			for i, fold := range spec.Folds {
				if fold.Item != nil && fold.Index == key.Var() {
					initial = spec.Vars[fold.Index].Start(initial[:0], key.Index())
					c.Sums[i].Add(fold.Item(value))
					c.Sums[i].Remove(fold.Item(initial))
				}
			}
		}
	}
	return c, world(v)
}

func (c *Census) agent(spec *model.Spec, a *Agent) {
	pulse.Beat()
	for i := range spec.Folds {
		switch fold := &spec.Folds[i]; {
		case fold.Agent == nil || fold.Index != a.Kind.Index:
		case fold.Max:
			c.Maxima[i] = max(c.Maxima[i], fold.Agent(a.State))
		default:
			c.Sums[i].Add(fold.Agent(a.State))
		}
	}
}

// Merge adds the census of another part.
func (c *Census) Merge(other *Census) {
	for i := range c.Sums {
		c.Sums[i].Merge(&other.Sums[i])
		c.Maxima[i] = max(c.Maxima[i], other.Maxima[i])
	}
}

// Metrics evaluates the model's metrics, in their order.
func (c *Census) Metrics(spec *model.Spec, tallies []int64) []float64 {
	folds := make([]float64, len(spec.Folds))
	for i, fold := range spec.Folds {
		if !fold.Max {
			folds[i] = c.Sums[i].Value()
		} else if !math.IsInf(c.Maxima[i], -1) {
			folds[i] = c.Maxima[i]
		}
	}
	values := make([]float64, len(spec.Metrics))
	for i, metric := range spec.Metrics {
		values[i] = metric.Value(folds, tallies)
	}
	return values
}
