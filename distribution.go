package warptree

import (
	"fmt"
	"math"
	"slices"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/exact"
	"github.com/warptree/warptree/internal/model"
)

// Distribution is the values of a term over a population, from which exact
// measures of spread are taken. The values are gathered and sorted whenever metrics
// are measured, so share one Distribution among its measures. Each measure is 0 if
// there are no values, and NaN if any is NaN.
type Distribution struct {
	b *Builder
	// sorted gives the values in ascending order, NaN first. It is a pointer so that distributions can be compared.
	sorted *func(*model.Totals) []float64
}

// Distribution is that of a term over the living. Term must not change the state.
func (k *Kind[S]) Distribution(term func(s *S) float64) Distribution {
	return k.b.distribution(k.fold(term))
}

// Distribution is that of a term over the variables.
func (v *Var[T]) Distribution(term func(value T) float64) Distribution {
	return v.b.distribution(model.Fold{Index: v.first.Var(), Item: func(data []byte) float64 { return term(codec.Get[T](v.v.Type, data)) }})
}

// Distribution is that of a term over the cells.
func (l *Layer[T]) Distribution(term func(value T) float64) Distribution {
	return l.cells.Distribution(term)
}

func (b *Builder) distribution(fold model.Fold) Distribution {
	fold.Keep = true
	number := b.addFold(fold)
	return Distribution{b, new(func(t *model.Totals) []float64 { return t.Terms[number] })}
}

// measure gives a statistic at least one value, and none that is NaN, in ascending order.
func (d Distribution) measure(statistic func(sorted []float64) float64) Measure {
	if d.b == nil {
		refuse("measured a Distribution that came from no kind, variable or layer")
	}
	return Measure{func(t *model.Totals) float64 {
		switch sorted := (*d.sorted)(t); {
		case len(sorted) == 0:
			return 0
		case math.IsNaN(sorted[0]):
			return math.NaN()
		default:
			return statistic(sorted)
		}
	}}
}

// Count measures how many values there are.
func (d Distribution) Count() Measure {
	return d.measure(func(sorted []float64) float64 { return float64(len(sorted)) })
}

// Mean measures their average.
func (d Distribution) Mean() Measure {
	return d.measure(func(sorted []float64) float64 { return sumOf(sorted) / float64(len(sorted)) })
}

// Quantile measures the value below which the share q lies: the least at 0, the median
// at 0.5 and the greatest at 1. Between two values it interpolates, as R and NumPy do.
func (d Distribution) Quantile(q float64) Measure {
	m := d.measure(func(sorted []float64) float64 {
		rank, between := math.Modf(q * float64(len(sorted)-1))
		low := sorted[int(rank)]
		if between == 0 || math.IsInf(low, 0) {
			return low
		}
		// The conversion forbids a fused multiply-add, which only some hosts would do.
		return low + float64(between*(sorted[int(rank)+1]-low))
	})
	d.b.Require(q >= 0 && q <= 1, fmt.Sprintf("a quantile is %g; it must be from 0 to 1", q))
	return m
}

// Variance measures the mean squared distance from the mean, of the whole population.
func (d Distribution) Variance() Measure {
	return d.measure(func(sorted []float64) float64 {
		n := float64(len(sorted))
		// Distances are from one of the values, so that a large common part costs no digits.
		middle := sorted[len(sorted)/2]
		mean := exactSum(sorted, func(_ int, x float64) float64 { return x - middle }) / n
		return exactSum(sorted, func(_ int, x float64) float64 { return (x - middle - mean) * (x - middle - mean) }) / n
	})
}

// Gini measures the inequality of values that are not negative: 0 if all are equal,
// and (n-1)/n if one of n has everything.
func (d Distribution) Gini() Measure {
	return d.measure(func(sorted []float64) float64 {
		n := len(sorted)
		gaps := exactSum(sorted, func(i int, x float64) float64 { return float64(2*i+1-n) * x })
		if gaps == 0 {
			return 0
		}
		return gaps / (float64(n) * sumOf(sorted))
	})
}

func sumOf(values []float64) float64 {
	return exactSum(values, func(_ int, x float64) float64 { return x })
}

func exactSum(values []float64, term func(i int, x float64) float64) float64 {
	var sum exact.Sum
	for i, x := range values {
		sum.Add(term(i, x))
	}
	return sum.Value()
}

// Histogram declares the metrics name_0, name_1 and so on, which count the values in the
// bins that the edges part: below the first edge, from there to below the second, and
// so on, and last from the last edge up.
func (b *Builder) Histogram(name, doc string, d Distribution, edges ...float64) {
	ascending := len(edges) > 0 && !math.IsNaN(edges[0])
	for i := 1; i < len(edges); i++ {
		ascending = ascending && edges[i-1] < edges[i]
	}
	b.Require(ascending, fmt.Sprintf("histogram %s has the edges %v; give one or more, each greater than the last", name, edges))
	bounds := slices.Concat([]float64{math.Inf(-1)}, edges)
	for i, low := range bounds {
		last := i == len(edges)
		span := fmt.Sprintf("%g or more", low)
		if i == 0 {
			span = fmt.Sprintf("below %g", edges[0])
		} else if !last {
			span = fmt.Sprintf("from %g to below %g", low, edges[i])
		}
		b.Metric(fmt.Sprintf("%s_%d", name, i), doc+": "+span, d.measure(func(sorted []float64) float64 {
			first, _ := slices.BinarySearch(sorted, low)
			end := len(sorted)
			if !last {
				end, _ = slices.BinarySearch(sorted, bounds[i+1])
			}
			return float64(end - first)
		}))
	}
}
