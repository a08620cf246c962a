package cli

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warptree/warptree/cli/internal/sweep"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
)

// sweepFile is a sweep or a calibration, as its file and flags describe it.
type sweepFile struct {
	*scenarioFile
	plan *sweep.Plan
	// known is the model's parameters, as far as the sweep's own values show them.
	known []model.Param
}

// readSweep refuses what would fail every run. What fails some is their affair.
func (s *session) readSweep(path string, flags *flags) (*sweepFile, error) {
	f, err := s.readStudy(path, flags, "a sweep")
	if err != nil {
		return nil, err
	}
	if err := f.checkNoCalibration(s.app.name()); err != nil {
		return nil, err
	}
	if len(f.sweep) == 0 {
		return nil, usagef("%s has nothing to sweep: give values under [vary] or [[point]], or replicates under [sweep]", path)
	}
	if f.plan, err = sweep.ReadPlan(f.source()); err != nil {
		return nil, model.Usage(err)
	}
	if f.seriesEvery != 0 && !f.plan.Series {
		return nil, usagef("%s: without series = true under [sweep], a sweep does not take the option series-every", cmp.Or(f.places["series-every"], path))
	}
	if err := s.settleStudy(f); err != nil {
		return nil, err
	}
	return f, s.checkSweep(f)
}

// readStudy reads the scenario of a sweep or a calibration, which has no plan yet.
func (s *session) readStudy(path string, flags *flags, study string) (*sweepFile, error) {
	file, err := s.readScenario(path)
	if err != nil {
		return nil, err
	}
	for _, o := range options {
		if place := file.places[o.name]; place != "" && o.in&inSweep == 0 {
			return nil, usagef("%s: %s does not take the option %s; remove it", place, study, o.name)
		}
	}
	if err := flags.apply(file.experiment); err != nil {
		return nil, err
	}
	file.out = cmp.Or(file.out, strings.TrimSuffix(path, filepath.Ext(path))+"-results")
	return &sweepFile{scenarioFile: file}, nil
}

func (f *sweepFile) source() sweep.Source {
	source := sweep.Source{Seed: f.seed, Entries: f.sweep, Beside: f.beside}
	for _, p := range f.declared {
		source.Params = append(source.Params, p.Name)
	}
	return source
}

// settleStudy settles the plan, and checks what is the same for all its runs.
func (s *session) settleStudy(f *sweepFile) (err error) {
	for _, a := range f.plan.Axes {
		if _, fixed := f.params[a.Name]; fixed && !a.Listed {
			return usagef("%s: parameter %s both varies and is fixed by %s; keep one", a.Place, a.Name, cmp.Or(f.lines[a.Name], "--set"))
		}
	}
	if f.known, err = s.sweptParams(f); err != nil {
		return err
	}
	if err := f.plan.Settle(f.known, f.fixedAsInPoints()); err != nil {
		return model.Usage(err)
	}
	if _, err := f.config.Resolve(new(model.Spec)); err != nil {
		return err
	}
	for _, p := range f.known {
		if _, err := os.Stat(f.params[p.Name]); err != nil && p.Type == "file" && f.params[p.Name] != "" {
			return f.locate(usagef("parameter %s names no file: %w", p.Name, err))
		}
	}
	return nil
}

// fixedAsInPoints is the fixed values as a listed point would give them. The path of a
// file is then not resolved, which would tie the tables to their folder.
func (f *sweepFile) fixedAsInPoints() map[string]string {
	fixed := maps.Clone(f.params)
	for _, p := range f.known {
		if value, isFixed := fixed[p.Name]; isFixed && p.Type == "file" {
			fixed[p.Name] = absolute(value) // a path from --set is not relative to the sweep
		}
	}
	for name := range f.lines {
		fixed[name] = f.written[name]
	}
	return fixed
}

// sweptParams finds the types and defaults of the parameters that vary. A model may declare
// them only once it has its input file, or some other value. So it is built with the fixed
// values, then with the first of each axis too, and at last as far as it gets without any.
func (s *session) sweptParams(f *sweepFile) (known []model.Param, err error) {
	lacks := func(params []model.Param) bool {
		return slices.ContainsFunc(f.plan.Axes, func(a *sweep.Axis) bool { return a.Among(params) == nil })
	}
	// A default that a listed point takes may follow from the fixed values.
	if f.declared != nil && !lacks(f.declared) && !slices.ContainsFunc(f.plan.Axes, func(a *sweep.Axis) bool { return a.Listed }) {
		return f.declared, nil
	}
	var firsts []string
	for _, a := range f.plan.Axes {
		firsts = append(firsts, a.First())
	}
	for _, values := range [][]string{nil, firsts} {
		x, err := f.experimentOf(sweep.Run{Seed: f.seed, Values: values})
		var job engine.Job
		if err == nil {
			job, err = s.job(x)
		}
		if err == nil {
			known = append(known, job.Spec.Params...)
		} else if f.blamesVariedName(err) {
			return nil, err
		}
		if known != nil && !lacks(known) {
			return known, nil
		}
	}
	m, err := s.find(f.model)
	if err != nil {
		return nil, err
	}
	outline, _ := m.Outline(f.seed, nil) // each run reports what stands in the way
	return append(known, outline.Params...), nil
}

// blamesVariedName reports whether a build's error is for an unknown name under [vary].
func (f *sweepFile) blamesVariedName(err error) bool {
	return slices.ContainsFunc(f.plan.Axes, func(a *sweep.Axis) bool {
		return !a.Listed && strings.Contains(err.Error(), fmt.Sprintf("has no parameter %q", a.Name))
	})
}

