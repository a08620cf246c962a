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
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cli/internal/fit"
	"github.com/warptree/warptree/cli/internal/sweep"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/arithmetic"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/page"
	"github.com/warptree/warptree/internal/shell"
)

const maxJobs = 1024

// sweepFlags is the flags of sweep and calibrate.
type sweepFlags struct {
	*flags
	jobs, shard string
	json        bool
}

func addSweepFlags(cmd *cobra.Command) *sweepFlags {
	cmd.Args, cmd.ValidArgsFunction = arguments(1, 1), cobra.FixedCompletions([]string{"toml"}, cobra.ShellCompDirectiveFilterFileExt)
	f := &sweepFlags{flags: addFlags(cmd, inSweep)}
	cmd.Flags().Lookup("workers").Usage = "threads per run (default 1)"
	cmd.Flags().StringVar(&f.jobs, "jobs", "", "do `N` runs at a time (default: the cores, over the workers)")
	cmd.Flags().StringVar(&f.shard, "shard", "", "do one share of the runs, given as `I/N`, as in a job array")
	cmd.Flags().BoolVar(&f.json, "json", false, "print the summary as one JSON object")
	return f
}

// sweeper is one process's part in a sweep or a calibration.
type sweeper struct {
	*session
	*sweepFile
	// command gives the same results again.
	command string
	jobs    int
	// The process does the runs whose numbers leave shard when divided by shards.
	shard, shards int
	// observed is nil unless the runs are those of a calibration.
	observed *fit.Observed

	journal *sweep.Journal
	program sweep.Program
	// warm is what the runs branch from, or nil. Its checkpoint is in the folder scratch.
	warm    *parent
	scratch string

	ended, failed atomic.Int64
}

func (s *session) newSweeper(cmd *cobra.Command, f *sweepFile, flags *sweepFlags) (w *sweeper, err error) {
	w = &sweeper{session: s, sweepFile: f, shards: 1, command: f.commandLine(s.app.name(), cmd.Name(), flags.flags)}
	w.jobs = max(engine.DefaultWorkers()/max(w.config.Workers, 1), 1)
	if cmd.Flags().Changed("jobs") {
		if w.jobs, err = parseCount(maxJobs)(flags.jobs); err != nil {
			return nil, usagef("--jobs: %w", err)
		}
	}
	if cmd.Flags().Changed("shard") {
		err = w.setShard(flags.shard)
	}
	return w, err
}

// commandLine is for the scenario's folder. It has only the flags that change results, so that
// the page is the same however the work was shared out.
func (f *sweepFile) commandLine(program, command string, flags *flags) string {
	words := []string{program, command, filepath.Base(f.path)}
	for _, o := range flags.options {
		layout := findOption(o.name).in&inVerify != 0 && o.name != "seed" && o.name != "until"
		if o.name != "out" && o.name != "overwrite" && (!layout || f.config.Relaxed() || f.config.Evict) {
			words = append(words, "--"+o.name+"="+o.text)
		}
	}
	for _, pair := range flags.params {
		words = append(words, "--set", pair)
	}
	return shell.Line(words...)
}

// setShard takes 0 and N for the same shard, as job arrays count from 0 or from 1.
func (w *sweeper) setShard(text string) error {
	index, size, _ := strings.Cut(text, "/")
	i, badIndex := strconv.Atoi(index)
	n, badSize := parseCount(sweep.MaxRuns)(size)
	switch {
	case badIndex != nil || badSize != nil || i < 0 || i > n:
		return usagef("--shard: %q is not I/N, with I from 1 to N or from 0 to N-1", text)
	case w.overwrite:
		return usagef("--shard: with overwrite, each shard would remove the others' results; give the shards a new folder with --out")
	}
	w.shard, w.shards = i%n, n
	return nil
}

func (w *sweeper) inShard(number int) bool { return number%w.shards == w.shard }

// open claims the folder until release. The shards of a study of so many runs share it, each of
// them once. Study is what the page calls it, and results is files that it always writes.
func (w *sweeper) open(fingerprint string, runs int, study string, results []string) (err error) {
	binary, _ := programHash() // a program that cannot be read is known by its results alone
	w.program = sweep.Program{Binary: fmt.Sprintf("%.16s", binary), Arithmetic: arithmetic.Fingerprint()}
	w.journal, err = sweep.Open(w.out, w.plan, sweep.Options{
		Fingerprint: fingerprint, Overwrite: w.overwrite, Format: w.format, Program: w.program, Warn: w.console.say,
		Owner:   folder.Owner{Party: fmt.Sprintf("%s-%s-%d-%d", fingerprint, w.format, runs, w.shards), Seat: strconv.Itoa(w.shard)},
		Results: results, Title: study + " of " + w.model, Facts: w.facts(),
	})
	return err
}

// facts begins the page.
func (w *sweeper) facts() []page.Fact {
	facts := []page.Fact{{Label: "Command", Text: w.command, Code: true}, {Label: "Seed", Text: strconv.FormatUint(w.seed, 10)}}
	for _, warmup := range w.warmups {
		facts = append(facts, page.Fact{Label: "Warm-up", Text: fmt.Sprintf("until time %s, with seed %d", warmup.Until, warmup.Seed)})
	}
	for _, name := range slices.Sorted(maps.Keys(w.written)) {
		if w.lines[name] != "" { // or else the command gives it
			facts = append(facts, page.Fact{Label: name, Text: w.written[name]})
		}
	}
	return facts
}

// begin does what precedes the runs: any warm-up, and the check of some that have finished.
func (w *sweeper) begin(ctx context.Context, finished []*sweep.Outcome) error {
	if w.config.Relaxed() {
		w.console.say("these runs are not reproducible: sync mode " + w.config.Sync + " tolerates conflicts")
	}
	if err := w.runWarmups(ctx); err != nil {
		return err
	}
	return w.recheck(ctx, finished)
}

func (w *sweeper) closeJournal() error {
	if err := w.journal.Close(); err != nil {
		return fmt.Errorf("cannot keep the results, but the same command will go on from those so far: %w", err)
	}
	return nil
}

// release lets the folder go. Over says that no shard has work left.
func (w *sweeper) release(over bool) {
	w.journal.Release(over || w.shards == 1)
	if w.scratch != "" {
		_ = os.RemoveAll(w.scratch) // it is a temporary folder
	}
}

func (w *sweeper) interrupted() error {
	w.console.say("interrupted; the same command goes on from here")
	return context.Canceled
}

// listed has a line for each result.
func (w *sweeper) listed(files []string) (text string) {
	for _, name := range files {
		text += filepath.Join(w.out, name) + "\n"
	}
	return text
}
