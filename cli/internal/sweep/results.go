package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/warptree/warptree/cli/internal/design"
	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/page"
)

// study is a sweep as far as it has come. Its results depend on nothing else, and so
// not on who did which run, or when.
type study struct {
	*Plan
	outcomes []*Outcome
	// metrics names those of any run, since a model's may depend on its parameters.
	metrics     []string
	metricIndex map[string]int
	reader      *rowsReader
	// factors has the factor of a confidence interval, by the number of runs.
	factors map[int]float64
	// calendar is nil if no run has one. If any has steps that are not whole days, it is such a one.
	calendar *calendar.Calendar
}

func newStudy(plan *Plan, outcomes []*Outcome) *study {
	s := &study{Plan: plan, outcomes: outcomes, metricIndex: map[string]int{}, factors: map[int]float64{}}
	for _, o := range outcomes {
		if o != nil && o.Calendar != nil && (s.calendar == nil || !o.Calendar.InDays()) {
			s.calendar = o.Calendar
		}
		for i := 0; o != nil && i < len(o.Metrics); i++ {
			name := o.Metrics[i].Name
			if _, known := s.metricIndex[name]; !known {
				s.metricIndex[name] = len(s.metrics)
				s.metrics = append(s.metrics, name)
			}
		}
	}
	return s
}

const (
	outcomesName      = "sweep"
	summaryName       = "summary"
	seriesName        = "series"
	seriesSummaryName = "series-summary"
	sensitivityName   = "sensitivity"
	comparisonName    = "comparison"
)

// FixedNames is the results, in either format, whose names do not depend on the model.
func (p *Plan) FixedNames() (names []string) {
	tables := []string{outcomesName, summaryName}
	if p.Series {
		tables = append(tables, seriesName, seriesSummaryName)
		names = append(names, seriesName+".svg")
	}
	for _, table := range tables {
		names = append(names, table+"."+output.CSV, table+"."+output.Parquet)
	}
	return names
}

// report adds all results. What the sweep was made to find comes first.
func (s *study) report(r *Report) error {
	table := func(name string, content func() ([]model.Column, output.Rows)) {
		columns, rows := content()
		r.Table(name, columns, rows)
	}
	table(outcomesName, s.outcomesTable)
	if len(s.metrics) > 0 {
		s.reportFindings(r)
		s.reportSummary(r)
	}
	if len(s.metrics) > 0 && s.Series {
		table(seriesName, s.seriesTable)
		table(seriesSummaryName, s.seriesSummaryTable)
		figure, err := s.seriesFigure()
		if err != nil {
			return err
		}
		r.Head("Series")
		r.Plot(seriesName, "each metric over time", figure)
	}
	// Records whose columns depend on the parameters have a file for each sort.
	sorts := map[string]int{}
	for _, like := range s.sortsOfRecords() {
		name, key := "records-"+like.Name, strings.ToLower(like.Name)
		sorts[key]++
		if sorts[key] > 1 {
			name += fmt.Sprint(".", sorts[key])
		}
		table(name, func() ([]model.Column, output.Rows) { return s.recordsTable(&like) })
	}
	return nil
}

func (s *study) reportFindings(r *Report) {
	if s.measuresSensitivity() {
		all := s.sensitivities()
		r.Head("Sensitivity")
		r.Plot(sensitivityName, "how much each metric depends on each parameter", s.sensitivityFigure(all))
		columns, rows := s.sensitivityTable(all)
		r.ShowTable(sensitivityName, columns, rows)
		if count(s.outcomes).Pending == 0 {
			r.Problems = append(r.Problems, s.doubts(all)...)
		}
	}
	if s.compares() {
		baselineOf := s.baselines()
		r.Head("Comparison")
		r.Plot(comparisonName, "each point's difference from its baseline", s.comparisonFigure(baselineOf))
		columns, rows := s.comparisonTable(baselineOf)
		r.ShowTable(comparisonName, columns, rows)
	}
}

func (s *study) reportSummary(r *Report) {
	r.Head("Summary")
	columns, rows := s.summaryTable()
	r.ShowTable(summaryName, columns, rows)
	for i, a := range s.Axes {
		if len(a.Values) != 1 {
			r.Plot(summaryName+"-"+a.Name, "each metric against "+a.Name, s.axisFigure(i))
		}
	}
}

var methods = map[string]string{
	design.Latin: "The points are a Latin hypercube.",
	design.Sobol: "The points are Saltelli's design on a scrambled Halton sequence. A parameter's first index is the share of a metric's variance " +
		"that it causes alone, and its total index includes its interactions.",
	design.Morris: "The points are Morris's paths, which move one parameter at a time. An effect is a metric's change at a move, scaled to the parameter's " +
		"whole range. mu is the mean of the effects, mu_star the mean of their sizes, and sigma their standard deviation.",
}

// describe says on the page how the sweep was made, and how far it has come.
func (s *study) describe(r *Report, now Count) {
	if method := methods[s.Design]; method != "" {
		r.Method = append(r.Method, method)
	}
	if s.Paired {
		r.Method = append(r.Method, "A replicate has the same seed at every point.")
	}
	r.Facts = append(r.Facts, page.Fact{Label: "Runs", Text: fmt.Sprintf("%d (points: %d, replicates: %d)", s.Len(), s.points, s.Replicates)})
	if now.Done < now.Runs {
		r.Caveat = fmt.Sprintf("Of %d runs, %d have failed and %d are still to do. The results leave them out.", now.Runs, now.Failed, now.Pending)
	}
}

func (s *study) sortsOfRecords() (sorts []Kept) {
	for _, o := range s.outcomes {
		for i := 0; o != nil && i < len(o.Records); i++ {
			if !slices.ContainsFunc(sorts, o.Records[i].isLike) {
				sorts = append(sorts, o.Records[i])
			}
		}
	}
	return sorts
}

// Tabulate writes the results of the runs that have ended in any process, and names their files.
func (j *Journal) Tabulate() (now Count, names []string, err error) {
	names, err = j.Publish(func() (*Report, error) {
		outcomes, err := j.Outcomes()
		now = count(outcomes)
		if err != nil || now.Pending == now.Runs {
			return nil, err
		}
		j.Review(outcomes)
		s, r := newStudy(j.plan, outcomes), j.NewReport()
		s.reader = &j.reader
		s.describe(r, now)
		err = s.report(r)
		for _, problem := range r.Problems {
			j.options.Warn(problem)
		}
		return r, err
	})
	return now, names, err
}
