package engine

import (
	"cmp"
	"context"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// parallel is the kernel of every mode but sequential: the workers of one process.
type parallel struct {
	d        *driver
	platform platform
	traits
	// staff is all the workers of this process, and workers those that are employed.
	staff, workers []*worker
	// By worker of the whole run: the rank of the kernel that has it, and its process. These
	// are the same, unless one kernel stands for all processes.
	ranks, processOf []int
	grid             grid
	*localLPs
	// spares has batches that any goroutine may take.
	spares chan *wire.Batch
	// overseer says whether any speculative activation is stuck.
	overseer overseer

	rowsError error
	// deadline is when to ask for a fence.
	deadline deadline
	// turning is the instant whose turns the ALPs are taking together, or vt.Never. Turned is
	// that of turns which they have yet to end, or zero.
	turning, turned vt.Instant
	meter
}

// A process keeps so many spare batches, besides those of each worker.
const mostSpares = 64

func newParallel(d *driver) *parallel {
	k := &parallel{d: d, turning: vt.Never, spares: make(chan *wire.Batch, mostSpares)}
	hosts := d.Config.Hosts
	if len(hosts) == 0 {
		hosts = []run.Host{{Workers: d.Config.Workers}}
	}
	for process, host := range hosts {
		rank := min(process, d.peers.size-1)
		for range host.Workers {
			if rank == d.peers.rank {
				k.staff = append(k.staff, &worker{k: k, id: len(k.ranks), tally: tally{ledger: run.NewLedger(d.Spec)}, pace: firstPace})
			}
			k.ranks, k.processOf = append(k.ranks, rank), append(k.processOf, process)
		}
	}
	for i := 0; d.Gauged && i < len(k.staff); i++ {
		k.staff[i].gauge = newGauge(k.staff[i])
	}
	switch {
	case d.Machine != nil:
		k.platform = newModelled(k)
	case d.Schedule != 0 && d.peers.size == 1:
		k.platform = newScheduler(k, d.Schedule)
	case d.insistent:
		k.platform = insistent{newThreads(k)}
	default:
		k.platform = newThreads(k)
	}
	k.traits = k.platform.traits()
	// The user may have said how far to speculate.
	k.eager = k.eager || d.Config.Relaxed() || d.Config.NoThrottle || d.Config.Window != run.Unset
	return k
}

// worker is one of this process's, by its number in the run.
func (k *parallel) worker(id int) *worker { return k.staff[id-k.staff[0].id] }

func (k *parallel) close() {
	for _, w := range k.workers {
		w.disband()
	}
}

func (k *parallel) now() time.Duration { return k.platform.now() }
func (k *parallel) spend(c chore)      { k.platform.spend(c) }

func (k *parallel) newBatch() *wire.Batch {
	select {
	case b := <-k.spares:
		return b
	default:
		return new(wire.Batch)
	}
}

// keepSpare keeps an empty batch, unless there are enough.
func (k *parallel) keepSpare(b *wire.Batch) {
	select {
	case k.spares <- b:
	default:
	}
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

// deadline is when migration wants a fence: at a time, unless that is zero, and not before worker 0
// has either seen so many rounds or been busy for so long.
type deadline struct {
	at, busy time.Duration
	rounds   uint64
}

// Between processes a fence costs as much as several rounds of GVT, so a plan waits for this
// many, or for as much work. On a slow network the run would otherwise do little but stop.
const roundsPerFence = 32

func (k *parallel) outOfPatience() bool {
	d, first := &k.deadline, k.workers[0]
	if d.at == 0 || k.now() < d.at {
		return false
	}
	return len(k.d.Config.Hosts) <= 1 || len(k.grid.workers) == 1 || first.round >= d.rounds || first.busy >= d.busy
}

// runWorkers takes them to the next fence.
func (k *parallel) runWorkers() error {
	life := context.Background()
	if k.d.peers.size > 1 {
		life = k.d.Network.Context()
	}
	ctx, abort := context.WithCancelCause(life)
	defer abort(nil)
	tasks := k.platform.tasks(ctx)
	// Until a lone ALP would speculate, it stays on this goroutine and wakes no thread.
	first := k.workers[0]
	first.overseen = false
	if k.d.isLone(k.layout) && (first.lone == nil || k.stopsForOverseer) {
		if err := cmp.Or(tasks[0].run(), context.Cause(ctx)); err != nil || first.over {
			return err
		}
	}
	first.overseen = true
	k.overseer.oversee(tasks, abort)
	return context.Cause(ctx)
}

func (k *parallel) advance(from, limit vt.Instant, patience time.Duration) (run.Outcome, error) {
	if len(k.workers) == 0 {
		return run.Outcome{}, nil
	}
	start, first := k.now(), k.workers[0]
	for i := 0; k.d.Gauged && i < len(k.workers); i++ {
		k.workers[i].gauge.depart()
	}
	k.endTurns()
	k.deadline = deadline{}
	if patience > 0 && first.id == 0 {
		k.deadline = deadline{at: start + patience, busy: first.busy + patience, rounds: first.round + roundsPerFence}
	}
	for _, w := range k.workers {
		w.begin(from, limit)
	}
	err := k.runWorkers()
	took := k.now() - start
	k.elapsed += took
	v := &first.verdict
	outcome := run.Outcome{Time: first.limit.Time(), Reached: first.limit, Next: v.Next, Idle: v.Next == vt.Never, Took: took}
	if v.Stop != vt.Never {
		outcome.StopAt = v.Stop.Time()
	}
	for _, w := range k.workers {
		if w.gauge != nil {
			w.gauge.arrive(took)
		}
		w.dog.dismiss()
		w.forgetSegments()
		for _, a := range w.alps {
			outcome.Fault = model.First(outcome.Fault, a.Fault())
		}
	}
	return outcome, err
}
