package sweep

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/warptree/warptree/internal/chart"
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

// label names a point by those of the parameters that vary and are to be named.
func (s *study) label(point int, named func(*Axis) bool) string {
	var settings []string
	for i, value := range s.values(point) {
		a := s.Axes[i]
		if !named(a) || len(a.Values) == 1 {
			continue
		}
		if a.Values == nil {
			value = fmt.Sprintf("%.4g", cell(value).Float)
		}
		settings = append(settings, a.Name+" = "+value)
	}
	return strings.Join(settings, ", ")
}

func everyAxis(*Axis) bool { return true }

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

// seriesFigure draws each point's mean series.
func (s *study) seriesFigure() (*chart.Figure, error) {
	all := s.pointsDone()
	points := chart.Spaced(all, chart.MaxLines)
	labels, dated := make([]string, len(points)), true
	for line, point := range points {
		labels[line] = s.label(point, everyAxis)
		dated = dated && s.done(point)[0].Calendar != nil
	}
	f := s.newFigure(labels, len(all))
	for line, point := range points {
		runs := s.done(point)
		moments, err := s.course(runs)
		if err != nil {
			return nil, err
		}
		timeline, position := chart.Timeline(nil)
		if dated {
			timeline, position = chart.Timeline(runs[0].Calendar)
		}
		f.X = timeline
		for _, m := range chart.Spaced(moments, chart.MaxPoints) {
			s.plot(f, line, position(m.time), m.samples)
		}
	}
	return f, nil
}

// axisFigure shows the final metrics against one parameter. A line joins the points that
// agree in the others. Points that are sampled, or come from a file, are a cloud.
func (s *study) axisFigure(axis int) *chart.Figure {
	a := s.Axes[axis]
	var all []string
	lines := map[string][]int{}
	for _, point := range s.pointsDone() {
		label := ""
		if s.Samples == 0 {
			label = s.label(point, func(other *Axis) bool { return other != a && other.column == nil })
		}
		if lines[label] == nil {
			all = append(all, label)
		}
		lines[label] = append(lines[label], point)
	}
	labels := chart.Spaced(all, chart.MaxLines)
	f := s.newFigure(labels, len(all))
	x, place := a.Plotted()
	joined := s.Samples == 0 && s.pointsFile == nil && x.Names == nil
	f.X, f.Style = x, chart.Style{Marked: true, Joined: joined, Band: joined}
	position := func(point int) float64 { return place(s.values(point)[axis]) }
	for line, label := range labels {
		points := chart.Spaced(lines[label], chart.MaxPoints)
		slices.SortStableFunc(points, func(a, b int) int { return cmp.Compare(position(a), position(b)) })
		for _, point := range points {
			s.plot(f, line, position(point), s.finals(s.done(point)))
		}
	}
	return f
}
