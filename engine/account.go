package engine

import (
	"slices"
	"time"

	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/tree"
)

func addALP(ledger *run.Ledger, stats *run.Stats, a *alp.ALP) {
	own := a.Ledger()
	ledger.Merge(&own)
	stats.Merge(&run.Stats{Count: a.Count, Waits: a.Waits, Spread: a.Spread})
}

func (k *parallel) account(ledger *run.Ledger, stats *run.Stats) {
	stats.Busy = make([]time.Duration, len(k.ranks))
	stats.Work = make([]uint64, len(k.ranks))
	stats.ALPWork = make([]uint64, len(k.alps))
	stats.CLPTraffic = k.reading().Traffic
	for _, w := range k.allWorkers() {
		ledger.Merge(&w.ledger)
		stats.Merge(&w.stats)
		stats.Busy[w.id] = w.busy + k.helping(w)
		stats.Work[w.id] += w.committed
		for _, a := range w.alps {
			addALP(ledger, stats, a)
			for lane, work := range a.Work() {
				stats.Work[k.laneWorker(w, lane).id] += work
				stats.ALPWork[a.Self-k.places.ALP(0)] += work
			}
		}
	}
}

// laneWorker is the worker that stands for a lane of one of w's ALPs.
func (k *parallel) laneWorker(w *worker, lane int) *worker {
	workers := k.allWorkers()
	return workers[(w.id-k.first+lane)%len(workers)]
}

// helping is the time that a worker has spent as a helper of the team.
func (k *parallel) helping(w *worker) time.Duration {
	if lane := w.id - k.first; lane < k.threads.Lanes() {
		return time.Duration(k.threads.lanes[lane].busy.Load())
	}
	return 0
}

// retire keeps what the LPs of an epoch counted, counts what the next moves, and
// finds it its workers.
func (k *parallel) retire(next *tree.Map) {
	old, addressed := k.places, k.d.Spec.Addressed()
	_, _ = eachPart(k.workers, func(w *worker) (struct{}, error) {
		moved := &w.stats.Count[run.Migrations]
		for _, a := range w.alps {
			addALP(&w.ledger, &w.stats, a)
			w.executed += a.Executed()
			for lane, work := range a.Work() {
				k.laneWorker(w, lane).committed += work
			}
			a.Export(0, 1, world.Visitor{Agent: func(agent *world.Agent) {
				if next.Host(agent.ID, agent.Cell)-next.ALP(0) != a.Self-old.ALP(0) {
					*moved++
				}
				if addressed && next.Was(int(next.Mailboxes[next.Group(agent.ID)])) != int(old.Mailboxes[old.Group(agent.ID)]) {
					*moved++
				}
			}})
		}
		for _, c := range w.clps {
			c.Store.Each(0, 1, func(key vt.Key, value []byte) {
				if len(value) > 0 && next.Was(int(next.Owner(key))) != int(old.Owner(key)) {
					*moved++
				}
			})
		}
		return struct{}{}, nil
	})
	k.employ(next.Layout)
}

// meter is where usage is counted from.
type meter struct {
	before  *tree.Usage
	elapsed time.Duration
}

// reading is the usage since the epoch began, without its counts.
func (k *parallel) reading() *tree.Usage {
	alps := len(k.alps)
	u := &tree.Usage{
		Activations: make([]uint64, alps), Undone: make([]uint64, alps), Agents: make([]uint64, alps),
		Traffic: make([]uint64, len(k.clps)), Busy: make([]time.Duration, len(k.ranks)), Shared: k.threads.shared,
	}
	for i, a := range k.alps {
		if a != nil {
			u.Activations[i], u.Undone[i], u.Agents[i] = a.Executed(), a.Count[run.Undone], uint64(a.Agents())
			u.Bytes += a.AgentBytes()
		}
	}
	for i, c := range k.clps {
		if c != nil {
			u.Traffic[i] = c.Traffic
			u.Bytes += c.Store.Bytes()
		}
	}
	for _, w := range k.workers {
		u.Busy[w.id] = w.busy
	}
	return u
}

func (k *parallel) usage() *tree.Usage {
	u := k.reading()
	subtract(u.Activations, k.before.Activations)
	subtract(u.Undone, k.before.Undone)
	subtract(u.Traffic, k.before.Traffic)
	subtract(u.Busy, k.before.Busy)
	u.Shared -= k.before.Shared
	u.Elapsed = k.elapsed
	if k.scheduler != nil {
		u.Elapsed = slices.Max(u.Busy)
	}
	for _, a := range k.alps {
		if a != nil {
			u.Counts = a.TakeCounts(u.Counts)
		}
	}
	k.meter = meter{before: k.reading()}
	return u
}

func subtract[N uint64 | time.Duration](from, terms []N) {
	for i, term := range terms {
		from[i] -= term
	}
}
