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
	stats.Merge(a.Stats())
}

func (k *parallel) account(ledger *run.Ledger, stats *run.Stats) {
	stats.Busy = make([]time.Duration, len(k.ranks))
	stats.Work = make([]uint64, len(k.ranks))
	stats.ALPWork = make([]uint64, len(k.alps))
	stats.CLPTraffic = k.reading().Traffic
	for _, w := range k.staff {
		ledger.Merge(&w.ledger)
		stats.Merge(&w.stats)
		stats.Busy[w.id] += w.busy
		stats.Work[w.id] += w.committed
	}
	for _, w := range k.workers {
		lanes := w.team.usage()
		stats.Shared += w.team.sharedTime()
		for i, helper := range w.helpers {
			stats.Busy[helper.id] += lanes[i+1]
		}
		for _, a := range w.alps {
			addALP(ledger, stats, a)
			for lane, work := range a.Work() {
				stats.Work[w.onLane(lane).id] += work
				stats.ALPWork[a.Self()-k.layout.ALP(0)] += work
			}
		}
	}
}

// retire keeps what the LPs of an epoch counted, and counts what the next moves.
func (k *parallel) retire(next *tree.Map) {
	old, addressed := k.layout, k.d.Spec.Addressed()
	_ = k.platform.sideBySide(len(k.workers), func(i int) error {
		w := k.workers[i]
		moved := &w.stats.Count[run.Migrations]
		for _, a := range w.alps {
			addALP(&w.ledger, &w.stats, a)
			w.executed += a.Executed()
			for lane, work := range a.Work() {
				w.onLane(lane).committed += work
			}
			a.Export(0, 1, world.Visitor{Agent: func(agent *world.Agent) {
				if next.Host(agent.ID, agent.Cell)-next.ALP(0) != a.Self()-old.ALP(0) {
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
		return nil
	})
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
			u.Activations[i], u.Undone[i], u.Agents[i] = a.Executed(), a.Stats().Count[run.Undone], uint64(a.Agents())
		}
	}
	for i, c := range k.clps {
		if c != nil {
			u.Traffic[i] = c.Traffic
		}
	}
	for _, w := range k.workers {
		u.Busy[w.id] = w.busy - w.sending
		u.Handled += w.stats.Count[run.Handled]
		u.HandledInBulk += w.stats.Count[run.HandledInBulk]
		u.Bytes += w.bytes()
	}
	return u
}

func (k *parallel) usage() *tree.Usage {
	u := k.reading()
	subtract(u.Activations, k.before.Activations)
	subtract(u.Undone, k.before.Undone)
	subtract(u.Traffic, k.before.Traffic)
	for worker, before := range k.before.Busy {
		// A worker also sends in steps that do not count as busy, such as its last before a fence.
		u.Busy[worker] = max(u.Busy[worker]-before, 0)
	}
	u.Handled -= k.before.Handled
	u.HandledInBulk -= k.before.HandledInBulk
	u.Elapsed = max(k.elapsed, slices.Max(u.Busy))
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
