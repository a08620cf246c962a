package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tomlfile"
	"github.com/warptree/warptree/kit/table"
)

// Axis is a parameter that varies: over Values, or if there are none, From to To.
type Axis struct {
	Name     string
	Values   []string
	From, To float64
	// Type is the parameter's, if known.
	Type string
	// Listed says that Values has one for each listed point. Such axes vary together.
	Listed bool `json:",omitempty"`
	// Log spreads a range evenly over the logarithms, and makes its step a factor.
	Log bool `json:",omitempty"`
	// Place is its file and line.
	Place string `json:"-"`

	bounds map[string]*big.Rat
	// size is how many values a list, or a range with a step, has.
	size int
	// given has the values that listed points give, by their position.
	given map[int]string
	// column has them, in its place, if the points come from a file.
	column *table.Column
	// dates is how many of the bounds are dates. Those count days since 1970.
	dates int
}

// Among finds the axis's parameter, or returns nil.
func (a *Axis) Among(params []model.Param) *model.Param {
	if i := slices.IndexFunc(params, func(p model.Param) bool { return p.Name == a.Name }); i >= 0 {
		return &params[i]
	}
	return nil
}

// First is the first value that the file gives. It is known before the plan is settled.
func (a *Axis) First() string {
	switch {
	case a.column != nil:
		return cmp.Or(a.column.Cells...)
	case a.Listed:
		return a.given[slices.Min(slices.Collect(maps.Keys(a.given)))]
	case a.Values != nil:
		return a.Values[0]
	case a.dates > 0:
		return dateOf(a.bounds["from"])
	}
	return strconv.FormatFloat(float(a.bounds["from"]), 'f', -1, 64)
}

func (a *Axis) blame(err error) error { return fmt.Errorf("%s: vary.%s: %w", a.Place, a.Name, err) }

// axis is that of an entry's parameter, which is added if it is new.
func (p *Plan) axis(e *tomlfile.Entry, listed bool) (*Axis, error) {
	i := slices.IndexFunc(p.Axes, func(a *Axis) bool { return a.Name == e.Key[1] })
	if i < 0 && len(p.Axes) == model.MaxDeclared {
		return nil, e.Errorf("more parameters vary than the %d that a model can have", model.MaxDeclared)
	}
	if i < 0 {
		i = len(p.Axes)
		p.Axes = append(p.Axes, &Axis{Name: e.Key[1], Place: e.Place, Listed: listed, bounds: map[string]*big.Rat{}, given: map[int]string{}})
	}
	if p.Axes[i].Listed != listed {
		return nil, e.Errorf("it is under both [vary] and [[point]] or the file of points; see %s, and keep one", p.Axes[i].Place)
	}
	return p.Axes[i], nil
}

func (p *Plan) takeAxis(e *tomlfile.Entry) error {
	a, err := p.axis(e, false)
	if err != nil {
		return err
	}
	if len(e.Key) == 2 {
		a.Values = e.Values
		if len(a.Values) == 0 {
			return e.Errorf("the list is empty; give at least one value")
		}
		return nil
	}
	bound := strings.ToLower(strings.Join(e.Key[2:], "."))
	if bound == "log" {
		a.Log, err = switchOf(e)
		return err
	}
	if !slices.Contains([]string{"from", "to", "step"}, bound) {
		return e.Errorf("a range takes from, to and step, and log = true")
	}
	text, err := e.Single()
	if err != nil {
		return err
	}
	if date, isDate := calendar.Parse(text); isDate && bound != "step" {
		a.dates++
		a.bounds[bound] = big.NewRat(date.Unix(), secondsInDay)
		return nil
	}
	// As fractions, steps of 0.1 reach 0.3 exactly.
	x, err := strconv.ParseFloat(text, 64)
	value, finite := new(big.Rat).SetString(strconv.FormatFloat(x, 'g', -1, 64))
	if err != nil || !finite || max(x, -x) > 1e15 {
		return e.Errorf("%q is not a number from -1e15 to 1e15", text)
	}
	a.bounds[bound] = value
	return nil
}

