package alp

import (
	"sync/atomic"

	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/ssv"
)

// lane is one thread's part in the work of an ALP. While a wave is shared, a lane
// changes only its own fields and the agents that it is given, and collects all else
// until it is closed.
type lane struct {
	_ vt.Apart
	*core
	alp *ALP
	// plain runs safe activations, unless they are watched or on a coroutine.
	plain, watched *activation
	// The rest of its task is current and then batches. If it is sparse, warmer prefetches for it.
	current batch
	batches []batch
	warmer  warmer
	// sweeps says that the timers of the wave may be run in sweeps.
	sweeps bool
	// coroutines is all that it has made.
	coroutines, idleCoroutines []*coroutine
	spareInquiries             []*inquiry
	// wary says that an activation may need more than step does, and mayBeAhead that agents may have history.
	wary, mayBeAhead bool

	// While the wave is speculating, speculation runs its activations, as far as the allowance
	// goes. LeftBehind is the one that it had before, if that has been shut out.
	speculating bool
	leftBehind  *speculation
	speculation atomic.Pointer[speculation]
	allowance   allowance
	scribe      scribe
	readers     *ssv.Readers
	// solitary says that each activation has its instant to itself, so reminders go straight to the agenda. Only
	// the first for the next round is held, as the follower, since that agent mostly runs next.
	solitary bool
	follower seat
	// roundabout says that mail for other agents cannot be put straight in their boxes.
	roundabout bool
	// directJournal is nil if changes must be listed.
	directJournal model.Journal
	// sink is where the listed effects of the wave go.
	sink    sink
	journal journalSink
	window  windowSink
	outbox  outbox
	sampler sampler
	// No reminder is needed for an agent that is due before until, since it runs again at once,
	// or at expected, for which the whole wave has one.
	until, expected vt.Instant

	// ledger covers its activations, and mails those that it has put in boxes less
	// those that it has taken out. Only the sums over all lanes mean anything.
	ledger run.Ledger
	mails  int
	rows   rows
	hasher world.Hasher

	pad       agenda.Pad
	reminders reminders
	nursery   nursery
	leftovers leftovers
	scratch   laneScratch
	_         vt.Apart
}

// leftovers is what a lane has found that only the first may act on, once the lanes are closed.
type leftovers struct {
	dead []batch
	// aside is the agents that are blocked or held.
	aside []slot
	// These inquiries have new queries, have served their activations, or are of ones that will not happen.
	asking, ended, obsolete []*inquiry
	// borrowed is the idle coroutines of other lanes.
	borrowed []*coroutine
	fault    *model.Fault
	stop     vt.Instant
	// polled is the polls of turns that have read letters.
	polled       []turnPoll
	antiMessages uint64
	waste        waste
	// turns is those that it has speculated in real time.
	turns []takenTurn
}

type laneScratch struct {
	seats []seat
	slots []int32
}

func newLane(a *ALP, journal *ssv.Journal) *lane {
	c := a.core
	l := &lane{core: c, alp: a, ledger: run.NewLedger(c.Spec), expected: vt.Never, leftovers: leftovers{stop: vt.Never}}
	l.plain = newActivation(l)
	// In a relaxed run two moves of one agent can end up in one period, so each must stand by itself.
	l.journal = journalSink{lane: l, journal: journal, joinsMoves: c.Lone || !c.Config.Relaxed()}
	l.sink = &l.journal
	if l.journal.joinsMoves && !c.Spec.Traced {
		l.directJournal = journal
	}
	l.plain.direct()
	l.window = windowSink{lane: l, changes: make([]wire.Batch, c.Team.Lanes())}
	l.scribe, l.readers = scribe{history: &c.history, lane: len(c.lanes)}, c.Store.Readers(len(c.lanes))
	l.sampler.init(c.Sample, c.Team.Lanes(), c.Spec.Founders/len(c.Layout.Leaves))
	l.rows.limit = maxRowBytes / c.Team.Lanes()
	c.agenda.attach(&l.pad)
	return l
}

// run runs those agents of some batches that are due within the wave.
func (l *lane) run(batches []batch) {
	l.current.set, l.batches = 0, batches
	l.warmer.begin(l, batches)
	switch {
	case l.speculating:
		l.speculateTask()
	case l.mayMiss && l.Invoke == nil:
		l.runPausably()
	default:
		l.plain.guard(runTask)
	}
}

// hasWork reports whether the task has an agent left, who is then in the current batch.
func (l *lane) hasWork() bool { return l.current.set != 0 || l.nextBatch() }

func (l *lane) nextBatch() bool {
	for ; l.current.set == 0 && len(l.batches) > 0; l.batches = l.batches[1:] {
		b := &l.batches[0]
		l.current = batch{b.page, b.set & b.page.used}
	}
	return l.current.set != 0
}

