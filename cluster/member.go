package cluster

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/cluster/transport"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/memory"
	"github.com/warptree/warptree/internal/run"
)

// member takes one process through the epochs of a run.
type member struct {
	*control.Node
	task *Task
	// together says that all processes are on this host, and share its folders.
	together bool
	// observe sees each state.
	observe func(*control.State)

	// current is the latest epoch whose network has formed.
	current atomic.Pointer[epoch]
	// claims is nil until the run lists this process.
	claims *claims
	began  time.Time
	// stored is the name of the newest manifest in the store.
	stored string
	// idle says that the process joined, and had no LP in its latest epoch.
	idle bool
}

// Ending is how a run on several processes ended for one of them.
type Ending struct {
	*run.Result
	// Rank is the process's in the last epoch, and Lead names rank 0, which has the outputs.
	Rank int
	Lead string
	// Departure is set, and none of the above, if the process left before the run ended.
	Departure *control.Departure
	// Party names this start of the run, if the process got into it. It is set even if the run failed.
	Party string
}

// Serve is one process of a run on several hosts. It completes the configuration
// from the task, and closes its endpoint.
func Serve(ctx context.Context, t *Task, c control.Config) (Ending, error) {
	m := &member{task: t}
	var err error
	c.Holds, err = t.holds()
	if err == nil {
		err = m.start(c)
	}
	if err != nil {
		c.Endpoint.Close()
		return Ending{}, err
	}
	defer m.close()
	ending, err := m.serve(ctx)
	s, _ := m.State()
	ending.Party = s.Party
	return ending, err
}

// close leaves the run, and then its folders.
func (m *member) close() {
	m.Close()
	if s, _ := m.State(); m.claims != nil {
		m.claims.release(s.Outcome != nil)
	}
}

// enlist claims the folders once the run lists this process, which tells it its party.
// With checkpoints any member may come to write to them, and without only rank 0 does.
func (m *member) enlist(s *control.State) (err error) {
	if m.claims != nil || s.Outcome != nil || !s.Lists(m.Self.ID) {
		return nil
	}
	if !s.Recovers && s.Rank(m.Self.ID) > 0 {
		m.claims = new(claims)
		return nil
	}
	m.claims, err = m.task.claim(s.Party)
	if err != nil || m.founded(s) {
		return err
	}
	// The founders inspect their outputs together. A newcomer that did would fail the run.
	own, _ := m.task.Store.List() // the epoch reads it again, and reports any failure
	ours := slices.DeleteFunc(own.Manifests, func(manifest *checkpoint.Manifest) bool { return manifest.Run != s.Run })
	return m.task.inspect(m.claims, pastOf(slices.Concat(s.Checkpoints, ours)))
}

func (m *member) founded(s *control.State) bool {
	return slices.ContainsFunc(s.Founders, func(founder control.Member) bool { return founder.ID == m.Self.ID })
}

// refuse ends the run for everybody if a founder cannot have its folders.
func (m *member) refuse(ctx context.Context, s *control.State, why error) (Ending, error) {
	if m.founded(s) {
		ctx, cancel := context.WithTimeout(ctx, 2*m.Timeout)
		defer cancel()
		if m.Finish(ctx, s.Epoch, control.Failed(why)) == nil {
			m.awaitOutcome(ctx)
		}
	}
	return Ending{}, why
}

