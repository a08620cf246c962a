package report

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/warptree/warptree/internal/chart"
)

// SVG draws the medians with whiskers over their ranges: as lines if the ticks are
// numbers, and otherwise as bars, or on a logarithmic axis as dots.
func (c *Chart) SVG() ([]byte, error) {
	f := chart.Figure{
		Caption: c.Caveat, Styles: map[int]chart.Style{},
		X: chart.Axis{Label: c.XLabel, Log: c.LogX, Ticks: c.Ticks},
		Y: chart.Axis{Label: c.YLabel, Log: c.LogY, FromZero: true, Format: Number},
	}
	places, numeric := c.places()
	if !numeric {
		f.X.Names = c.Ticks
	}
	panel := chart.Panel{Title: c.Title}
	for _, curve := range c.Curves {
		var line []chart.Point
		for i, tick := range c.Ticks {
			if cell, measured := curve.At[tick]; measured {
				low, high := slices.Min(cell.Values), slices.Max(cell.Values)
				line = append(line, chart.Point{X: places[i], Y: cell.Median(), Low: low, High: high, Ringed: cell.Oversubscribed})
				f.Y.Log = f.Y.Log && low > 0
			}
		}
		panel.Lines = append(panel.Lines, line)
		f.Legend = append(f.Legend, curve.Label())
	}
	f.Panels = []chart.Panel{panel}
	f.Style = chart.Style{Marked: true, Joined: numeric, Bars: !numeric && !f.Y.Log}
	for i, curve := range c.Curves {
		style := f.Style
		style.Dashed = curve.Predicted
		f.Styles[i] = style
	}
	if c.Oversubscribed() {
		f.Ring = "more threads than cores"
	}
	var out bytes.Buffer
	err := f.WriteSVG(&out)
	return out.Bytes(), err
}

// places is the ticks as numbers or, if one is none, their ranks.
func (c *Chart) places() (places []float64, numeric bool) {
	var ranks []float64
	for i, tick := range c.Ticks {
		ranks = append(ranks, float64(i))
		if x, err := strconv.ParseFloat(tick, 64); err == nil {
			places = append(places, x)
		}
	}
	if len(places) < len(ranks) {
		return ranks, false
	}
	return places, true
}
