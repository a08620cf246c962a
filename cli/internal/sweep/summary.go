package sweep

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

const confidence = 0.95

// sample is the finite values of one metric over the replicates of a point.
type sample struct {
	n                    int
	sum, least, greatest float64
	// running and squares are Welford's mean, and sum of squared distances from it.
	running, squares float64
}

func (s *sample) add(x float64) {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return
	}
	if s.n == 0 {
		s.least, s.greatest = x, x
	}
	s.n++
	s.sum += x
	s.least = min(s.least, x)
	s.greatest = max(s.greatest, x)
	distance := x - s.running
	s.running += distance / float64(s.n)
	// The conversion forbids a fused multiply-add, which only some hosts would do.
	s.squares += float64(distance * (x - s.running))
}

// estimate is what a sample says of its metric. What too few runs cannot say is NaN.
type estimate struct {
	runs                                 int
	mean, sd, low, high, least, greatest float64
}

func (s *study) estimate(of sample) estimate {
	nan := math.NaN()
	e := estimate{of.n, nan, nan, nan, nan, nan, nan}
	if of.n == 0 {
		return e
	}
	e.least, e.greatest = of.least, of.greatest
	// Rounding must not move the mean of equal values.
	e.mean = min(max(of.sum/float64(of.n), of.least), of.greatest)
	if of.n == 1 {
		return e
	}
	if s.factors[of.n] == 0 {
		s.factors[of.n] = studentsT(of.n-1) / math.Sqrt(float64(of.n))
	}
	e.sd = math.Sqrt(of.squares / float64(of.n-1))
	reach := float64(e.sd * s.factors[of.n])
	e.low, e.high = e.mean-reach, e.mean+reach
	return e
}

// studentsT is how many standard errors the confidence interval reaches to either side.
func studentsT(freedom int) float64 {
	x := mathext.InvRegIncBeta(float64(freedom)/2, 0.5, 1-confidence)
	return math.Sqrt(float64(freedom) * (1 - x) / x)
}

// done is the runs of a point that have a result, by replicate.
func (s *study) done(point int) (runs []*Outcome) {
	for replicate := 1; replicate <= s.Replicates; replicate++ {
		if o := s.outcomes[s.number(point, replicate)-1]; o != nil && o.Stop != Failed {
			runs = append(runs, o)
		}
	}
	return runs
}

// finals has a sample for each metric, of its values where the runs ended.
func (s *study) finals(runs []*Outcome) []sample {
	samples := make([]sample, len(s.metrics))
	for _, o := range runs {
		for _, m := range o.Metrics {
			samples[s.metricIndex[m.Name]].add(m.Number())
		}
	}
	return samples
}

// moment has a sample for each metric, of its values at one time.
type moment struct {
	time    vt.Time
	samples []sample
}

// course follows runs over the times of the longest. One that has ended keeps its last
// values: leaving it out would make the mean that of the survivors.
func (s *study) course(runs []*Outcome) (moments []moment, err error) {
	runs = slices.DeleteFunc(slices.Clone(runs), func(o *Outcome) bool { return o.Series == nil })
	if len(runs) == 0 {
		return nil, nil
	}
	longest := slices.MaxFunc(runs, func(a, b *Outcome) int { return cmp.Compare(a.Series.End, b.Series.End) })
	for row, err := range s.reader.rows(longest, longest.Series) {
		if err != nil {
			return nil, err
		}
		moments = append(moments, moment{vt.Time(row[0].Int), make([]sample, len(s.metrics))})
	}
	for _, o := range runs {
		if err := s.follow(o, moments); err != nil {
			return nil, err
		}
	}
	return moments, nil
}

// follow adds to each moment the run's latest row that is not after it.
func (s *study) follow(o *Outcome, moments []moment) error {
	var latest []model.Cell
	holdUntil := func(end vt.Time) {
		for ; len(moments) > 0 && moments[0].time < end; moments = moments[1:] {
			for i, value := range latest {
				moments[0].samples[s.metricIndex[o.Metrics[i].Name]].add(value.Float)
			}
		}
	}
	for row, err := range s.reader.rows(o, o.Series) {
		if err != nil {
			return err
		}
		holdUntil(vt.Time(row[0].Int))
		latest = append(latest[:0], row[1:]...)
	}
	holdUntil(vt.MaxTime + 1)
	return nil
}

// estimateColumns is those that summarise fills, given the name of the mean.
func estimateColumns(mean string) []model.Column {
	return slices.Concat(
		output.ColumnsOf(model.TextCell, "metric"),
		output.ColumnsOf(model.IntCell, "runs"),
		output.ColumnsOf(model.FloatCell, mean, "sd", "ci_low", "ci_high", "min", "max"),
	)
}

func (s *study) pointColumns() []model.Column {
	return append(output.ColumnsOf(model.IntCell, "point"), s.AxisColumns()...)
}

// summarise yields a row for each metric, which begins with start. It reports whether to go on.
func (s *study) summarise(start []model.Cell, samples []sample, yield func([]model.Cell, error) bool) bool {
	row := start
	for i, of := range samples {
		e := s.estimate(of)
		row = append(row[:len(start)], model.Cell{Text: s.metrics[i]}, model.Cell{Int: int64(e.runs)})
		for _, x := range []float64{e.mean, e.sd, e.low, e.high, e.least, e.greatest} {
			row = append(row, model.Cell{Float: x})
		}
		if !yield(row, nil) {
			return false
		}
	}
	return true
}

func (s *study) pointCells(point int) []model.Cell {
	return AxisCells([]model.Cell{{Int: int64(point)}}, s.values(point))
}

// summaryTable has a row for each metric of each point that has a result.
func (s *study) summaryTable() ([]model.Column, output.Rows) {
	return append(s.pointColumns(), estimateColumns("mean")...), func(yield func([]model.Cell, error) bool) {
		for point := 1; point <= s.points; point++ {
			if runs := s.done(point); len(runs) > 0 && !s.summarise(s.pointCells(point), s.finals(runs), yield) {
				return
			}
		}
	}
}

// seriesSummaryTable is summaryTable at each time of the series.
func (s *study) seriesSummaryTable() ([]model.Column, output.Rows) {
	return s.dated(append(s.pointColumns(), output.TimeColumn), estimateColumns("mean")), func(yield func([]model.Cell, error) bool) {
		for point := 1; point <= s.points; point++ {
			runs := s.done(point)
			moments, err := s.course(runs)
			if err != nil {
				yield(nil, err)
				return
			}
			start := s.pointCells(point)
			for _, m := range moments {
				if !s.summarise(s.appendTime(start, runs[0], m.time), m.samples, yield) {
					return
				}
			}
		}
	}
}
