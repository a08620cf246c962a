package engine

import (
	"time"

	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/clp"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// Messages must not pile up where their receiver is slow. A worker sends its batches once they have
// fullBatch bytes on average. When it has sent mostUnheard, it runs only what is safe for
// everybody, until a round of GVT shows that every worker has looked at its inbox.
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
	// team is its own thread, and then those of helpers.
	team    crew
	helpers []*worker
	dog     *watchdog
	// gauge is nil unless the run is Gauged.
	gauge *gauge

	batches
	segments [64]segment
	rounds
	pace
	optimism
	tally
	_ vt.Apart
}

// tally is what a worker has counted itself, and what the LPs of earlier epochs did.
type tally struct {
	ledger   run.Ledger
	stats    run.Stats
	executed uint64
	// committed is the activations that the worker's thread ran for them.
	committed uint64
	// Of the time for which it was busy, it spent so much on sending.
	busy, sending time.Duration
}

// pace sizes a worker's spells of work by what activations cost, so that it
// answers others about as often in every model.
type pace struct {
	// A worker sends and reports after chunk activations. It looks at its inbox after bite
	// speculative ones, and after slice of a long wave.
	chunk, bite, slice int
	// unsent and sinceReport count the activations since it last did either.
	unsent, sinceReport int
	// Lately so many activations have taken so many nanoseconds.
	ran, took float64
	// patience is how long it will stay idle before it speculates, as of its last step.
	patience, lastStep time.Duration
}

var firstPace = pace{chunk: 16, bite: 2, slice: 64, ran: 16, took: 16 * 500}

// A slice of a wave lasts so many spells. The agents of other ALPs that wait for an answer
// meanwhile have the rest of their own wave to wait for anyway.
const sliceSpells = 4

// Speculation adds about historyCost to an activation, and cannot shorten the wait for
// a worker that is merely slower. So safe work earns a worker patience: several times that cost
// for each activation, though no more than several times what the work took. One that has
// little safe work speculates at once. Work is little if it is a small part of a spell, but never from
// muchWork activations on, however quickly a team has run them.
const historyCost, patienceFactor, longestPatience, muchWork = time.Microsecond, 8, time.Second, 1024

// step does a little of whatever there is to do, and reports whether there was any.
func (w *worker) step(speculating bool) bool {
	if w.gauge != nil {
		return w.gauge.step(speculating)
	}
	return w.work(speculating)
}

// work is step, without the gauge.
func (w *worker) work(speculating bool) bool {
	start, sending := w.k.now(), w.sending
	w.patience = max(w.patience-(start-w.lastStep), 0)
	heard := w.receive()
	if w.over {
		return true
	}
	if w.unheard > mostUnheard {
		speculating = false
		for _, a := range w.alps {
			a.Restrain()
		}
	}
	speculating = speculating && w.k.overseer.stuck.Load() == 0
	if w.lone != nil {
		w.beginOptimism(speculating)
	}
	w.gauge.enter(onAgents)
	safe := w.runSafe()
	ran, reported := safe, false
	if safe < w.bite {
		// A round may bring safe work, which costs less than speculation.
		w.gauge.enter(onMessages)
		reported = w.report()
		w.gauge.enter(onAgents)
		if speculating && (w.k.eager || w.patience == 0 || w.k.d.Spec.WhenDue() != nil) { // waiting makes no such turn safe
			w.unpack()
			ran += w.speculate(w.bite)
		}
	}
	w.gauge.enter(onMessages)
	worked := w.k.now() - start - (w.sending - sending)
	if w.lone != nil {
		w.endOptimism(worked, ran)
	}
	w.unsent += ran
	w.sinceReport += ran
	if w.unsent >= w.chunk || ran == 0 || safe > 0 {
		reported = reported || w.report()
		w.flush()
	}
	heard = heard || reported
	w.lastStep = start
	if ran > 0 || heard {
		w.lastStep = w.k.now()
		w.busy += w.lastStep - start
		w.adapt(w.k.spell, ran, safe, worked)
	}
	return heard || ran > 0
}

// adapt sets the pace by how long some activations have taken.
func (p *pace) adapt(spell time.Duration, ran, safe int, took time.Duration) {
	if ran == 0 {
		return
	}
	if safe == ran && safe >= min(p.chunk/4, muchWork) {
		p.patience = min(p.patience+patienceFactor*min(took, time.Duration(safe)*historyCost), longestPatience)
	}
	// A step that was interrupted must not count for much, nor one that is long past.
	p.took += min(float64(took), 8*float64(ran)*p.took/p.ran)
	p.ran += float64(ran)
	if p.took > 16*float64(spell) && p.ran > 8 {
		p.ran, p.took = p.ran/2, p.took/2
	}
	p.chunk = int(float64(spell)/max(p.took/p.ran, 1)) + 1
	p.bite, p.slice = min(p.chunk/8, 1<<10)+1, sliceSpells*p.chunk
}

func (w *worker) run(a *alp.ALP, n int, horizon vt.Instant) int {
	w.current = a
	return w.ran(a.Run(n, horizon))
}

func (w *worker) ran(n int) int {
	w.current = nil
	w.stats.Count[run.Begun] += uint64(n)
	w.drain()
	return n
}

// runSafe gives each ALP a share of a spell, or of a slice if it is in the middle of an instant.
func (w *worker) runSafe() (ran int) {
	for _, a := range w.alps {
		share := ran + (w.chunk-min(w.unsent, w.chunk-1))/len(w.alps) + 1
		if a.Midway() {
			n := w.ran(a.Finish(w.slice/len(w.alps) + 1))
			ran += n
			// Those who wait for a large instant must hear of its end first.
			if w.sinceReport+ran >= w.chunk {
				continue
			}
		}
		for n := 1; n > 0 && ran < share; ran += n {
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
