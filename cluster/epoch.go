package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/cluster/transport"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/arithmetic"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// epoch is one process's part in one engine.Run.
type epoch struct {
	*Task
	// state is as the epoch began, with the recoveries of earlier commands.
	state control.State
	rank  int
	// member and net are nil in a run of one process.
	member *member
	net    *transport.Network

	claims *claims
	// store is the task's, with this epoch's stage. Only rank 0 has a stage for the outputs.
	store checkpoint.Store
	out   *folder.Stage

	keeper checkpoint.Keeper
	knock  chan struct{}
	// records is how far the outputs had got at the last checkpoint.
	records checkpoint.Records
	// mirrored is how much of each of rank 0's files this process has a copy of.
	mirrored sync.Map
	// earlier is how long the run had lasted when the epoch began.
	earlier time.Duration
}

func (e *epoch) size() int { return max(len(e.state.Members), 1) }

// prepare makes the epoch fit to be asked for a checkpoint.
func (e *epoch) prepare() {
	e.knock = make(chan struct{}, 1)
	e.store = e.Store
	e.keeper = checkpoint.Keeper{Spec: e.Job.Spec, Rank: e.rank, Schedule: e.Schedule, Origin: e.Origin, Commit: e.commit, Knock: e.knock}
	e.keeper.Origin.Run = e.state.Run
	if e.member != nil {
		e.keeper.Hold = e.member.awaitsRegrouping
	}
}

// run returns once nothing of the epoch is running. Cancelling ctx stops it at a fence.
func (e *epoch) run(ctx context.Context) (*run.Result, error) {
	job := e.Job
	job.Knock = e.knock
	if e.net != nil {
		job.Network, job.Config.Hosts = e.net, e.state.Hosts()
	}
	if _, err := job.Config.Resolve(job.Spec); err != nil {
		return nil, err
	}
	start, err := e.start(&job)
	if err != nil {
		return nil, err
	}
	start.Stopping = ctx
	var outputs Outputs
	if e.Open != nil {
		if outputs, err = e.Open(&job, start); err != nil {
			return nil, err
		}
	}
	if e.Store.Dir != "" {
		job.Hooks = append(slices.Clip(job.Hooks), engine.Hook{Lead: func(*engine.Fence) error { return start.Accept() }})
		e.keeper.Attach(&job)
		if outputs != nil {
			e.keeper.Mark = outputs.Mark
		}
	}
	result, err := engine.Run(ctx, job)
	e.keeper.Close()
	if err != nil {
		result, err = nil, e.explain(err)
	} else {
		result.Stats.Count[run.Recoveries] = uint64(e.state.Recoveries)
		result.Stats.Running += e.earlier
		result.Arithmetic = e.keeper.Origin.Arithmetic
	}
	if outputs != nil {
		err = cmp.Or(err, outputs.Close(result))
	}
	return result, err
}

// start finds where the epoch begins, and tells the job. It changes no result and no checkpoint.
func (e *epoch) start(job *engine.Job) (Start, error) {
	start := Start{Epoch: e.state.Epoch, Rank: e.rank, Out: e.out, Knock: e.knock, Accept: func() error { return nil }}
	if e.Store.Dir == "" {
		return start, e.inspect(e.claims, Past{})
	}
	choice, err := e.restore()
	if err != nil {
		return start, err
	}
	from := choice.manifest
	if from != nil && len(e.state.Checkpoints) == 0 {
		// It is an earlier command's, which either stopped or was lost whole.
		e.state.Recoveries += from.Recoveries
		if !from.Stopped {
			e.state.Recoveries++
		}
	}
	e.keeper.Fresh = from == nil || from.Start
	var time vt.Time
	if !e.keeper.Fresh {
		start.From, e.records, time = from, from.Records, from.Header.Time
		job.From = e.Store.Share(job.Spec, from, e.shards(from))
		e.keeper.Origin.Arithmetic = arithmetic.Join(from.Arithmetic, e.Origin.Arithmetic)
	}
	if e.rank > 0 {
		return start, nil
	}
	if e.keeper.Origin.Arithmetic != e.Origin.Arithmetic && len(e.state.Checkpoints) == 0 {
		e.warn("the run so far has the floating-point arithmetic %s, and this process has %s, so the result may be one that no unbroken run gives; the cause is %s",
			from.Arithmetic, e.Origin.Arithmetic, arithmetic.Causes)
	}
	if e.state.Cause != "" {
		e.warn("%s; going on from time %s with %s", e.state.Cause, time, processes(e.size()))
	}
	start.Accept = sync.OnceValue(func() error { return e.accept(choice) })
	return start, nil
}

