// Package report turns measurements into SVG plots, tables and one HTML page. It
// knows nothing of what was measured.
package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
)

// Chart is one plot, and the table of its figures.
type Chart struct {
	// Name is that of its file.
	Name, Title    string
	XLabel, YLabel string
	LogX, LogY     bool
	// Ticks are the places along the x axis, in order: all numbers, or else categories.
	Ticks  []string
	Curves []Curve
	// Ratio, if set, names two curves: the table gives the first over the second.
	Ratio [2]string
	// Caveat, if set, stands under the plot, which may be seen without its page.
	Caveat string
}

// Curve is one entry of a legend.
type Curve struct {
	Name string
	At   map[string]Cell
	// Predicted says that its figures come from a modelled machine.
	Predicted bool
}

// Label is the name under which the curve is shown.
func (c Curve) Label() string {
	if c.Predicted {
		return c.Name + " (predicted)"
	}
	return c.Name
}

// Origin is what a reader must know of where a value comes from.
type Origin struct{ Oversubscribed, Predicted bool }

// Cell is the repeats of one point.
type Cell struct {
	Values         []float64
	Oversubscribed bool
}

// Add records one repeat. A value that is not finite was not measured.
func (c *Chart) Add(curve, x string, value float64, from Origin) {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return
	}
	if !slices.Contains(c.Ticks, x) {
		c.Ticks = append(c.Ticks, x)
	}
	if c.Curve(curve).At == nil {
		c.Curves = append(c.Curves, Curve{curve, map[string]Cell{}, from.Predicted})
	}
	at := c.Curve(curve).At
	at[x] = Cell{append(at[x].Values, value), from.Oversubscribed}
}

// SortTicks puts them in order if they are numbers. Categories stay as they came.
func (c *Chart) SortTicks() {
	places := map[string]float64{}
	for _, tick := range c.Ticks {
		x, err := strconv.ParseFloat(tick, 64)
		if err != nil {
			return
		}
		places[tick] = x
	}
	slices.SortFunc(c.Ticks, func(a, b string) int { return cmp.Compare(places[a], places[b]) })
}

// Curve finds one by name; it has no cells if there is none.
func (c *Chart) Curve(name string) Curve {
	if i := slices.IndexFunc(c.Curves, func(curve Curve) bool { return curve.Name == name }); i >= 0 {
		return c.Curves[i]
	}
	return Curve{}
}

// Median is NaN if there are no values.
func (c Cell) Median() float64 {
	n := len(c.Values)
	if n == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(c.Values))
	return (sorted[(n-1)/2] + sorted[n/2]) / 2
}

func (c Cell) String() string {
	if len(c.Values) == 0 {
		return "–"
	}
	text := Number(c.Median())
	if low, high := slices.Min(c.Values), slices.Max(c.Values); low != high {
		text += " (" + Number(low) + "–" + Number(high) + ")"
	}
	if c.Oversubscribed {
		text += " *"
	}
	return text
}

// Table is the chart as text, with a heading row: each median, and its range.
func (c *Chart) Table() [][]string {
	head := []string{c.XLabel}
	for _, curve := range c.Curves {
		head = append(head, curve.Label())
	}
	if c.Ratio[0] != "" {
		ratio := Curve{Name: c.Ratio[0] + " ÷ " + c.Ratio[1], Predicted: c.Curve(c.Ratio[0]).Predicted || c.Curve(c.Ratio[1]).Predicted}
		head = append(head, ratio.Label())
	}
	rows := [][]string{head}
	for _, x := range c.Ticks {
		row := []string{x}
		for _, curve := range c.Curves {
			row = append(row, curve.At[x].String())
		}
		if c.Ratio[0] != "" {
			row = append(row, Number(c.Curve(c.Ratio[0]).At[x].Median()/c.Curve(c.Ratio[1]).At[x].Median()))
		}
		rows = append(rows, row)
	}
	return rows
}

// Oversubscribed reports whether any point had more threads than cores.
func (c *Chart) Oversubscribed() bool {
	for _, curve := range c.Curves {
		for _, cell := range curve.At {
			if cell.Oversubscribed {
				return true
			}
		}
	}
	return false
}

// Number gives three significant digits, with k, M or G for large values.
func Number(x float64) string {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return "–"
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	for i, unit := range []float64{1e9, 1e6, 1e3} {
		if math.Abs(x) >= unit {
			return strconv.FormatFloat(x/unit, 'f', -1, 32) + "GMk"[i:i+1]
		}
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}
