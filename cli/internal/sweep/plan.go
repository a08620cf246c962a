// Package sweep plans the runs of a sweep, and keeps account of them.
//
// A run is known by its number. Its parameters and seed follow from that number
// and the sweep's file alone, so any process can do any run, in any order.
package sweep

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tomlfile"
)

// MaxRuns is the size of the largest sweep.
const MaxRuns = 1_000_000

// Plan is the runs of a sweep: each of its points, with each replicate. Its JSON is part
// of the sweep's fingerprint, so a new field must be left out unless it is used.
type Plan struct {
	Seed uint64
	Axes []*Axis
	// Samples is how many points are drawn at random; zero makes a grid.
	Samples, Replicates int
	// Paired gives a replicate the same seed at every point.
	Paired bool `json:",omitempty"`
	// Series and AllRecords say what is kept of a run besides its outcome. Records names
	// the tables that are kept, if not all are.
	Series     bool     `json:",omitempty"`
	AllRecords bool     `json:",omitempty"`
	Records    []string `json:",omitempty"`

	points int
	// listed is the file and line of each point that is listed.
	listed []string
}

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
	// given has the values that listed points give, by their position.
	given map[int]string
}

// NewPlan reads the entries under [sweep], [vary] and [[point]]. Declared is what is known
// of the model's parameters, and fixed has the values that the sweep gives for all runs.
func NewPlan(seed uint64, entries []tomlfile.Entry, declared []model.Param, fixed map[string]string) (*Plan, error) {
	p := &Plan{Seed: seed, Replicates: 1}
	for i := range entries {
		take := p.takePoint
		switch strings.ToLower(entries[i].Key[0]) {
		case "sweep":
			take = p.takeSetting
		case "vary":
			take = p.takeAxis
		}
		if err := take(&entries[i]); err != nil {
			return nil, err
		}
	}
	p.points = max(len(p.listed), 1)
	for _, a := range p.Axes {
		var param *model.Param
		if i := slices.IndexFunc(declared, func(d model.Param) bool { return d.Name == a.Name }); i >= 0 {
			param = &declared[i]
			a.Type = param.Type
		}
		if a.Listed {
			if err := p.complete(a, param, fixed); err != nil {
				return nil, err
			}
			continue
		}
		if err := a.settle(p.Samples > 0); err != nil {
			return nil, fmt.Errorf("%s: vary.%s: %w", a.Place, a.Name, err)
		}
		p.points = min(p.points*len(a.Values), MaxRuns+1)
	}
	if p.Samples > 0 && len(p.listed) > 0 {
		return nil, fmt.Errorf("%s: points are either listed or drawn at random: remove [[point]], or samples", p.listed[0])
	}
	if p.Samples > 0 {
		p.points = p.Samples
	}
	if p.Len() > MaxRuns {
		return nil, fmt.Errorf("%s: the sweep has more runs than the limit of %d; take fewer values or replicates, or give samples under [sweep]", entries[0].Place, MaxRuns)
	}
	return p, nil
}

func (p *Plan) takeSetting(e *tomlfile.Entry) (err error) {
	switch strings.ToLower(strings.Join(e.Key[1:], ".")) {
	case "replicates":
		p.Replicates, err = countOf(e)
	case "samples":
		p.Samples, err = countOf(e)
	case "paired":
		p.Paired, err = switchOf(e)
	case "series":
		p.Series, err = switchOf(e)
	case "records":
		if e.List {
			p.Records = slices.Compact(slices.Sorted(slices.Values(e.Values)))
		} else if p.AllRecords, err = switchOf(e); err != nil {
			err = e.Errorf("give true, false or a list of names, such as [%q]", e.Values[0])
		}
	default:
		err = e.Errorf("[sweep] takes replicates and samples, paired, series and records; options stand at the top of the file, and what varies under [vary] or [[point]]")
	}
	return err
}

func countOf(e *tomlfile.Entry) (int, error) {
	text, err := e.Single()
	if err != nil {
		return 0, err
	}
	count, err := strconv.Atoi(text)
	if err != nil || count < 1 || count > MaxRuns {
		return 0, e.Errorf("%q is not a whole number from 1 to %d", text, MaxRuns)
	}
	return count, nil
}

func switchOf(e *tomlfile.Entry) (bool, error) {
	text, err := e.Single()
	if err == nil && !slices.Contains([]string{"true", "on", "false", "off"}, text) {
		err = e.Errorf("%q is neither true nor false", text)
	}
	return text == "true" || text == "on", err
}

// axis is that of an entry's parameter, which is added if it is new.
func (p *Plan) axis(e *tomlfile.Entry, listed bool) (*Axis, error) {
	i := slices.IndexFunc(p.Axes, func(a *Axis) bool { return a.Name == e.Key[1] })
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
