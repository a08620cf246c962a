package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/cli/internal/sweep"
	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/chart"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/page"
)

// ScenarioName is the file that runs the best fit.
const ScenarioName = "best.toml"

// FixedNames is results that every calibration writes, in either format.
var FixedNames = []string{"trials." + output.CSV, "trials." + output.Parquet, ScenarioName}

// Finding is what a calibration comes to.
type Finding struct {
	// Run is that of the best trial's runs which is closest to the data.
	Run  sweep.Run
	Loss float64
	// Intervals has one for each axis, if there is a posterior.
	Intervals    []Interval
	Trials, Runs int
}

// Interval is the median of a parameter's posterior, and the middle 95% of it.
type Interval struct{ Low, Median, High string }

// Finding is what the calibration has come to.
func (c *Calibration) Finding() Finding {
	f := Finding{Loss: c.best.loss, Trials: len(c.trials), Runs: len(c.trials) * c.settings.Replicates}
	least := math.Inf(1)
	for i, run := range c.simulate(c.best, c.observed.Columns) {
		if loss := c.loss.of(c.loss.residuals(c.observed.Columns, run)); loss < least {
			least, f.Run = loss, c.plan.RunOf(c.best.runs[i])
		}
	}
	for axis, a := range c.plan.Axes {
		if c.posterior != nil {
			low, median, high := c.posterior.interval(axis)
			f.Intervals = append(f.Intervals, Interval{a.At(low, TrialDigits), a.At(median, TrialDigits), a.At(high, TrialDigits)})
		}
	}
	return f
}

// Report adds the results. Scenario is the text of the best fit's.
func (c *Calibration) Report(r *sweep.Report, f Finding, scenario []byte) error {
	c.describe(r, f)
	r.Add(ScenarioName, folder.Bytes(scenario))
	fitted := c.fitted()
	r.Plot("fit", "the fit over the data", c.fitFigure(fitted))
	columns, rows := c.fitTable(fitted)
	r.ShowTable("fit", columns, rows)
	if c.posterior != nil {
		r.Head("Posterior")
		r.Plot("posterior", "the posterior of each parameter", c.posteriorFigure())
		var draws [][]model.Cell
		for _, t := range c.posterior.draws() {
			draws = append(draws, sweep.AxisCells(nil, t.values))
		}
		r.Table("posterior", c.plan.AxisColumns(), sweep.RowsOf(draws))
	}
	r.Head("Trials")
	r.Plot("trials", "the loss against each parameter", c.trialsFigure())
	columns, rows = c.trialsTable()
	r.ShowTable("trials", columns, rows)
	return c.failure
}

func (c *Calibration) describe(r *sweep.Report, f Finding) {
	r.Problems = c.Warnings
	method := fmt.Sprintf("Each trial has the same %d seeds, and the median of its runs is compared with the data. "+
		"The search explores the ranges with a Latin hypercube, evolves the best points with CMA-ES, and then polishes and probes the best of all.", c.settings.Replicates)
	estimates := [][]string{{"parameter", "best"}}
	if c.posterior != nil {
		method = fmt.Sprintf("The posterior comes from approximate Bayesian computation, with a prior that is uniform over the ranges. "+
			"It is the %d closest trials, weighted, whose loss is at most %s. The best is where they are densest.", len(c.posterior.particles), sweep.Rounded(c.posterior.tolerance()))
		estimates[0] = append(estimates[0], "median", "2.5%", "97.5%")
	}
	r.Method = append(r.Method, method, "The loss is "+c.loss.description+".")
	r.Facts = append(r.Facts, page.Fact{Label: "Observed", Text: c.settings.Observed}, page.Fact{Label: "Trials", Text: fmt.Sprintf("%d, with %d runs", f.Trials, f.Runs)})
	for _, note := range c.observed.Notes {
		r.Facts = append(r.Facts, page.Fact{Label: "Note", Text: note})
	}
	for axis, a := range c.plan.Axes {
		row := []string{a.Name, f.Run.Values[axis]}
		if f.Intervals != nil {
			row = append(row, f.Intervals[axis].Median, f.Intervals[axis].Low, f.Intervals[axis].High)
		}
		estimates = append(estimates, row)
	}
	r.Head("Fit")
	r.Show(page.Exhibit{Table: estimates, Summary: fmt.Sprintf("trial %d, with a loss of %s", c.best.number, sweep.Rounded(f.Loss))})
}

// band has the middle and the ends of some runs, for each observed value by column.
type band struct{ low, median, high [][]float64 }

// fitted spans all runs of the best trial, or the middle 95% of the posterior's.
func (c *Calibration) fitted() band {
	trials, tail := []*trial{c.best}, 0.0
	if c.posterior != nil {
		trials, tail = c.posterior.draws(), (1-credibility)/2
	}
	var runs [][][]float64
	for _, t := range trials {
		runs = append(runs, c.simulate(t, c.observed.Columns)...)
	}
	return band{quantiles(runs, tail), quantiles(runs, 0.5), quantiles(runs, 1-tail)}
}

