// Package testbench is the bench command: studies of the engine, each a set of runs
// with a table of every repeat, plots and a report.
//
// A study is a plan made from the settings alone, so its report can be drawn again
// from its files. A run's row is on disk before the next run starts. Runs of one
// experiment must agree, wherever their modes promise it.
//
// It is an engine part, and no promise of compatibility covers it.
package testbench

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/testbench/internal/trial"
)

const maxRepeats, minScale, maxScale = 1000, 0.01, 1000

// Bandwidths are given in gigabits a second.
const gigabit, minBandwidth, maxBandwidth = 1e9, 0.001, 10_000

// options is a command line.
type options struct {
	settings
	out, cluster, launcher    string
	timeout                   time.Duration
	overwrite, modelled, list bool
	typed                     subjectFlags
	bandwidth                 float64
	pins                      trial.Pins
}

// Bench is the command, which package cli gives to every program. Its context must come from Within.
func Bench(ctx context.Context, args []string, stdout, stderr io.Writer) (err error) {
	program, ok := ctx.Value(programKey{}).(*Program)
	if !ok {
		return errors.New("bench runs only as a command of a cli.App")
	}
	if len(args) == 2 && args[0] == trial.ProbeFlag {
		return trial.Probe(ctx, args[1], program, stdout)
	}
	var o options
	flags := o.flags()
	switch err := flags.Parse(args); {
	case errors.Is(err, pflag.ErrHelp):
		listStudies(stdout, program)
		fmt.Fprint(stdout, "\nFlags:\n", flags.FlagUsages())
		return flag.ErrHelp
	case err != nil:
		return usagef("%w; bench --help lists the flags", err)
	}
	if err := cmp.Or(o.check(flags), o.checkMachine(flags)); err != nil {
		return err
	}
	if flags.NArg() == 0 {
		listStudies(stdout, program)
		return nil
	}
	if o.Subject, err = o.subjectOf(program); err != nil {
		return err
	}
	chosen, err := o.choose(flags.Args())
	if err := cmp.Or(err, o.checkPoints(chosen, program)); err != nil {
		return err
	}
	chosen = slices.DeleteFunc(chosen, func(s *study) bool { return len(s.plan(&o.settings, formatVersion).points) == 0 })
	if o.list {
		return o.listPoints(chosen, stdout)
	}
	return conduct(ctx, program, chosen, &o, stdout, stderr)
}

func usagef(format string, args ...any) error { return model.Usage(fmt.Errorf(format, args...)) }

func listStudies(w io.Writer, program *Program) {
	fmt.Fprintf(w, "Usage:\n  %s bench STUDY... [--model NAME] [--quick] [--out DIR] [flags]\n\nStudies:\n", program.Name)
	for _, s := range studies {
		fmt.Fprintf(w, "  %-10s %s\n", s.name, s.summary)
	}
	fmt.Fprintf(w, "  %-10s every one of them\n\nThese take any --model: %s\n", "all", list(forAnyModel()))
}

func forAnyModel() (names []string) {
	for _, s := range studies {
		if s.designFor != nil {
			names = append(names, s.name)
		}
	}
	return names
}

func (o *options) choose(names []string) (chosen []*study, err error) {
	var known []string
	for _, s := range studies {
		known = append(known, s.name)
		switch fits := o.Subject == nil || s.designFor != nil; {
		case slices.Contains(names, s.name) && !fits:
			return nil, usagef("study %s has bundled models of its own; for model %s, choose from %s", s.name, o.Subject.Model, list(forAnyModel()))
		case slices.Contains(names, s.name) || slices.Contains(names, "all") && fits:
			chosen = append(chosen, s)
		}
	}
	for _, name := range names {
		if name != "all" && !slices.Contains(known, name) {
			return nil, usagef("unknown study %q; choose from %s, all", name, list(known))
		}
	}
	return chosen, nil
}

