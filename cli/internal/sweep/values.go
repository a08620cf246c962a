package sweep

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/chart"
	"github.com/warptree/warptree/internal/model"
)

// designDigits is few enough that hosts agree on a value, though their logarithms differ in the last bits.
const designDigits = 12

// At is the value that lies a share of the way along a settled axis. The digits count from
// the width of a range, or from the value if the range is logarithmic.
func (a *Axis) At(share float64, digits int) string {
	if a.Values != nil {
		return a.Values[min(int(share*float64(len(a.Values))), len(a.Values)-1)]
	}
	to := a.To
	if a.Type == "int" {
		to++ // each whole number takes a stretch of the range
	}
	// The conversion forbids a fused multiply-add, which only some hosts would do.
	x, size := a.From+float64(share*(to-a.From)), to-a.From
	if a.Log {
		x = a.From * math.Pow(to/a.From, share)
		size = x
	}
	switch {
	case share >= 1:
		x = a.To
	case share <= 0 || size == 0:
		x = a.From
	case a.Type == "int":
		x = math.Floor(x)
	default:
		decimals := max(digits-1-int(math.Floor(math.Log10(size))), 0)
		if a.Type == "time" {
			decimals = min(decimals, tickDecimals)
		}
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'f', decimals, 64), 64)
	}
	return strconv.FormatFloat(min(max(x, a.From), a.To)+0, 'f', -1, 64) // adding 0 hides the sign of -0
}

// tickDecimals is those of the shortest time.
const tickDecimals = 6

func (a *Axis) draw(random *rand.Rand) string {
	switch {
	case a.Values != nil:
		return a.Values[random.IntN(len(a.Values))]
	case a.Log:
		return a.At(random.Float64(), designDigits)
	case a.Type == "int":
		return strconv.FormatInt(int64(a.From)+random.Int64N(int64(a.To-a.From)+1), 10)
	}
	// The conversion forbids a fused multiply-add, which only some hosts would do.
	return strconv.FormatFloat(min(a.From+float64(random.Float64()*(a.To-a.From)), a.To), 'f', -1, 64)
}

// IsRange tells a range from a list of values.
func (a *Axis) IsRange() bool { return len(a.bounds) > 0 }

// Levels is how many values a settled axis can take, or 0 if there is no end to them.
func (a *Axis) Levels() int {
	if a.Values == nil && (a.Type == "int" || a.From == a.To) {
		return int(a.To-a.From) + 1
	}
	return len(a.Values)
}

// cell fills each field that a column of its axis may read. Those of a date count seconds.
func cell(text string) model.Cell {
	c := model.Cell{Text: text}
	var notNumber error
	if c.Float, notNumber = strconv.ParseFloat(text, 64); notNumber == nil {
		c.Int, _ = strconv.ParseInt(text, 10, 64)
	} else if date, isDate := calendar.Parse(text); isDate {
		c.Int, c.Float = date.Unix(), float64(date.Unix())
	}
	return c
}

func isNumber(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil
}

func isDate(text string) bool {
	_, ok := calendar.Parse(text)
	return ok
}

// sameValue reports whether two texts give a parameter one value.
func (a *Axis) sameValue(x, y string) bool {
	alike := isNumber(x) && isNumber(y) || isDate(x) && isDate(y)
	return x == y || alike && !slices.Contains([]string{"text", "choice", "file"}, a.Type) && cell(x).Float == cell(y).Float
}

// CellType is that of the axis's column in a table.
func (a *Axis) CellType() model.CellType {
	all := func(is func(text string) bool) bool {
		return !slices.ContainsFunc(a.Values, func(text string) bool { return !is(text) })
	}
	switch {
	case a.Type == "int" && all(func(text string) bool { return strconv.FormatInt(cell(text).Int, 10) == text }):
		return model.IntCell
	case slices.Contains([]string{"", "int", "float", "time"}, a.Type) && all(isNumber):
		return model.FloatCell
	case a.Type != "date" || !all(isDate):
		return model.TextCell
	case all(func(text string) bool { return cell(text).Int%secondsInDay == 0 }):
		return model.DayCell
	}
	return model.DateCell
}

// AxisColumns is a column for each parameter that varies.
func (p *Plan) AxisColumns() (columns []model.Column) {
	for _, a := range p.Axes {
		columns = append(columns, model.Column{Name: a.Name, Type: a.CellType()})
	}
	return columns
}

// AxisCells appends a cell for each of the AxisColumns.
func AxisCells(row []model.Cell, values []string) []model.Cell {
	for _, text := range values {
		row = append(row, cell(text))
	}
	return row
}

// Plotted is the axis in a plot, and the position of a value on it.
func (a *Axis) Plotted() (chart.Axis, func(value string) float64) {
	sort := a.CellType()
	axis := chart.Axis{Label: a.Name, Log: a.Log, Dates: sort == model.DayCell || sort == model.DateCell}
	if sort != model.TextCell {
		return axis, func(value string) float64 { return cell(value).Float }
	}
	places := map[string]float64{}
	for _, value := range a.Values {
		if _, placed := places[value]; !placed {
			places[value] = float64(len(axis.Names))
			axis.Names = append(axis.Names, value)
		}
	}
	return axis, func(value string) float64 { return places[value] }
}

// JSON is a value as a number or a boolean, if that is its type, and otherwise as a string.
func (a *Axis) JSON(value string) json.RawMessage {
	sort := a.CellType()
	truth, notTruth := strconv.ParseBool(value)
	text, _ := json.Marshal(value) // strings always encode
	switch number, notFinite := json.Marshal(cell(value).Float); {
	case sort == model.IntCell:
		text = []byte(value)
	case sort == model.FloatCell && notFinite == nil:
		text = number
	case a.Type == "bool" && notTruth == nil:
		text = strconv.AppendBool(nil, truth)
	}
	return text
}

// describe says in a few words what values the axis takes.
func (a *Axis) describe() string {
	const mostShown = 8
	switch {
	case a.IsRange() && a.Log:
		return "from " + a.At(0, designDigits) + " to " + a.At(1, designDigits) + ", logarithmically"
	case a.IsRange():
		return "from " + a.At(0, designDigits) + " to " + a.At(1, designDigits)
	case len(a.Values) > mostShown:
		return strconv.Itoa(len(a.Values)) + " values, from " + a.Values[0] + " on"
	}
	return strings.Join(a.Values, ", ")
}
