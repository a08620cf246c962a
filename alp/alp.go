// Package alp is the agent logical process: it runs some agents in the order of
// time, ahead of what is safe if it may, and rolls back each on its own.
//
// An ALP is a pure state machine: it has no thread, socket or clock of its own.
// Its invariants:
//
//   - Nothing can change what an activation before the bound perceives. Such an
//     activation is safe: it keeps no history and leaves no readers. Safe activations
//     that cannot affect each other run as a wave, in the order of memory, on all the
//     threads of a Team.
//   - Every other activation runs in a wave of a window, and has an entry in the history until
//     it is committed. The cancellation of an undone entry is pending: its effects stand until the
//     agent reaches that instant again, and only those that then differ are cancelled.
//   - An agent that is due is in exactly one of three queues: ready, blocked on
//     a query, or held until it is safe. Only one whose safe activation has paused is in none.
//
// Start with lane.finish, which is how every activation ends, and with the sinks, which are
// where its effects go.
//
// It is an engine part, and no promise of compatibility covers it.
package alp

import (
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
	"github.com/warptree/warptree/tree"
)

// Setting is what an ALP is given.
type Setting struct {
	Spec   *model.Spec
	Config *run.Config
	Layout *tree.Map
	Self   wire.LP
	// Store is that of the partner CLP, if there is one.
	Store *ssv.Store
	Out   wire.Lender
	Team  Team
	// Lone says that the run has no other LP but the partner. Nothing can then come late from
	// outside, so it needs no round of GVT to commit, and turns may change final values in place.
	Lone bool
	// Sample asks for the accesses that migration plans from.
	Sample bool
	Tuning Tuning
	// Now times the waits for answers. Nothing else depends on it.
	Now func() time.Duration
	// RolledBack, if set, is told of each rollback.
	RolledBack func(run.Rollback)
	// Invoke, if set, runs an activation in place of Frame.Run. If it returns a
	// fault, the activation overran, and still has the frame and the state. One
	// that is not final is then tried again when it is safe.
	Invoke func(f *model.Frame, state raw.Pointer, final bool) (overrun *model.Fault)
}

// Team is the threads of an ALP. Each works on a lane of its own.
type Team interface {
	Lanes() int
	// Begin starts so many activations of a wave, and reports whether they are worth
	// sharing. Waves of one sort tend to cost the same for each activation.
	Begin(sort, activations int) (share bool)
	End()
	// Share has each of some tasks done once, on any lane, and returns when all are.
	// A lane starts with its own stretch of them.
	Share(tasks int, do func(lane, task int))
}

// Tuning is the sizes from which an ALP uses the methods that suit a large world. None affects
// a result. Under the zero Tuning every world counts as large.
type Tuning struct {
	// About so many agents stay in the cache between their activations, and so many with
	// their mail and their cells.
	cachedAgents, cachedCells int
	// Fewer agents than leastSorted stay as they lie. The disorder of more is measured after
	// leastWaved activations. They are sorted when it has grown by a factor and a margin.
	leastSorted, leastWaved        int
	disorderFactor, disorderMargin float64
	// A wave under lookahead that has so many activations puts those that follow in the calendar.
	calendarWave int
	// So many agents or tiles repay the sharing of a pass over them.
	sharedPass int
	// About so many activations of each lane may be paused at once. Their stacks should stay in the cache.
	mostPaused int
	// cautious has the first window hold one instant. Otherwise it has a few steps, or all turns.
	cautious bool
}

// UsualTuning suits real runs.
var UsualTuning = Tuning{
	cachedAgents: 1 << 13, cachedCells: 1 << 14, leastSorted: 1024, leastWaved: 1 << 15,
	disorderFactor: 3, disorderMargin: 0.05, calendarWave: 32, sharedPass: 1 << 12, mostPaused: 384, cautious: true,
}

// ALP hosts some agents. It is the door to its parts, each of which has one job.
type ALP struct {
	core    *core
	waves   waves
	window  window
	warp    timeWarp
	post    post
	ghosts  ghosts
	queries queries
	graves  graves
	turns   turns
	ranks   ranks
	due     dueTurns

	// started says that the first agents have been loaded. Yielding makes Run return soon.
	started, yielding bool
	_                 vt.Apart
}