func (m *member) awaitOutcome(ctx context.Context) {
	for s, changed := m.State(); s.Outcome == nil && ctx.Err() == nil; s, changed = m.State() {
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
}

func (m *member) start(c control.Config) (err error) {
	t := m.task
	c.Terms.Experiment, c.Terms.Arithmetic = t.Origin.Experiment, t.Origin.Arithmetic
	c.Recovers, c.Resume = t.Store.Dir != "", t.Resume
	c.Warn = func(message string) { t.warn("%s", message) }
	m.serveFiles(c.Endpoint)
	m.Node, err = control.Start(c)
	return err
}

// runningEpoch is an epoch that is running.
type runningEpoch struct {
	*epoch
	// stop asks for a last fence, and abort fails the network.
	stop, abort context.CancelFunc
	over        chan struct{}
}

// heed asks the epoch for the fence that the state of the run calls for: the last, or one
// at which those who wait can join or leave.
func (r *runningEpoch) heed(s *control.State, interrupted bool) {
	if s.Stopping || interrupted {
		r.stop()
	}
	if r.rank == 0 && s.AwaitsRegrouping() {
		r.keeper.Ask()
	}
}

// end aborts the epoch, and waits until it is over.
func (r *runningEpoch) end() {
	r.abort()
	<-r.over
}

// giveUp aborts the epoch, if there is one. It waits only so long, since an activation may never return.
func (r *runningEpoch) giveUp(patience time.Duration) {
	if r == nil {
		return
	}
	r.abort()
	select {
	case <-r.over:
	case <-time.After(patience):
	}
}

func endingOf(s *control.State, rank int) Ending {
	ending := Ending{Result: s.Outcome.Result, Rank: rank}
	if len(s.Members) > 0 {
		ending.Lead = s.Members[0].Name
	}
	return ending
}

// endingFor is the ending of a process whose part in the control plane is over.
func endingFor(cause error) (Ending, error) {
	if left := new(control.Left); errors.As(cause, &left) {
		return Ending{Departure: &left.Departure}, nil
	}
	return Ending{}, cause
}

// serve follows the state of the run to its end, and runs each epoch that lists this process.
func (m *member) serve(ctx context.Context) (Ending, error) {
	var running *runningEpoch
	defer func() { running.giveUp(m.Timeout) }()
	stop := sync.OnceFunc(func() {
		go func() { _ = m.Stop(m.Context()) }() // it fails only once the run is over
	})
	var impatient <-chan time.Time
	for interrupt := ctx.Done(); ; {
		s, changed := m.State()
		rank := s.Rank(m.Self.ID)
		if m.observe != nil {
			m.observe(&s)
		}
		if running != nil && running.state.Epoch != s.Epoch {
			running.end()
			running = nil
		}
		if err := m.enlist(&s); err != nil {
			return m.refuse(ctx, &s, err)
		}
		if err := m.store(&s); err != nil {
			return Ending{}, err
		}
		if departure := s.Departure(m.Self.ID); departure != nil && s.Outcome != nil {
			return Ending{Departure: departure}, nil
		}
		if s.Outcome != nil {
			return endingOf(&s, rank), s.Outcome.Err()
		}
		if running == nil && rank >= 0 {
			running = m.begin(s, rank)
		}
		if ctx.Err() != nil && s.Run != "" {
			stop()
		}
		if running != nil {
			running.heed(&s, ctx.Err() != nil)
		}
		select {
		case <-changed:
		case <-m.Context().Done():
			return endingFor(context.Cause(m.Context()))
		case <-interrupt:
			interrupt = nil
			if !m.together && rank < 0 {
				return Ending{}, ctx.Err()
			}
			impatient = time.Tick(2 * m.Timeout)
		case <-impatient:
			// Without a majority there will be no last checkpoint to wait for.
			if !m.together && m.Adrift() {
				return Ending{}, ctx.Err()
			}
		}
	}
}

// store writes the manifests that have been committed, so that any host's folder
// says where to resume.
func (m *member) store(s *control.State) error {
	e := m.current.Load()
	if m.together || e == nil || s.Rank(m.Self.ID) < 0 {
		return nil
	}
	for _, manifest := range slices.Backward(s.Checkpoints) {
		if manifest.Name <= m.stored {
			continue
		}
		switch err := e.file(manifest); {
		case errors.Is(err, folder.ErrLost):
			return nil // a later epoch shares the folder, and stores it
		case err != nil:
			return fmt.Errorf("%s cannot store a checkpoint, and earlier ones are intact: %w", m.Self.Name, err)
		}
		m.stored = manifest.Name
	}
	return nil
}

func (m *member) awaitsRegrouping() bool {
	s, _ := m.State()
	return s.AwaitsRegrouping()
}

// warnIfIdle tells a process that has joined when the pins leave nothing for it.
func (m *member) warnIfIdle(s *control.State, rank int) {
	pinned := func(h run.Host) bool { return len(h.ALPs)+len(h.CLPs) > 0 }
	hosts := s.Hosts()
	idle := !m.founded(s) && !pinned(hosts[rank]) && slices.ContainsFunc(hosts, pinned)
	if idle && !m.idle {
		m.task.warn("%s has joined but has no work, since the cluster file pins every LP to other nodes: it stands in when one of them leaves or is lost; to share the work now, resume the run without alps and clps in the file", m.Self.Name)
	}
	m.idle = idle
}

func (m *member) begin(s control.State, rank int) *runningEpoch {
	e := &epoch{Task: m.task, state: s, rank: rank, member: m, claims: m.claims}
	if m.began.IsZero() {
		m.began = time.Now()
	} else {
		e.earlier = time.Since(m.began)
	}
	m.warnIfIdle(&s, rank)
	e.prepare()
	alive, abort := context.WithCancel(m.Context())
	unstopped, stop := context.WithCancel(alive)
	running := &runningEpoch{e, stop, abort, make(chan struct{})}
	go func() {
		defer close(running.over)
		defer stop()
		result, err := m.work(alive, unstopped, e)
		m.conclude(alive, e, result, err)
	}()
	return running
}

func (m *member) work(alive, unstopped context.Context, e *epoch) (_ *run.Result, err error) {
	mesh := transport.Mesh{Run: e.state.Run, Epoch: e.state.Epoch, Self: e.rank, Latency: e.Latency}
	if !m.together {
		mesh.Timeout = m.Timeout
	}
	neighbours, workers := 0, 0
	for _, peer := range e.state.Members {
		if peer.Machine == m.Self.Machine {
			neighbours++
			workers += peer.Host.Workers
		}
		mesh.Peers = append(mesh.Peers, transport.Peer{Name: peer.Name, Address: peer.Address, Workers: peer.Host.Workers})
	}
	memory.SetNeighbours(neighbours)
	mesh.Crowded = workers > max(runtime.NumCPU(), m.Self.Cores)
	if e.net, err = m.Endpoint.Join(alive, mesh); err != nil {
		return nil, err
	}
	var confirm func() error
	if e.state.Recovers {
		confirm = func() error { return m.Confirm(alive, e.state.Epoch) }
	}
	if err := e.take(confirm); err != nil {
		return nil, err
	}
	m.current.Store(e)
	return e.run(unstopped)
}

// conclude tells the control plane how an epoch ended here. The network stays
// open meanwhile, so that no other process takes this one for lost.
func (m *member) conclude(alive context.Context, e *epoch, result *run.Result, err error) {
	lost := new(transport.LinkError)
	switch {
	case err == nil && e.rank == 0:
		_ = m.Finish(alive, e.state.Epoch, &control.Outcome{Result: result}) // or a later epoch will
	case err == nil || alive.Err() != nil || errors.Is(err, control.ErrStale):
	case errors.As(err, &lost):
		m.Report(e.state.Epoch, e.state.Members[lost.Rank].ID, lost)
	default:
		if e.rank > 0 {
			// If rank 0 has failed too, it knows better why.
			select {
			case <-time.After(m.Timeout / 5):
			case <-alive.Done():
				return
			}
			err = fmt.Errorf("%s: %w", m.Self.Name, err)
		}
		_ = m.Finish(alive, e.state.Epoch, control.Failed(err))
	}
}
