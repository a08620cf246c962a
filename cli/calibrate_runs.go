package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/warptree/warptree/cli/internal/fit"
	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/cli/internal/sweep"
)

// trialRunner is the fit.Runner of a journal. It knows a run by its values and seed, and not by
// its number: another budget, or another release, may ask for other runs in the same place.
type trialRunner struct {
	*sweeper
	ctx      context.Context
	outcomes map[string]*sweep.Outcome
	// reached is how many of the runs that were asked for have an outcome, less those that this process did.
	reached atomic.Int64
}

func runKey(r sweep.Run) string {
	return strconv.FormatUint(r.Seed, 10) + "\x00" + strings.Join(r.Values, "\x00")
}

// search goes through the calibration from its start, and does the runs that the journal lacks.
func (w *sweeper) search(ctx context.Context, settings *fit.Settings) (*fit.Calibration, error) {
	t := &trialRunner{sweeper: w, ctx: ctx, outcomes: map[string]*sweep.Outcome{}}
	if err := t.listen(); err != nil {
		return nil, err
	}
	maps.DeleteFunc(t.outcomes, func(_ string, o *sweep.Outcome) bool { return o.Stop == sweep.Failed }) // they are tried again
	if err := w.begin(ctx, t.inOrder()); err != nil {
		return nil, err
	}
	defer w.console.track(func() (float64, string) {
		done := t.reached.Load() + w.ended.Load()
		return float64(done) / float64(settings.Budget), fmt.Sprintf("%d of at most %d runs", done, settings.Budget)
	})()
	calibration, err := fit.Run(settings, w.plan, w.observed, t)
	w.journal.Review(t.inOrder())
	return calibration, err
}

func (t *trialRunner) inOrder() []*sweep.Outcome {
	return slices.SortedFunc(maps.Values(t.outcomes), func(a, b *sweep.Outcome) int { return a.Run - b.Run })
}

// listen takes what this process and the other shards have added to the journal.
func (t *trialRunner) listen() error {
	news, err := t.journal.News()
	for _, o := range news {
		if len(o.Values) != len(t.plan.Axes) || o.Series == nil && o.Stop != sweep.Failed {
			continue // the line is damaged
		}
		if key := runKey(t.plan.RunOf(o)); t.outcomes[key] == nil || t.outcomes[key].Stop == sweep.Failed {
			t.outcomes[key] = o
		}
	}
	return err
}

// Do does this shard's runs, and then those that the others have not yet finished. So it waits for
// no shard, which may never start, and at worst does a run twice.
func (t *trialRunner) Do(runs []sweep.Run) (outcomes []*sweep.Outcome, err error) {
	isDone := func(r sweep.Run) bool { return t.outcomes[runKey(r)] != nil }
	for missing := slices.Clone(runs); ; {
		if missing = slices.DeleteFunc(missing, isDone); len(missing) == 0 {
			break
		}
		due := slices.DeleteFunc(slices.Clone(missing), func(r sweep.Run) bool { return !t.inShard(r.Number) })
		if len(due) == 0 {
			due = missing[max(len(missing)-t.jobs, 0):] // their own shards come to these last
		}
		t.work(t.ctx, len(due), func(i int) sweep.Run { return due[i] })
		if t.ctx.Err() != nil {
			return nil, t.interrupted()
		}
		if err := t.listen(); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(due, func(r sweep.Run) bool { return !isDone(r) }) {
			return nil, errors.New("the journal lacks a run that was added to it; the same command goes on from here")
		}
	}
	for _, r := range runs {
		outcomes = append(outcomes, t.outcomes[runKey(r)])
	}
	t.reached.Store(int64(runs[len(runs)-1].Number) - t.ended.Load())
	if t.ctx.Err() != nil {
		return nil, t.interrupted()
	}
	return outcomes, nil
}

func (t *trialRunner) Series(o *sweep.Outcome) output.Rows { return t.journal.Series(o) }
