package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/warptree/warptree/cli/internal/sweep"
)

// These are shares of a parameter's range.
const (
	// A best value within nearBound of an end lies on it.
	nearBound = 0.02
	// A trial at least farFromBest away is a rival.
	farFromBest = 0.33
	// A credible interval of wideInterval says little more than the range did.
	wideInterval = 0.5
)

// diagnose warns of what makes the fit doubtful.
func (c *Calibration) diagnose() {
	for axis, a := range c.plan.Axes {
		if a.Levels() == 1 {
			continue
		}
		c.checkBounds(axis, a)
		if c.posterior != nil {
			c.checkInterval(axis, a)
		} else {
			c.checkRivals(axis, a)
		}
	}
	if c.unsettled {
		c.warn("the fit was still improving when its budget of %d runs was spent: raise the budget", c.settings.Budget)
	}
	if failed := slices.DeleteFunc(slices.Clone(c.trials), func(t *trial) bool { return t.failure == "" }); len(failed) > 0 {
		c.warn("%d of the %d trials have a run that failed, and count as no fit; in trial %d: %s", len(failed), len(c.trials), failed[0].number, failed[0].failure)
	}
	reachesData := func(o *sweep.Outcome) bool {
		return slices.ContainsFunc(c.observed.Columns, func(column *column) bool {
			return len(column.data()) == 1 || c.observed.timeOf(column.data()[0].From, o.Calendar) <= o.Time
		})
	}
	if !slices.ContainsFunc(c.best.runs, reachesData) {
		c.warn("the runs of the best fit end before the first observed time, so only their last values were fitted")
	}
}

func (c *Calibration) checkBounds(axis int, a *sweep.Axis) {
	if !a.IsRange() {
		return
	}
	// A posterior that piles up at an end has its mode a little inside.
	low, high := c.best.at[axis], c.best.at[axis]
	if c.posterior != nil {
		first, _, last := c.posterior.interval(axis)
		if last-first < wideInterval && first <= nearBound/2 {
			low = 0
		}
		if last-first < wideInterval && last >= 1-nearBound/2 {
			high = 1
		}
	}
	switch best := c.best.values[axis]; {
	case low <= nearBound || best == a.At(0, TrialDigits):
		c.warn("the best %s, %s, lies on or near its lower bound, %s: a better fit may lie beyond, so widen the range", a.Name, best, a.At(0, TrialDigits))
	case high >= 1-nearBound || best == a.At(1, TrialDigits):
		c.warn("the best %s, %s, lies on or near its upper bound, %s: a better fit may lie beyond, so widen the range", a.Name, best, a.At(1, TrialDigits))
	}
}

const unpinnedAdvice = "fix it, or observe a metric that depends on it"

func (c *Calibration) checkInterval(axis int, a *sweep.Axis) {
	low, _, high := c.posterior.interval(axis)
	if from, to := a.At(low, TrialDigits), a.At(high, TrialDigits); high-low >= wideInterval && from != to {
		c.warn("the data do not pin %s down: its posterior reaches from %s to %s; raise the budget, %s", a.Name, from, to, unpinnedAdvice)
	}
}

// checkRivals looks at the best of the trials that give a parameter quite another value.
func (c *Calibration) checkRivals(axis int, a *sweep.Axis) {
	far := slices.DeleteFunc(slices.Clone(c.trials), func(t *trial) bool {
		return t.failure != "" || t.values[axis] == c.best.values[axis] || a.IsRange() && math.Abs(t.at[axis]-c.best.at[axis]) < farFromBest
	})
	if len(far) == 0 {
		return
	}
	if rival := slices.MinFunc(far, byLoss); c.fitsAsWell(rival) {
		c.warn("the data do not pin %s down: trial %d, with %s, fits about as well as the best, with %s; %s", a.Name, rival.number, rival.values[axis], c.best.values[axis], unpinnedAdvice)
	}
}

// fitsAsWell reports whether a rival's loss exceeds the best by no more than chance could
// explain. It compares squared distances, allowing two standard errors for each source of chance.
func (c *Calibration) fitsAsWell(rival *trial) bool {
	const (
		// negligible is a share of the distance from the data to their own mean.
		negligible = 0.01
		// normalSpread turns the median size of normal errors into their standard deviation.
		normalSpread = 1.48
	)
	columns := c.observed.Columns
	best, other := c.residuals(c.best), c.residuals(rival)
	between := floats.SubTo(make([]float64, len(best)), other, best)
	apart := floats.Norm(between, 2)
	if apart == 0 {
		return true
	}
	// The data are like one more run. So it matters how far runs stray, and above all in the rival's direction.
	var strays, towardRival []float64
	for _, run := range c.simulate(c.best, columns) {
		stray := c.loss.residuals(columns, run)
		floats.Sub(stray, best)
		strays, towardRival = append(strays, floats.Norm(stray, 2)), append(towardRival, math.Abs(floats.Dot(stray, between))/apart)
	}
	var means [][]float64
	for _, column := range columns {
		means = append(means, slices.Repeat([]float64{stat.Mean(column.values(), nil)}, len(column.data())))
	}
	misfit, values := floats.Norm(best, 2), float64(len(best))
	ofModel := math.Pow(2*normalSpread*quantile(towardRival, 0.5), 2)
	ofMeasurement := 4 * misfit * misfit / values
	ofSeeds := 4 * quantile(strays, 0.5) * misfit / math.Sqrt(values*float64(len(strays)))
	floor := math.Pow(negligible*floats.Norm(c.loss.residuals(columns, means), 2), 2)
	if floor == 0 {
		floor = negligible * negligible
	}
	return floats.Dot(other, other)-misfit*misfit <= ofModel+ofMeasurement+ofSeeds+floor
}
