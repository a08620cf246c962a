// Package alp is the agent logical process: it runs some agents in the order of
// time, ahead of what is safe if it may, and rolls back each on its own.
//
// An ALP is a pure state machine: it has no thread, socket or clock of its own.
// Its invariants:
//
//   - Nothing can change what an activation before the bound perceives. Such an
//     activation is safe: it keeps no history and leaves no readers. Safe activations
//     that cannot affect each other run as a wave, in the order of memory.
//   - Every other activation has an entry in the history, until it is committed or
//     undone. An undone entry becomes a doubt: its effects stand until the agent
//     reaches that instant again, and only those that then differ are cancelled.
//   - An agent that is due is in exactly one of three agendas: ready, blocked on
//     a miss, or held until it is safe.
//
// An ALP that is alone in its run never speculates, and may share each wave among
// the threads of a Team.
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
	Places *tree.Map
	Self   wire.LP
	// Store is that of the partner CLP, or nil if there is none.
	Store *ssv.Store
	Out   wire.Outbox
	// Team is set if the ALP is alone. Its store is then a whole one.
	Team Team
	// Cores is how many of the run's workers can work at once.
	Cores int
	// Sample asks for the accesses that migration plans from.
	Sample bool
	// Cramped has a few agents treated as if they outgrew the cache, so that tests of
	// small models take the paths of large ones. Two of their waves in three are then bundled.
	Cramped bool
	// Now, if set, times the waits for replies. Nothing else depends on it.
	Now func() time.Duration
	// Invoke, if set, runs an activation in place of Frame.Run. If it returns a
	// fault, the activation overran, and still has the frame and the state. One
	// that is not final is then tried again when it is safe.
	Invoke func(f *model.Frame, state raw.Pointer, final bool) (overrun *model.Fault)
}

// ALP hosts some agents.
type ALP struct {
	Setting
	// Yield makes Run return soon.
	Yield bool

	// Count covers the engine's own work.
	Count [run.Counters]uint64
	Waits run.Histogram
	// Spread is the furthest that speculation has run ahead of GVT.
	Spread vt.Time
	// Fault is the first that has been committed.
	Fault *model.Fault

	partner wire.LP
	reach   vt.Time
	// relaxed tolerates what would roll back, and remote says that a read can miss.
	alone, relaxed, remote bool
	started                bool

	agents    population
	agendas   agendas
	bounds    bounds
	wave      wave
	order     order
	history   history
	throttle  throttle
	sampler   sampler
	fetches   fetches
	post      post
	suspended suspended
	// Turns are run by turns if the ALP is alone, and otherwise by phase.
	turns *turns
	phase phase
	// lanes has one for each thread of the team. All else is done on own, the first.
	lanes []*lane
	own   *lane
	// careful is the safe activation that runs outside a lane, and ahead the speculative one.
	careful *activation
	ahead   speculator
	// limbo lists slots that may turn out to be nobody's.
	limbo []vacancy
	// Scratch.
	message  wire.Message
	standing []bool
	_        vt.Apart
}

// New makes an ALP with no agents. Load them, then Start it.
func New(s Setting) *ALP {
	a := &ALP{Setting: s, partner: s.Places.Partner(s.Self), reach: s.Spec.Reach()}
	a.alone, a.relaxed = s.Team != nil, s.Config.Relaxed()
	a.remote = !a.alone && (s.Config.NoGhosts || len(s.Spec.Vars) > 0 && (s.Places.LPs() > 2 || a.partner == s.Self))
	if a.Store == nil {
		a.Store = ssv.NewStore(s.Spec, s.Places.Tilings, s.Self, s.Places.Owner)
	}
	a.Store.Disturb = a.disturb
	a.agents.init(s.Spec, s.Spec.HasMail() || s.Spec.Addressed() && !a.alone)
	a.agendas.init(&a.agents)
	a.bounds.init()
	a.history.init()
	a.throttle.init(s.Config, len(s.Places.Leaves), s.Cores)
	a.sampler.init(s.Sample)
	a.fetches.init()
	a.post.init(s.Spec)
	a.wave.init(a)
	if s.Spec.HasTurns() && a.alone {
		a.turns = &turns{alike: alikeVariables(s.Spec), matching: matchingVariables(s.Spec)}
	} else if s.Spec.HasTurns() {
		a.phase.init(*s.Config, len(s.Places.Leaves), s.Cores)
	}
	lanes := 1
	if a.alone {
		lanes = s.Team.Lanes()
	}
	for range lanes {
		a.lanes = append(a.lanes, newLane(a))
	}
	a.own = a.lanes[0]
	return a
}

// Runnable is the instant of the activation that Run would start with, or vt.Never.
func (a *ALP) Runnable() vt.Instant {
	if a.fetches.congested() {
		return vt.Never
	}
	if a.wave.unfinished() {
		return a.wave.at
	}
	if _, at := a.nextReady(); at < a.bounds.limit && (at < a.bounds.safe || a.maySpeculate(at)) {
		return at
	}
	return vt.Never
}

// Run executes about n activations in the order of time, and returns how many. Those
// that are not safe must lie before horizon. An ALP that is alone finishes each wave.
func (a *ALP) Run(n int, horizon vt.Instant) (ran int) {
	a.Yield = false
	for ran < n && !a.Yield && !a.own.rows.full() && !a.fetches.congested() {
		if a.wave.unfinished() {
			ran += a.continueWave(n - ran)
			continue
		}
		slot, at := a.nextReady()
		switch {
		case at >= a.bounds.limit:
			return ran
		case at < a.bounds.safe:
			waved := a.startWave(at, n-ran)
			ran += waved
			if waved == 1 && a.alone && a.reach == 0 {
				ran += a.runSolitaries(n - ran)
			}
		case at < horizon && a.maySpeculate(at):
			a.speculate(slot)
			ran++
		default:
			return ran
		}
	}
	return ran
}

func (a *ALP) maySpeculate(at vt.Instant) bool {
	return !a.alone && at < a.bounds.ceiling && a.throttle.allows(a.history.live, a.history.bytes+a.history.largeSize)
}

// Handle takes a message that is addressed to this ALP, and may change it.
func (a *ALP) Handle(m *wire.Message, data []byte) {
	switch {
	case m.Op == model.OpMail && m.At >= vt.FirstRank:
		a.takeNotice(m, data)
	case m.Op == model.OpMail:
		a.receive(m, data)
	case m.Verb == wire.Reply:
		a.install(m, data)
	default:
		a.update(m, data)
	}
}

// Ledger covers every activation that has not been undone.
func (a *ALP) Ledger() run.Ledger {
	total := run.NewLedger(a.Spec)
	for _, l := range a.lanes {
		total.Merge(&l.ledger)
	}
	return total
}

// Work is the activations that each lane has run, less those that were undone.
func (a *ALP) Work() []uint64 {
	work := make([]uint64, len(a.lanes))
	for i, l := range a.lanes {
		work[i] = l.ledger.Activations
	}
	return work
}

// Executed counts activations, undone ones included.
func (a *ALP) Executed() uint64 {
	n := a.Count[run.Undone]
	for _, l := range a.lanes {
		n += l.ledger.Activations
	}
	return n
}

// Agents is about how many the ALP hosts.
func (a *ALP) Agents() int { return a.agents.size }

// AgentBytes is about the memory that they take, less what their states refer to.
func (a *ALP) AgentBytes() int64 { return a.agents.bytes() }

// TakeRows appends the rows committed since it was last called, in no order.
func (a *ALP) TakeRows(rows []model.Row) []model.Row {
	for _, l := range a.lanes {
		rows = l.rows.take(rows)
	}
	return rows
}
