package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/chart"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tomlfile"
)

// baseline is what the points of a paired sweep are compared with. It decides nothing
// about the runs, so it may be changed once they are done.
type baseline struct {
	// entries are those of the file: one with the number of a point, or some with values.
	entries []tomlfile.Entry
	// point is the numbered one, or the first that has the values. It counts from 1.
	point int
	// values has those that were given, by their axis.
	values map[int]string
}

// settleBaseline finds the point or the values that the file names.
func (p *Plan) settleBaseline() (err error) {
	b := &p.baseline
	b.point, b.values = 1, map[int]string{}
	for i := range b.entries {
		switch e := &b.entries[i]; {
		case !p.Paired:
			return e.Errorf("only a paired sweep has a baseline; give paired = true")
		case len(e.Key) > 2:
			err = p.takeBaselineValue(e)
		default:
			if b.point, err = CountOf(e); err != nil || b.point > p.points {
				err = e.Errorf("give the number of a point from 1 to %d, or its values as { NAME = value }", p.points)
			}
		}
		if err != nil {
			return err
		}
	}
	for ; b.point <= p.points; b.point++ {
		if values := p.values(b.point); slices.Equal(values, b.replace(values)) {
			return nil
		}
	}
	return b.entries[0].Errorf("no point has all of the baseline's values")
}

func (p *Plan) takeBaselineValue(e *tomlfile.Entry) error {
	axis := slices.IndexFunc(p.Axes, func(a *Axis) bool { return a.Name == strings.Join(e.Key[2:], ".") })
	if axis < 0 {
		return e.Errorf("no such parameter varies")
	}
	text, err := e.Single()
	if err != nil {
		return err
	}
	a := p.Axes[axis]
	i := slices.IndexFunc(a.Values, func(value string) bool { return a.sameValue(value, text) })
	if i < 0 {
		return e.Errorf("no point has the value %s", text)
	}
	p.baseline.values[axis] = a.Values[i]
	return nil
}

func (b *baseline) replace(values []string) []string {
	values = slices.Clone(values)
	for axis, value := range b.values {
		values[axis] = value
	}
	return values
}

// compares reports whether the sweep has a comparison. The first of some random points is no baseline.
func (p *Plan) compares() bool {
	return p.Paired && p.points > 1 && (p.Samples == 0 || p.baseline.entries != nil)
}

// baselines gives the point that another is compared with. If the baseline is given by values,
// that is the one that has them and is otherwise the same, wherever there is such a point.
func (p *Plan) baselines() func(point int) int {
	key := func(values []string) string { return strings.Join(values, "\x00") }
	byValues := map[string]int{}
	for point := p.points; point >= 1 && len(p.baseline.values) > 0; point-- {
		if values := p.values(point); slices.Equal(values, p.baseline.replace(values)) {
			byValues[key(values)] = point
		}
	}
	return func(point int) int {
		if twin, found := byValues[key(p.baseline.replace(p.values(point)))]; found {
			return twin
		}
		return p.baseline.point
	}
}

// differences has a sample for each metric, of a point's value less its baseline's under the same seed.
func (s *study) differences(point, baseline int) []sample {
	samples := make([]sample, len(s.metrics))
	for replicate := 1; replicate <= s.Replicates; replicate++ {
		own, other := s.outcomes[s.number(point, replicate)-1], s.outcomes[s.number(baseline, replicate)-1]
		if own == nil || other == nil {
			continue
		}
		base := s.appendFinals(nil, other)
		for i, value := range s.appendFinals(nil, own) {
			samples[i].add(value.Float - base[i].Float)
		}
	}
	return samples
}

// comparisonTable has a row for each metric of each point that has a result.
func (s *study) comparisonTable(baselineOf func(int) int) ([]model.Column, output.Rows) {
	columns := slices.Concat(s.pointColumns(), output.ColumnsOf(model.IntCell, "baseline"), estimateColumns("difference"))
	return columns, func(yield func([]model.Cell, error) bool) {
		for _, point := range s.pointsDone() {
			baseline := baselineOf(point)
			if !s.summarise(append(s.pointCells(point), model.Cell{Int: int64(baseline)}), s.differences(point, baseline), yield) {
				return
			}
		}
	}
}

// mostCompared is how many points the plot of a comparison has room to name.
const mostCompared = 16

func (s *study) comparisonFigure(baselineOf func(int) int) *chart.Figure {
	all := s.pointsDone()
	points := chart.Spaced(all, mostCompared)
	f := s.newFigure([]string{""}, 1)
	f.Style, f.Y.FromZero = chart.Style{Marked: true}, true
	f.Caption = fmt.Sprintf("Mean differences from the baseline, with %g%% confidence intervals.", 100*confidence)
	if len(all) > len(points) {
		f.Caption += fmt.Sprintf(" %d of %d points are shown.", len(points), len(all))
	}
	for i, point := range points {
		f.X.Names = append(f.X.Names, s.label(point, everyAxis))
		s.plot(f, 0, float64(i), s.differences(point, baselineOf(point)))
	}
	return f
}
