package sweep

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/warptree/warptree/internal/chart"
	"github.com/warptree/warptree/internal/model"
)

// pointsDone lists the points that have a result.
func (s *study) pointsDone() (points []int) {
	for point := 1; point <= s.points; point++ {
		if len(s.done(point)) > 0 {
			points = append(points, point)
		}
	}
	return points
}

// label names a point by the parameters that vary, apart from one axis or, with -1, none.
func (s *study) label(point, apart int) string {
	var settings []string
	for i, value := range s.values(point) {
		a := s.Axes[i]
		if a.Values == nil {
			value = fmt.Sprintf("%.4g", cell(value).Float)
		}
		if i != apart && len(a.Values) != 1 {
			settings = append(settings, a.Name+" = "+value)
		}
	}
	return strings.Join(settings, ", ")
}

// newFigure has a panel for each metric, with a line for each label. All is how many
// lines there would be if they could be told apart.
func (s *study) newFigure(labels []string, all int) *chart.Figure {
	f := &chart.Figure{Style: chart.Curve}
	if labels[0] != "" {
		f.Legend = labels
	}
	var caption []string
	if s.Replicates > 1 {
		caption = append(caption, fmt.Sprintf("Means, with %g%% confidence intervals.", 100*confidence))
	}
	if all > len(labels) {
		caption = append(caption, fmt.Sprintf("%d of %d lines are shown.", len(labels), all))
	}
	f.Caption = strings.Join(caption, " ")
	for _, metric := range s.metrics {
		f.Panels = append(f.Panels, chart.Panel{Title: metric, Lines: make([][]chart.Point, len(labels))})
	}
	return f
}

// plot adds a point to one line of every panel.
func (s *study) plot(f *chart.Figure, line int, x float64, samples []sample) {
	for i, of := range samples {
		e := s.estimate(of)
		f.Panels[i].Lines[line] = append(f.Panels[i].Lines[line], chart.Point{X: x, Y: e.mean, Low: e.low, High: e.high})
	}
}

// plotSeries draws each point's mean series.
func (s *study) plotSeries(out io.Writer) error {
	all := s.pointsDone()
	points := chart.Spaced(all, chart.MaxLines)
	labels := make([]string, len(points))
	for line, point := range points {
		labels[line] = s.label(point, -1)
	}
	f := s.newFigure(labels, len(all))
	f.X, _ = chart.Timeline(nil)
	for line, point := range points {
		moments, err := s.course(s.done(point))
		if err != nil {
			return err
		}
		for _, m := range chart.Spaced(moments, chart.MaxPoints) {
			s.plot(f, line, m.time.Steps(), m.samples)
		}
	}
	return f.WriteSVG(out)
}

// axisFigure shows the final metrics against one parameter. A line joins the points that
// agree in the others, and a random sample of points is a cloud.
func (s *study) axisFigure(axis int) *chart.Figure {
	var all []string
	lines := map[string][]int{}
	for _, point := range s.pointsDone() {
		label := ""
		if s.Samples == 0 {
			label = s.label(point, axis)
		}
		if lines[label] == nil {
			all = append(all, label)
		}
		lines[label] = append(lines[label], point)
	}
	labels, a := chart.Spaced(all, chart.MaxLines), s.Axes[axis]
	f := s.newFigure(labels, len(all))
	f.X.Label = a.Name
	position := func(point int) float64 { return cell(s.values(point)[axis]).Float }
	if a.cellType() == model.TextCell {
		places := map[string]float64{}
		for _, value := range a.Values {
			if _, placed := places[value]; !placed {
				places[value] = float64(len(f.X.Names))
				f.X.Names = append(f.X.Names, value)
			}
		}
		position = func(point int) float64 { return places[s.values(point)[axis]] }
	}
	joined := s.Samples == 0 && f.X.Names == nil
	f.Style = chart.Style{Marked: true, Joined: joined, Band: joined}
	for line, label := range labels {
		points := chart.Spaced(lines[label], chart.MaxPoints)
		slices.SortStableFunc(points, func(a, b int) int { return cmp.Compare(position(a), position(b)) })
		for _, point := range points {
			s.plot(f, line, position(point), s.finals(s.done(point)))
		}
	}
	return f
}