// measure checks a range, and counts the values without making them.
func (a *Axis) measure(sampled bool) error {
	if a.dates > 0 && a.bounds["step"] == nil {
		a.bounds["step"] = big.NewRat(1, 1)
	}
	from, to, step := a.bounds["from"], a.bounds["to"], a.bounds["step"]
	switch {
	case a.Values != nil && (a.IsRange() || a.Log):
		return errors.New("it has both a list and a range; keep one")
	case a.Values != nil:
		a.size = len(a.Values)
		return nil
	case from == nil || to == nil || from.Cmp(to) > 0:
		return errors.New("a range needs from and to, the lesser first")
	case a.dates == 1 || a.dates > 0 && a.Log:
		return errors.New("a range of dates has a date at each end, and is not logarithmic")
	case a.Log && from.Sign() <= 0:
		return errors.New("a logarithmic range must start above 0")
	case step == nil && !sampled:
		return errors.New("give a step for a grid, or samples under [sweep] for random draws")
	case step == nil:
		return nil
	case a.Log && step.Cmp(big.NewRat(1, 1)) <= 0:
		return errors.New("the step of a logarithmic range is a factor, and must be above 1")
	case step.Sign() <= 0:
		return errors.New("the step must be positive")
	}
	steps := new(big.Rat).Sub(to, from)
	steps.Quo(steps, step)
	if a.Log {
		// The allowance lets the last value be reached in spite of rounding.
		steps.SetFloat64(min((math.Log(float(to))-math.Log(float(from)))/math.Log(float(step))+1e-9, MaxRuns))
	}
	if steps.Cmp(big.NewRat(MaxRuns, 1)) >= 0 {
		return fmt.Errorf("the range has more values than the limit of %d; take a longer step", MaxRuns)
	}
	a.size = int(new(big.Int).Quo(steps.Num(), steps.Denom()).Int64()) + 1
	return nil
}

// settle turns a range that has been measured into values or, without a step, into From and To.
func (a *Axis) settle() error {
	from, to, step := a.bounds["from"], a.bounds["to"], a.bounds["step"]
	switch {
	case a.Values != nil:
	case a.dates > 0:
		for at := new(big.Rat).Set(from); len(a.Values) < a.size; at.Add(at, step) {
			a.Values = append(a.Values, dateOf(at))
		}
	case step != nil && a.Log:
		a.Values = a.powers(float(from), float(step))
	case step != nil:
		a.Values = progression(from, step, a.size)
	case a.Type == "int" && (!from.IsInt() || !to.IsInt()):
		return errors.New("the parameter is a whole number, so from and to must be")
	default:
		a.From, a.To = float(from), float(to)
	}
	return nil
}

func float(x *big.Rat) float64 {
	nearest, _ := x.Float64()
	return nearest
}

const secondsInDay = 24 * 60 * 60

func dateOf(days *big.Rat) string {
	return calendar.Format(time.Unix(int64(math.Round(float(days)*secondsInDay)), 0))
}

// powers is the values of a logarithmic grid. Those of a whole-number parameter are rounded.
func (a *Axis) powers(from, factor float64) []string {
	values := make([]string, a.size)
	for i := range values {
		x, _ := strconv.ParseFloat(strconv.FormatFloat(from*math.Pow(factor, float64(i)), 'g', designDigits, 64), 64)
		if a.Type == "int" {
			x = math.Round(x)
		}
		values[i] = strconv.FormatFloat(x, 'f', -1, 64)
	}
	return values
}

// progression is n decimals, a step apart. It counts in units of their last digit, since
// a sum of fractions would be reduced at every step.
func progression(from, step *big.Rat, n int) []string {
	fromDigits, _ := from.FloatPrec()
	stepDigits, _ := step.FloatPrec()
	digits := max(fromDigits, stepDigits)
	inUnits := func(x *big.Rat) *big.Int {
		units, _ := new(big.Int).SetString(strings.Replace(x.FloatString(digits), ".", "", 1), 10)
		return units
	}
	at, stride, exponent := inUnits(from), inUnits(step), fmt.Sprint("e-", digits)
	values := make([]string, n)
	for i := range values {
		x, _ := strconv.ParseFloat(at.String()+exponent, 64) // the bounds are finite
		values[i] = strconv.FormatFloat(x, 'f', -1, 64)
		at.Add(at, stride)
	}
	return values
}
