package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// loss is a way to measure how far simulated values are from the observed.
type loss struct {
	// miss is the signed distance of one value. Scale is the spread of its column.
	miss func(simulated, observed, scale float64) float64
	// norm is 2 for the root of the mean square of the misses, and 1 for the mean of their sizes.
	norm float64
	// ofCounts says that no observed value may be negative.
	ofCounts    bool
	description string
}

const defaultLoss = "rmse"

var losses = map[string]loss{
	"rmse":    {scaledMiss, 2, false, "the root of the mean squared error, with each column in units of its standard deviation"},
	"mae":     {scaledMiss, 1, false, "the mean absolute error, with each column in units of its standard deviation"},
	"log":     {logMiss, 2, true, "the root of the mean squared error of log(1 + value)"},
	"poisson": {poissonMiss, 2, true, "the root of the mean Poisson deviance"},
}

func scaledMiss(simulated, observed, scale float64) float64 { return (simulated - observed) / scale }

func logMiss(simulated, observed, _ float64) float64 {
	return math.Log1p(max(simulated, 0)) - math.Log1p(observed)
}

func poissonMiss(simulated, observed, _ float64) float64 {
	// Without this, a count where the model has none would be impossible.
	const background = 0.1
	mean, count := max(simulated, 0)+background, observed+background
	return math.Copysign(math.Sqrt(max(2*(count*math.Log(count/mean)-count+mean), 0)), mean-count)
}

const (
	// undefinedMiss stands for a simulated value that is not a number.
	undefinedMiss = 10
	// The squares of larger misses would overflow.
	largestMiss = 1e100
)

// misses has one for each value of a column. They are weighted so that a column counts the
// same whatever its length.
func (l loss) misses(c *column, simulated []float64) []float64 {
	misses, observed := make([]float64, len(simulated)), c.values()
	scale, weight := spread(observed), math.Pow(float64(len(observed)), -1/l.norm)
	for i := range misses {
		miss := l.miss(simulated[i], observed[i], scale)
		if math.IsNaN(miss) {
			miss = undefinedMiss
		}
		misses[i] = min(max(miss, -largestMiss), largestMiss) * weight
	}
	return misses
}

// residuals is the misses of all columns in a row. Their norm is the loss.
func (l loss) residuals(columns []*column, simulated [][]float64) (all []float64) {
	for i, c := range columns {
		all = append(all, l.misses(c, simulated[i])...)
	}
	floats.Scale(math.Pow(float64(len(columns)), -1/l.norm), all)
	return all
}

func (l loss) of(residuals []float64) float64 { return floats.Norm(residuals, l.norm) }

func (c *column) values() (values []float64) {
	for _, d := range c.data() {
		values = append(values, d.Value)
	}
	return values
}

// spread is the standard deviation or, if all values are equal, their size.
func spread(values []float64) float64 {
	switch {
	case slices.Min(values) != slices.Max(values):
		return stat.PopStdDev(values, nil)
	case values[0] != 0:
		return math.Abs(values[0])
	}
	return 1
}

// quantiles gives one quantile of each value over some runs, leaving out what is not a number.
// Runs has each run's values, by column.
func quantiles(runs [][][]float64, p float64) [][]float64 {
	result := make([][]float64, len(runs[0]))
	var sample []float64
	for c, column := range runs[0] {
		for i := range column {
			sample = sample[:0]
			for _, run := range runs {
				sample = append(sample, run[c][i])
			}
			result[c] = append(result[c], quantile(sample, p))
		}
	}
	return result
}

// quantile interpolates between ranks, so that at 0.5 it is the usual median. It reorders the sample.
func quantile(sample []float64, p float64) float64 {
	sample = slices.DeleteFunc(sample, math.IsNaN)
	if len(sample) == 0 {
		return math.NaN()
	}
	slices.Sort(sample)
	rank, share := math.Modf(p * float64(len(sample)-1))
	below := sample[int(rank)]
	if share == 0 {
		return below
	}
	return below + float64(share*(sample[int(rank)+1]-below))
}
