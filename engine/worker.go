package engine

import (
	"time"

	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/clp"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// Messages must not pile up where their receiver is slow. A worker sends its batches once
// they have fullBatch bytes between them. When it has sent mostUnheard, it runs no
// activation until a round of GVT shows that every worker has looked at its inbox.
const fullBatch, mostUnheard = 64 << 10, 512 << 10

// worker hosts some LPs. Only its inbox is shared with other goroutines.
type worker struct {
	inbox inbox
	_     vt.Apart

	k  *parallel
	id int
	*localLPs
	alps []*alp.ALP
	clps []*clp.CLP
	// current is the ALP that is running, if any.
	current *alp.ALP

	// local is messages for this worker's own LPs; draining is its other half.
	local, draining wire.Batch
	outgoing        []*wire.Batch // by worker
	addressees      []int
	spare, taken    []*wire.Batch
	// batched is the bytes in the open batches, and unheard those sent since the last verdict.
	batched, unheard int

	segments [64]segment
	relatives
	rounds
	pace

	// ledger and stats hold what the worker itself counts, and what the LPs of
	// earlier epochs did.
	ledger   run.Ledger
	stats    run.Stats
	executed uint64
	// committed is the activations that this worker ran for them.
	committed uint64
	busy      time.Duration
	dog       *watchdog
	_         vt.Apart
}

// pace sizes a worker's spells of work by what activations cost, so that it
// answers others about as often in every model.
type pace struct {
	// A worker sends and reports after chunk activations, and looks at its inbox
	// after bite speculative ones.
	chunk, bite, unsent int
	cost                float64 // nanoseconds per activation
	// The worker does not speculate before patientUntil.
	patientUntil time.Duration
}

// Speculation adds about historyCost to an activation, some of it at the commit, while others wait.
// So after safe work a worker first stays idle for that long for each activation, though no longer
// than the work took, or than longestPatience. One that has little safe work speculates at once.
const historyCost, longestPatience = time.Microsecond, 200 * time.Millisecond

// step does a little of whatever there is to do, and reports whether there was any.
func (w *worker) step(speculating bool) bool {
	start := w.k.now()
	heard, messages := w.receive()
	if w.over {
		return true
	}
	if w.unheard > mostUnheard {
		heard = w.report() || heard
		w.flush()
		return heard
	}
	ran := w.runSafe(w.chunk - min(w.unsent, w.chunk-1))
	safe := ran
	if ran < w.bite {
		// A round may bring safe work, which costs less than speculation.
		if w.report() {
			heard = true
		}
		if speculating && start >= w.patientUntil && w.k.overseer.stuck.Load() == 0 {
			ran += w.speculate(w.bite)
		}
	}
	if ran > 0 || messages {
		w.measure(ran, safe, start)
	}
	w.unsent += ran
	if w.unsent >= w.chunk || ran == 0 || safe > 0 {
		heard = w.report() || heard
		w.flush()
	}
	return heard || ran > 0
}

func (w *worker) measure(ran, safe int, start time.Duration) {
	if w.k.d.Schedule != 0 {
		w.busy += time.Duration(ran) * time.Microsecond
		return
	}
	spent := w.k.now() - start
	w.busy += spent
	if safe > 0 && safe == ran && w.k.patient {
		earned := min(spent, time.Duration(safe)*historyCost)
		w.patientUntil = min(max(w.patientUntil, start)+earned, start+longestPatience) + spent
	}
	if 4*ran >= w.bite && ran > 0 {
		w.cost += (min(float64(spent)/float64(ran), 8*w.cost) - w.cost) / 8
		w.chunk = min(int(w.k.spell/w.cost), 1<<13) + 1
		w.bite = w.chunk/8 + 1
	}
}

func (w *worker) run(a *alp.ALP, n int, horizon vt.Instant) int {
	w.current = a
	n = a.Run(n, horizon)
	w.current = nil
	w.stats.Count[run.Begun] += uint64(n)
	if horizon > 0 {
		w.stats.Count[run.Speculated] += uint64(n)
	}
	w.drain()
	return n
}

func (w *worker) runSafe(budget int) (ran int) {
	for _, a := range w.alps {
		for n, share := 1, ran+budget/len(w.alps)+1; n > 0 && ran < share; ran += n {
			n = w.run(a, share-ran, 0)
		}
	}
	return ran
}

// speculate runs the earliest activations among the worker's ALPs, safe or not.
func (w *worker) speculate(budget int) (ran int) {
	for ran < budget && !w.over {
		var earliest *alp.ALP
		first, second := vt.Never, vt.Never-1
		for _, a := range w.alps {
			if at := a.Runnable(); at < first {
				earliest, first, second = a, at, min(first, second)
			} else {
				second = min(second, at)
			}
		}
		if earliest == nil {
			break
		}
		// With many ALPs, a few activations out of turn pay for the search.
		ran += max(w.run(earliest, budget-ran, second+1), 1)
		if extra := len(w.alps) / 16; extra > 0 {
			ran += w.run(earliest, extra, vt.Never)
		}
	}
	return ran
}

// receive handles what has arrived.
func (w *worker) receive() (heard, messages bool) {
	w.drain()
	if !w.inbox.waiting() {
		return false, false
	}
	w.taken = w.inbox.take(w.taken[:0])
	for _, b := range w.taken {
		w.balance[b.Colour] -= int64(len(b.Messages))
		for i := range b.Messages {
			m := &b.Messages[i]
			if data := m.In(b.Data); w.carry(m, w.segment(m.Via, m.Dest, true), data) {
				w.handle(m, data)
			}
			if w.batched > fullBatch {
				w.flush()
			}
		}
		w.drain()
		messages = messages || len(b.Messages) > 0
		if b.HasReport {
			w.hearReport(b)
		} else if b.HasVerdict {
			w.conclude(&b.Report)
		}
		w.recycle(b)
	}
	return true, messages
}

func (w *worker) handle(m *wire.Message, data []byte) {
	w.stats.Count[run.Handled] += uint64(m.Effects())
	if first := w.places.ALP(0); m.Dest >= first {
		w.localLPs.alps[m.Dest-first].Handle(m, data)
	} else {
		w.localLPs.clps[m.Dest].Handle(m, data)
	}
}

// drain delivers the messages between this worker's own LPs.
func (w *worker) drain() {
	for len(w.local.Messages) > 0 {
		b := &w.draining
		b.Messages, w.local.Messages = w.local.Messages, b.Messages[:0]
		b.Data, w.local.Data = w.local.Data, b.Data[:0]
		for i := range b.Messages {
			w.handle(&b.Messages[i], b.Messages[i].In(b.Data))
		}
	}
}

// batch is the one being filled for another worker.
func (w *worker) batch(to int) *wire.Batch {
	if w.outgoing[to] == nil {
		if n := len(w.spare); n > 0 {
			w.outgoing[to], w.spare = w.spare[n-1], w.spare[:n-1]
		} else {
			w.outgoing[to] = w.k.newBatch()
		}
		w.outgoing[to].From, w.outgoing[to].Colour = w.id, w.colour
		w.addressees = append(w.addressees, to)
	}
	return w.outgoing[to]
}

// count enters the messages of the open batches in the accounts of GVT.
func (w *worker) count() {
	for _, to := range w.addressees[w.counted:] {
		n := len(w.outgoing[to].Messages)
		w.balance[w.outgoing[to].Colour] += int64(n)
		w.fresh += uint64(n)
		w.stats.Count[run.Crossings] += uint64(n)
	}
	w.counted = len(w.addressees)
}

func (w *worker) flush() {
	w.count()
	w.stats.Count[run.Batches] += uint64(len(w.addressees))
	for _, to := range w.addressees {
		b := w.outgoing[to]
		w.outgoing[to] = nil
		if w.k.send(to, b) {
			w.recycle(b)
		}
	}
	w.unheard += w.batched
	w.addressees = w.addressees[:0]
	w.counted = 0
	w.unsent = 0
	w.batched = 0
}

func (w *worker) recycle(b *wire.Batch) {
	b.Reset()
	switch {
	case b.Room() > 4*fullBatch: // or in time every batch would be as large as the largest
	case len(w.spare) < 8:
		w.spare = append(w.spare, b)
	default:
		w.k.spent(b)
	}
}
