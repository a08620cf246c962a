package cli

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/tomlfile"
	"github.com/warptree/warptree/internal/vt"
)

// warmup is a run that leads up to a branch, with all that it takes to do it again.
type warmup struct {
	// From is the folder that its checkpoints were in. Only people read it.
	From   rawText            `json:"from"`
	Seed   uint64             `json:"seed"`
	Until  vt.Time            `json:"until_ticks"`
	Params map[string]rawText `json:"params"`
	// Inputs has the SHA-256 of each input file.
	Inputs map[string]string `json:"inputs"`

	// place is its line in a scenario.
	place string
}

func (p *parent) warmup() warmup {
	w := warmup{
		From: rawText(absolute(p.cluster.checkpoint)), Seed: p.seed, Until: p.manifest.Header.Time,
		Params: map[string]rawText{}, Inputs: p.manifest.Experiment.Inputs,
	}
	for _, param := range p.spec.Params {
		if param.Type == "file" {
			param.Value = absolute(param.Value)
		}
		w.Params[param.Name] = rawText(param.Value)
	}
	return w
}

// buildSeed is what the model's build draws from. What it made for the first warm-up,
// such as a network, is part of the world that a branch goes on with.
func (x *experiment) buildSeed() uint64 {
	if len(x.warmups) > 0 {
		return x.warmups[0].Seed
	}
	return x.seed
}

// appendWarmups adds them to the manifest in the folder out.
func appendWarmups(text []byte, warmups []warmup, out string) []byte {
	line := func(prefix, key, value string) { text = append(text, prefix+tomlfile.Line(key, value)...) }
	for i, w := range warmups {
		text = append(text, '\n')
		if i == 0 {
			text = append(text, "# This run is a branch: it goes on from the world that these warm-ups lead to.\n"...)
		}
		text = append(text, "[[warmup]]\n"...)
		line("", "from", string(w.From))
		line("", "seed", strconv.FormatUint(w.Seed, 10))
		line("", "until", w.Until.String())
		for _, name := range slices.Sorted(maps.Keys(w.Params)) {
			value := string(w.Params[name])
			if w.Inputs[name] != "" {
				value = pathInManifest(value, out)
			}
			line("params.", name, value)
		}
		for _, name := range slices.Sorted(maps.Keys(w.Inputs)) {
			line("inputs.", name, w.Inputs[name])
		}
	}
	return text
}

// takeWarmup takes the start of a [[warmup]], or one of its keys.
func (f *scenarioFile) takeWarmup(e *tomlfile.Entry) error {
	if e.Item > 0 && len(e.Key) == 1 {
		f.warmups = append(f.warmups, warmup{Seed: 1, Params: map[string]rawText{}, Inputs: map[string]string{}, place: e.Place})
		return nil
	}
	if len(f.warmups) == 0 || len(e.Values) == 0 {
		return e.Errorf("start each warm-up with [[warmup]], in double brackets, and give each key one value")
	}
	text, err := e.Single()
	if err != nil {
		return err
	}
	switch w, key := &f.warmups[len(f.warmups)-1], strings.ToLower(e.Key[1]); {
	case len(e.Key) == 2 && key == "from":
		w.From = rawText(text)
	case len(e.Key) == 2 && key == "seed":
		w.Seed, err = parseSeed(text)
	case len(e.Key) == 2 && key == "until":
		w.Until, err = vt.ParseTime(text)
	case len(e.Key) == 3 && key == "params":
		w.Params[e.Key[2]] = rawText(text)
	case len(e.Key) == 3 && key == "inputs":
		w.Inputs[e.Key[2]] = text
	default:
		return e.Errorf("a warm-up takes from, seed, until, params.NAME and inputs.NAME")
	}
	if err != nil {
		return e.Errorf("%w", err)
	}
	return nil
}

// settleWarmups checks their times, and finds their input files.
func (f *scenarioFile) settleWarmups() error {
	var reached vt.Time
	for _, w := range f.warmups {
		if w.Until == 0 || w.Until < reached {
			return usagef("%s: give this warm-up an until, later than time %s", w.place, reached)
		}
		reached = w.Until
		for name, value := range w.Params {
			path, err := f.inputPath(name, string(value))
			if err != nil {
				return usagef("%s: %s: %w", w.place, name, err)
			}
			if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && f.mayBeFile(name) {
				path = absolute(path) // it will be written to a scenario in another folder
			}
			w.Params[name] = rawText(path)
		}
	}
	return nil
}

