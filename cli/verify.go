package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
)

// verdict is what `verify --json` prints: the parallel run's summary, and more.
type verdict struct {
	*summary
	Verified         bool        `json:"verified"`
	SequentialDigest string      `json:"sequential_digest"`
	Divergence       *divergence `json:"divergence,omitempty"`
}

type divergence struct {
	Agent string  `json:"agent"`
	Time  float64 `json:"time"`
	Round int     `json:"round"`
}

func (s *session) verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "verify [MODEL | FILE.toml]", Short: "Check that a parallel run equals the sequential run",
		Args: arguments(0, 1), ValidArgsFunction: s.completeModel,
	}
	f := addFlags(cmd, inVerify)
	asJSON := cmd.Flags().Bool("json", false, "print the verdict as one JSON object")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		x, err := s.experiment(args, f)
		if err != nil {
			return err
		}
		return s.verify(cmd.Context(), x.only(func(o *option) bool { return o.in&inVerify != 0 }), *asJSON)
	}
	return cmd
}

func (s *session) verify(ctx context.Context, x *experiment, asJSON bool) error {
	if x.given["workers"] == "" && x.given["procs"] == "" {
		// One worker would prove little.
		if err := x.set("workers", strconv.Itoa(max(engine.DefaultWorkers(), 2))); err != nil {
			return err
		}
	}
	first, err := s.job(x)
	if err != nil {
		return err
	}
	s.console.sayNotes(first.Spec)
	sequential, parallel, err := engine.Compare(first.Spec, s.attempt(ctx, x))
	diverged := new(engine.Divergence)
	if err != nil && !errors.As(err, &diverged) {
		return err
	}
	if err != nil && x.config.Relaxed() {
		err = fmt.Errorf("sync mode %s tolerates conflicts, so this need not be the model's fault: %w", x.config.Sync, err)
	}
	v := verdict{summary: summarise(first.Spec, parallel), Verified: err == nil, SequentialDigest: sequential.Digest}
	if diverged.Agent != "" {
		v.Divergence = &divergence{diverged.Agent, diverged.At.Time().Steps(), diverged.At.Round()}
	}
	if asJSON {
		return cmp.Or(err, json.NewEncoder(s.stdout).Encode(v))
	}
	t, outcome := columns(s.stdout), "the runs differ"
	if v.Verified {
		outcome = "verified: the runs agree"
	}
	fmt.Fprintf(t, "%s, seed %d: %s\n", v.Model, v.Seed, outcome)
	fmt.Fprintf(t, "  %s\tsequential\n  %s\t%s, %d rollbacks\n", v.SequentialDigest, v.Digest, v.layout(), v.Rollbacks)
	return cmp.Or(err, t.Flush())
}

// attempt builds the model afresh for each run, as separate commands would.
func (s *session) attempt(ctx context.Context, x *experiment) engine.Attempt {
	return func(sequential bool, trace func([]model.Row) error) (*run.Result, error) {
		y := x.only(func(o *option) bool { return !sequential || o.name == "seed" || o.name == "until" })
		if sequential {
			y.config.Sync = run.Sequential
		}
		y.verifying, y.traced = true, trace != nil
		job, err := s.job(y)
		if err != nil {
			return nil, err
		}
		job.Rows = trace
		result, err := s.execute(ctx, y, job)
		if err == nil && result.Stop == run.StopInterrupted {
			err = context.Canceled
		}
		return result, err
	}
}
