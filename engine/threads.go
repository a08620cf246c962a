package engine

import (
	"context"
	"runtime"
	"time"

	"github.com/warptree/warptree/internal/wire"
)

// threads is the platform of a real run.
type threads struct {
	k         *parallel
	born      time.Time
	executors []*executor
}

func newThreads(k *parallel) *threads {
	if k.d.peers.size > 1 {
		k.d.Network.Attach(func(worker int, b *wire.Batch) *wire.Batch {
			k.worker(worker).inbox.put(b)
			return k.newBatch()
		})
	}
	return &threads{k: k, born: time.Now()}
}

func (t *threads) traits() traits {
	traits := usualTraits(t.k.d, runtime.GOMAXPROCS(0))
	traits.stopsForOverseer = true
	return traits
}

func (t *threads) now() time.Duration { return time.Since(t.born) }
func (t *threads) spend(chore)        {}

// newTeam has idle helpers take in what the network brings, which spares the worker's own thread.
func (t *threads) newTeam(w *worker, lanes int) crew {
	team := newTeam(lanes, t.now, &t.k.overseer)
	team.gauge = w.gauge
	if t.networked() {
		team.idle = func() { t.k.d.Network.Poll() }
	}
	return team
}

func (t *threads) employ(workers []*worker) {
	n := min(len(workers), runtime.GOMAXPROCS(0))
	t.executors = nil
	for i := range n {
		c := &executor{threads: t, bell: make(chan struct{}, 1), workers: workers[i*len(workers)/n : (i+1)*len(workers)/n]}
		for _, w := range c.workers {
			w.inbox.executor.Store(c)
		}
		t.executors = append(t.executors, c)
	}
}

func (t *threads) send(to int, b *wire.Batch) (kept bool) {
	k := t.k
	if k.ranks[to] == k.d.peers.rank {
		k.worker(to).inbox.put(b)
		return false
	}
	k.d.Network.Send(to, b)
	return true
}

// networked reports whether workers of other processes are employed.
func (t *threads) networked() bool { return len(t.k.grid.workers) > len(t.k.workers) }

func (t *threads) tasks(aborted context.Context) (tasks []task) {
	for _, c := range t.executors {
		tasks = append(tasks, task{c.workers, func() error { return c.run(aborted) }})
	}
	return tasks
}

func (t *threads) sideBySide(jobs int, do func(job int) error) error { return eachJob(jobs, do) }