// take takes that agent.
func (l *lane) take() seat {
	if l.warmer.on {
		l.warmer.next(l)
	}
	set := l.current.set
	l.current.set = set & (set - 1)
	return seat{l.current.page, firstOf(set)}
}

// runTask runs the safe activations of the lane's task. After a pause it may go on on another lane.
// An activation is abandoned only if the run has failed.
func runTask(x *activation) {
	for !x.frame.Abandoned {
		l := x.lane
		if l.current.set == 0 && !l.nextBatch() {
			return
		}
		if l.sweeps && l.current.page.isSweepable() && x.sweep() {
			continue
		}
		if l.warmer.on { // the rest is take, whose call would tell
			l.warmer.next(l)
		}
		set := l.current.set
		l.current.set = set & (set - 1)
		x.step(seat{l.current.page, firstOf(set)})
	}
}

// step runs an agent's safe activations, as far as the wave goes.
func (x *activation) step(s seat) {
	l, ag := x.lane, s.agent()
	if ag.due >= l.until || ag.waits != ready {
		l.passOver(s)
		return
	}
	for {
		if l.wary && l.needsCare(ag) {
			if l.runCarefully(x, s); x.frame.Abandoned {
				return
			}
		} else {
			x.turnTo(s)
			x.begin(ag)
			if s.page.boxes == nil || x.takeMail(ag) {
				x.frame.Act(x.state())
			}
			x.lane.finishPlainly(x, ag)
		}
		if l = x.lane; ag.due >= l.until || ag.waits != ready {
			return
		}
	}
}

// isDue reports whether an agent is to run within the wave.
func (l *lane) isDue(ag *agent) bool { return ag.due < l.until && ag.waits == ready }

// guard calls a function that runs activations, and again after each that panics. One
// recover for many costs less than one for each.
func (x *activation) guard(run func(*activation)) {
	for !x.attempt(run) && !x.frame.Abandoned {
		x.lane.finish(x, x.lane.sink)
	}
}

func (x *activation) attempt(run func(*activation)) (done bool) {
	defer func() {
		if x.frame.Acting() {
			x.frame.Unwound(recover(), x.state())
		}
	}()
	run(x)
	return true
}

// passOver takes an agent that turns out not to be due within the wave. The calendar has
// given up the whole day in which that ends, so one who is due later that day is put back.
func (l *lane) passOver(s seat) {
	if ag := s.agent(); ag.waits == ready && ag.due < l.alp.waves.taken {
		l.remind(s, ag.due)
	}
}

// bear gives life to a child that nobody can address, which needs no mail to be born.
func (l *lane) bear(id vt.ID, at vt.Instant, state []byte, district int32) {
	s := l.nursery.admit(&l.agents, l.Spec.Kinds[id.ChildKind()], district)
	*s.agent() = agent{id: id, due: at, status: alive | newborn}
	s.page.kind.SetState(s.state(), state)
	l.reminders.add(at, s.page.number, 1<<s.index)
}

// isTidy reports whether close would have nothing to do but bury the dead, after a solitary activation.
func (l *lane) isTidy() bool {
	left := &l.leftovers
	return l.nursery.kinds == 0 && left.stop == vt.Never && left.fault == nil
}

// close hands the ALP what the lane has collected. No other lane is at work, and no mail is in a sack.
func (l *lane) close() {
	left := &l.leftovers
	l.reminders.enter(&l.agenda)
	if l.nursery.kinds != 0 {
		l.nursery.close(&l.agents)
	}
	for _, s := range left.aside {
		ag := l.agents.agent(s)
		if ag.waits == held {
			l.stats.Count[run.Held]++
		}
		l.agenda.put(s, ag.waits, ag.due)
	}
	if l.mayMiss {
		l.alp.queries.collect(left)
		for _, c := range left.borrowed {
			c.home.idleCoroutines = append(c.home.idleCoroutines, c)
		}
	}
	l.buryDead()
	if left.stop != vt.Never {
		l.requestStop(left.stop)
	}
	if len(left.polled) > 0 || left.antiMessages > 0 {
		l.alp.ranks.dropLetters(left.polled)
		l.stats.Count[run.AntiMessages] += left.antiMessages
		left.polled, left.antiMessages = left.polled[:0], 0
	}
	if left.waste.rollbacks > 0 {
		l.reportWaste()
	}
	if len(left.turns) > 0 {
		l.alp.due.announce(left.turns)
		left.turns = left.turns[:0]
	}
	if left.fault != nil {
		l.fail(left.fault)
		left.fault = nil
	}
	left.aside, left.borrowed = left.aside[:0], left.borrowed[:0]
	left.stop = vt.Never
}

func (l *lane) buryDead() {
	for _, b := range l.leftovers.dead {
		l.alp.graves.bury(b)
	}
	l.leftovers.dead = l.leftovers.dead[:0]
}
