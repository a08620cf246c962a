package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/warn"
)

// verdict is what `verify --json` prints: the last run's summary, and more.
type verdict struct {
	*summary
	Verified         bool        `json:"verified"`
	SequentialDigest string      `json:"sequential_digest"`
	Tried            []tried     `json:"tried"`
	Divergence       *divergence `json:"divergence,omitempty"`
	DivergentMetric  string      `json:"divergent_metric,omitempty"`
	Parallelism      float64     `json:"parallelism"`
	ParallelismLimit string      `json:"parallelism_limit"`
}

type divergence struct {
	Agent string  `json:"agent"`
	Time  float64 `json:"time"`
	Round int     `json:"round"`
	ID    uint64  `json:"id"`
}

// tried is a run that was held against the sequential one.
type tried struct {
	Name        string `json:"name"`
	How         string `json:"how"`
	Digest      string `json:"digest"`
	WorkersUsed int    `json:"workers_used"`
	ALPs        int    `json:"alps"`
	Rollbacks   uint64 `json:"rollbacks"`
	layout      string
}

func (s *session) verifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "verify [MODEL | FILE.toml]", Short: "Check that a parallel run equals the sequential run, and look for traps",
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
		// The run as configured is a parallel one, even on one core.
		if err := x.set("workers", strconv.Itoa(max(engine.DefaultWorkers(), 2))); err != nil {
			return err
		}
	}
	first, err := s.job(x)
	if err != nil {
		return err
	}
	s.console.sayNotes(first.Spec)
	build := func() (*model.Spec, error) {
		job, err := s.job(x.forPass(engine.Pass{Sequential: true}))
		return job.Spec, err
	}
	found, err := engine.Compare(first.Spec, build, s.attempt(ctx, x))
	diverged := new(engine.Divergence)
	if err != nil && !errors.As(err, &diverged) {
		return err
	}
	if err != nil && found.Parallel.Config.Relaxed() {
		err = fmt.Errorf("sync mode %s tolerates conflicts, so this need not be the model's fault: %w", x.config.Sync, err)
	}
	v := verdict{
		summary: summarise(first.Spec, found.Parallel), Verified: err == nil, SequentialDigest: found.Sequential.Digest,
		DivergentMetric: diverged.Metric, Parallelism: found.Parallelism.Ratio(), ParallelismLimit: found.Parallelism.Limit,
	}
	for _, t := range found.Tried {
		sum := summarise(first.Spec, t.Result)
		v.Tried = append(v.Tried, tried{t.Name, t.How, sum.Digest, sum.WorkersUsed, sum.ALPs, sum.Rollbacks, sum.layout()})
	}
	v.Warnings = append(append(v.Warnings, warn.Before(first.Spec)...), found.Warnings...)
	s.console.sayWarnings(v.Warnings)
	if diverged.Agent != "" {
		v.Divergence = &divergence{diverged.Agent, diverged.At.Time().Steps(), diverged.At.Round(), uint64(diverged.ID)}
	}
	if asJSON {
		return cmp.Or(err, json.NewEncoder(s.stdout).Encode(v))
	}
	return cmp.Or(err, v.print(s.stdout))
}

func (v *verdict) print(w io.Writer) error {
	t, outcome := columns(w), "the runs differ"
	if v.Verified {
		outcome = "verified: the runs agree"
	} else if v.DivergentMetric != "" {
		outcome = "the worlds agree, but metric " + v.DivergentMetric + " differs"
	}
	if len(v.Warnings) > 0 {
		outcome += "; " + some(len(v.Warnings), "warning", "warnings")
	}
	fmt.Fprintf(t, "%s, seed %d: %s\n", v.Model, v.Seed, outcome)
	fmt.Fprintf(t, "  %s\tsequential\n", v.SequentialDigest)
	for _, each := range v.Tried {
		fmt.Fprintf(t, "  %s\t%s: %s (%s, %d rollbacks)\n", each.Digest, each.Name, each.How, each.layout, each.Rollbacks)
	}
	fmt.Fprintf(t, "\nparallelism %.1f\n  %s\n", v.Parallelism, v.ParallelismLimit)
	return t.Flush()
}

// attempt builds the model afresh for each run, as separate commands would.
func (s *session) attempt(ctx context.Context, x *experiment) engine.Attempt {
	return func(pass engine.Pass) (*run.Result, error) {
		y := x.forPass(pass)
		job, err := s.job(y)
		if err != nil {
			return nil, err
		}
		pass.Prepare(&job)
		result, err := s.execute(ctx, y, job)
		if err == nil && result.Stop == run.StopInterrupted {
			err = context.Canceled
		}
		return result, err
	}
}

func (x *experiment) forPass(pass engine.Pass) *experiment {
	y := x.only(func(o *option) bool { return !pass.Sequential || o.name == "seed" || o.name == "until" })
	if pass.Sequential {
		y.config.Sync = run.Sequential
	}
	y.verifying, y.traced = true, pass.Traced
	return y
}