// repeatBranch runs a branch from the very start, so it needs none of its parents' files.
// Each warm-up leaves its checkpoints and results in a temporary folder.
func (s *session) repeatBranch(ctx context.Context, x *experiment, job engine.Job) (*run.Result, error) {
	if err := s.checkRepeat(x, job); err != nil {
		return nil, err
	}
	scratch, err := warmupFolder()
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	p, err := s.warmUpAll(ctx, x, scratch)
	if err != nil {
		return nil, err
	}
	branch := *x
	if x.cluster.checkpoint == "" {
		branch.given = maps.Clone(x.given)
		_ = branch.set("checkpoint", filepath.Join(scratch, "branch")) // the path is not empty
	}
	from, err := s.branchOff(p, &branch, job.Spec)
	if err != nil {
		return nil, err
	}
	return s.executeFrom(ctx, &branch, job, from)
}

func warmupFolder() (string, error) {
	scratch, err := os.MkdirTemp("", "warptree-warmup-")
	if err != nil {
		return "", fmt.Errorf("the warm-up needs a temporary folder: %w", err)
	}
	return scratch, nil
}

// warmUpAll runs the warm-ups of x in a folder, and returns the last.
func (s *session) warmUpAll(ctx context.Context, x *experiment, scratch string) (p *parent, err error) {
	for i := range x.warmups {
		if p, err = s.warmUp(ctx, x.warmupAt(i, filepath.Join(scratch, strconv.Itoa(i))), p); err != nil {
			return nil, fmt.Errorf("%s: the warm-up: %w", x.warmups[i].place, err)
		}
	}
	return p, nil
}

// checkRepeat spares a user the wait for the warm-ups, where it can foresee a refusal.
func (s *session) checkRepeat(x *experiment, job engine.Job) error {
	start := x.warmups[len(x.warmups)-1].Until
	if config, _ := x.config.Resolve(job.Spec); config.Until < start {
		return usagef("the warm-up goes on to time %s, and the run ends at %s: give --until with a later time", start, config.Until)
	}
	for _, w := range x.warmups {
		for _, name := range slices.Sorted(maps.Keys(w.Inputs)) {
			if sum := hashFile(string(w.Params[name])); sum != "" && sum != w.Inputs[name] {
				s.console.say(fmt.Sprintf("the warm-up's input file %s has been changed", w.Params[name]))
			}
		}
	}
	if err := x.checkSnapshots(job.Spec); err != nil || x.out == "" || x.overwrite {
		return err
	}
	return s.inspectResults(x, job.Spec, cluster.Past{})
}

// warmupAt is one of a branch's warm-ups, as a run of one process in the folder dir.
func (x *experiment) warmupAt(i int, dir string) *experiment {
	w := x.warmups[i]
	y := x.only(func(o *option) bool { return o.in&inSweep != 0 && o.name != "overwrite" })
	y.warmups, y.verifying, y.config.Sync = x.warmups[:i], x.verifying, x.config.Sync
	y.seed, y.config.Until, y.cluster.checkpoint = w.Seed, w.Until, dir
	if y.out != "" {
		y.out = dir
	}
	y.params, y.lines = map[string]string{}, map[string]string{}
	for name, value := range w.Params {
		y.params[name] = string(value)
	}
	y.snapshots.times.At = slices.DeleteFunc(y.snapshots.times.At, func(at vt.Time) bool { return at > w.Until })
	return y
}

// warmUp runs x, as a branch of p unless that is nil.
func (s *session) warmUp(ctx context.Context, x *experiment, p *parent) (*parent, error) {
	job, err := s.job(x)
	var from resumption
	if err == nil && p != nil {
		from, err = s.branchOff(p, x, job.Spec)
	}
	if err != nil {
		return nil, err
	}
	result, err := s.executeFrom(ctx, x, job, from)
	if err != nil {
		return nil, err
	}
	if result.Stop == run.StopInterrupted {
		s.console.say("interrupted during the warm-up, of which nothing is kept")
		return nil, context.Canceled
	}
	m, err := s.newestWhole(x.cluster.checkpoint)
	return &parent{x, job.Spec, m}, err
}
