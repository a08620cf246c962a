package sweep

import (
	"fmt"
	"math"
	"slices"

	"github.com/warptree/warptree/cli/internal/design"
	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/internal/chart"
	"github.com/warptree/warptree/internal/model"
)

// sensitivity is how much one metric depends on each parameter.
type sensitivity struct {
	metric string
	// byAxis has the design's measures, and samples is how many of its blocks they come from.
	byAxis  [][]design.Estimate
	samples int
}

// measuresSensitivity reports whether the design is one that does.
func (p *Plan) measuresSensitivity() bool { return p.design != nil && p.design.Measures() != nil }

// sensitivities takes the mean of its replicates for the value at a point.
func (s *study) sensitivities() (all []sensitivity) {
	means := make([][]float64, len(s.metrics))
	for point := 1; point <= s.points; point++ {
		for i, of := range s.finals(s.done(point)) {
			means[i] = append(means[i], s.estimate(of).mean)
		}
	}
	for i, metric := range s.metrics {
		byAxis, samples := s.design.Measure(means[i])
		all = append(all, sensitivity{metric, byAxis, samples})
	}
	return all
}

// doubts tells of the metrics whose measures have lost some samples, though not all.
func (s *study) doubts(all []sensitivity) (warnings []string) {
	for _, of := range all {
		if of.samples > 0 && of.samples < s.Samples {
			warnings = append(warnings, fmt.Sprintf("the sensitivity of %s comes from %d of the %d samples, and may be biased: the others have a run that failed, or a value that is not finite",
				of.metric, of.samples, s.Samples))
		}
	}
	return warnings
}

func (s *study) sensitivityTable(all []sensitivity) ([]model.Column, output.Rows) {
	columns := output.ColumnsOf(model.TextCell, "metric", "parameter")
	for _, measure := range s.design.Measures() {
		columns = append(columns, output.ColumnsOf(model.FloatCell, measure, measure+"_low", measure+"_high")...)
	}
	columns = append(columns, output.ColumnsOf(model.IntCell, "samples")...)
	var rows [][]model.Cell
	for _, of := range all {
		for axis, estimates := range of.byAxis {
			row := []model.Cell{{Text: of.metric}, {Text: s.Axes[axis].Name}}
			for _, e := range estimates {
				row = append(row, model.Cell{Float: e.Value}, model.Cell{Float: e.Low}, model.Cell{Float: e.High})
			}
			rows = append(rows, append(row, model.Cell{Int: int64(of.samples)}))
		}
	}
	return columns, RowsOf(rows)
}

// sensitivityFigure leaves out the metrics that have no measures, if any has.
func (s *study) sensitivityFigure(all []sensitivity) *chart.Figure {
	f := &chart.Figure{
		Caption: fmt.Sprintf("With %g%% bootstrap intervals.", 100*design.Confidence), Legend: s.design.Measures(),
		Style: chart.Style{Bars: true}, Y: chart.Axis{FromZero: true},
	}
	for _, a := range s.Axes {
		f.X.Names = append(f.X.Names, a.Name)
	}
	if measured := slices.DeleteFunc(slices.Clone(all), func(of sensitivity) bool { return math.IsNaN(of.byAxis[0][0].Value) }); len(measured) > 0 {
		all = measured
	}
	for _, of := range all {
		panel := chart.Panel{Title: of.metric, Lines: make([][]chart.Point, len(f.Legend))}
		for axis, estimates := range of.byAxis {
			for line, e := range estimates {
				panel.Lines[line] = append(panel.Lines[line], chart.Point{X: float64(axis), Y: e.Value, Low: e.Low, High: e.High})
			}
		}
		f.Panels = append(f.Panels, panel)
	}
	return f
}
