package testbench

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/testbench/internal/trial"
)

// A model that has no end is studied for so many steps. A quick study takes one part in quickShare of any.
const endlessSteps, quickShare = 100, 10

// subject is a model that is studied in place of the bundled ones, with all that a plan needs to know of it.
type subject struct {
	Program, Model string
	Params         map[string]string `json:",omitempty"`
	Policy         string            `json:",omitempty"`
	// Size is the parameter that has its population, which is Agents at a scale of 1.
	Size   string `json:",omitempty"`
	Agents int    `json:",omitempty"`
	// Steps is its own end, Partitions those that differ for it, and Metrics those that a table can keep.
	Steps      int
	Partitions []string
	Metrics    []string `json:",omitempty"`
}

// subjectFlags is how a command line names one.
type subjectFlags struct {
	model, policy, size string
	params              []string
}

// subjectOf is nil if the command studies the bundled models. A program that has only one model studies that.
func (o *options) subjectOf(p *Program) (*subject, error) {
	f, names := &o.typed, []string{}
	for _, m := range p.Models {
		names = append(names, m.Name())
	}
	if f.model == "" && len(names) == 1 {
		f.model = names[0]
	}
	switch {
	case f.model == "" && f.policy+f.size+strings.Join(f.params, "") != "":
		return nil, usagef("--set, --size and --policy need a model to study: give --model with one of %s", list(names))
	case f.model == "":
		return nil, nil
	case !slices.Contains(names, f.model):
		return nil, usagef("--model: unknown model %q; choose from %s", f.model, list(names))
	case f.size == "" && o.Scale != 1:
		return nil, usagef("--scale needs --size, to say which parameter of %s is its population", f.model)
	}
	s := &subject{Program: p.Name, Model: f.model, Size: f.size}
	if own, err := p.Policy(f.policy); err != nil {
		return nil, err
	} else if own != nil {
		s.Policy = own.Name
	}
	for _, pair := range f.params {
		name, value, ok := strings.Cut(pair, "=")
		if !ok || name == "" {
			return nil, usagef("--set: %q is not NAME=VALUE", pair)
		}
		s.Params = trial.Set(trial.Trial{Params: s.Params}, name, value).Params
	}
	spec, err := p.Model(s.Model).Compile(o.Seed, s.Params)
	if err != nil {
		return nil, err
	}
	return s, s.learn(spec)
}

// learn takes what the model says of itself.
func (s *subject) learn(spec *model.Spec) error {
	s.Steps = endlessSteps
	if spec.Until < vt.MaxTime {
		s.Steps = max(int(math.Ceil(spec.Until.Steps())), 1)
	}
	s.Partitions = []string{run.Block, run.Random}
	if slices.ContainsFunc(spec.Kinds, func(k *model.Kind) bool { return k.Group != nil }) {
		s.Partitions = append(s.Partitions, run.Group)
	}
	if len(spec.Kinds) > 1 {
		s.Partitions = append(s.Partitions, run.Kind)
	}
	if spec.Space() != nil {
		s.Partitions = append(s.Partitions, run.Environment, run.Hybrid)
	}
	taken := (&table{columns: trial.Columns(formatVersion)}).header()
	for _, m := range spec.Metrics {
		if !slices.Contains(taken, m.Name) {
			s.Metrics = append(s.Metrics, m.Name)
		}
	}
	var counts []string
	for _, p := range spec.Params {
		if p.Type == "int" {
			counts = append(counts, p.Name)
		}
		if p.Type == "int" && p.Name == s.Size {
			s.Agents, _ = strconv.Atoi(p.Value) // it has been accepted as one
		}
	}
	if s.Size != "" && s.Agents < 1 {
		return usagef("--size: give a parameter of %s that is a positive whole number; it has %s", s.Model, cmp.Or(list(counts), "none"))
	}
	return nil
}

// flags is those of bench that name the subject.
func (s *subject) flags() []string {
	words := []string{"--model", s.Model}
	for _, name := range slices.Sorted(maps.Keys(s.Params)) {
		words = append(words, "--set", name+"="+s.Params[name])
	}
	if s.Size != "" {
		words = append(words, "--size", s.Size)
	}
	if s.Policy != "" {
		words = append(words, "--policy", s.Policy)
	}
	return words
}

// population is the subject's at the plan's scale, or zero if it has not been named.
func (p *plan) population() int {
	if p.Subject.Size == "" {
		return 0
	}
	return max(int(math.Round(float64(p.Subject.Agents)*p.Scale)), 1)
}

// subjectTrial is plainTrial for the subject, under the standard policy.
func (p *plan) subjectTrial() trial.Trial {
	s := p.Subject
	t := p.plainTrial(s.Model, max(s.Steps/quickShare, 1), s.Steps)
	t.Params = s.Params
	if s.Size != "" {
		t = trial.Set(t, s.Size, p.population())
	}
	return t
}

// underPolicy is the variation that the subject's own policy makes, if it has one.
func (p *plan) underPolicy() []variation {
	if p.Subject.Policy == "" {
		return nil
	}
	return []variation{{"policy " + p.Subject.Policy, func(t *trial.Trial) { t.Policy = p.Subject.Policy }}}
}

func list(words []string) string { return strings.Join(words, ", ") }
