package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/warptree/warptree/cli/internal/design"
	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/cli/internal/sweep"
	"github.com/warptree/warptree/internal/vt"
)

// Runner does the runs of a calibration, or finds them done.
type Runner interface {
	// Do gives an outcome for each run. Its series shows the observed table's Times.
	Do(runs []sweep.Run) ([]*sweep.Outcome, error)
	Series(*sweep.Outcome) output.Rows
}

// TrialDigits keeps the values of trials short enough to read.
const TrialDigits = 6

// trial is one point, with its replicates.
type trial struct {
	number int
	// stage is the part of the search that asked for it.
	stage string
	// at has a share of the way along each axis.
	at     []float64
	values []string
	runs   []*sweep.Outcome
	// loss is that of the median of the runs. It is infinite if one failed, and failure says why.
	loss    float64
	failure string
}

func byLoss(a, b *trial) int { return cmp.Compare(a.loss, b.loss) }

// Calibration is the trials so far, and once Run has returned, what they show.
type Calibration struct {
	settings *Settings
	plan     *sweep.Plan
	observed *Observed
	loss     loss
	runner   Runner

	trials []*trial
	// tried has the trials of a best fit, by their values.
	tried map[string]*trial
	// spent counts trials against the budget, and also points that had been tried before.
	spent int
	// failure is why runs could not be done or read. It ends the search.
	failure error

	best *trial
	// unsettled says that the last round of polishing still moved it.
	unsettled bool
	// posterior is nil unless it was asked for.
	posterior *population
	// Warnings says what a user should know before trusting the fit.
	Warnings []string
}

// Run calibrates the axes of a settled plan.
func Run(s *Settings, plan *sweep.Plan, observed *Observed, runner Runner) (*Calibration, error) {
	c := &Calibration{settings: s, plan: plan, observed: observed, loss: losses[s.Loss], runner: runner, tried: map[string]*trial{}}
	if s.Method == abc {
		c.samplePosterior()
	} else {
		c.search()
	}
	if c.failure == nil {
		c.diagnose()
	}
	return c, c.failure
}

// left is how many more trials there may be.
func (c *Calibration) left() int {
	if c.failure != nil {
		return 0
	}
	return c.settings.Budget/c.settings.Replicates - c.spent
}

// explore tries so many points all over the ranges, and lists those that did not fail, the best first.
func (c *Calibration) explore(samples int) []*trial {
	cube, points := design.New(design.Latin, samples, len(c.plan.Axes), c.plan.Seed), make([][]float64, samples)
	for i := range points {
		points[i] = cube.At(i)
	}
	trials := slices.DeleteFunc(c.try("explore", points), func(t *trial) bool { return t.failure != "" })
	if c.failure == nil && len(trials) == 0 {
		c.failure = fmt.Errorf("each of the first %d trials has a run that failed, such as: %s", len(c.trials), c.trials[0].failure)
	}
	slices.SortStableFunc(trials, byLoss)
	return trials
}

// try gives a trial for each point of the unit cube, as far as the budget goes.
func (c *Calibration) try(stage string, points [][]float64) (trials []*trial) {
	points = points[:min(len(points), c.left())]
	c.spent += len(points)
	known := len(c.trials)
	for _, at := range points {
		trials = append(trials, c.trialAt(stage, at))
	}
	fresh := c.trials[known:]
	if c.run(fresh); c.failure != nil {
		return nil
	}
	if known == 0 {
		c.settleCounts(fresh)
	}
	for _, t := range fresh {
		if t.failure == "" {
			t.loss = c.loss.of(c.residuals(t))
		}
	}
	return trials
}

func (c *Calibration) trialAt(stage string, at []float64) *trial {
	t := &trial{number: len(c.trials) + 1, stage: stage, at: clamped(at), loss: math.Inf(1)}
	t.values = c.plan.ValuesAt(t.at, TrialDigits)
	if c.settings.Method == bestFit {
		key := strings.Join(t.values, "\x00")
		if earlier := c.tried[key]; earlier != nil {
			return earlier
		}
		c.tried[key] = t
		for i, a := range c.plan.Axes {
			if levels := float64(a.Levels()); levels > 0 && (a.Values != nil || !a.Log) {
				t.at[i] = (min(math.Floor(t.at[i]*levels), levels-1) + 0.5) / levels
			}
		}
	}
	c.trials = append(c.trials, t)
	return t
}

