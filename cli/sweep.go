package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cli/internal/sweep"
)

func (s *session) sweepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "sweep FILE.toml", Short: "Run a grid, list, sample or design of parameters, with replicates",
		Long: "Run a grid, list, sample or design of parameters, with replicates, into tables, plots and a page.\n" +
			"The same command goes on after an interruption, and tries failed runs again.",
	}
	flags := addSweepFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		f, err := s.readSweep(args[0], flags.flags)
		if err != nil {
			return err
		}
		w, err := s.newSweeper(cmd, f, flags)
		if err != nil {
			return err
		}
		return w.sweep(cmd.Context(), flags.json)
	}
	return cmd
}

func (w *sweeper) sweep(ctx context.Context, asJSON bool) error {
	if err := w.open(w.fingerprint(), w.plan.Len(), "Sweep", w.plan.FixedNames()); err != nil {
		return err
	}
	var count sweep.Count
	defer func() { w.release(count.Runs > 0 && count.Pending == 0) }()
	outcomes, err := w.journal.Outcomes()
	if err != nil {
		return err
	}
	if err := w.begin(ctx, w.plan.Finished(outcomes)); err != nil {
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
	stopTracking := w.console.track(func() (float64, string) {
		ended := w.ended.Load()
		return float64(ended) / float64(max(len(due), 1)), fmt.Sprintf("%d of %d runs, %d failed", ended, len(due), w.failed.Load())
	})
	w.work(ctx, len(due), func(i int) sweep.Run { return w.plan.Run(due[i]) })
	stopTracking()
	if err := w.closeJournal(); err != nil {
		return err
	}
	count, files, err := w.journal.Tabulate()
	if err != nil {
		return err
	}
	table := filepath.Join(w.out, "sweep."+w.format)
	err = w.print(count, table, files, asJSON)
	switch {
	case int(w.ended.Load()) < len(due):
		return w.interrupted()
	case w.failed.Load() > 0:
		return fmt.Errorf("%s failed; the column error of %s says why", some(int(w.failed.Load()), "run", "runs"), table)
	}
	return err
}

func (w *sweeper) print(c sweep.Count, table string, files []string, asJSON bool) error {
	if c.Pending == c.Runs {
		table = ""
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
	_, err := io.WriteString(w.stdout, fmt.Sprintf("%s: %s; this command ran %d\n", w.model, state, w.ended.Load())+w.listed(files))
	return err
}
