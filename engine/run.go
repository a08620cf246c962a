package engine

import (
	"context"
	"fmt"
	"iter"
	"runtime/debug"
	"sync/atomic"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/timeline"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/migrate"
	"github.com/warptree/warptree/tree"
)

// kernel is this process's part of a run, between fences.
type kernel interface {
	// load makes LPs for a layout, and gives them a world. Each process streams its share, in parts
	// that it is asked for once the LPs are made.
	load(m *tree.Map, parts func() []world.Stream, at vt.Time) error
	// founders is this process's share of them, in parts that can be loaded side by side.
	founders() []iter.Seq[vt.ID]
	// move takes the world to another layout.
	move(m *tree.Map, at vt.Time) error
	// advance runs from a fence to the next: at limit, or sooner if asked for,
	// or once it has run out of patience, if that is not zero.
	advance(from, limit vt.Instant, patience time.Duration) (run.Outcome, error)
	// takeTurns runs those of the instant that advance has reached, if it stopped there.
	takeTurns(at vt.Instant) (run.Outcome, error)
	// failure is why rows could not be committed during advance, or nil.
	failure() error
	parts() []world.Stream
	// account adds all that the kernel has done.
	account(ledger *run.Ledger, stats *run.Stats)
	// usage is what it has done since it was last asked.
	usage() *tree.Usage
	// moved counts the agents, items and mailboxes that move has moved.
	moved() uint64
	// figures is this process's part, in a run that is Gauged. Tapes is for one that has a Timeline.
	figures() *run.Figures
	tapes() []*timeline.Tape
	// now and spend are those of its platform.
	now() time.Duration
	spend(chore)
	// close ends its goroutines.
	close()
}

// driver takes one process through a run.
type driver struct {
	Job
	peers  peers
	kernel kernel
	rule   *tree.Rule
	layout *tree.Map
	// plugged is nil unless the job has a Policy.
	plugged *migrate.Plugged
	// header is the latest fence. Its ledger covers what preceded the kernel's work.
	header run.Header
	// knocked asks for the next fence; interrupted makes it the last. That asks the context
	// itself, since a hook may wake on it before another goroutine could pass it on.
	knocked     atomic.Bool
	interrupted func() bool

	annals

	// On rank 0 only.
	own       run.Stats
	lastShown time.Time
}

// Run runs a job to its end, and returns the same result in every process. If ctx
// is cancelled on any, the run stops at a fence and its result says so. A model's
// own failure is a *model.Fault on rank 0; model.IsUsage tells a bad job.
func Run(ctx context.Context, job Job) (result *run.Result, err error) {
	defer guard(&err)
	d, err := newDriver(withAverages(withStatistics(job)))
	if err != nil {
		return nil, err
	}
	defer d.kernel.close()
	done := make(chan struct{})
	defer close(done)
	d.interrupted = func() bool { return ctx.Err() != nil }
	go d.listen(done)
	if d.peers.rank > 0 {
		return d.follow()
	}
	result, err = d.lead()
	return result, d.dismiss(result, err)
}

// guard turns a panic outside any activation, such as in a measure, into an error.
func guard(err *error) {
	if cause := recover(); cause != nil {
		*err = failureOf(cause)
	}
}

// relayed is the panic that takes a failure from one goroutine to another.
type relayed struct{ error }

// failureOf describes a panic that is being recovered.
func failureOf(cause any) error {
	switch cause := cause.(type) {
	case relayed:
		return cause.error
	case model.Misuse:
		return fmt.Errorf("the model %s", string(cause))
	}
	return fmt.Errorf("panic outside an activation: %v\n%s", cause, debug.Stack())
}

func newDriver(job Job) (d *driver, err error) {
	job.Config.Spread = job.Config.Spread || job.Migration != nil || job.Policy != nil || job.Drag != nil
	if job.Config, err = job.Config.Resolve(job.Spec); err != nil {
		return nil, err
	}
	d = &driver{Job: job, peers: peers{size: 1}, header: run.Header{Ledger: run.NewLedger(job.Spec)}}
	c := &d.Config
	switch {
	case job.Machine != nil:
		if c.Workers, err = modelledWorkers(&d.Job); err != nil {
			return nil, model.Usage(err)
		}
	case c.Sync == run.Sequential:
		c.Workers = 1
	case len(c.Hosts) > 1:
		d.peers = peers{job.Network, job.Network.Rank(), len(c.Hosts)}
		c.Workers = c.Hosts[d.peers.rank].Workers
	case len(c.Hosts) == 1:
		c.Workers = c.Hosts[0].Workers
	case c.Workers == 0:
		c.Workers = DefaultWorkers()
	}
	if job.From == nil && job.Spec.Founders > 1<<16 {
		if err := checkCapacity(job.Spec, d.peers.size, machineMemory()); err != nil {
			return nil, err
		}
	}
	if job.From != nil {
		d.header.Time, d.header.StopAt = job.From.Header.Time, job.From.Header.StopAt
		d.header.Ledger.Merge(&job.From.Header.Ledger)
	}
	d.Gauged = d.Gauged || d.Timeline != nil
	if d.Timeline != nil {
		d.openAnnals()
	}
	if d.Policy != nil {
		d.plugged = migrate.Plug(migrate.Setting{Spec: d.Spec, Config: d.Config}, d.Policy)
	}
	d.rule = tree.NewRule(job.Spec, c)
	if c.Sync == run.Sequential {
		d.kernel = newSequential(d)
	} else {
		d.kernel = newParallel(d)
	}
	return d, nil
}

func (d *driver) listen(done <-chan struct{}) {
	for {
		select {
		case <-d.Knock:
			d.knocked.Store(true)
		case <-done:
			return
		}
	}
}

func (d *driver) wantsFence() bool { return d.knocked.Load() || d.interrupted() }

// commit shows rows to the outside.
func (d *driver) commit(rows []model.Row) (err error) {
	defer guard(&err)
	for i := range rows {
		if table := int(rows[i].Table); table < len(d.Spec.Tables) && d.Spec.Tables[table].OnCommit != nil {
			d.Spec.Tables[table].OnCommit(rows[i])
		}
	}
	if d.Rows == nil || len(rows) == 0 {
		return nil
	}
	return d.Rows(rows)
}

func (d *driver) show(p run.Progress) {
	if d.Progress != nil && time.Since(d.lastShown) >= 50*time.Millisecond {
		d.lastShown, p.Until = time.Now(), d.Config.Until
		p.GVT = min(p.GVT, p.Until)
		d.Progress(p)
	}
}
