package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/vt"
)

// Axis says what the positions along one side of a panel mean. The zero value is plain numbers.
type Axis struct {
	Label string
	// Names, if set, label the positions 0, 1 and so on. Lines stand side by side at each.
	Names []string
	// Ticks, if set, are the numbers to label, as they are to be written.
	Ticks []string
	// Log is ignored unless all values are positive.
	Log bool
	// Dates says that positions are seconds since 1970.
	Dates bool
	// FromZero makes an axis that is not logarithmic reach zero.
	FromZero bool
	// Format, if set, writes the numbers.
	Format func(float64) string
}

// Timeline is the axis of simulated time, and the position of a time on it. It shows dates
// unless the calendar is nil.
func Timeline(c *calendar.Calendar) (Axis, func(vt.Time) float64) {
	if c == nil {
		return Axis{Label: "time (steps)"}, vt.Time.Steps
	}
	return Axis{Label: "date", Dates: true}, func(t vt.Time) float64 { return float64(c.Date(t).UnixMilli()) / 1000 }
}

const (
	// mostSteps is how many steps between round ticks an axis has at most.
	mostSteps = 7
	mostDates = 4
	// mostTicks is how many of the given ticks are labelled.
	mostTicks = 10
	maxName   = 32
	// Axes overflow beyond this.
	maxValue = 1e150

	upright, slanted = math.Pi / 2, math.Pi / 4
)

func drawable(x float64) bool { return math.Abs(x) < maxValue }

// span is the least and the greatest of some values.
type span struct{ low, high float64 }

var noSpan = span{math.Inf(1), math.Inf(-1)}

func (s span) empty() bool         { return s.low > s.high }
func (s span) with(x float64) span { return span{min(s.low, x), max(s.high, x)} }

// padded leaves room for symbols at the ends, and gives a range that rounding does not swallow.
func (s span) padded() span {
	room := (s.high - s.low) / 40
	if size := max(math.Abs(s.low), math.Abs(s.high)); s.high-s.low <= max(size*1e-9, 1/maxValue) {
		room = max(size/100, 1)
	}
	return span{s.low - room, s.high + room}
}

// scale sets up an axis of some length for values.
func (a Axis) scale(axis *plot.Axis, values span, length vg.Length) {
	shown, ticks := values.padded(), roundTicks
	switch {
	case a.Names != nil:
		axis.Min, axis.Max = -0.5, float64(len(a.Names))-0.5
		axis.Tick.Marker = nameTicks(a.Names, &axis.Tick.Label, length)
		return
	case a.Dates:
		if values.low == values.high {
			shown = span{values.low - 1, values.high + 1}
		}
		ticks = dateTicks
	case a.Log && values.low > 1/maxValue:
		powers := span{math.Log10(values.low), math.Log10(values.high)}.padded()
		shown, axis.Scale = span{math.Pow(10, powers.low), math.Pow(10, powers.high)}, plot.LogScale{}
		if shown.high > 4*shown.low {
			ticks = logTicks
		}
	case a.FromZero:
		shown = values.with(0).padded()
		if values.low >= 0 {
			shown.low = 0
		}
	}
	axis.Min, axis.Max = shown.low, shown.high
	axis.Tick.Marker = a.worded(ticks(shown))
}

// worded is the axis's own ticks if it has any, and otherwise the round ones in its format.
func (a Axis) worded(round []plot.Tick) (ticks plot.ConstantTicks) {
	if a.Ticks == nil {
		for i := range round {
			if a.Format != nil && round[i].Label != "" {
				round[i].Label = a.Format(round[i].Value)
			}
		}
		return round
	}
	stride := (len(a.Ticks) + mostTicks - 1) / mostTicks
	for i, text := range a.Ticks {
		x, _ := strconv.ParseFloat(text, 64)
		if (i+1)%stride != 0 {
			text = ""
		}
		ticks = append(ticks, plot.Tick{Value: x, Label: text})
	}
	return ticks
}

// numberTick has twelve digits, which hide the rounding of a product. Adding 0 hides the sign of -0.
func numberTick(x float64) plot.Tick {
	return plot.Tick{Value: x, Label: strconv.FormatFloat(x+0, 'g', 12, 64)}
}

// roundTicks labels the multiples of a step that is 1, 2 or 5 times a power of ten.
func roundTicks(s span) (ticks []plot.Tick) {
	shortest := (s.high - s.low) / mostSteps
	power := math.Pow10(int(math.Floor(math.Log10(shortest))))
	step := power
	for _, times := range []float64{2, 5, 10} {
		if step < shortest {
			step = times * power
		}
	}
	for n := math.Ceil(s.low / step); n*step <= s.high; n++ {
		ticks = append(ticks, numberTick(n*step))
	}
	return ticks
}

// logTicks labels powers of ten and, if there are few, twice and five times them.
func logTicks(s span) (ticks []plot.Tick) {
	first, last := int(math.Floor(math.Log10(s.low))), int(math.Floor(math.Log10(s.high)))
	stride := 1 + (last-first)/(mostSteps+1)
	for power := first; power <= last; power += stride {
		for digit := 1.0; digit < 10 && (digit == 1 || stride == 1); digit++ {
			t := numberTick(digit * math.Pow10(power))
			if labelled := digit == 1 || (digit == 2 || digit == 5) && s.high < 1000*s.low; !labelled {
				t.Label = ""
			}
			if t.Value >= s.low && t.Value <= s.high {
				ticks = append(ticks, t)
			}
		}
	}
	return ticks
}

func dateTicks(s span) (ticks []plot.Tick) {
	for _, t := range calendar.Ticks(int64(math.Ceil(s.low)), int64(math.Floor(s.high)), mostDates) {
		ticks = append(ticks, plot.Tick{Value: float64(t.Second), Label: t.Label})
	}
	return ticks
}

// nameTicks breaks names at their commas, or slants them if they would still run into each other.
func nameTicks(names []string, style *draw.TextStyle, length vg.Length) (ticks plot.ConstantTicks) {
	for i, name := range names {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: strings.ReplaceAll(printable(name, maxLabel), ", ", "\n")})
	}
	if slices.ContainsFunc(ticks, func(t plot.Tick) bool { return roomFor(*style, t.Label) > length/vg.Length(len(ticks)) }) {
		for i, name := range names {
			ticks[i].Label = printable(name, maxName)
		}
		style.Rotation, style.XAlign, style.YAlign = slanted, draw.XRight, draw.YCenter
	}
	return ticks
}