// calendar is that of the best fit, or nil.
func (c *Calibration) calendar() *calendar.Calendar {
	return cmp.Or(c.best.runs[0].Calendar, c.observed.Calendar)
}

func (c *Calibration) fitTable(fitted band) ([]model.Column, output.Rows) {
	dates, columns := c.calendar(), []model.Column{output.TimeColumn}
	if dates != nil {
		columns = append(columns, output.DateColumn(dates, nil))
	}
	columns = slices.Concat(columns, output.ColumnsOf(model.TextCell, "metric"), output.ColumnsOf(model.FloatCell, "observed", "fitted", "low", "high"))
	var rows [][]model.Cell
	for i, column := range c.observed.Columns {
		for j, d := range column.data() {
			at := c.observed.timeOf(d.Row, dates)
			row := []model.Cell{{Int: int64(at)}}
			if dates != nil {
				row = append(row, output.DateOf(dates, at))
			}
			rows = append(rows, append(row, model.Cell{Text: column.Metric}, model.Cell{Float: d.Value},
				model.Cell{Float: fitted.median[i][j]}, model.Cell{Float: fitted.low[i][j]}, model.Cell{Float: fitted.high[i][j]}))
		}
	}
	return columns, sweep.RowsOf(rows)
}

func (c *Calibration) fitFigure(fitted band) *chart.Figure {
	timeline, position := chart.Timeline(c.calendar())
	f := &chart.Figure{
		X: timeline, Legend: []string{"fitted", "observed"}, Style: chart.Curve, Styles: map[int]chart.Style{1: {Marked: true}},
		Caption: "The median of the best trial's runs, and their range.",
	}
	if c.posterior != nil {
		f.Caption = "The median of the posterior's runs, and their middle 95%."
	}
	for i, column := range c.observed.Columns {
		var simulated, observed []chart.Point
		for j, d := range column.data() {
			x := position(c.observed.timeOf(d.Row, c.calendar()))
			simulated = append(simulated, chart.Point{X: x, Y: fitted.median[i][j], Low: fitted.low[i][j], High: fitted.high[i][j]})
			observed = append(observed, chart.Point{X: x, Y: d.Value})
		}
		if len(simulated) == 1 {
			f.Style.Marked = true
		}
		panel := chart.Panel{Title: column.Metric, Lines: [][]chart.Point{chart.Spaced(simulated, chart.MaxPoints), chart.Spaced(observed, chart.MaxPoints)}}
		if column.Counts == period {
			panel.Title += ", in each period"
		}
		f.Panels = append(f.Panels, panel)
	}
	return f
}

func (c *Calibration) trialsTable() ([]model.Column, output.Rows) {
	columns := slices.Concat(output.ColumnsOf(model.IntCell, "trial"), c.plan.AxisColumns(), output.ColumnsOf(model.FloatCell, "loss"), output.ColumnsOf(model.TextCell, "stage", "error"))
	return columns, func(yield func([]model.Cell, error) bool) {
		for _, t := range c.trials {
			row := sweep.AxisCells([]model.Cell{{Int: int64(t.number)}}, t.values)
			if !yield(append(row, model.Cell{Float: t.loss}, model.Cell{Text: t.stage}, model.Cell{Text: t.failure}), nil) {
				return
			}
		}
	}
}

func (c *Calibration) trialsFigure() *chart.Figure {
	f := &chart.Figure{Y: chart.Axis{Label: "loss", Log: true}, Style: chart.Style{Marked: true}, Ring: "best"}
	for axis, a := range c.plan.Axes {
		x, position := a.Plotted()
		var cloud []chart.Point
		for _, t := range append(slices.Clone(chart.Spaced(c.trials, chart.MaxPoints)), c.best) {
			cloud = append(cloud, chart.Point{X: position(t.values[axis]), Y: t.loss, Ringed: t == c.best})
		}
		f.Panels = append(f.Panels, chart.Panel{X: &x, Lines: [][]chart.Point{cloud}})
	}
	return f
}

// posteriorFigure has a histogram for each parameter, over its whole range.
func (c *Calibration) posteriorFigure() *chart.Figure {
	const mostBins = 40
	f := &chart.Figure{Y: chart.Axis{Label: "probability", FromZero: true}, Style: chart.Style{Joined: true, Band: true, Marked: true}}
	for axis, a := range c.plan.Axes {
		x, position := a.Plotted()
		bins := make([]chart.Point, min(cmp.Or(a.Levels(), mostBins), mostBins))
		for i, weight := range c.posterior.weights() {
			bins[min(int(c.posterior.particles[i].at[axis]*float64(len(bins))), len(bins)-1)].Y += weight
		}
		for i := range bins {
			bins[i].X, bins[i].High = position(a.At((float64(i)+0.5)/float64(len(bins)), TrialDigits)), bins[i].Y
		}
		f.Panels = append(f.Panels, chart.Panel{X: &x, Lines: [][]chart.Point{bins}})
	}
	return f
}
