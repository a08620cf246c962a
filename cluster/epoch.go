package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/cluster/transport"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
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
	e.keeper = checkpoint.Keeper{Store: e.Store, Spec: e.Job.Spec, Rank: e.rank, Schedule: e.Schedule, Origin: e.Origin, Commit: e.commit, Knock: e.knock}
	e.keeper.Origin.Run = e.state.Run
	if e.member != nil {
		e.keeper.Hold = e.member.expectsCompany
	}
}

// run returns once nothing of the epoch is running. Cancelling ctx stops it at a fence.
func (e *epoch) run(ctx context.Context) (*run.Result, error) {
	job, start := e.Job, Start{Epoch: e.state.Epoch, Rank: e.rank, Stopping: ctx, Knock: e.knock}
	if job.Knock = e.knock; e.net != nil {
		job.Network, job.Config.Hosts = e.net, e.state.Hosts()
	}
	if _, err := job.Config.Resolve(job.Spec); err != nil {
		return nil, err
	}
	if e.Store.Dir != "" {
		from, err := e.restore()
		if err != nil {
			return nil, err
		}
		if from != nil && len(e.state.Checkpoints) == 0 {
			// It is an earlier command's, which either stopped or was lost whole.
			if e.state.Recoveries += from.Recoveries; !from.Stopped {
				e.state.Recoveries++
			}
		}
		start.Resumed = e.Resume && from != nil
		if e.keeper.Fresh = from == nil || from.Start; !e.keeper.Fresh {
			start.From, e.records, job.From = from, from.Records, e.Store.Share(job.Spec, from, e.shards(from))
		}
	}
	if e.rank == 0 && e.state.Epoch > 1 {
		var from checkpoint.Header
		if start.From != nil {
			from = start.From.Header
		}
		e.warn("%s; going on from time %s with %s", e.state.Cause, from.Time, processes(e.size()))
	}
	if e.rank == 0 && e.member != nil {
		e.member.wrote = e.state.Epoch
	}
	var outputs Outputs
	if e.Open != nil {
		var err error
		if outputs, err = e.Open(&job, start); err != nil {
			return nil, err
		}
	}
	if e.Store.Dir != "" {
		if e.keeper.Attach(&job); outputs != nil {
			e.keeper.Mark = outputs.Mark
		}
	}
	result, err := engine.Run(ctx, job)
	if e.keeper.Close(); err != nil {
		result = nil
	} else {
		result.Stats.Count[run.Recoveries] = uint64(e.state.Recoveries)
		result.Stats.Running += e.earlier
	}
	if outputs != nil {
		err = cmp.Or(err, outputs.Close(result))
	}
	return result, err
}

func processes(n int) string {
	if n == 1 {
		return "1 process"
	}
	return fmt.Sprintf("%d processes", n)
}

// commit has a checkpoint's shards made safe, and then makes it count.
func (e *epoch) commit(m *checkpoint.Manifest) error {
	m.Recoveries = e.state.Recoveries
	if err := e.secure(m); err != nil {
		e.Store.Abandon(m.Name)
		return err
	}
	if e.member != nil {
		if err := e.member.Commit(e.net.Context(), e.state.Epoch, m); err != nil {
			return cmp.Or(e.net.Err(), err)
		}
	}
	if err := e.Store.Commit(m); err != nil {
		return err
	}
	if e.records = m.Records; e.member != nil {
		if s, _ := e.member.State(); s.Epoch != e.state.Epoch {
			return control.ErrStale
		}
	}
	return nil
}

// secure writes the shards, and copies to a second host whatever is on one alone.
func (e *epoch) secure(m *checkpoint.Manifest) (err error) {
	if m.Start {
		return nil
	}
	for i, p := range m.Records.Files {
		if m.Records.Files[i], err = e.records.Of(p.Name).Extend(e.Out, p.Bytes); err != nil {
			return err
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
		all.Go(func() { m.Shards[rank], errs[rank] = e.secureShard(m.Name, rank) })
	}
	errs[e.size()] = e.secureRecords(&m.Records)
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