func (o *options) flags() *pflag.FlagSet {
	f := pflag.NewFlagSet("bench", pflag.ContinueOnError)
	f.SetOutput(io.Discard)
	f.SortFlags = false
	f.StringVar(&o.out, "out", "bench-results", "write tables, plots and index.html to `DIR`")
	f.StringVar(&o.typed.model, "model", "", "study the model `NAME` (default: the bundled ones, or a program's only one)")
	f.StringArrayVar(&o.typed.params, "set", nil, "a parameter of that model, as `NAME=VALUE`; may be repeated")
	f.StringVar(&o.typed.size, "size", "", "the parameter `NAME` that is its population, for weak scaling and --scale")
	f.StringVar(&o.typed.policy, "policy", "", "also try the program's own policy `NAME` on it")
	f.StringSliceVar(&o.Points, "points", nil, "measure only these `POINTS`, each a sweep, a series or an x, or several as in threads:4")
	f.BoolVar(&o.list, "list", false, "list the points, and measure nothing")
	f.BoolVar(&o.Quick, "quick", false, "small sizes, which give no figures: under a minute a study")
	f.IntVar(&o.Repeats, "repeats", 0, "measure each point `N` times (default 5, or 3 with --quick)")
	f.Float64Var(&o.Scale, "scale", 1, "multiply every population by `FACTOR`")
	f.IntVar(&o.Steps, "steps", 0, "make every run `N` steps long (default: the study's)")
	f.Uint64Var(&o.Seed, "seed", 1, "the seed `N` of every run")
	f.IntVar(&o.Layout.Workers, "workers", 0, "`N` threads per process (default: the cores)")
	f.IntVar(&o.Layout.Procs, "procs", 0, "`N` processes on this machine (default 1)")
	f.StringVar(&o.cluster, "cluster", "", "run on the nodes of this cluster `FILE`")
	f.StringVar(&o.launcher, "launcher", "", "start those nodes with this `COMMAND`, such as 'ssh {host}' or srun")
	f.DurationVar(&o.Layout.Latency, "latency", 0, "delay what passes between processes by this `DURATION`")
	f.BoolVar(&o.modelled, "modelled", false, "predict the figures, on a modelled machine; the next three flags imply it")
	f.IntVar(&o.Cores, "cores", 0, "`N` cores on each modelled host (default: one for each worker, or this machine's)")
	f.IntVar(&o.Layout.Hosts, "hosts", 0, "`N` modelled hosts, each with --procs processes (default 1)")
	f.Float64Var(&o.bandwidth, "bandwidth", 0, "the `GIGABITS` that a modelled host can send in a second (default: no limit)")
	f.DurationVar(&o.timeout, "timeout", 10*time.Minute, "give a run up after this `DURATION`, or a predicted one after ten times that")
	f.BoolVar(&o.overwrite, "overwrite", false, "measure again what the folder already has")
	return f
}

// check refuses what cannot run, and fills in the defaults.
func (o *options) check(f *pflag.FlagSet) (err error) {
	switch {
	case !(o.Scale >= minScale && o.Scale <= maxScale):
		return usagef("--scale: %v is not a factor from %v to %v", o.Scale, minScale, maxScale)
	case o.Layout.Latency < 0 || o.Layout.Latency > run.MaxLatency:
		return usagef("--latency: give a duration from 0 to %s, such as 200us", run.MaxLatency)
	case o.timeout <= 0:
		return usagef("--timeout: give a positive duration, such as 30s")
	case o.out == "":
		return usagef("--out: the path is empty; name a folder")
	case o.cluster != "" && f.Changed("procs"):
		return usagef("--cluster and --procs both say where to run; give one")
	case o.cluster == "" && f.Changed("launcher"):
		return usagef("--launcher starts the nodes of a cluster file: give --cluster FILE")
	case o.cluster != "":
		if o.Layout.Cluster, o.pins, err = trial.ReadCluster(o.cluster, o.launcher); err != nil {
			return usagef("--cluster: %w", err)
		}
	}
	if !f.Changed("repeats") {
		o.Repeats = pick(&o.settings, 3, 5)
	}
	return cmp.Or(
		within(f, "repeats", o.Repeats, maxRepeats), within(f, "steps", o.Steps, int(vt.MaxTime/vt.Step)-1),
		within(f, "workers", o.Layout.Workers, run.MaxWorkers), within(f, "procs", o.Layout.Procs, control.MaxMembers))
}

// checkMachine settles whether the studies run on this machine or on a modelled one.
func (o *options) checkMachine(f *pflag.FlagSet) error {
	if !o.modelled && !slices.ContainsFunc([]string{"cores", "hosts", "bandwidth"}, f.Changed) {
		o.Cores = engine.DefaultWorkers()
		return nil
	}
	l := &o.Layout
	if err := cmp.Or(within(f, "cores", o.Cores, run.MaxWorkers), within(f, "hosts", l.Hosts, control.MaxMembers)); err != nil {
		return err
	}
	o.Cores = cmp.Or(o.Cores, l.Workers*max(l.Procs, 1), engine.DefaultWorkers())
	l.Machine = &trial.Machine{Cores: o.Cores, Bandwidth: o.bandwidth * gigabit}
	switch workers := max(l.Hosts, 1) * o.threads(); {
	case o.cluster != "":
		return usagef("--cluster names real hosts, and cannot go with a modelled machine")
	case f.Changed("bandwidth") && !(o.bandwidth >= minBandwidth && o.bandwidth <= maxBandwidth):
		return usagef("--bandwidth: %v is not from %v to %v gigabits a second", o.bandwidth, minBandwidth, maxBandwidth)
	case workers > machine.MaxWorkers:
		return usagef("%w", machine.TooManyWorkers(workers))
	}
	return nil
}

func within(f *pflag.FlagSet, name string, n, most int) error {
	if f.Changed(name) && (n < 1 || n > most) {
		return usagef("--%s: %d is not a whole number from 1 to %d", name, n, most)
	}
	return nil
}
