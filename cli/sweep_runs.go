package cli

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/warptree/warptree/cli/internal/sweep"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
)

// maxComplaints is how many failed runs are told of; the table has them all.
const maxComplaints = 10

// work does n runs side by side, until all are done, ctx ends or the journal fails.
func (w *sweeper) work(ctx context.Context, n int, runAt func(i int) sweep.Run) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var taken atomic.Int64
	var jobs sync.WaitGroup
	for range min(w.jobs, n) {
		jobs.Go(func() {
			for i := int(taken.Add(1)); i <= n && ctx.Err() == nil; i = int(taken.Add(1)) {
				o := w.attemptRun(ctx, runAt(i-1))
				if o.Stop == run.StopInterrupted {
					return
				}
				if err := w.journal.Add(o); err != nil { // Close reports it
					stop()
				}
				w.ended.Add(1)
			}
		})
	}
	jobs.Wait()
}

// attemptRun turns the failure of a run into its outcome.
func (w *sweeper) attemptRun(ctx context.Context, r sweep.Run) *sweep.Outcome {
	o, err := w.doRun(ctx, r)
	if err != nil {
		o = &sweep.Outcome{Run: r.Number, Stop: sweep.Failed, Error: firstLine(err.Error())}
		if w.failed.Add(1) <= maxComplaints {
			w.console.say(fmt.Sprintf("run %d, with seed %d, failed: %s", r.Number, r.Seed, o.Error))
		}
	}
	if w.observed != nil {
		o.Values, o.Seed = r.Values, r.Seed
	}
	return o
}

func (w *sweeper) doRun(ctx context.Context, r sweep.Run) (*sweep.Outcome, error) {
	job, err := w.jobOf(r, false)
	if err != nil {
		return nil, err
	}
	w.console.sayNotes(job.Spec)
	job.Rows = w.commit(job.Spec, nil)
	outcome, err := w.record(&job)
	if err != nil {
		return nil, err
	}
	result, err := engine.Run(ctx, job)
	if err != nil {
		return nil, err
	}
	return outcome(r.Number, result), nil
}

// record has a job keep what is wanted of it, and returns what completes its outcome.
func (w *sweeper) record(job *engine.Job) (func(int, *run.Result) *sweep.Outcome, error) {
	if w.observed != nil {
		return w.journal.Watch(job, w.observed.Times(job.Spec)), nil
	}
	snapshots, err := w.newSnapshots(job.Spec)
	if err != nil {
		return nil, err
	}
	return w.journal.Record(job, w.seriesEvery, snapshots).Outcome, nil
}

// jobOf builds a run. One that is verifying does not act on the outside.
func (w *sweeper) jobOf(r sweep.Run, verifying bool) (engine.Job, error) {
	x, err := w.experimentOf(r)
	if err != nil {
		return engine.Job{}, err
	}
	x.verifying = verifying
	job, err := w.compile(x)
	if err != nil {
		return job, err
	}
	if w.observed != nil { // nothing is learnt after the last observation
		times, window := w.observed.Times(job.Spec), w.window(job)
		job.Config.Until = max(min(times[len(times)-1], window.End), window.Start)
	}
	if w.warm != nil {
		job.From, err = w.branchShare(job.Spec)
	}
	return job, err
}
