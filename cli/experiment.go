package cli

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// experiment is all that a user has said about a run. Change an option through
// set alone: the JSON form is the options as typed, and is read by setting them again.
type experiment struct {
	model  string
	params map[string]string
	// given has the text of each option that was set, by name.
	given map[string]string
	// verifying keeps the run from acting on the outside, and traced makes it
	// commit a row for each activation.
	verifying, traced bool
	// lines has the file and line of each parameter that a scenario gave.
	lines map[string]string
	// recorded is what a manifest says of the earlier run of this same experiment.
	recorded map[string]string
	// warmups are the runs that a branch goes on from, one after the other.
	warmups []warmup
	// outline is set in the parent of --procs, whose spec then has no more than that.
	outline *outline

	seed   uint64
	config run.Config
	// untilDate is an end that is not yet a time.
	untilDate   *time.Time
	policy      string
	out, format string
	seriesEvery vt.Time
	snapshots   snapshotSettings
	overwrite   bool
	cluster     clusterSettings
	view        viewSettings
	pictures    pictureSettings
	gauges      gaugeSettings
}

func newExperiment() *experiment {
	return &experiment{
		params: map[string]string{}, given: map[string]string{}, lines: map[string]string{}, recorded: map[string]string{},
		seed: 1, config: run.Default(), format: "csv",
	}
}

// set gives an option a value, as typed.
func (x *experiment) set(name, text string) error {
	o := findOption(name)
	if o == nil {
		return fmt.Errorf("there is no option %q", name)
	}
	if err := o.parse(x, text); err != nil {
		return err
	}
	x.given[name] = text
	return nil
}

// only is a copy that keeps the options for which keep is true.
func (x *experiment) only(keep func(o *option) bool) *experiment {
	y := newExperiment()
	y.model = x.model
	y.params = maps.Clone(x.params)
	y.lines = maps.Clone(x.lines)
	y.warmups = x.warmups
	for name, text := range x.given {
		if keep(findOption(name)) {
			_ = y.set(name, text) // it has been accepted once
		}
	}
	return y
}

func absolute(path string) string {
	if whole, err := filepath.Abs(path); err == nil && path != "" {
		return whole
	}
	return path
}

// job is compile for an experiment that is first seen to fit in memory. Nothing else
// may be running.
func (s *session) job(x *experiment) (engine.Job, error) {
	if err := s.checkFit(x); err != nil {
		return engine.Job{}, err
	}
	return s.compile(x)
}

func (s *session) checkFit(x *experiment) error {
	m, err := s.find(x.model)
	if err != nil {
		return err
	}
	return checkBuild(m, x, memoryLimit(x.cluster.procs))
}

// compile builds an experiment's model, checks its configuration, and makes the paths of its
// input files absolute. The job has no hooks or outputs until it is opened.
func (s *session) compile(x *experiment) (engine.Job, error) {
	m, err := s.find(x.model)
	if err != nil {
		return engine.Job{}, err
	}
	own, err := s.app.program().Policy(x.policy)
	if err != nil {
		return engine.Job{}, err
	}
	build := m.Compile
	if x.cluster.procs > 1 || x.cluster.isNode {
		build = m.CompileDivided
	}
	spec, err := build(x.buildSeed(), x.params)
	if err != nil {
		return engine.Job{}, x.locate(err)
	}
	spec.Seed = x.seed
	x.anchorInputs(spec)
	spec.Traced = x.traced
	if x.verifying {
		for _, table := range spec.Tables {
			table.OnCommit = nil
		}
	}
	if err := x.settleUntil(spec); err != nil {
		return engine.Job{}, err
	}
	_, err = x.config.Resolve(spec)
	return engine.Job{Spec: spec, Config: x.config, Policy: own, Warn: s.console.say}, err
}

// anchorInputs makes the paths of the input files absolute.
func (x *experiment) anchorInputs(spec *model.Spec) {
	for _, p := range spec.Params {
		if p.Type == "file" && p.Given {
			x.params[p.Name] = absolute(p.Value)
		}
	}
}

// locate adds the line of the scenario to a complaint about a parameter.
func (x *experiment) locate(err error) error {
	for _, name := range slices.Sorted(maps.Keys(x.lines)) {
		switch unknown := strings.Contains(err.Error(), fmt.Sprintf("no parameter %q", name)); {
		case unknown && findOption(name) != nil:
			return fmt.Errorf("%s: %w; to set the option %s, move it above [params]", x.lines[name], err, name)
		case unknown || strings.Contains(err.Error(), "parameter "+name+" "):
			return fmt.Errorf("%s: %w", x.lines[name], err)
		}
	}
	return err
}

// find is the model of that name. No name means the program's only model.
func (s *session) find(name string) (*model.Definition, error) {
	models := s.app.Models
	if name == "" && len(models) == 1 {
		name = models[0].Name()
	}
	switch m, names := s.app.program().Model(name), strings.Join(s.modelNames(), ", "); {
	case m != nil:
		return m, nil
	case len(models) == 0:
		return nil, usagef("this program has no models: give some to cli.Main")
	case name == "":
		return nil, usagef("no model is named; choose from %s", names)
	default:
		return nil, usagef("unknown model %q; choose from %s", name, names)
	}
}

func (s *session) modelNames() []string {
	names := make([]string, len(s.app.Models))
	for i, m := range s.app.Models {
		names[i] = m.Name()
	}
	return names
}
