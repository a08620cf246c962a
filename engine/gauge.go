package engine

import (
	"time"

	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/timeline"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// use is something on which a worker's own thread spends time.
type use int

const (
	onWaiting use = iota
	onAgents
	onMessages
	uses // how many there are
)

// A shorter gap between two steps is no wait.
const shortestWait = 5 * time.Microsecond

// gauge measures a worker, in a run that is Gauged. It changes nothing that the worker does.
type gauge struct {
	w *worker
	// gathered and spread are as in run.ProcessFigures, and work is the one that is growing.
	gathered, spread run.Work
	work             *run.Work
	culprits
	// tape is nil unless the run has a Timeline.
	tape *timeline.Tape

	// The step has spent so much on each use, and has been at the present one since mark.
	spent [uses]time.Duration
	use   use
	mark  time.Duration
	// The step began at began, and the last that did anything ended at rested, with so many activations executed.
	began, rested time.Duration
	executed      uint64
	// departure is the worker's counts when it left the last fence.
	departure run.Work
	helped    []time.Duration
	// reported is when the worker began its last two rounds since that fence, the latest first, or zero.
	reported [2]time.Duration
}

func newGauge(w *worker) *gauge {
	g := &gauge{w: w, culprits: newCulprits(w.k.d.Spec)}
	g.work = &g.gathered
	if d := w.k.d; d.Timeline != nil {
		g.tape = timeline.NewTape(d.peers.rank, w.id, timeline.MostEvents)
	}
	return g
}

func (g *gauge) now() time.Duration { return g.w.k.d.sharedClock() }

// enter says what the thread does from now on, and returns what it did. That of nil does nothing.
func (g *gauge) enter(next use) (previous use) {
	if g == nil {
		return next
	}
	return g.change(next)
}

func (g *gauge) change(next use) (previous use) {
	now := g.now()
	g.spent[g.use] += now - g.mark
	previous, g.use, g.mark = g.use, next, now
	return previous
}

// step times one of the worker's. If that finds nothing to do, it has only waited.
func (g *gauge) step(speculating bool) (busy bool) {
	g.began = g.now()
	g.spent, g.use, g.mark = [uses]time.Duration{}, onMessages, g.began
	if !g.w.work(speculating) {
		return false
	}
	g.change(onWaiting)
	g.work.Agents += g.spent[onAgents]
	if g.work == &g.gathered { // it has nobody to send to
		g.work.Agents += g.spent[onMessages]
	} else {
		g.work.Messages += g.spent[onMessages]
	}
	if g.tape != nil {
		g.recordStep()
	}
	return true
}

// counts is those of the worker's present LPs and team.
func (g *gauge) counts() run.Work {
	counts := run.Work{Shared: g.w.team.sharedTime(), Rounds: g.w.round, Agents: g.work.Agents}
	for _, a := range g.w.alps {
		counts.Executed += a.Executed()
		counts.Speculated += a.Stats().Count[run.Speculated]
		counts.Undone += a.Stats().Count[run.Undone]
	}
	return counts
}

// depart is told that the worker leaves a fence.
func (g *gauge) depart() {
	g.choosePhase(g.w)
	g.departure, g.helped = g.counts(), g.w.team.usage()
	g.executed, g.rested = g.departure.Executed, g.now()
	g.reported = [2]time.Duration{}
	if g.tape != nil {
		g.tape.Limit(timeline.MostEvents / len(g.w.k.grid.workers))
	}
}

func (g *gauge) choosePhase(employed *worker) {
	g.work = &g.spread
	if isGathered(employed.layout.Layout) {
		g.work = &g.gathered
	}
}

// arrive is told that it has reached the next. The time for agents is then split by how much was undone.
func (g *gauge) arrive(took time.Duration) {
	before, after := &g.departure, g.counts()
	done := run.Work{
		Shared: after.Shared - before.Shared, Executed: after.Executed - before.Executed,
		Speculated: after.Speculated - before.Speculated, Undone: after.Undone - before.Undone,
	}
	if g.w == g.w.k.workers[0] {
		done.Advancing, done.Rounds = took, after.Rounds-before.Rounds
	}
	wasted := min(float64(done.Undone)/float64(max(done.Executed, 1)), 1)
	done.Rollback = time.Duration(wasted * float64(after.Agents-before.Agents))
	done.Agents = -done.Rollback
	g.work.Merge(&done)

	lanes := g.w.team.usage()
	for i, helper := range g.w.helpers {
		helped := lanes[i+1] - g.helped[i+1]
		lost := time.Duration(wasted * float64(helped))
		helper.gauge.choosePhase(g.w)
		helper.gauge.work.Merge(&run.Work{Agents: helped - lost, Rollback: lost})
	}
}

// beginRound is told that the worker reports.
func (g *gauge) beginRound() { g.reported = [2]time.Duration{g.now(), g.reported[0]} }

// endRound is told of the verdict. Two rounds in a row must go to the furthest worker and back,
// however the workers overlap, so the quickest two show the latency.
func (g *gauge) endRound() {
	if g.work == &g.gathered {
		return
	}
	now := g.now()
	if earlier := g.reported[1]; earlier != 0 {
		g.work.Merge(&run.Work{Latency: (now - earlier) / 2})
	}
	if g.tape != nil {
		g.tape.Add(timeline.Event{Sort: timeline.Round, Start: g.reported[0], Took: now - g.reported[0], At: g.instant()})
	}
}

// instant is about where the worker is in simulated time.
func (g *gauge) instant() vt.Instant { return min(g.w.gvt, g.w.limit, g.w.k.turning) }

// stamp is the time for an event within a step. It spares the clock if the event will not be kept.
func (g *gauge) stamp() time.Duration {
	if g.tape.Keeps(g.began) {
		g.change(g.use)
	}
	return g.mark
}

func (g *gauge) recordStep() {
	if idle := g.began - g.rested; idle >= shortestWait {
		g.tape.Add(timeline.Event{Sort: timeline.Wait, Start: g.rested, Took: idle, At: g.instant()})
	}
	executed := uint64(0)
	for _, a := range g.w.alps {
		executed += a.Executed()
	}
	g.tape.Add(timeline.Event{Sort: timeline.Work, Start: g.began, Took: g.mark - g.began, At: g.instant(), N: executed - g.executed})
	g.executed, g.rested = executed, g.mark
}

// rolledBack is told of each rollback of the worker's ALPs. They can be too many to read the clock for.
func (g *gauge) rolledBack(r run.Rollback) {
	g.blameRollback(r)
	if g.tape != nil {
		g.tape.Add(timeline.Event{Sort: timeline.Rollback, Start: g.mark, At: r.To, N: r.Undone, Other: uint64(r.Agent), Cause: r.Cause})
	}
}

// sending is told of the batches that are about to go.
func (g *gauge) sending(outgoing []*wire.Batch, addressees []int) {
	if g.tape == nil {
		return
	}
	for _, to := range addressees {
		messages := 0
		for i := range outgoing[to].Messages {
			messages += outgoing[to].Messages[i].Effects()
		}
		g.tape.Add(timeline.Event{Sort: timeline.Batch, Start: g.mark, At: g.instant(), N: uint64(messages), Other: uint64(to)})
	}
}

// gaugedCrew counts the waves of a team.
type gaugedCrew struct {
	crew
	g *gauge
	// wave is the one in progress, if it has any agents.
	wave timeline.Event
}

func (c *gaugedCrew) Begin(sort, activations int) (share bool) {
	g, shown := c.g, timeline.Wave
	if sort >= alp.SpeculativeSort {
		shown = timeline.SpeculativeWave
		g.work.SpeculativeWaves++
	} else {
		g.work.SafeWaves++
		g.work.InSafeWaves += uint64(activations)
	}
	if g.tape != nil {
		c.wave = timeline.Event{Sort: shown, Start: g.stamp(), At: g.instant(), N: uint64(activations)}
	}
	return c.crew.Begin(sort, activations)
}

func (c *gaugedCrew) End() {
	c.crew.End()
	if c.wave.N > 0 {
		c.wave.Took = max(c.g.stamp()-c.wave.Start, 0)
		c.g.tape.Add(c.wave)
		c.wave.N = 0
	}
}
