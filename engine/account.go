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
	ledger.Merge(&a.Ledger)
	stats.Merge(&run.Stats{Count: a.Count, Waits: a.Waits, Spread: a.Spread})
}

func (k *parallel) account(ledger *run.Ledger, stats *run.Stats) {
	stats.Busy, stats.Work = make([]time.Duration, len(k.ranks)), make([]uint64, len(k.ranks))
	stats.ALPWork, stats.CLPTraffic = make([]uint64, len(k.alps)), k.reading().Traffic
	for _, w := range k.staff() {
		before := ledger.Activations
		ledger.Merge(&w.ledger)
		stats.Merge(&w.stats)
		for _, a := range w.alps {
			addALP(ledger, stats, a)
			stats.ALPWork[a.Self-k.places.ALP(0)] = a.Ledger.Activations
		}
		stats.Busy[w.id], stats.Work[w.id] = w.busy, ledger.Activations-before
	}
}

// retire keeps what the LPs of an epoch counted, counts what the next moves, and
// finds it its workers.
func (k *parallel) retire(next *tree.Map) {
	old, addressed := k.places, k.d.Spec.Addressed()
	_, _ = eachPart(k.workers, func(w *worker) (struct{}, error) {
		moved := &w.stats.Count[run.Migrations]
		for _, a := range w.alps {
			addALP(&w.ledger, &w.stats, a)
			w.executed += a.Executed
			a.Export(world.Visitor{Agent: func(agent *world.Agent) {
				if next.Host(agent.ID, agent.Place)-next.ALP(0) != a.Self-old.ALP(0) {
					*moved++
				}
				if addressed && next.Was(int(next.Mailboxes[next.Group(agent.ID)])) != int(old.Mailboxes[old.Group(agent.ID)]) {
					*moved++
				}
			}})
		}
		for _, c := range w.clps {
			c.Store.Each(func(key vt.Key, value []byte) {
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
		Traffic: make([]uint64, len(k.clps)), Busy: make([]time.Duration, len(k.ranks)),
	}
	for i, a := range k.alps {
		if a != nil {
			u.Activations[i], u.Undone[i], u.Agents[i] = a.Executed, a.Count[run.Undone], uint64(a.Agents())
		}
	}
	for i, c := range k.clps {
		if c != nil {
			u.Traffic[i] = c.Traffic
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
	if u.Elapsed = k.elapsed; k.scheduler != nil {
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
