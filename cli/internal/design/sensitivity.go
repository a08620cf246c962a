package design

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const (
	// Confidence is that of an interval.
	Confidence = 0.95
	resamples  = 200
)

// Estimate is a measure with its bootstrap interval. What too few blocks cannot say is NaN.
type Estimate struct{ Value, Low, High float64 }

// Measures names what Measure gives for each factor. It is nil for a design that measures nothing.
func (d *Design) Measures() []string {
	switch d.kind {
	case Sobol:
		return []string{"first", "total"}
	case Morris:
		return []string{"mu_star", "mu", "sigma"}
	}
	return nil
}

// Measure takes a model's value at each point, and gives each factor's measures. It uses the
// blocks whose values are all finite, and counts them.
func (d *Design) Measure(values []float64) (byFactor [][]Estimate, used int) {
	var whole []int
	for block := range d.samples {
		if !slices.ContainsFunc(d.block(values, block), func(y float64) bool { return math.IsNaN(y) || math.IsInf(y, 0) }) {
			whole = append(whole, block)
		}
	}
	measure := d.morris
	if d.kind == Sobol {
		measure = d.sobol
	}
	estimates := d.bootstrap(len(whole), measure(values, whole))
	return slices.Collect(slices.Chunk(estimates, len(d.Measures()))), len(whole)
}

func (d *Design) block(values []float64, block int) []float64 {
	return values[block*d.blockSize():][:d.blockSize()]
}

// A statistic gives the measures of all factors in a row, given how many times each block counts.
type statistic func(weights []float64) []float64

func (d *Design) bootstrap(blocks int, measure statistic) []Estimate {
	estimates := slices.Repeat([]Estimate{{math.NaN(), math.NaN(), math.NaN()}}, d.factors*len(d.Measures()))
	if blocks < 2 {
		return estimates
	}
	random, weights := rand.New(rand.NewPCG(^d.seed, 0)), make([]float64, blocks)
	again := make([][]float64, len(estimates))
	for range resamples {
		clear(weights)
		for range blocks {
			weights[random.IntN(blocks)]++
		}
		for i, value := range measure(weights) {
			if !math.IsNaN(value) {
				again[i] = append(again[i], value)
			}
		}
	}
	for i, value := range measure(slices.Repeat([]float64{1}, blocks)) {
		estimates[i].Value = value
		if slices.Sort(again[i]); len(again[i]) > 0 {
			estimates[i].Low = min(value, stat.Quantile((1-Confidence)/2, stat.Empirical, again[i], nil))
			estimates[i].High = max(value, stat.Quantile((1+Confidence)/2, stat.Empirical, again[i], nil))
		}
	}
	return estimates
}

// sobol estimates first-order indices as Saltelli and others did in 2010, and total ones as Jansen did.
func (d *Design) sobol(values []float64, blocks []int) statistic {
	var as, bs []float64
	for _, block := range blocks {
		y := d.block(values, block)
		as, bs = append(as, y[0]), append(bs, y[d.factors+1])
	}
	both := slices.Concat(as, bs)
	// A large mean would add noise to the products.
	mean := stat.Mean(both, nil)
	firsts, totals := make([][]float64, d.factors), make([][]float64, d.factors)
	for i, block := range blocks {
		for factor, mixed := range d.block(values, block)[1 : 1+d.factors] {
			change := mixed - as[i]
			firsts[factor] = append(firsts[factor], (bs[i]-mean)*change)
			totals[factor] = append(totals[factor], change*change/2)
		}
	}
	constant := !slices.ContainsFunc(both, func(y float64) bool { return y != both[0] })
	return func(weights []float64) (indices []float64) {
		variance := stat.PopVariance(both, slices.Concat(weights, weights))
		if constant || variance <= 0 {
			variance = math.NaN()
		}
		for factor := range d.factors {
			indices = append(indices, stat.Mean(firsts[factor], weights)/variance, stat.Mean(totals[factor], weights)/variance)
		}
		return indices
	}
}

// morris sums up the elementary effects: the change at a move, scaled to the factor's whole range.
func (d *Design) morris(values []float64, blocks []int) statistic {
	effects, sizes := make([][]float64, d.factors), make([][]float64, d.factors)
	for _, block := range blocks {
		y, p := d.block(values, block), d.path(block)
		for rank, factor := range p.order {
			from, to := p.ends(factor)
			effect := (y[rank+1] - y[rank]) / (to - from)
			effects[factor], sizes[factor] = append(effects[factor], effect), append(sizes[factor], math.Abs(effect))
		}
	}
	return func(weights []float64) (measures []float64) {
		for factor := range d.factors {
			mu, variance := stat.MeanVariance(effects[factor], weights)
			measures = append(measures, stat.Mean(sizes[factor], weights), mu, math.Sqrt(max(variance, 0)))
		}
		return measures
	}
}
