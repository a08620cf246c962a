// Package sweep plans the runs of a sweep, and keeps account of them.
//
// A run is known by its number. Its parameters and seed follow from that number
// and the sweep's file alone, so any process can do any run, in any order.
package sweep

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/cli/internal/design"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tomlfile"
)

// MaxRuns is the size of the largest sweep.
const MaxRuns = 1_000_000

// maxValues is how many all axes may have together.
const maxValues = 10 * MaxRuns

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
	// Design, if set, says how the samples are placed.
	Design string `json:",omitempty"`

	points int
	// listed is how many points are listed, and places has the line of each, or that of their file.
	listed     int
	places     []string
	pointsFile *tomlfile.Entry
	design     *design.Design
	baseline   baseline
}

// Source is what a plan needs to know of its scenario.
type Source struct {
	Seed uint64
	// Entries are those under [sweep], [vary] and [[point]].
	Entries []tomlfile.Entry
	// Beside finds a file that the scenario names.
	Beside func(path string) (string, error)
	// Params names the model's parameters, as far as they are known.
	Params []string
}

// ReadPlan reads a sweep, and counts the runs. Apart from a file of points, it is quick for
// one of any size. The plan has no runs to give until it is settled.
func ReadPlan(source Source) (*Plan, error) {
	p := &Plan{Seed: source.Seed, Replicates: 1}
	if err := p.take(source.Entries); err != nil {
		return nil, err
	}
	if p.pointsFile != nil {
		if err := p.readPoints(source); err != nil {
			return nil, err
		}
	}
	place := source.Entries[0].Place
	switch {
	case p.listed > 0 && (p.Samples > 0 || p.Design != ""):
		return nil, fmt.Errorf("%s: points are either listed or drawn at random: remove them, or samples and design", p.places[0])
	case p.Design != "" && p.Samples == 0:
		return nil, fmt.Errorf("%s: a design needs its base count: give samples under [sweep]", place)
	case p.Design != "" && len(p.Axes) == 0:
		return nil, fmt.Errorf("%s: a design needs parameters: give their ranges under [vary]", place)
	}
	if err := p.measure(p.Samples > 0); err != nil {
		return nil, err
	}
	if p.Samples > 0 {
		p.points = p.Samples * design.BlockSize(p.Design, len(p.Axes))
	}
	switch {
	case p.Design != "" && p.Len() > MaxRuns:
		return nil, fmt.Errorf("%s: the %s design has %d runs, more than the limit of %d; take fewer samples, parameters or replicates", place, p.Design, p.Len(), MaxRuns)
	case p.Len() > MaxRuns:
		return nil, fmt.Errorf("%s: the sweep has more runs than the limit of %d; take fewer values or replicates, or give samples under [sweep]", place, MaxRuns)
	case p.Design == design.Latin && p.Samples*len(p.Axes) > maxValues:
		return nil, fmt.Errorf("%s: the design has more values than the limit of %d; take fewer samples or parameters", place, maxValues)
	}
	return p, nil
}

// ReadRanges reads entries under [vary] for a calibration, which chooses its own runs.
func ReadRanges(source Source) (*Plan, error) {
	p := &Plan{Seed: source.Seed, Replicates: 1}
	if err := p.take(source.Entries); err != nil {
		return nil, err
	}
	return p, p.measure(true)
}

func (p *Plan) take(entries []tomlfile.Entry) error {
	if err := CheckGivenOnce(entries); err != nil {
		return err
	}
	for i := range entries {
		take := p.takePoint
		switch strings.ToLower(entries[i].Key[0]) {
		case "sweep":
			take = p.takeSetting
		case "vary":
			take = p.takeAxis
		}
		if err := take(&entries[i]); err != nil {
			return err
		}
	}
	return nil
}

// measure checks the axes, and counts the points of their grid as far as the limit.
func (p *Plan) measure(sampled bool) error {
	p.points = max(p.listed, 1)
	for _, a := range p.Axes {
		if a.Listed {
			continue
		}
		if err := a.measure(sampled); err != nil {
			return a.blame(err)
		}
		p.points = min(p.points*a.size, MaxRuns+1)
	}
	if !sampled {
		return nil
	}
	return p.checkValues()
}

// CheckGivenOnce refuses keys that differ only in case, which TOML takes for two. Only the
// names of parameters are case-sensitive.
func CheckGivenOnce(entries []tomlfile.Entry) error {
	places := map[string]string{}
	for _, e := range entries {
		key := strings.ToLower(strings.Join(e.Key, "."))
		if len(e.Key) > 1 && !strings.EqualFold(e.Key[0], "sweep") && !strings.EqualFold(e.Key[0], "calibrate") {
			key += " " + e.Key[1]
		}
		key = fmt.Sprint(e.Item, " ", key)
		if earlier := places[key]; earlier != "" {
			return e.Errorf("it is given already at %s", earlier)
		}
		places[key] = e.Place
	}
	return nil
}

// checkValues bounds the ranges that a sample is drawn from, which its runs do not.
func (p *Plan) checkValues() error {
	values := 0
	for _, a := range p.Axes {
		if values += a.size; values > maxValues {
			return a.blame(fmt.Errorf("the ranges together have more values than the limit of %d; take longer steps, or leave them out to draw from whole ranges", maxValues))
		}
	}
	return nil
}

// Settle gives each axis its type and its values. Declared is what is known of the model's
// parameters, and fixed has the values that the sweep gives for all runs.
func (p *Plan) Settle(declared []model.Param, fixed map[string]string) error {
	for _, a := range p.Axes {
		param := a.Among(declared)
		if param != nil {
			a.Type = param.Type
		}
		if a.Listed {
			if err := p.complete(a, param, fixed); err != nil {
				return err
			}
		} else if err := a.settle(); err != nil {
			return a.blame(err)
		}
	}
	if p.Design != "" {
		p.design = design.New(p.Design, p.Samples, len(p.Axes), p.Seed)
	}
	if p.Paired || p.baseline.entries != nil {
		return p.settleBaseline()
	}
	return nil
}

func (p *Plan) takeSetting(e *tomlfile.Entry) (err error) {
	if strings.EqualFold(e.Key[1], "baseline") {
		p.baseline.entries = append(p.baseline.entries, *e)
		return nil
	}
	switch strings.ToLower(strings.Join(e.Key[1:], ".")) {
	case "design":
		p.Design, err = ChoiceOf(e, design.Kinds)
	case "points":
		p.pointsFile = e
	case "replicates":
		p.Replicates, err = CountOf(e)
	case "samples":
		p.Samples, err = CountOf(e)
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
		err = e.Errorf("[sweep] takes replicates and samples, design, points, paired, baseline, series and records; options stand at the top of the file, what varies under [vary] or [[point]], and a warm-up under [[warmup]]")
	}
	return err
}

// CountOf is the value of an entry that counts runs.
func CountOf(e *tomlfile.Entry) (int, error) {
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

// ChoiceOf is the value of an entry that is one of some words, in any case.
func ChoiceOf(e *tomlfile.Entry, choices []string) (string, error) {
	text, err := e.Single()
	if err == nil && !slices.Contains(choices, strings.ToLower(text)) {
		err = e.Errorf("%q is unknown; choose from %s", text, strings.Join(choices, ", "))
	}
	return strings.ToLower(text), err
}

func switchOf(e *tomlfile.Entry) (bool, error) {
	text, err := e.Single()
	if err == nil && !slices.Contains([]string{"true", "on", "false", "off"}, text) {
		err = e.Errorf("%q is neither true nor false", text)
	}
	return text == "true" || text == "on", err
}
