// Package sweep plans the runs of a sweep, and keeps account of them.
//
// A run is known by its number. Its parameters and seed follow from that number
// and the sweep's file alone, so any process can do any run, in any order.
package sweep

import (
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tomlfile"
	"github.com/warptree/warptree/internal/vt"
)

// MaxRuns is the size of the largest sweep.
const MaxRuns = 1_000_000

// Plan is the runs of a sweep: each of its points, with each replicate.
type Plan struct {
	Seed uint64
	Axes []*Axis
	// Samples is how many points are drawn at random; zero makes a grid.
	Samples, Replicates int

	points int
}

// Axis is a parameter that varies: over Values, or if there are none, From to To.
type Axis struct {
	Name     string
	Values   []string
	From, To float64
	// Type is the parameter's, if known.
	Type string
	// Place is its file and line.
	Place string `json:"-"`

	bounds map[string]*big.Rat
}

// Run is one run of a plan. Its numbers count from 1.
type Run struct {
	Number, Point, Replicate int
	Seed                     uint64
	// Values has one for each axis.
	Values []string
}

// NewPlan reads the entries under [sweep] and [vary]. Declared is what is known of
// the model's parameters.
func NewPlan(seed uint64, entries []tomlfile.Entry, declared []model.Param) (*Plan, error) {
	p := &Plan{Seed: seed, Replicates: 1, points: 1}
	for i := range entries {
		take := p.takeAxis
		if strings.EqualFold(entries[i].Key[0], "sweep") {
			take = p.takeCount
		}
		if err := take(&entries[i]); err != nil {
			return nil, err
		}
	}
	for _, a := range p.Axes {
		if i := slices.IndexFunc(declared, func(d model.Param) bool { return d.Name == a.Name }); i >= 0 {
			a.Type = declared[i].Type
		}
		if err := a.settle(p.Samples > 0); err != nil {
			return nil, fmt.Errorf("%s: vary.%s: %w", a.Place, a.Name, err)
		}
		p.points = min(p.points*len(a.Values), MaxRuns+1)
	}
	if p.Samples > 0 {
		p.points = p.Samples
	}
	if p.Len() > MaxRuns {
		return nil, fmt.Errorf("%s: the sweep has more runs than the limit of %d; take fewer values or replicates, or give samples under [sweep]", entries[0].Place, MaxRuns)
	}
	return p, nil
}

func (p *Plan) takeCount(e *tomlfile.Entry) error {
	count := map[string]*int{"replicates": &p.Replicates, "samples": &p.Samples}[strings.ToLower(strings.Join(e.Key[1:], "."))]
	if count == nil {
		return e.Errorf("[sweep] takes replicates and samples; options stand at the top of the file, and what varies under [vary]")
	}
	text, err := e.Single()
	if err != nil {
		return err
	}
	if *count, err = strconv.Atoi(text); err != nil || *count < 1 || *count > MaxRuns {
		return e.Errorf("%q is not a whole number from 1 to %d", text, MaxRuns)
	}
	return nil
}

func (p *Plan) takeAxis(e *tomlfile.Entry) error {
	i := slices.IndexFunc(p.Axes, func(a *Axis) bool { return a.Name == e.Key[1] })
	if i < 0 {
		i, p.Axes = len(p.Axes), append(p.Axes, &Axis{Name: e.Key[1], Place: e.Place, bounds: map[string]*big.Rat{}})
	}
	a := p.Axes[i]
	if len(e.Key) == 2 {
		if a.Values = e.Values; len(a.Values) == 0 {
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

// settle turns a range with a step into values.
func (a *Axis) settle(sampled bool) error {
	from, to, step := a.bounds["from"], a.bounds["to"], a.bounds["step"]
	switch {
	case a.Values != nil:
		return nil
	case from == nil || to == nil || from.Cmp(to) > 0:
		return errors.New("a range needs from and to, the lesser first")
	case step == nil && !sampled:
		return errors.New("give a step for a grid, or samples under [sweep] for random draws")
	case step == nil && a.Type == "int" && (!from.IsInt() || !to.IsInt()):
		return errors.New("the parameter is a whole number, so from and to must be")
	case step == nil:
		a.From, _ = from.Float64()
		a.To, _ = to.Float64()
		return nil
	case step.Sign() <= 0:
		return errors.New("the step must be positive")
	}
	steps := new(big.Rat).Sub(to, from)
	if steps.Quo(steps, step).Cmp(big.NewRat(MaxRuns, 1)) >= 0 {
		return fmt.Errorf("the range has more values than the limit of %d; take a longer step", MaxRuns)
	}
	for at := from; at.Cmp(to) <= 0; at.Add(at, step) {
		x, _ := at.Float64()
		a.Values = append(a.Values, strconv.FormatFloat(x, 'f', -1, 64))
	}
	return nil
}

// Len is the number of runs.
func (p *Plan) Len() int { return p.points * p.Replicates }

// Run is the run with a number from 1 to Len.
func (p *Plan) Run(number int) Run {
	point := (number - 1) / p.Replicates
	// Seeds differ within a sweep, and have few enough digits to survive a spreadsheet.
	r := Run{number, point + 1, (number-1)%p.Replicates + 1, vt.Mix(p.Seed)>>17 + uint64(number), make([]string, len(p.Axes))}
	var stream vt.Stream
	stream.Key(p.Seed, vt.ID(point), vt.Founding)
	for i, a := range slices.Backward(p.Axes) {
		if p.Samples > 0 {
			r.Values[i] = a.draw(rand.New(&stream))
		} else {
			r.Values[i], point = a.Values[point%len(a.Values)], point/len(a.Values)
		}
	}
	return r
}

func (a *Axis) draw(random *rand.Rand) string {
	switch {
	case a.Values != nil:
		return a.Values[random.IntN(len(a.Values))]
	case a.Type == "int":
		return strconv.FormatInt(int64(a.From)+random.Int64N(int64(a.To-a.From)+1), 10)
	}
	// The conversion forbids a fused multiply-add, which only some hosts would do.
	return strconv.FormatFloat(min(a.From+float64(random.Float64()*(a.To-a.From)), a.To), 'f', -1, 64)
}