// New makes an ALP with no agents. Load them, then Start it.
func New(s Setting) *ALP {
	c := newCore(s)
	a := &ALP{core: c}
	a.post.init(c, &a.warp, &a.graves, &a.queries)
	a.queries.init(c, &a.warp, &a.post)
	a.ghosts.init(c)
	a.graves = graves{core: c, post: &a.post}
	a.warp.init(c, &a.waves, &a.queries)
	a.ranks.init(a)
	a.due.init(a)
	a.turns.init(c, &a.post)
	a.waves.init(c, &a.turns, &a.ghosts, &a.queries, &a.warp)
	a.window.waves = &a.waves
	for _, journal := range c.Store.Serve(&a.warp, s.Team.Lanes()) {
		c.lanes = append(c.lanes, newLane(a, journal))
	}
	c.own = c.lanes[0]
	a.turns.sink.lane = c.own
	return a
}

// Run executes about n activations in the order of time, and returns how many. Those
// that are not safe must lie before horizon. A wave is cut short only where others may be
// waiting for answers.
func (a *ALP) Run(n int, horizon vt.Instant) (ran int) {
	b := &a.core.bounds
	a.yielding = false
	for ran < n && !a.yielding {
		if a.turns.unfinished() {
			return ran + a.takeTurns(n-ran)
		}
		if a.stalled() {
			return ran
		}
		if a.waves.unfinished() {
			return ran + a.waves.proceed(n-ran)
		}
		if c := a.core; c.optimistic && c.throttle.adaptive {
			if more := a.runAhead(); more > 0 {
				ran += more
				continue
			}
		}
		a.core.agenda.windowed = false
		switch at := a.nextReady(); {
		case at >= b.limit:
			return ran
		case at < b.safe:
			ran += a.waves.start(at, n-ran)
		case at >= horizon || !a.maySpeculate(at):
			return ran
		default:
			ran += max(a.window.run(at, a.window.end()), 1)
		}
	}
	return ran
}

// maySpeculate reports whether an ALP with peers may run ahead at an instant.
func (a *ALP) maySpeculate(at vt.Instant) bool { return !a.core.Lone && a.window.allows(at) }

// Pace tells the ALP about how many activations it runs between two batches, which is what its
// windows are sized by. Optimistic lets a lone ALP speculate.
func (a *ALP) Pace(spell int, optimistic bool) {
	const leastForLane = 4
	c := a.core
	c.throttle.spell = spell + leastForLane*len(c.lanes)
	c.optimistic = optimistic && c.Lone
}

// Yield makes Run return soon.
func (a *ALP) Yield() { a.yielding = true }

func (a *ALP) stalled() bool { return a.core.own.rows.full() }

// Runnable is about the instant of the activation that Run would start with, or vt.Never.
func (a *ALP) Runnable() vt.Instant {
	if a.stalled() || a.turns.unfinished() || a.waves.unfinished() && !a.waves.mayProceed() {
		return vt.Never
	}
	if a.waves.unfinished() {
		return a.waves.at
	}
	if at, b := a.nextReady(), &a.core.bounds; at < b.limit && (at < b.safe || a.maySpeculate(at)) {
		return at
	}
	return vt.Never
}

// Midway reports whether the ALP has yet to finish a safe instant, for which it needs no round of GVT.
func (a *ALP) Midway() bool {
	c, b := a.core, &a.core.bounds
	switch {
	case a.turns.unfinished():
		return true
	case c.own.rows.full():
		return false
	case a.waves.unfinished():
		return true
	case c.agenda.parked() && c.agenda.firstAt(blocked) < b.safe:
		return true
	}
	return c.reach == 0 && c.agenda.soonest(b.limit) < min(b.safe, b.limit)
}

// Finish is Run for an ALP that is midway. It goes no further than that instant, so that
// others hear of its end before the next is begun.
func (a *ALP) Finish(n int) (ran int) {
	b := &a.core.bounds
	if a.turns.unfinished() {
		return a.takeTurns(n)
	}
	if a.stalled() {
		return 0
	}
	if a.waves.unfinished() {
		return a.waves.proceed(n)
	}
	if at := a.core.agenda.soonest(b.limit); at < min(b.safe, b.limit) {
		return a.waves.start(at, n)
	}
	return 0
}

// nextReady is an instant before which no agent can run. If the ALP leads, it first raises the bound.
func (a *ALP) nextReady() vt.Instant {
	c, b := a.core, &a.core.bounds
	if c.agenda.bloated() && !c.inRanks() {
		c.rewriteAgenda()
	}
	at := c.agenda.soonest(b.limit)
	if at < b.safe || at >= min(b.lead, b.limit) {
		return at
	}
	if !c.agenda.parked() {
		a.raise(min(b.lead, at.After(c.reach)))
		return at
	}
	// Raising may free a held agent that comes first.
	a.raise(min(b.lead, a.next().After(c.reach)))
	return c.agenda.soonest(b.limit)
}

