package cli

import (
	"context"
	"fmt"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/warptree/warptree/cli/internal/sweep"
	"github.com/warptree/warptree/engine"
)

// recheck refuses to go on from runs that this program would no longer give. A sweep's
// fingerprint cannot cover the model's code, so a few of them are repeated.
func (w *sweeper) recheck(ctx context.Context, finished []*sweep.Outcome) error {
	picked, foreign := w.journal.ToRepeat(finished, w.inShard)
	if len(picked) == 0 {
		return nil
	}
	change := whatChanged(picked[0].Program, w.program)
	if w.config.Relaxed() || w.config.Evict {
		if foreign > 0 {
			w.console.say(fmt.Sprintf("%s has changed since %s, which cannot be repeated to check them: if the model has changed, give --overwrite", change, some(foreign, "finished run", "finished runs")))
		}
		return nil
	}
	switch err := w.repeatAll(ctx, picked); {
	case ctx.Err() != nil:
		w.console.say("interrupted while repeating finished runs; nothing has changed")
		return ctx.Err()
	case err != nil:
		return usagef("%s holds results that this program no longer gives, as %s has changed: %w; choose another folder, or give --overwrite to do all runs again", w.out, change, err)
	case foreign > 0:
		w.console.say(fmt.Sprintf("%s has changed since %s; repeating %d of them gave the same results, so all are kept, unless you give --overwrite",
			change, some(foreign, "finished run", "finished runs"), len(picked)))
	}
	return nil
}

func whatChanged(was, is sweep.Program) string {
	switch {
	case was.Binary != is.Binary:
		return "the binary"
	case was.Arithmetic != is.Arithmetic:
		return "the processor's floating-point arithmetic"
	}
	return "something that the model reads besides its parameters"
}

// repeatAll ends at the first run that comes out otherwise, and says how it does.
func (w *sweeper) repeatAll(ctx context.Context, picked []*sweep.Outcome) error {
	var ended atomic.Int64
	defer w.console.track(func() (float64, string) {
		return float64(ended.Load()) / float64(len(picked)), fmt.Sprintf("checking %d finished runs", len(picked))
	})()
	jobs, ctx := errgroup.WithContext(ctx)
	jobs.SetLimit(w.jobs)
	for _, o := range picked {
		jobs.Go(func() error {
			defer ended.Add(1)
			again, err := w.repeat(ctx, w.plan.RunOf(o))
			switch {
			case ctx.Err() != nil:
				return ctx.Err()
			case err != nil:
				return fmt.Errorf("run %d now fails (%s)", o.Run, firstLine(err.Error()))
			}
			return o.Compare(again)
		})
	}
	return jobs.Wait()
}

// repeat does a run again, without its log, its records or its hooks.
func (w *sweeper) repeat(ctx context.Context, r sweep.Run) (*sweep.Outcome, error) {
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	job, err := w.jobOf(r, true)
	if err != nil {
		return nil, err
	}
	result, err := engine.Run(ctx, job)
	if err != nil {
		return nil, err
	}
	return sweep.NewOutcome(r.Number, job.Spec, result), nil
}
