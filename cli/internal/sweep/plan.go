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

	points int
	// listed is the file and line of each point that is listed.
	listed []string
}

// ReadPlan reads the entries under [sweep], [vary] and [[point]], and counts the runs. It is
// quick for a sweep of any size. The plan has no runs to give until it is settled.
func ReadPlan(seed uint64, entries []tomlfile.Entry) (*Plan, error) {
	p := &Plan{Seed: seed, Replicates: 1}
	if err := checkGivenOnce(entries); err != nil {
		return nil, err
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
			return nil, err
		}
	}
	p.points = max(len(p.listed), 1)
	for _, a := range p.Axes {
		if a.Listed {
			continue
		}
		if err := a.measure(p.Samples > 0); err != nil {
			return nil, a.blame(err)
		}
		p.points = min(p.points*a.size, MaxRuns+1)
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
	return p, p.checkValues()
}

// checkGivenOnce refuses keys that differ only in case, which TOML takes for two. Only the
// names of parameters are case-sensitive.
func checkGivenOnce(entries []tomlfile.Entry) error {
	places := map[string]string{}
	for _, e := range entries {
		key := strings.ToLower(strings.Join(e.Key, "."))
		if len(e.Key) > 1 && !strings.EqualFold(e.Key[0], "sweep") {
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
	return nil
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
