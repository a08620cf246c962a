package run

import (
	"math"
	"math/bits"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
)

// Ledger is what committed activations add up to. It is the same on any layout,
// and a checkpoint carries it.
type Ledger struct {
	Activations uint64
	Queries     [model.Queries]uint64
	// Dropped counts mail to dead agents.
	Dropped uint64
	Tallies []int64
	// Rows is the hash of the records.
	Rows world.Hash
	// Last is the instant of the latest activation.
	Last vt.Instant
	// Tainted is set once a relaxed mode or an eviction has had a part in the run.
	Tainted bool
}

// NewLedger makes an empty ledger for a model.
func NewLedger(spec *model.Spec) Ledger { return Ledger{Tallies: make([]int64, len(spec.Tallies))} }

// Merge adds another part of the run.
func (l *Ledger) Merge(other *Ledger) {
	l.Activations += other.Activations
	l.Dropped += other.Dropped
	addEach(l.Queries[:], other.Queries[:])
	l.Tallies = addEach(l.Tallies, other.Tallies)
	l.Rows.Merge(other.Rows)
	l.Last, l.Tainted = max(l.Last, other.Last), l.Tainted || other.Tainted
}

// Take moves the queries that a frame has counted to the ledger.
func (l *Ledger) Take(n *model.Counts) {
	// A loop would cost more than its work.
	q := &l.Queries
	q[0], q[1], q[2] = q[0]+n[0], q[1]+n[1], q[2]+n[2]
	q[3], q[4], q[5] = q[3]+n[3], q[4]+n[4], q[5]+n[5]
	*n = [6]uint64{}
}

// AllQueries counts queries of every sort.
func (l *Ledger) AllQueries() (n uint64) {
	for _, count := range l.Queries {
		n += count
	}
	return n
}

func addEach[N int64 | uint64 | time.Duration](to, terms []N) []N {
	for i, term := range terms {
		if i == len(to) {
			to = append(to, 0)
		}
		to[i] += term
	}
	return to
}

// Counter is something that the engine counts about its own work.
type Counter int

// The counters.
const (
	Rollbacks     Counter = iota
	Undone                // activations that rollbacks undid
	UndoneTicks           // the simulated time that they went back, in all
	AntiMessages          // effects withdrawn
	Hops                  // tree edges crossed by messages
	Messages              // messages between LPs
	Crossings             // times that a message went from one worker to another
	RemoteReads           // reads and ranges that a CLP was asked for
	Held                  // activations that constrained optimism put off
	Rounds                // rounds of GVT
	RoundMessages         // markers sent for them
	Incoherent            // conflicts tolerated
	Evicted               // agents killed by the watchdog
	Migrations            // agents, items and mailboxes moved
	Splits                // CLPs added to the tree
	Merges                // CLPs removed from it
	Fences
	Recoveries
	Begun         // activations begun, those that were given up or undone included
	Speculated    // those of them that were not safe
	Handled       // single messages that reached their LP
	HandledInBulk // effects that did so in bundles and sacks
	CrossingBytes // the size of the messages that went from one worker to another
	Reports       // workers' parts in rounds of GVT
	Batches       // batches that went from one worker to another
	Evictions     // ghosts closed to keep within the budget
	Bundles       // times that a wave gave out its effects on a tile together
	Windows       // speculative waves that began with no history
	Cascades      // rollbacks that a lone ALP owed to its own repairs
	CLPRollbacks  // rollbacks that a CLP ordered
	Withdrawn     // anti-messages for reads
	Ghosts        // ghosts opened
	Counters      // how many there are
)

// Use is something on which a core of a modelled machine spends time.
type Use int

// The uses.
const (
	OnActivations Use = iota
	OnMessages        // handling them at their LPs
	OnLinks           // sending and receiving batches of them
	OnRounds          // of GVT, with the batches that hold nothing else
	OnSerial          // what an ALP does for a shared wave while its other lanes wait
	Uses              // how many there are
)

// Stats is the engine's account of its own work. It varies from run to run.
type Stats struct {
	Count [Counters]uint64
	// The most bytes held at once: as history, in mailboxes, and as the values
	// and periods of shared items.
	HistoryPeak, MailPeak, SharedPeak int64
	// Spread is the furthest that an activation ran ahead of GVT.
	Spread vt.Time
	// Waits is the wall time from a query to its answer, for a sample of them.
	Waits Histogram
	// Running is the wall time from the first activation to the last commit.
	// Fenced is the part of it spent at fences.
	Running, Fenced time.Duration
	// Shared is the wall time in which the threads of a team shared tasks, over all teams.
	Shared time.Duration
	// PerFounder is the wall time that creating and placing the first agents took, for each.
	PerFounder time.Duration
	// Busy is the time that each worker spent working, and Work the activations
	// that it committed.
	Busy []time.Duration
	Work []uint64
	// Since the tree last changed: the activations that each ALP committed,
	// and the messages that reached or passed each CLP.
	ALPWork, CLPTraffic []uint64
	// Spent is where the time of all cores went, on a modelled machine.
	Spent [Uses]time.Duration
}

// Merge adds the account of another part of the run.
func (s *Stats) Merge(other *Stats) {
	addEach(s.Count[:], other.Count[:])
	addEach(s.Spent[:], other.Spent[:])
	addEach(s.Waits[:], other.Waits[:])
	s.HistoryPeak = max(s.HistoryPeak, other.HistoryPeak)
	s.MailPeak = max(s.MailPeak, other.MailPeak)
	s.SharedPeak = max(s.SharedPeak, other.SharedPeak)
	s.Spread = max(s.Spread, other.Spread)
	s.Running = max(s.Running, other.Running)
	s.Fenced = max(s.Fenced, other.Fenced)
	s.PerFounder = max(s.PerFounder, other.PerFounder)
	s.Shared += other.Shared
	s.Busy = addEach(s.Busy, other.Busy)
	s.Work = addEach(s.Work, other.Work)
	s.ALPWork = addEach(s.ALPWork, other.ALPWork)
	s.CLPTraffic = addEach(s.CLPTraffic, other.CLPTraffic)
}

// WorkersUsed counts the workers that did at least a tenth of an even share of the work.
func (s *Stats) WorkersUsed() (n int) {
	var total uint64
	for _, work := range s.Work {
		total += work
	}
	for _, work := range s.Work {
		if work > 0 && 10*work*uint64(len(s.Work)) >= total {
			n++
		}
	}
	return max(n, 1)
}

// Histogram counts durations in buckets a quarter of an octave wide.
type Histogram [160]uint64

// Add counts one duration.
func (h *Histogram) Add(d time.Duration) {
	ns := uint64(max(d, 4))
	octave := bits.Len64(ns) - 3
	h[min(4*octave+int(ns>>octave&3), len(h)-1)]++
}

// Quantile is the duration that a share q of those counted do not exceed, to
// within a bucket; it is zero if none were counted.
func (h *Histogram) Quantile(q float64) time.Duration {
	var total, seen uint64
	for _, n := range h {
		total += n
	}
	for bucket, n := range h {
		seen += n
		if n > 0 && float64(seen) >= math.Ceil(q*float64(total)) {
			return time.Duration((5 + bucket%4) << (bucket / 4))
		}
	}
	return 0
}