// accept makes the epoch's first changes. A run's first checkpoint comes before any
// of its outputs, so that a run which is killed at any moment can tell its own.
func (e *epoch) accept(c *choice) error {
	if err := e.installRecords(c); err != nil || !e.keeper.Fresh {
		return err
	}
	if err := e.commit(e.keeper.Start(), false); err != nil {
		return fmt.Errorf("the checkpoint of the start failed, and earlier ones are intact: %w", err)
	}
	return nil
}

func processes(n int) string {
	if n == 1 {
		return "1 process"
	}
	return fmt.Sprintf("%d processes", n)
}

// commit has a checkpoint's shards made safe, and then makes it count. Members join and
// leave only at one for which the run is held, so that no work is done twice.
func (e *epoch) commit(m *checkpoint.Manifest, held bool) error {
	var departing []string
	if held && !m.Stopped {
		departing = e.leaving()
	}
	m.Recoveries = e.state.Recoveries
	if err := e.secure(m, departing); err != nil {
		e.store.Abandon(m.Name)
		return err
	}
	if e.member != nil {
		if err := e.member.Commit(e.net.Context(), e.state.Epoch, m, held, departing); err != nil {
			return cmp.Or(e.net.Err(), err)
		}
	}
	if err := e.file(m); err != nil {
		return err
	}
	e.records = m.Records
	switch {
	case len(departing) > 0:
		return control.ErrStale
	case e.member == nil:
		return nil
	}
	return e.outlasts(m, held)
}

// outlasts returns nil if the epoch goes on after a committed checkpoint. If the run is held
// there a process may have joined, so it waits until this process has heard of the checkpoint.
func (e *epoch) outlasts(m *checkpoint.Manifest, held bool) error {
	for {
		s, changed := e.member.State()
		if s.Epoch != e.state.Epoch {
			return control.ErrStale
		}
		if !held || len(s.Checkpoints) > 0 && s.Checkpoints[0].Name == m.Name {
			return nil
		}
		select {
		case <-changed:
		case <-e.net.Context().Done():
			return cmp.Or(e.net.Err(), control.ErrStale)
		}
	}
}

// leaving is the ids of the epoch's members that are asked to leave.
func (e *epoch) leaving() []string {
	s, _ := e.member.State()
	return slices.DeleteFunc(slices.Clone(s.Leaving), func(id string) bool { return e.state.Rank(id) < 0 })
}

// file puts a committed manifest in the store. Only then do those of a run that is
// being replaced go.
func (e *epoch) file(m *checkpoint.Manifest) error {
	if err := e.store.Commit(m); err != nil || !e.Overwrite || e.Resume && !e.Branch {
		return err
	}
	return e.store.Clear(m.Run)
}

// secure writes the shards, and copies to a second host whatever is on one alone.
// The departing members do not count as hosts.
func (e *epoch) secure(m *checkpoint.Manifest, departing []string) (err error) {
	if m.Start {
		return nil
	}
	for i, p := range m.Records.Files {
		if m.Records.Files[i], err = e.records.Of(p.Name).Extend(e.Out, p.Bytes); err != nil {
			return cmp.Or(e.out.Check(), err)
		}
	}
	m.Shards = make([]checkpoint.File, e.size())
	if e.member == nil {
		m.Shards[0], err = e.keeper.Flush(m.Name)
		return err
	}
	errs := make([]error, e.size()+1)
	var all sync.WaitGroup
	for rank := range e.size() {
		all.Go(func() { m.Shards[rank], errs[rank] = e.secureShard(m.Name, rank, departing) })
	}
	errs[e.size()] = e.secureRecords(&m.Records, departing)
	all.Wait()
	return cmp.Or(errs...)
}

// call asks something of another member. Failing to reach it fails the network.
func call[Request, Reply any](e *epoch, rank int, method transport.Method[Request, Reply], request *Request) (*Reply, error) {
	to := e.state.Members[rank]
	reply, err := method.Call(e.net.Context(), e.member.Endpoint, to.Address, request)
	if remote := transport.RemoteError(""); errors.As(err, &remote) {
		return nil, fmt.Errorf("%s: %w", to.Name, err)
	} else if err != nil {
		return nil, e.net.Blame(rank, err)
	}
	return reply, nil
}
