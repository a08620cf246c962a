package engine

import (
	"runtime"
	"sync/atomic"
	"time"

	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// How long a worker works between sending, by what a batch costs.
const (
	threadSpell  = 35 * time.Microsecond
	networkSpell = 200 * time.Microsecond
)

// parallel is the kernel of every mode but sequential: the workers of one process.
type parallel struct {
	d       *driver
	workers []*worker
	// first is the number of workers[0] among the total in the run.
	first, total int
	ranks        []int // by worker
	coresInAll   int
	gateways     gateways
	*localLPs

	executors []*executor
	// team is the scheduler if there is one, and otherwise threads.
	team     alp.Team
	threads  *team
	overseer overseer
	spell    float64 // nanoseconds
	// patient is unset if the user has said how far to speculate.
	patient   bool
	born      time.Time
	scheduler *scheduler
	modelled  *modelled
	spares    chan *wire.Batch

	aborting  atomic.Bool
	rowsError error
	// deadline is when to ask for a fence, or zero.
	deadline time.Duration
	// roundsBefore counts those of GVT up to the last fence.
	roundsBefore uint64
	// turning is the instant whose turns the ALPs are taking together, or vt.Never.
	turning vt.Instant
	meter
}

func newParallel(d *driver) *parallel {
	k := &parallel{d: d, turning: vt.Never, born: time.Now(), spares: make(chan *wire.Batch, 16)}
	k.patient = !d.Config.Relaxed() && !d.Config.NoThrottle && d.Config.Window == run.Unset
	hosts := d.Config.Hosts
	if len(hosts) == 0 || d.Machine != nil {
		hosts = []run.Host{{Workers: d.Config.Workers}}
	}
	for rank, host := range hosts {
		if rank == d.peers.rank {
			k.first = len(k.ranks)
		}
		for range host.Workers {
			k.ranks = append(k.ranks, rank)
		}
	}
	k.total = len(k.ranks)
	k.coresInAll = d.coresInAll()
	for i := range d.Config.Workers {
		w := &worker{k: k, id: k.first + i, outgoing: make([]*wire.Batch, k.total, k.total+16), ledger: run.NewLedger(d.Spec), pace: pace{chunk: 16, bite: 2, cost: 500}}
		w.rounds = freshRounds()
		k.workers = append(k.workers, w)
	}
	k.formExecutors()
	k.formTree()
	k.threads = newTeam(min(d.Config.Workers, runtime.GOMAXPROCS(0)), k.now)
	k.team = k.threads
	allWorkers := k.workers
	switch {
	case d.Machine != nil:
		k.model()
	case len(hosts) > 1:
		k.spell = float64(networkSpell)
		d.Network.Attach(func(worker int, b *wire.Batch) *wire.Batch {
			allWorkers[worker-k.first].inbox.put(b)
			return k.newBatch()
		})
	case d.Schedule != 0:
		k.scheduler = newScheduler(k, d.Schedule)
		k.team = k.scheduler
	default:
		k.spell = float64(threadSpell)
	}
	return k
}

func (k *parallel) close() { k.threads.dismiss() }

func (k *parallel) now() time.Duration {
	if k.modelled != nil {
		return k.modelled.now()
	}
	return time.Since(k.born)
}

func (k *parallel) newBatch() *wire.Batch {
	select {
	case b := <-k.spares:
		return b
	default:
		return new(wire.Batch)
	}
}

func (k *parallel) spent(b *wire.Batch) {
	select {
	case k.spares <- b:
	default:
	}
}

// send hands a batch over, and reports whether the sender still has it.
func (k *parallel) send(to int, b *wire.Batch) bool {
	switch {
	case k.modelled != nil:
		k.modelled.send(to, b)
	case k.scheduler != nil:
		k.scheduler.send(to, b)
	case k.ranks[to] == k.d.peers.rank:
		k.workers[to-k.first].inbox.put(b)
	default:
		k.d.Network.Send(to, b)
		return true
	}
	return false
}

// commit shows rows to the outside. After a failure the run makes for a fence,
// where the other processes can be told.
func (k *parallel) commit(rows []model.Row) {
	if k.rowsError == nil {
		k.rowsError = k.d.commit(rows)
	}
}

func (k *parallel) failure() error { return k.rowsError }

func (k *parallel) wantsFence() bool {
	if k.turning != vt.Never {
		return false
	}
	return k.rowsError != nil || k.d.wantsFence() || k.outOfPatience()
}

// Between processes a fence costs as much as several rounds of GVT, so a plan waits for this
// many. On a slow network the run would otherwise do little but stop.
const roundsPerFence = 32

func (k *parallel) outOfPatience() bool {
	if k.deadline == 0 || k.clock() < k.deadline {
		return false
	}
	return len(k.d.Config.Hosts) <= 1 || k.total == 1 || k.workers[0].stats.Count[run.Rounds] >= k.roundsBefore+roundsPerFence
}

// clock is now, or under a schedule the synthetic time of the busiest worker.
func (k *parallel) clock() (now time.Duration) {
	if k.scheduler == nil {
		return k.now()
	}
	for _, w := range k.allWorkers() {
		now = max(now, w.busy)
	}
	return now
}

func (k *parallel) advance(from, limit vt.Instant, patience time.Duration) (run.Outcome, error) {
	if len(k.workers) == 0 {
		return run.Outcome{}, nil
	}
	start := k.clock()
	k.deadline = 0
	if patience > 0 && k.first == 0 {
		k.deadline = start + patience
		k.roundsBefore = k.workers[0].stats.Count[run.Rounds]
	}
	for _, w := range k.workers {
		w.begin(from, limit)
	}
	err := k.runWorkers()
	took := k.clock() - start
	k.elapsed += took
	w := k.workers[0]
	outcome := run.Outcome{Time: w.limit.Time(), Reached: w.limit, Next: w.last.Next, Idle: w.last.Next == vt.Never, Took: took}
	if w.last.Stop != vt.Never {
		outcome.StopAt = w.last.Stop.Time()
	}
	for _, w := range k.workers {
		w.dog.dismiss()
		w.forgetSegments()
		for _, a := range w.alps {
			a.Rest()
			outcome.Fault = model.First(outcome.Fault, a.Fault)
		}
	}
	return outcome, err
}
