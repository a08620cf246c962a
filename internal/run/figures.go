package run

import (
	"cmp"
	"slices"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Cause is why an agent was rolled back: a late change to an item, a late mail, or Cut.
type Cause uint64

// Cut is the cause where speculation was undone to narrow a window, or to stop at a fence.
const Cut Cause = 0

// ByItem is a late change to an item, which may be a model.AnyItem.
func ByItem(item vt.Key) Cause { return Cause(item) }

// ByMail is a late mail, or its anti-message.
func ByMail(port uint8) Cause { return 1 + Cause(port) }

// Item is the one that was changed, if the cause is that.
func (c Cause) Item() (item vt.Key, ok bool) { return vt.Key(c), vt.Key(c).Var() >= 0 }

// Port is that of the mail, if the cause is that.
func (c Cause) Port() (port uint8, ok bool) { return uint8(c - 1), c != Cut && vt.Key(c).Var() < 0 }

// Describe gives the cause in the model's own names.
func (c Cause) Describe(spec *model.Spec) string {
	if item, ok := c.Item(); ok {
		return spec.ItemName(item)
	}
	if port, ok := c.Port(); ok {
		return "mail " + spec.PortName(port)
	}
	return "a window cut short"
}

// Rollback is one, as an ALP reports it.
type Rollback struct {
	Agent vt.ID
	// To is the instant that the agent went back to, which undid so many activations.
	To     vt.Instant
	Undone uint64
	Cause  Cause
}

// Figures is what the gauges of a run read at a fence. It can be understood without the model.
type Figures struct {
	Time vt.Time
	// Running is as in Stats.
	Running time.Duration
	// Processes is by rank. CLPs is left out of a Result, which must stay small.
	Processes []ProcessFigures
	CLPs      []CLPFigures `json:",omitempty"`
	// Rollbacks is blamed on what came late, and on the kinds that went back. Traffic is the effects,
	// mails and queries that left their worker, by what they concerned and by the kinds that sent them.
	Rollbacks, Traffic Blame
	// HotItems is those that caused the most rollbacks, with counts that may be too low.
	HotItems []Count
	// IsSpread says that the run has more than one ALP or CLP now. It has changed its layout so often.
	IsSpread bool
	Moves    int
	// Trials says how the latest comparisons of one process with all came out.
	Trials []string
	// The model has turns, or a lookahead that the engine can use.
	Turns, Lookahead bool
}

// ProcessFigures is those of one process.
type ProcessFigures struct {
	// It has so many threads, on a machine with so many cores.
	Threads, Cores int
	// StandsBy says that it has no LP.
	StandsBy bool
	// Gathered and Spread are its work while the run had one ALP, and while it had more.
	Gathered, Spread Work
	// ByThread is the Agents time of each thread, if the run has one process.
	ByThread []time.Duration `json:",omitempty"`
	// Agents counts those that it hosts.
	Agents                                   uint64
	Rollbacks, Crossings, Batches, SentBytes uint64
}

// Whole is the process's work under any layout.
func (p *ProcessFigures) Whole() Work {
	whole := p.Gathered
	whole.Merge(&p.Spread)
	return whole
}

// CLPFigures is those of one CLP.
type CLPFigures struct {
	CLP, Process int
	// Traffic is as in Stats.CLPTraffic, and Bytes the size of its items and their periods.
	Traffic uint64
	Bytes   int64
}

// Work is what some threads did between fences.
type Work struct {
	// Advancing is the wall time. In so much of it a team shared a task.
	Advancing, Shared time.Duration
	// These are summed over the threads. Rollback is the share of the time for agents that was undone.
	Agents, Rollback, Messages time.Duration
	// Executed counts activations, of which so many were speculated and so many undone.
	Executed, Speculated, Undone uint64
	// InSafeWaves counts the activations of the safe waves. Other safe ones ran one by one.
	SafeWaves, InSafeWaves, SpeculativeWaves uint64
	// Rounds counts those of GVT. Latency is half the least time that two in a row took, or zero.
	Rounds  uint64
	Latency time.Duration
}

// Merge adds the work of other threads, or of another time.
func (w *Work) Merge(other *Work) {
	w.Advancing += other.Advancing
	w.Shared += other.Shared
	w.Agents += other.Agents
	w.Rollback += other.Rollback
	w.Messages += other.Messages
	w.Executed += other.Executed
	w.Speculated += other.Speculated
	w.Undone += other.Undone
	w.SafeWaves += other.SafeWaves
	w.InSafeWaves += other.InSafeWaves
	w.SpeculativeWaves += other.SpeculativeWaves
	w.Rounds += other.Rounds
	w.Latency = min(cmp.Or(w.Latency, other.Latency), cmp.Or(other.Latency, w.Latency))
}

// Blame shares out a total: among variables and ports, and again among kinds. Each list has the greatest first.
type Blame struct {
	Total                   uint64
	Variables, Ports, Kinds []Count
}

// Merge adds that of other threads.
func (b *Blame) Merge(other *Blame) {
	b.Total += other.Total
	b.Variables = MergeCounts(b.Variables, other.Variables)
	b.Ports = MergeCounts(b.Ports, other.Ports)
	b.Kinds = MergeCounts(b.Kinds, other.Kinds)
}

// Count is how often something that has a name was to blame.
type Count struct {
	Name string
	N    uint64
}

// MergeCounts adds those of one name, drops zeros, and puts the greatest first.
func MergeCounts(lists ...[]Count) (merged []Count) {
	totals := map[string]uint64{}
	for _, c := range slices.Concat(lists...) {
		totals[c.Name] += c.N
	}
	for name, n := range totals {
		if n > 0 {
			merged = append(merged, Count{name, n})
		}
	}
	slices.SortFunc(merged, func(a, b Count) int { return cmp.Or(cmp.Compare(b.N, a.N), cmp.Compare(a.Name, b.Name)) })
	return merged
}
