// Package view shows a run in a browser, and lets a person pause, step and restart it.
//
// It sees the world at fences only, so it shows nothing that may be undone and
// changes no result. It asks for fences only while a page is open, and spaces its frames by
// what they cost. Its memory does not grow with the population, and hardly with the run.
package view

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/warptree/warptree/cli/internal/view/picture"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

const (
	// After a frame the run is left alone for restFactor times as long as the frame held
	// it, and for leastRest at least. Drawing holds nothing, but it takes a core.
	restFactor        = 9
	drawingRestFactor = 2
	leastRest         = 60 * time.Millisecond
	// A frame that is due waits so long for a whole step, and then takes any time.
	wholeStepPatience = 250 * time.Millisecond
)

// The states of a run. When it ends, its state is the reason.
const (
	starting = "starting"
	running  = "running"
	paused   = "paused"
	failed   = "failed"
)

// What a fence asks of each process is in the first byte.
const (
	askPicture byte = iota
	askWorld
	askInterrupted
)

// Setup is what a view is told of a run.
type Setup struct {
	// Hold starts the run paused.
	Hold bool
	// Subject is a place among the model's picture.Subjects, and Side that of its pictures.
	Subject, Side int
	// SeriesEvery is the period of the series, or zero for a step.
	SeriesEvery vt.Time
	// Command repeats the run.
	Command string
	// Restart begins another run in place of this one, or says why not. It is called while
	// no run goes on. If it is nil, Caveat says why, and otherwise what a restart costs.
	Restart func(Change) error
	Caveat  string
	// Stays says that the view outlives the run, so that Stay will be called.
	Stays bool
}

// View is the view on rank 0, of one epoch or of one run after another.
type View struct {
	// ordered wakes a paused run.
	ordered chan struct{}
	// restarting lets one restart be considered at a time.
	restarting sync.Mutex

	mu       sync.Mutex
	watchers int
	latest   *edition
	closed   bool
	watched
}

// watched is the part of a view that starts afresh with each run.
type watched struct {
	Setup
	ctx   context.Context
	spec  *model.Spec
	knock chan<- struct{}

	// For the leader's goroutine only. Inherited counts the activations of earlier epochs.
	painter   *picture.Painter
	series    series
	paces     []pace
	inherited uint64
	// remains is the encoded world in which the run has ended, if the view stays.
	remains []byte

	// holdAt is the time from which the run waits at a whole step. Halting has it wait at any fence.
	holdAt  vt.Time
	halting bool
	// slow says that a held run takes another step whenever the last has been shown.
	slow bool
	// The run began at start, last rested at fence, and goes on to limit at most.
	start, fence, limit vt.Time

	due      time.Time
	progress run.Progress
	moved    uint64
	scrapes  scrapes
	frame    frame
	drawing  *drawing
	// Outdated says that the options have changed since the drawing.
	options  picture.Options
	outdated bool
	// replaced says that the run is being stopped for another.
	replaced bool
}

// New makes a view, which must Lead a job before it listens.
func New() *View { return &View{ordered: make(chan struct{}, 1)} }

// Follow adds the view's hook to the job of a rank other than 0.
func Follow(ctx context.Context, job *engine.Job) {
	job.Gauged = true
	job.Hooks = append(slices.Clone(job.Hooks), engine.Hook{Serve: serve(ctx, job.Spec)})
}

