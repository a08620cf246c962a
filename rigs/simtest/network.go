package simtest

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/wire"
)

// RunRanks runs a job for each of Config.Hosts, joined by a network in memory, and
// returns the outcome of rank 0. It is an error if another rank's result differs.
func RunRanks(ctx context.Context, jobs []engine.Job) (*run.Result, error) {
	if len(jobs) == 1 {
		return engine.Run(ctx, jobs[0])
	}
	n := newNetwork(jobs[0].Config.Hosts)
	results, errs := make([]*run.Result, len(jobs)), make([]error, len(jobs))
	var all sync.WaitGroup
	for rank, job := range jobs {
		job.Network = &endpoint{n, rank}
		all.Go(func() {
			results[rank], errs[rank] = engine.Run(ctx, job)
			if errs[rank] != nil {
				n.fail(errs[rank])
			}
		})
	}
	all.Wait()
	n.fail(nil)
	n.carriers.Wait()
	for rank := 1; rank < len(jobs) && errs[0] == nil; rank++ {
		if errs[rank] != nil {
			return nil, fmt.Errorf("rank %d alone failed: %w", rank, errs[rank])
		}
		if how := Differ(results[0], results[rank]); how != "" {
			return nil, fmt.Errorf("rank %d has another result than rank 0: %s", rank, how)
		}
	}
	return results[0], errs[0]
}

// network keeps no promise beyond engine.Network's: batches and notes overtake
// each other, and so do different links.
type network struct {
	life     context.Context
	fail     context.CancelCauseFunc
	ranks    []int    // by worker
	links    [][]link // by receiver, then sender
	carriers sync.WaitGroup
}

type link struct {
	notes chan []byte
	bell  chan struct{}

	mu    sync.Mutex
	queue []packet
}

type packet struct {
	worker int
	batch  *wire.Batch
}

func newNetwork(hosts []run.Host) *network {
	n := new(network)
	n.life, n.fail = context.WithCancelCause(context.Background())
	for rank, host := range hosts {
		n.ranks = append(n.ranks, slices.Repeat([]int{rank}, host.Workers)...)
		links := make([]link, len(hosts))
		for i := range links {
			links[i].notes, links[i].bell = make(chan []byte, 1), make(chan struct{}, 1)
		}
		n.links = append(n.links, links)
	}
	return n
}

// endpoint is one rank's side of a network.
type endpoint struct {
	*network
	rank int
}

func (e *endpoint) Context() context.Context { return e.life }
func (e *endpoint) Rank() int                { return e.rank }
func (e *endpoint) Failed() <-chan struct{}  { return e.life.Done() }
func (e *endpoint) Err() error               { return context.Cause(e.life) }

func (e *endpoint) Attach(deliver func(worker int, b *wire.Batch) *wire.Batch) {
	for from := range e.links[e.rank] {
		l := &e.links[e.rank][from]
		e.carriers.Go(func() {
			for {
				select {
				case <-e.Failed():
					return
				case <-l.bell:
				}
				l.mu.Lock()
				queue := l.queue
				l.queue = nil
				l.mu.Unlock()
				for _, p := range queue {
					if rand.IntN(4) == 0 {
						runtime.Gosched()
					}
					deliver(p.worker, p.batch)
				}
			}
		})
	}
}

func (e *endpoint) Send(worker int, b *wire.Batch) {
	c := *b
	c.Messages = slices.Clone(b.Messages)
	c.Data = slices.Clone(b.Data)
	c.Rows = slices.Clone(b.Rows)
	for i := range c.Rows {
		c.Rows[i].Data = slices.Clone(c.Rows[i].Data)
	}
	l := &e.links[e.ranks[worker]][e.rank]
	l.mu.Lock()
	l.queue = append(l.queue, packet{worker, &c})
	l.mu.Unlock()
	select {
	case l.bell <- struct{}{}:
	default:
	}
}

func (e *endpoint) Tell(rank int, note []byte) error {
	if len(note) > engine.MaxNote {
		return fmt.Errorf("a note of %d bytes is too long", len(note))
	}
	select {
	case e.links[rank][e.rank].notes <- slices.Clone(note):
		return nil
	case <-e.Failed():
		return e.Err()
	}
}

func (e *endpoint) Hear(rank int) ([]byte, error) {
	select {
	case note := <-e.links[e.rank][rank].notes:
		return note, nil
	case <-e.Failed():
		return nil, e.Err()
	}
}

// Poll has nothing to do, since batches move on their own.
func (e *endpoint) Poll() bool { return false }
