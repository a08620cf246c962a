package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// mostSteps is how many steps between ticks an axis has at most.
const mostSteps = 7

// roundTicks labels the multiples of a step that is 1, 2 or 5 times a power of ten.
func roundTicks(least, greatest float64) (ticks []plot.Tick) {
	shortest := (greatest - least) / mostSteps
	power := math.Pow10(int(math.Floor(math.Log10(shortest))))
	step := power
	for _, times := range []float64{2, 5, 10} {
		if step < shortest {
			step = times * power
		}
	}
	for n := math.Ceil(least / step); n*step <= greatest; n++ {
		// Twelve digits hide the rounding of the product, and adding 0 the sign of -0.
		ticks = append(ticks, plot.Tick{Value: n * step, Label: strconv.FormatFloat(n*step+0, 'g', 12, 64)})
	}
	return ticks
}

// fit gives an axis round ticks, and for them a range that rounding does not swallow.
func fit(axis *plot.Axis) {
	if size := max(math.Abs(axis.Min), math.Abs(axis.Max)); axis.Max-axis.Min <= max(size*1e-9, 1/maxValue) {
		room := max(size/100, 1)
		axis.Min -= room
		axis.Max += room
	}
	axis.Tick.Marker = plot.TickerFunc(roundTicks)
}

// name labels the positions 0, 1 and so on of an axis.
func name(axis *plot.Axis, names []string) {
	const lettersAcross = 56
	var ticks plot.ConstantTicks
	for i, name := range names {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: printable(name, max(lettersAcross/len(names), 3))})
	}
	axis.Tick.Marker = ticks
	axis.Min = -0.5
	axis.Max = float64(len(names)) - 0.5
}