// Lead adds the view to the job of rank 0. Cancelling ctx, on any rank, ends a pause.
func (v *View) Lead(ctx context.Context, job *engine.Job, knock chan<- struct{}, setup Setup) {
	v.mu.Lock()
	defer v.mu.Unlock()
	options := picture.Options{Subject: setup.Subject, Turn: v.options.Turn}
	if v.spec != nil {
		// A subject that was chosen on the page stays, if the new run has it.
		options.Subject, _ = picture.Find(job.Spec, picture.Subjects(v.spec)[v.options.Subject])
	}
	v.watched = watched{
		Setup: setup, ctx: ctx, spec: job.Spec, knock: knock, painter: picture.NewPainter(job.Spec, setup.Side),
		series: series{every: setup.SeriesEvery}, holdAt: never, options: options, frame: frame{Model: job.Spec.Name, Metrics: map[string]number{}},
	}
	if setup.Hold {
		v.holdAt = 0
	}
	v.publish(starting)
	job.Gauged = true
	job.Hooks = append(slices.Clone(job.Hooks), engine.Hook{Next: v.next, Lead: v.lead, Serve: serve(ctx, job.Spec)})
	report := job.Progress
	job.Progress = func(p run.Progress) {
		v.glimpse(p)
		if report != nil {
			report(p)
		}
	}
}

func serve(ctx context.Context, spec *model.Spec) func(*engine.Share, []byte) ([]byte, error) {
	surveyor := picture.NewSurveyor(spec)
	return func(share *engine.Share, request []byte) ([]byte, error) {
		switch {
		case request[0] == askPicture:
			return surveyor.Answer(share.World, request[1:])
		case request[0] == askWorld:
			return encodeWorld(spec, share.World)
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
	if v.halting || v.frameIsDue(wholeStepPatience) || v.nextNeeded() < v.limit {
		nudge(v.knock)
	}
}

// frameIsDue reports whether a page has been owed one for so long. The lock is held.
func (v *View) frameIsDue(since time.Duration) bool {
	return v.watchers > 0 && !v.replaced && time.Since(v.due) > since
}

// nextNeeded is the first time after the latest fence at which the view needs one. The lock is held.
func (v *View) nextNeeded() vt.Time {
	needed := min(v.holdAt, vt.MaxTime)
	if needed <= v.fence || v.frameIsDue(0) {
		needed = wholeStepAfter(v.fence)
	}
	if v.Stays || v.watchers > 0 {
		needed = min(needed, v.series.next(v.fence))
	}
	return needed
}

// advance keeps counters from falling, though they come from two sources. The lock is held.
func (v *View) advance(p run.Progress) {
	old := v.progress
	p.GVT, p.Executed = max(p.GVT, old.GVT), max(p.Executed, old.Executed)
	p.Undone = max(p.Undone, old.Undone)
	p.Rollbacks = max(p.Rollbacks, old.Rollbacks)
	v.progress = p
}

func (v *View) next(vt.Time) vt.Time {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.limit = v.nextNeeded()
	return v.limit
}

func (v *View) lead(f *engine.Fence) error {
	began := time.Now()
	ledger, stats, err := f.Account()
	if err != nil {
		return err
	}
	if err := cmp.Or(v.series.lead(f), v.readFigures(f)); err != nil {
		return err
	}
	v.mu.Lock()
	if f.First {
		v.inherited, v.start = ledger.Activations, f.Time
	}
	undone := stats.Count[run.Undone]
	v.advance(run.Progress{
		GVT: f.Time, Executed: ledger.Activations - v.inherited + undone, Undone: undone,
		Rollbacks: stats.Count[run.Rollbacks], HistoryBytes: v.progress.HistoryBytes,
	})
	v.fence, v.moved = f.Time, stats.Count[run.Migrations]
	hold := v.holds() && f.Stop == ""
	staying := v.Stays && f.Stop != "" && v.ctx.Err() == nil
	ending := f.Stop != "" && v.watchers > 0 && !v.replaced
	wanted := hold || staying || ending || v.frameIsDue(wholeStepPatience) || f.Time%vt.Step == 0 && v.frameIsDue(0)
	v.mu.Unlock()
	if !wanted {
		return nil
	}

	next, err := v.look(f)
	if err != nil {
		return err
	}
	if err := v.gather(askAt(f), f.Time); err != nil {
		return err
	}
	if staying {
		if err := v.keepRemains(f); err != nil {
			return err
		}
	}
	v.mu.Lock()
	v.frame = next
	hold = v.holds() && f.Stop == ""
	if hold {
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
