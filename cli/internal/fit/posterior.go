package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
)

// The posterior comes from the adaptive population Monte Carlo of Lenormand, Jabot and Deffuant
// (2013). Each generation draws points near those kept so far, and the closest of old and new
// are kept. The prior is uniform on the unit cube.

const (
	mostParticles = 200
	// A small budget keeps fewer particles, so that there are still so many generations.
	leastGenerations = 10
	credibility      = 0.95
	// leastVariance keeps the kernel from collapsing.
	leastVariance = 1e-12
)

// particle is a trial, with its prior density over that with which it was drawn.
type particle struct {
	*trial
	weight float64
}

// population is the particles that are kept, the closest first.
type population struct{ particles []particle }

func (c *Calibration) samplePosterior() {
	size := min(mostParticles, c.left()/leastGenerations)
	p := new(population)
	for _, t := range c.explore(2 * size) {
		p.particles = append(p.particles, particle{t, 1})
	}
	if c.failure == nil && len(p.particles) < 2 {
		c.failure = fmt.Errorf("only one of the first %d trials has no run that failed; narrow the ranges", len(c.trials))
	}
	source := rand.NewPCG(c.plan.Seed, 1)
	for p.keep(size); c.left() > 0 && !c.closeEnough(p); p.keep(size) {
		points, weights := p.propose(min(size, c.left()), source)
		for i, t := range c.try("sample", points) {
			if t.failure == "" {
				p.particles = append(p.particles, particle{t, weights[i]})
			}
		}
	}
	if c.failure == nil {
		c.posterior, c.best = p, p.mode()
	}
}

// keep prefers the earlier of equal particles, which were drawn more widely.
func (p *population) keep(size int) {
	slices.SortStableFunc(p.particles, func(a, b particle) int { return byLoss(a.trial, b.trial) })
	p.particles = p.particles[:min(len(p.particles), size)]
}

// tolerance is the greatest loss that is accepted.
func (p *population) tolerance() float64 { return p.particles[len(p.particles)-1].loss }

// closeEnough reports whether the particles differ in loss by no more than errors of measurement
// would explain. Beyond that, a model with little noise of its own would seem surer than the data allow.
func (c *Calibration) closeEnough(p *population) bool {
	allowance := 2 * float64(len(c.plan.Axes)+2) / float64(c.observed.size())
	return p.tolerance() <= p.particles[0].loss*math.Sqrt(1+2*allowance)
}

func (o *Observed) size() (values int) {
	for _, c := range o.Columns {
		values += len(c.data())
	}
	return values
}

// weights add up to 1.
func (p *population) weights() []float64 {
	weights := make([]float64, len(p.particles))
	for i, particle := range p.particles {
		weights[i] = particle.weight
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// kernel is a normal distribution around zero, with some multiple of the particles' covariance.
func (p *population) kernel(times float64, source rand.Source) *distmv.Normal {
	axes := len(p.particles[0].at)
	points, counts := mat.NewDense(len(p.particles), axes, nil), p.weights()
	for i, particle := range p.particles {
		points.SetRow(i, particle.at)
	}
	floats.Scale(float64(len(counts)), counts) // gonum takes weights for counts
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, points, counts)
	covariance.ScaleSym(times, &covariance)
	for axis := range axes {
		covariance.SetSym(axis, axis, covariance.At(axis, axis)+leastVariance)
	}
	kernel, _ := distmv.NewNormal(make([]float64, axes), &covariance, source) // it is positive definite
	return kernel
}

// density is that of the particles at a point, each spread out by a kernel.
func (p *population) density(kernel *distmv.Normal, at []float64) (sum float64) {
	offset := make([]float64, len(at))
	for i, weight := range p.weights() {
		sum += weight * kernel.Prob(floats.SubTo(offset, at, p.particles[i].at))
	}
	return sum
}

// propose draws points of the unit cube near the particles, and weighs them.
func (p *population) propose(n int, source rand.Source) (points [][]float64, weights []float64) {
	// With many axes, the usual kernel of twice the covariance would miss the cube nearly always.
	kernel := p.kernel(min(2, 4/float64(len(p.particles[0].at))), source)
	parents, draws := distuv.NewCategorical(p.weights(), source), 0
	for ; len(points) < n; draws++ {
		at := kernel.Rand(nil)
		floats.Add(at, p.particles[int(parents.Rand())].at)
		if floats.Min(at) >= 0 && floats.Max(at) <= 1 {
			points, weights = append(points, at), append(weights, 1/p.density(kernel, at))
		}
	}
	// Drawing again makes the points inside more likely than the kernels say.
	floats.Scale(float64(n)/float64(draws), weights)
	return points, weights
}

// mode is the particle where the posterior is densest. The one of least loss is merely the luckiest.
func (p *population) mode() *trial {
	kernel, densities := p.kernel(1, nil), make([]float64, len(p.particles))
	for i, particle := range p.particles {
		densities[i] = p.density(kernel, particle.at)
	}
	return p.particles[floats.MaxIdx(densities)].trial
}

// draws has as many trials as there are particles, of equal weight. They are in the order in which they were tried.
func (p *population) draws() (draws []*trial) {
	reached := 0.0
	for i, weight := range p.weights() {
		for reached += weight * float64(len(p.particles)); float64(len(draws))+0.5 < reached; {
			draws = append(draws, p.particles[i].trial)
		}
	}
	slices.SortStableFunc(draws, func(a, b *trial) int { return a.number - b.number })
	return draws
}

// interval is the median of the posterior on an axis, and its credible interval, as shares of the range.
func (p *population) interval(axis int) (low, median, high float64) {
	shares, weights := make([]float64, len(p.particles)), p.weights()
	for i, particle := range p.particles {
		shares[i] = particle.at[axis]
	}
	stat.SortWeighted(shares, weights)
	at := func(share float64) float64 { return stat.Quantile(share, stat.Empirical, shares, weights) }
	return at((1 - credibility) / 2), at(0.5), at((1 + credibility) / 2)
}