// next is an instant before which no activation is due.
func (a *ALP) next() vt.Instant {
	g := &a.core.agenda
	next := g.soonest(a.core.bounds.limit)
	if a.waves.unfinished() {
		next = min(next, a.waves.at)
	}
	return min(next, g.firstParked())
}

// Handle takes a message that is addressed to this ALP, and may change it. The data of a
// Sack must stay as it is until Unpack has been called.
func (a *ALP) Handle(m *wire.Message, data []byte) {
	if m.Verb == wire.Cancel { // its mail may be in a Sack
		a.Unpack()
	}
	switch {
	case m.Verb == wire.Sack:
		a.waves.shipping.arrived = append(a.waves.shipping.arrived, data)
	case m.Op == model.OpMail && m.At >= vt.FirstRank:
		a.ranks.takeNotice(m, data)
	case m.Op == model.OpMail:
		a.post.receive(m, data)
	case m.Verb == wire.Announce:
		a.due.hear(takenTurn{m.At, m.From})
	case m.Verb == wire.Reply:
		a.ghosts.install(m, data)
	case m.Verb == wire.Offer:
		a.ghosts.accept(m)
	case m.Verb <= wire.Bundle:
		a.ghosts.update(m, data)
	default:
		a.queries.handle(m, data)
	}
}

// Expect is told of the tiles of two bundles that will soon be handled: one far ahead, and one that is nearer.
func (a *ALP) Expect(far, near vt.Key) { a.core.Store.ExpectBundles(far, near) }

// Unpack delivers the mail of all Sacks that have been handled.
func (a *ALP) Unpack() {
	if len(a.waves.shipping.arrived) > 0 {
		a.waves.unpack()
	}
}

// Self is the ALP's address.
func (a *ALP) Self() wire.LP { return a.core.Self }

// Floor is that of the ALP's store.
func (a *ALP) Floor() vt.Instant { return a.core.Store.Floor() }

// Fault is the first that has been committed, or nil.
func (a *ALP) Fault() *model.Fault { return a.core.fault }

// Ledger covers every activation that has not been undone.
func (a *ALP) Ledger() run.Ledger {
	total := run.NewLedger(a.core.Spec)
	for _, l := range a.core.lanes {
		l.ledger.Take(&l.plain.frame.Counts)
		for _, c := range l.coroutines {
			l.ledger.Take(&c.frame.Counts)
		}
		total.Merge(&l.ledger)
	}
	if a.core.isAftermath(total.Last) { // that is a part of its turn
		total.Last--
	}
	return total
}

// Stats covers the engine's own work.
func (a *ALP) Stats() *run.Stats { return &a.core.stats }

// Work is the activations that each lane has run, less those that were undone.
func (a *ALP) Work() []uint64 {
	work := make([]uint64, len(a.core.lanes))
	for i, l := range a.core.lanes {
		work[i] = l.ledger.Activations
	}
	return work
}

// WorkOf is one lane's part of Work, and how many activations it has speculated.
func (a *ALP) WorkOf(lane int) (work, speculated uint64) {
	l := a.core.lanes[lane]
	return l.ledger.Activations, l.scribe.earlier + uint64(l.scribe.entries)
}

// Executed counts activations, undone ones included.
func (a *ALP) Executed() uint64 {
	n := a.core.stats.Count[run.Undone]
	for _, l := range a.core.lanes {
		n += l.ledger.Activations
	}
	return n
}

// Agents is about how many the ALP hosts.
func (a *ALP) Agents() int { return a.core.agents.size }

// AgentBytes is about the memory that they take, less what their states refer to.
func (a *ALP) AgentBytes() int64 { return a.core.agents.bytes() }

// TakeRows appends the rows committed since it was last called, in no order.
func (a *ALP) TakeRows(rows []model.Row) []model.Row {
	for _, l := range a.core.lanes {
		rows = l.rows.take(rows)
	}
	return rows
}

// Close ends the ALP's coroutines. It can then run no more.
func (a *ALP) Close() {
	for _, l := range a.core.lanes {
		for _, c := range l.coroutines {
			c.stop()
		}
	}
}
