package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cli/internal/sweep"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/arithmetic"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/run"
)

const (
	maxJobs = 1024
	// maxComplaints is how many failed runs are told of; the table has them all.
	maxComplaints = 10
)

func (s *session) sweepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "sweep FILE.toml", Short: "Run a grid, list or random sample of parameters, with replicates",
		Long: "Run a grid, list or random sample of parameters, with replicates, into tables and plots.\nThe same command goes on after an interruption, and tries failed runs again.",
		Args: arguments(1, 1), ValidArgsFunction: cobra.FixedCompletions([]string{"toml"}, cobra.ShellCompDirectiveFilterFileExt),
	}
	flags := addFlags(cmd, inSweep)
	cmd.Flags().Lookup("workers").Usage = "threads per run (default 1)"
	jobs := cmd.Flags().String("jobs", "", "do `N` runs at a time (default: the cores, over the workers)")
	shard := cmd.Flags().String("shard", "", "do one share of the runs, given as `I/N`, as in a job array")
	asJSON := cmd.Flags().Bool("json", false, "print the summary as one JSON object")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		w := &sweeper{session: s, shards: 1}
		if w.sweepFile, err = s.readSweep(args[0], flags); err != nil {
			return err
		}
		w.jobs = max(engine.DefaultWorkers()/max(w.config.Workers, 1), 1)
		if cmd.Flags().Changed("jobs") {
			if w.jobs, err = parseCount(maxJobs)(*jobs); err != nil {
				return usagef("--jobs: %w", err)
			}
		}
		if cmd.Flags().Changed("shard") {
			if err := w.setShard(*shard); err != nil {
				return err
			}
		}
		return w.run(cmd.Context(), *asJSON)
	}
	return cmd
}

// sweeper is one process's part in a sweep.
type sweeper struct {
	*session
	*sweepFile
	jobs int
	// The process does the runs whose numbers leave shard when divided by shards.
	shard, shards int

	ended, failed atomic.Int64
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

// owner lets the shards of one sweep share its folder, each of them once.
func (w *sweeper) owner(fingerprint string) folder.Owner {
	return folder.Owner{Party: fmt.Sprintf("%s-%s-%d-%d", fingerprint, w.format, w.plan.Len(), w.shards), Seat: strconv.Itoa(w.shard)}
}

func (w *sweeper) run(ctx context.Context, asJSON bool) error {
	fingerprint := w.fingerprint()
	binary, _ := programHash() // a program that cannot be read is known by its results alone
	program := sweep.Program{Binary: fmt.Sprintf("%.16s", binary), Arithmetic: arithmetic.Fingerprint()}
	journal, err := sweep.Open(w.out, w.plan, sweep.Options{
		Fingerprint: fingerprint, Owner: w.owner(fingerprint), Overwrite: w.overwrite, Format: w.format, Program: program, Warn: w.console.say,
	})
	if err != nil {
		return err
	}
	var count sweep.Count
	defer func() { journal.Release(w.shards == 1 || count.Runs > 0 && count.Pending == 0) }()
	outcomes, err := journal.Outcomes()
	if err != nil {
		return err
	}
	if err := w.recheck(ctx, journal, outcomes, program); err != nil {
		return err
	}
	if note := w.plan.Repeats(); note != "" {
		w.console.say(note)
	}
	var due []int
	for number := range w.plan.Evenly() {
		if o := outcomes[number-1]; w.inShard(number) && (o == nil || o.Stop == sweep.Failed) {
			due = append(due, number)
		}
	}
	w.work(ctx, journal, due)
	if err := journal.Close(); err != nil {
		return fmt.Errorf("cannot keep the sweep's results, but the same command will go on from those so far: %w", err)
	}
	count, files, err := journal.Tabulate()
	if err != nil {
		return err
	}
	table := filepath.Join(w.out, "sweep."+w.format)
	err = w.print(count, table, files, asJSON)
	switch {
	case int(w.ended.Load()) < len(due):
		w.console.say("interrupted; the same command goes on from here")
		return context.Canceled
	case w.failed.Load() > 0:
		return fmt.Errorf("%s failed; the column error of %s says why", some(int(w.failed.Load()), "run", "runs"), table)
	}
	return err
}

// work does runs side by side, until all are done, ctx ends or the journal fails.
func (w *sweeper) work(ctx context.Context, journal *sweep.Journal, due []int) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	defer w.console.track(func() (float64, string) {
		ended := w.ended.Load()
		return float64(ended) / float64(max(len(due), 1)), fmt.Sprintf("%d of %d runs, %d failed", ended, len(due), w.failed.Load())
	})()
	numbers := make(chan int, len(due))
	for _, number := range due {
		numbers <- number
	}
	close(numbers)
	var jobs sync.WaitGroup
	for range w.jobs {
		jobs.Go(func() {
			for number := range numbers {
				if ctx.Err() != nil {
					return
				}
				o := w.attemptRun(ctx, journal, w.plan.Run(number))
				if o.Stop == run.StopInterrupted {
					return
				}
				if err := journal.Add(o); err != nil { // Close reports it
					stop()
				}
				w.ended.Add(1)
			}
		})
	}
	jobs.Wait()
}

// attemptRun turns the failure of a run into its outcome.
func (w *sweeper) attemptRun(ctx context.Context, journal *sweep.Journal, r sweep.Run) *sweep.Outcome {
	o, err := w.doRun(ctx, journal, r)
	if err == nil {
		return o
	}
	o = &sweep.Outcome{Run: r.Number, Stop: sweep.Failed, Error: firstLine(err.Error())}
	failed := w.failed.Add(1)
	if failed <= maxComplaints {
		w.console.say(fmt.Sprintf("run %d, with seed %d, failed: %s", r.Number, r.Seed, o.Error))
	}
	return o
}

func (w *sweeper) doRun(ctx context.Context, journal *sweep.Journal, r sweep.Run) (*sweep.Outcome, error) {
	x, err := w.experimentOf(r)
	if err != nil {
		return nil, err
	}
	job, err := w.compile(x)
	if err != nil {
		return nil, err
	}
	snapshots, err := w.newSnapshots(job.Spec)
	if err != nil {
		return nil, err
	}
	w.console.sayNotes(job.Spec)
	job.Rows = w.commit(job.Spec, nil)
	recorder := journal.Record(&job, w.seriesEvery, snapshots)
	result, err := engine.Run(ctx, job)
	if err != nil {
		return nil, err
	}
	return recorder.Outcome(r.Number, result), nil
}

func (w *sweeper) print(c sweep.Count, table string, files []string, asJSON bool) error {
	if c.Pending == c.Runs {
		table = ""
	}
	if w.config.Relaxed() {
		w.console.say("these runs are not reproducible: sync mode " + w.config.Sync + " tolerates conflicts")
	}
	if asJSON {
		return json.NewEncoder(w.stdout).Encode(struct {
			Model string `json:"model"`
			sweep.Count
			Ran   int64  `json:"ran"`
			Table string `json:"table"`
		}{w.model, c, w.ended.Load(), table})
	}
	state := joinSome([]string{fmt.Sprintf("%d of %d runs done", c.Done, c.Runs), some(c.Failed, "failed", "failed"), some(c.Pending, "to do", "to do")})
	text := fmt.Sprintf("%s: %s; this command ran %d\n", w.model, state, w.ended.Load())
	for _, name := range files {
		text += filepath.Join(w.out, name) + "\n"
	}
	_, err := io.WriteString(w.stdout, text)
	return err
}
