package sweep

import (
	"errors"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tomlfile"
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
	// Place is its file and line.
	Place string `json:"-"`

	bounds map[string]*big.Rat
	// size is how many values a list, or a range with a step, has.
	size int
	// given has the values that listed points give, by their position.
	given map[int]string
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
	case a.Listed:
		return a.given[slices.Min(slices.Collect(maps.Keys(a.given)))]
	case a.Values != nil:
		return a.Values[0]
	}
	from, _ := a.bounds["from"].Float64()
	return strconv.FormatFloat(from, 'f', -1, 64)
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
		return nil, e.Errorf("it is under both [vary] and [[point]]; see %s, and keep one", p.Axes[i].Place)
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
	if !slices.Contains([]string{"from", "to", "step"}, bound) {
		return e.Errorf("a range takes from, to and step")
	}
	text, err := e.Single()
	if err != nil {
		return err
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
	from, to, step := a.bounds["from"], a.bounds["to"], a.bounds["step"]
	switch {
	case a.Values != nil && len(a.bounds) > 0:
		return errors.New("it has both a list and a range; keep one")
	case a.Values != nil:
		a.size = len(a.Values)
		return nil
	case from == nil || to == nil || from.Cmp(to) > 0:
		return errors.New("a range needs from and to, the lesser first")
	case step == nil && !sampled:
		return errors.New("give a step for a grid, or samples under [sweep] for random draws")
	case step == nil:
		return nil
	case step.Sign() <= 0:
		return errors.New("the step must be positive")
	}
	steps := new(big.Rat).Sub(to, from)
	if steps.Quo(steps, step).Cmp(big.NewRat(MaxRuns, 1)) >= 0 {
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
	case step != nil:
		a.Values = progression(from, step, a.size)
	case a.Type == "int" && (!from.IsInt() || !to.IsInt()):
		return errors.New("the parameter is a whole number, so from and to must be")
	default:
		a.From, _ = from.Float64()
		a.To, _ = to.Float64()
	}
	return nil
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
