package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// The last trials of a best fit go by the slopes of the residuals, as in Levenberg and
// Marquardt's method. That follows a narrow valley far better than evolution does.

var (
	// polishReaches is how far from the best point the slopes are measured, as a share of the ranges.
	// A noisy loss needs a long reach, and a curved one a short.
	polishReaches = []float64{0.05, 0.02, 0.005, 0.001}
	// dampings are tried side by side.
	dampings = []float64{1e-8, 1e-5, 1e-4, 1e-2}
)

const (
	// Trials are kept back for so many rounds of polishing. One that gains less than fairGain shortens the reach.
	polishRounds      = 10
	fairGain          = 0.05
	correctionDamping = 1e-3
	// A fit has not settled while a round gains by moving a parameter over more than this share of its range.
	settledStep = 0.01
	// A probe moves one parameter by probeReach of its range. The others then have probeRounds to make up for it.
	probeReach  = 0.35
	probeRounds = 5
)

func trialsToFinish(axes int) int {
	return polishRounds*trialsInRound(axes) + trialsToProbe(axes)
}

func trialsInRound(axes int) int { return 2*axes + 2*len(dampings) }

func trialsToProbe(axes int) int { return 2 * axes * (1 + probeRounds) }

// polish leaves enough trials to probe, unless that has been done.
func (c *Calibration) polish() {
	axes := len(c.plan.Axes)
	reserve := min(trialsToProbe(axes), c.left()/2)
	if slices.ContainsFunc(c.trials, func(t *trial) bool { return t.stage == probing }) {
		reserve = 0
	}
	for reaches := polishReaches; len(reaches) > 0 && c.left() >= reserve+trialsInRound(axes); {
		best := c.leader()
		slopes, residuals := c.slopes("polish", best, reaches[0]), c.residuals(best)
		var points [][]float64
		for _, damping := range dampings {
			points = append(points, descend(best.at, residuals, slopes, damping, nil))
		}
		// A straight step leaves a curved valley, so a short second one leads back to its floor.
		var corrected [][]float64
		for _, t := range c.try("polish", points) {
			if t.failure == "" {
				corrected = append(corrected, descend(t.at, c.residuals(t), slopes, correctionDamping, nil))
			}
		}
		c.try("polish", corrected)
		gained := c.leader().loss < best.loss*(1-fairGain)
		c.unsettled = gained && floats.Distance(best.at, c.leader().at, math.Inf(1)) > settledStep
		if !gained {
			reaches = reaches[1:]
		}
	}
}

// slopes has a row for each residual and a column for each axis. A column that cannot be measured is zero.
func (c *Calibration) slopes(stage string, around *trial, reach float64) *mat.Dense {
	var points [][]float64
	for axis, a := range c.plan.Axes {
		step := reach
		if a.Levels() > 0 {
			step = max(reach, 1/float64(a.Levels()))
		}
		points = append(points, moved(around.at, axis, -step), moved(around.at, axis, step))
	}
	trials := c.try(stage, points)
	slopes := mat.NewDense(len(c.residuals(around)), len(around.at), nil)
	for axis := range len(trials) / 2 {
		below, above := trials[2*axis], trials[2*axis+1]
		if width := above.at[axis] - below.at[axis]; width > 0 && below.failure == "" && above.failure == "" {
			change := c.residuals(above)
			floats.Sub(change, c.residuals(below))
			floats.Scale(1/width, change)
			slopes.SetCol(axis, change)
		}
	}
	return slopes
}

func moved(at []float64, axis int, by float64) []float64 {
	at = slices.Clone(at)
	at[axis] += by
	return at
}

// descend is the point with the least residuals if the slopes hold. Some axes are held where
// they are, and so is one that would leave its range from the very edge.
func descend(from, residuals []float64, slopes *mat.Dense, damping float64, held []int) []float64 {
	free := mat.DenseCopyOf(slopes)
	for _, axis := range held {
		free.SetCol(axis, make([]float64, len(residuals)))
	}
	var normal mat.SymDense
	normal.SymOuterK(1, free.T())
	added := damping * normal.Trace()
	for axis := range from {
		normal.SetSym(axis, axis, normal.At(axis, axis)+added)
	}
	var factors mat.Cholesky
	var gradient, step mat.VecDense
	gradient.MulVec(free.T(), mat.NewVecDense(len(residuals), residuals))
	if !factors.Factorize(&normal) || factors.SolveVecTo(&step, &gradient) != nil {
		return from
	}
	to := floats.SubTo(make([]float64, len(from)), from, step.RawVector().Data)
	for axis := range to {
		if from[axis] == 0 && to[axis] < 0 || from[axis] == 1 && to[axis] > 1 {
			return descend(from, residuals, slopes, damping, append(held, axis))
		}
	}
	return to
}

const probing = "probe"

// probe looks for rivals of the best fit: it moves each parameter far to either side, and lets
// the others make up for it. That finds a parameter that matters only together with another.
func (c *Calibration) probe() {
	best := c.leader()
	var slopes *mat.Dense
	if len(best.at) > 1 && c.left() >= 6*len(best.at) {
		slopes = c.slopes(probing, best, polishReaches[1])
	}
	var probes []*prober
	var points [][]float64
	for axis, a := range c.plan.Axes {
		for _, by := range []float64{-probeReach, probeReach} {
			if a.Levels() > 1 {
				by = math.Copysign(math.Ceil(probeReach*float64(a.Levels()))/float64(a.Levels()), by)
			}
			if at := moved(best.at, axis, by); at[axis] >= 0 && at[axis] <= 1 {
				probes, points = append(probes, &prober{axis: axis, slopes: slopes}), append(points, at)
			}
		}
	}
	for round := range probeRounds {
		trials := c.try(probing, points)
		if slopes == nil || round == probeRounds-1 {
			return
		}
		for i, t := range trials {
			if t.failure == "" {
				points[i] = probes[i].next(t.at, c.residuals(t))
			}
		}
	}
}

// prober holds one axis, and learns how the slopes of the others change, as Broyden's method does.
type prober struct {
	axis   int
	slopes *mat.Dense
	// at and residuals are those of its latest trial.
	at, residuals []float64
}

func (p *prober) next(at, residuals []float64) []float64 {
	if p.at != nil && !slices.Equal(p.at, at) {
		step := mat.NewVecDense(len(at), floats.SubTo(make([]float64, len(at)), at, p.at))
		var surprise mat.VecDense
		surprise.MulVec(p.slopes, step)
		surprise.SubVec(mat.NewVecDense(len(residuals), floats.SubTo(p.residuals, residuals, p.residuals)), &surprise)
		learnt := new(mat.Dense)
		learnt.RankOne(p.slopes, 1/mat.Dot(step, step), &surprise, step)
		p.slopes = learnt
	}
	p.at, p.residuals = at, residuals
	return descend(at, residuals, p.slopes, dampings[1], []int{p.axis})
}
