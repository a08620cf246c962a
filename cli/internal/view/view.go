// Package view shows a run in a browser, and lets a person pause and step it.
//
// It sees the world at fences only, so it shows nothing that may be undone and
// changes no result. It asks for fences only while a page is open, and spaces
// them by what they cost. Its memory does not grow with the run or the population.
package view

import (
	"context"
	"encoding/json"
	"slices"
	"sync"
	"time"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

const (
	// After a frame the run is left alone for restFactor times as long as the
	// frame took, and for leastRest at least.
	restFactor = 19
	leastRest  = 80 * time.Millisecond
	// pollEvery is how often a paused run asks after its other processes.
	pollEvery = 200 * time.Millisecond
)

// The states of a run. When it ends, its state is the reason.
const (
	starting = "starting"
	running  = "running"
	paused   = "paused"
	failed   = "failed"
)

// What a fence asks of each process.
const (
	askSketch byte = iota
	askInterrupted
)

// View is the view of one epoch, on rank 0.
type View struct {
	ctx   context.Context
	spec  *model.Spec
	knock chan<- struct{}
	// ordered wakes a paused run.
	ordered chan struct{}

	// For the leader's goroutine only. Inherited counts the activations of earlier epochs.
	samples   history
	inherited uint64

	mu sync.Mutex
	// holdAt is the time from which the run waits at a fence.
	holdAt   vt.Time
	fence    vt.Time
	due      time.Time
	watchers int
	progress run.Progress
	moved    uint64
	frame    frame
	latest   *edition
}

// edition is an encoded frame. Stale is closed when there is a newer one.
type edition struct {
	data  []byte
	last  bool
	stale chan struct{}
}

// Follow adds the view's hook to the job of a rank other than 0.
func Follow(ctx context.Context, job *engine.Job) {
	job.Hooks = append(slices.Clone(job.Hooks), engine.Hook{Serve: serve(ctx, job.Spec)})
}

// Lead adds a view to the job of rank 0. With hold, the run starts paused.
// Cancelling ctx, on any rank, ends a pause.
func Lead(ctx context.Context, job *engine.Job, knock chan<- struct{}, hold bool) *View {
	v := &View{ctx: ctx, spec: job.Spec, knock: knock, ordered: make(chan struct{}, 1), holdAt: never}
	if hold {
		v.holdAt = 0
	}
	v.frame = frame{Model: job.Spec.Name, Metrics: map[string]number{}}
	v.publish(starting)
	job.Hooks = append(slices.Clone(job.Hooks), engine.Hook{Next: v.next, Lead: v.lead, Serve: serve(ctx, job.Spec)})
	report := job.Progress
	job.Progress = func(p run.Progress) {
		v.glimpse(p)
		if report != nil {
			report(p)
		}
	}
	return v
}

// never is later than any fence.
const never = vt.MaxTime + 1

func serve(ctx context.Context, spec *model.Spec) func(*engine.Share, []byte) ([]byte, error) {
	return func(share *engine.Share, request []byte) ([]byte, error) {
		switch {
		case request[0] == askSketch:
			return sketchShare(spec, share.World)
		case ctx.Err() != nil:
			return []byte{1}, nil
		}
		return nil, nil
	}
}

func nudge(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// glimpse takes the run's progress, which is also the clock of the view's fences.
func (v *View) glimpse(p run.Progress) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.advance(p)
	if v.holdAt <= v.fence || v.watchers > 0 && time.Now().After(v.due) {
		nudge(v.knock)
	}
}

// advance keeps counters from falling, though they come from two sources. The lock is held.
func (v *View) advance(p run.Progress) {
	old := v.progress
	p.GVT, p.Executed = max(p.GVT, old.GVT), max(p.Executed, old.Executed)
	p.Undone, p.Rollbacks = max(p.Undone, old.Undone), max(p.Rollbacks, old.Rollbacks)
	v.progress = p
}

func (v *View) next(now vt.Time) vt.Time {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.holdAt <= now && v.ctx.Err() == nil {
		nudge(v.knock)
		return now + vt.Step
	}
	return min(v.holdAt, vt.MaxTime)
}

func (v *View) lead(f *engine.Fence) error {
	began := time.Now()
	ledger, stats, err := f.Account()
	if err != nil {
		return err
	}
	if f.First {
		v.inherited = ledger.Activations
	}
	v.mu.Lock()
	undone := stats.Count[run.Undone]
	v.advance(run.Progress{
		GVT: f.Time, Executed: ledger.Activations - v.inherited + undone, Undone: undone,
		Rollbacks: stats.Count[run.Rollbacks], HistoryBytes: v.progress.HistoryBytes,
	})
	v.fence, v.moved = f.Time, stats.Count[run.Migrations]
	hold := v.holdAt <= f.Time && f.Stop == ""
	wanted := hold || v.watchers > 0 && (f.Stop != "" || began.After(v.due))
	v.mu.Unlock()
	if !wanted {
		return nil
	}

	next, err := v.look(f)
	if err != nil {
		return err
	}
	v.mu.Lock()
	v.frame = next
	if hold = v.holdAt <= f.Time && f.Stop == ""; hold {
		v.publish(paused)
	} else {
		v.publish(running)
	}
	v.due = time.Now().Add(max(leastRest, restFactor*time.Since(began)))
	v.mu.Unlock()
	if hold {
		return v.wait(f)
	}
	return nil
}

// wait holds the run at a fence. The engine notices neither an interruption nor
// the loss of a process meanwhile, so the view must ask.
func (v *View) wait(f *engine.Fence) error {
	poll := time.NewTicker(pollEvery)
	defer poll.Stop()
	for !v.released(f.Time) {
		select {
		case <-v.ordered:
		case <-v.ctx.Done():
			v.resume()
		case <-poll.C:
			replies, err := f.Ask([]byte{askInterrupted})
			if err != nil {
				return err
			}
			if slices.ContainsFunc(replies, func(reply []byte) bool { return len(reply) > 0 }) {
				v.resume()
			}
		}
	}
	return nil
}

func (v *View) released(now vt.Time) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.holdAt <= now {
		return false
	}
	v.publish(running)
	return true
}

func (v *View) order(holdAt func() vt.Time) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.holdAt = holdAt()
	nudge(v.ordered)
}

func (v *View) pause()  { v.order(func() vt.Time { return 0 }) }
func (v *View) resume() { v.order(func() vt.Time { return never }) }

// step lets a paused run go one step further, and pauses any other.
func (v *View) step() {
	v.order(func() vt.Time {
		if v.holdAt == never {
			return 0
		}
		return min(max(v.holdAt, v.fence)+vt.Step, vt.MaxTime)
	})
}

// publish gives the watchers the frame in a state. The lock is held.
func (v *View) publish(state string) {
	v.frame.State = state
	data, _ := json.Marshal(&v.frame) // a frame holds nothing that JSON cannot
	old := v.latest
	v.latest = &edition{data, state != starting && state != running && state != paused, make(chan struct{})}
	if old != nil {
		close(old.stale)
	}
}

// finish publishes the last frame. There is no result if the epoch failed.
func (v *View) finish(result *run.Result) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if result == nil {
		v.publish(failed)
		return
	}
	v.frame.Time, v.frame.Digest, v.frame.Metrics = result.Time.Steps(), result.Digest, named(v.spec, result.Metrics)
	v.publish(result.Stop)
}
