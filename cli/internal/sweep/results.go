package sweep

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
)

// study is a sweep as far as it has come. Its results depend on nothing else, and so
// not on who did which run, or when.
type study struct {
	*Plan
	outcomes []*Outcome
	// metrics names those of any run, since a model's may depend on its parameters.
	metrics     []string
	metricIndex map[string]int
	reader      rowsReader
	// factors has the factor of a confidence interval, by the number of runs.
	factors map[int]float64
}

func newStudy(plan *Plan, outcomes []*Outcome) *study {
	s := &study{Plan: plan, outcomes: outcomes, metricIndex: map[string]int{}, factors: map[int]float64{}}
	for _, o := range outcomes {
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

// result is a file that a sweep writes.
type result struct {
	name  string
	write func(io.Writer) error
}

const (
	outcomesName      = "sweep"
	summaryName       = "summary"
	seriesName        = "series"
	seriesSummaryName = "series-summary"
)

// fixedNames is the results, in either format, whose names do not depend on the model.
func (p *Plan) fixedNames() (names []string) {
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

func (s *study) results(format string) (results []result) {
	table := func(name string, content func() ([]model.Column, output.Rows)) {
		columns, rows := content()
		results = append(results, result{name + "." + format, output.Table(format, output.Distinct(columns), rows)})
	}
	table(outcomesName, s.outcomesTable)
	if len(s.metrics) > 0 {
		table(summaryName, s.summaryTable)
		for i, a := range s.Axes {
			if len(a.Values) != 1 {
				results = append(results, result{summaryName + "-" + a.Name + ".svg", func(w io.Writer) error { return s.axisFigure(i).WriteSVG(w) }})
			}
		}
	}
	if len(s.metrics) > 0 && s.Series {
		table(seriesName, s.seriesTable)
		table(seriesSummaryName, s.seriesSummaryTable)
		results = append(results, result{seriesName + ".svg", s.plotSeries})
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
	return results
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
	stage, err := j.take()
	if err != nil && !j.overtaken(err) {
		return now, nil, err
	}
	outcomes, err := j.Outcomes()
	now = count(outcomes)
	if err != nil || now.Pending == now.Runs {
		return now, nil, err
	}
	j.review(outcomes)
	s := newStudy(j.plan, outcomes)
	defer s.reader.close()
	results := s.results(j.options.Format)
	for _, r := range results {
		names = append(names, r.name)
	}
	if stage == nil {
		return now, names, nil
	}
	err = j.adopt(stage, names)
	for i := 0; i < len(results) && err == nil; i++ {
		err = stage.Put(results[i].name, results[i].write)
	}
	if j.overtaken(err) {
		err = nil
	}
	return now, names, err
}

// overtaken reports whether a failure means only that another shard has ended since.
// That one has this one's outcomes, and writes the results.
func (j *Journal) overtaken(err error) bool {
	return errors.Is(err, folder.ErrLost) && j.claim.Stands()
}

// adopt lists files as the sweep's own before they are first written. Somebody may have
// put a file of such a name beside the table of outcomes, and that is kept.
func (j *Journal) adopt(stage *folder.Stage, names []string) error {
	list := filepath.Join(journalDir, strings.TrimSuffix(j.prefix, "-")+namesExt)
	own := readNames(filepath.Join(stage.Dir(), list))
	known := len(own)
	for _, name := range names {
		if slices.Contains(own, name) {
			continue
		}
		own = append(own, name)
		path := filepath.Join(stage.Dir(), name)
		if _, err := os.Lstat(path); err != nil || strings.HasPrefix(name, outcomesName+".") {
			continue
		}
		kept, err := stage.SetAside(name)
		if err != nil {
			return err
		}
		j.options.Warn(fmt.Sprintf("%s was not written by this sweep, and is kept as %s", path, kept))
	}
	if len(own) == known {
		return nil
	}
	return stage.Put(list, folder.Bytes([]byte(strings.Join(own, "\n")+"\n")))
}

// readNames passes over any line that cannot name a result.
func readNames(path string) []string {
	text, _ := os.ReadFile(path) // without a list, no file counts as the sweep's
	return slices.DeleteFunc(strings.Fields(string(text)), func(name string) bool {
		return name != filepath.Base(name) || !slices.Contains([]string{"." + output.CSV, "." + output.Parquet, ".svg"}, filepath.Ext(name))
	})
}