// clamped is the nearest point of the unit cube.
func clamped(at []float64) []float64 {
	inside := make([]float64, len(at))
	for i, share := range at {
		if !math.IsNaN(share) {
			inside[i] = min(max(share, 0), 1)
		}
	}
	return inside
}

// run gives trials their runs. A best fit has the same seeds in every trial, so that chance
// does not decide between them. A posterior must see all that chance can do.
func (c *Calibration) run(trials []*trial) {
	if len(trials) == 0 {
		return
	}
	replicates := c.settings.Replicates
	var runs []sweep.Run
	for _, t := range trials {
		for replicate := 1; replicate <= replicates; replicate++ {
			r := sweep.Run{Number: (t.number-1)*replicates + replicate, Values: t.values, Seed: c.plan.NthSeed(replicate)}
			if c.settings.Method == abc {
				r.Seed = c.plan.NthSeed(r.Number)
			}
			runs = append(runs, r)
		}
	}
	var outcomes []*sweep.Outcome
	if outcomes, c.failure = c.runner.Do(runs); c.failure != nil {
		return
	}
	for i, t := range trials {
		t.runs = outcomes[i*replicates:][:replicates]
		for _, o := range t.runs {
			if o.Stop == sweep.Failed {
				t.failure = cmp.Or(t.failure, o.Error, sweep.Failed)
			}
		}
	}
}

// simulate gives the values of each run of a trial, for some columns. They are read from the
// journal each time, since those of all trials may not fit in memory.
func (c *Calibration) simulate(t *trial, columns []*column) (runs [][][]float64) {
	for _, o := range t.runs {
		run := &course{Outcome: o}
		for row, err := range c.runner.Series(o) {
			if err != nil {
				c.failure = cmp.Or(c.failure, err)
				break
			}
			metrics := make([]float64, len(row)-1)
			for i := range metrics {
				metrics[i] = row[1+i].Float
			}
			run.times, run.rows = append(run.times, vt.Time(row[0].Int)), append(run.rows, metrics)
		}
		var values [][]float64
		for _, column := range columns {
			values = append(values, c.observed.simulated(column, run))
		}
		runs = append(runs, values)
	}
	return runs
}

// residuals is those of the median of a trial's runs. Unlike their mean, it is not dragged
// down by an outbreak that dies out at once.
func (c *Calibration) residuals(t *trial) []float64 {
	columns := c.observed.Columns
	return c.loss.residuals(columns, quantiles(c.simulate(t, columns), 0.5))
}

// settleCounts decides how to read the columns of which the scenario says nothing. One holds counts
// for each period if it falls where its metric never does, and the first trials fit it better so.
func (c *Calibration) settleCounts(first []*trial) {
	for _, observed := range c.observed.Columns {
		if observed.Counts != "" || slices.IsSorted(observed.values()) || len(observed.Rises) == 0 {
			continue
		}
		rises := *observed
		rises.Counts = period
		readings, least, grows := []*column{observed, &rises}, []float64{math.Inf(1), math.Inf(1)}, true
		for _, t := range first {
			if t.failure != "" {
				continue
			}
			for _, run := range c.simulate(t, readings) {
				grows = grows && slices.IsSorted(run[0])
				for i, reading := range readings {
					least[i] = min(least[i], floats.Norm(c.loss.misses(reading, run[i]), c.loss.norm))
				}
			}
		}
		if grows && least[1] < least[0] {
			observed.Counts = period
			c.warn(`%s falls in the table and never in the model, so it is read as counts for each period; counts = "period" or "cumulative" under [calibrate] settles that`, observed.Metric)
		}
	}
}

func (c *Calibration) warn(format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
}