func (s *session) checkSweep(f *sweepFile) error {
	// Ranges end on their largest values. A design needs all its runs, and reaches the ends of all ranges.
	points, designed := [][]string{f.plan.Run(1).Values, f.plan.Run(f.plan.Len()).Values}, f.plan.Design != ""
	if designed {
		points = append(points[:1], f.plan.Ends()...)
	}
	jobs, _, err := s.buildSome(f, points, designed)
	if err != nil || len(jobs) == 0 {
		return err
	}
	if err := cmp.Or(f.checkRecords(jobs[0].Spec), f.checkSnapshots(jobs[0].Spec)); err != nil {
		return err
	}
	return s.checkWarmup(f, jobs)
}

// buildSome builds the model at some points, and has a job for each that it takes. Refusal is
// why it did not take another. The error is for a fault that no run would escape or, if
// strict, for any value that a parameter does not allow.
func (s *session) buildSome(f *sweepFile, points [][]string, strict bool) (jobs []engine.Job, refusal, err error) {
	for i, values := range points {
		x, failure := f.experimentOf(sweep.Run{Seed: f.plan.NthSeed(1), Values: values})
		var job engine.Job
		if failure == nil {
			// A run that exhausts memory would end the others.
			if err := s.checkFit(x); err != nil {
				return nil, nil, err
			}
			job, failure = s.compile(x)
		}
		switch {
		case failure == nil:
			jobs = append(jobs, job)
		case i == 0 && f.failsEveryRun(failure), strict && f.blamesVariedValue(failure):
			return nil, nil, failure
		default:
			refusal = failure
		}
	}
	return jobs, refusal, nil
}

func (f *sweepFile) blamesVariedValue(err error) bool {
	return model.IsUsage(err) && slices.ContainsFunc(f.plan.Axes, func(a *sweep.Axis) bool { return strings.Contains(err.Error(), "parameter "+a.Name+` is "`) })
}

// failsEveryRun reports whether the first run's error blames a parameter that does not vary,
// or one that the model does not have.
func (f *sweepFile) failsEveryRun(err error) bool {
	if !model.IsUsage(err) {
		return false
	}
	for name := range f.params {
		if strings.Contains(err.Error(), "parameter "+name+" is ") {
			return true
		}
	}
	return strings.Contains(err.Error(), "has no parameter")
}

func (f *sweepFile) checkRecords(spec *model.Spec) error {
	var names []string
	for _, table := range spec.Tables {
		names = append(names, table.Name)
	}
	for _, name := range f.plan.Records {
		if !slices.Contains(names, name) {
			return usagef("%s: model %s has no records %q; it has %s", f.path, f.model, name, cmp.Or(strings.Join(names, ", "), "none"))
		}
	}
	return nil
}

func (f *sweepFile) experimentOf(r sweep.Run) (x *experiment, err error) {
	x = f.only(func(o *option) bool { return o.in&inVerify != 0 })
	// Runs side by side use the cores better than threads within a run.
	x.config.Workers = cmp.Or(x.config.Workers, 1)
	x.seed = r.Seed
	for i, value := range r.Values {
		a := f.plan.Axes[i]
		x.lines[a.Name] = filepath.Base(a.Place) // it reaches the table, which is the same from any folder
		if x.params[a.Name], err = f.inputPath(a.Name, value); err != nil {
			return nil, err
		}
	}
	return x, nil
}

// fingerprint covers all that the results depend on, but for the model's code.
// Input files count by content, so that the folder may move. More is what a calibration adds.
func (f *sweepFile) fingerprint(more ...byte) string {
	hash, identity := sha256.New(), f.plan.Identity(f.declared)
	_ = json.NewEncoder(hash).Encode(identity) // its numbers are finite
	fmt.Fprintln(hash, f.model, f.config.Until)
	if f.untilDate != nil {
		fmt.Fprintln(hash, f.untilDate.Unix())
	}
	if f.plan.Series {
		fmt.Fprintln(hash, f.seriesEvery)
	}
	if f.snapshots.names != nil {
		fmt.Fprintln(hash, f.snapshots.names, f.snapshots.times.At, f.snapshots.times.Every, f.snapshots.times.End)
	}
	if f.config.Relaxed() || f.config.Evict {
		fmt.Fprintln(hash, f.config.Sync, f.config.Window, f.config.Watchdog)
	}
	add := func(name, value string) {
		if f.mayBeFile(name) {
			if sums := checkpoint.HashCompanions(name, value); len(sums) > 0 {
				fmt.Fprintln(hash, sums) // it is printed in the order of its keys
			}
			value = cmp.Or(hashFile(value), value)
		}
		fmt.Fprintf(hash, "%q %q\n", name, value)
	}
	for _, name := range slices.Sorted(maps.Keys(f.params)) {
		add(name, f.params[name])
	}
	for _, a := range identity.Axes {
		for i := 0; i < len(a.Values) && (a.Type == "file" || a.Type == ""); i++ {
			path, _ := f.inputPath(a.Name, a.Values[i])
			add(a.Name, path)
		}
	}
	for _, w := range f.warmups {
		fmt.Fprintln(hash, "warm-up", w.Seed, w.Until)
		for _, name := range slices.Sorted(maps.Keys(w.Params)) {
			add(name, string(w.Params[name]))
		}
	}
	hash.Write(more)
	return hex.EncodeToString(hash.Sum(nil)[:8])
}
