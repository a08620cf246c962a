package alp

import (
	"sync/atomic"

	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// lane is one thread's part in the work of an ALP. While a wave is shared, a lane
// changes only its own fields and the agents that it is given, and collects all else
// until it is closed.
type lane struct {
	_ vt.Apart
	*core
	alp *ALP
	// plain runs safe activations, unless they are watched. While a coroutine runs, it is that one's.
	plain, watched *activation
	// queue is the agents of its task, of which it has taken so many. Only some ways of running use it.
	queue []seat
	taken int
	// coroutines is all that it has made.
	coroutines, idleCoroutines []*coroutine
	spareInquiries             []*inquiry
	// wary says that an activation may need more than step does, and mayBeAhead that agents may have history.
	// They can have cancellations pending only if mayCancel is set.
	wary, mayBeAhead, mayCancel bool

	// While the wave is speculating, speculation runs its activations, as far as the allowance
	// goes. Interrupted says that one has been left behind.
	speculating, interrupted bool
	speculation              atomic.Pointer[speculation]
	allowance                allowance
	scribe                   scribe
	readers                  *ssv.Readers
	// sink is where the effects of the wave go.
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
}

type laneScratch struct {
	seats  []seat
	slots  []int32
	sorter sorter
}

func newLane(a *ALP, journal *ssv.Journal) *lane {
	c := a.core
	l := &lane{core: c, alp: a, ledger: run.NewLedger(c.Spec), expected: vt.Never, leftovers: leftovers{stop: vt.Never}}
	l.plain = newActivation(l)
	// In a relaxed run two moves of one agent can end up in one period, so each must stand by itself.
	l.journal = journalSink{lane: l, journal: journal, joinsMoves: c.Lone || !c.Config.Relaxed()}
	l.sink = &l.journal
	l.window = windowSink{lane: l, changes: make([]wire.Batch, c.Team.Lanes())}
	l.scribe, l.readers = scribe{history: &c.history, lane: len(c.lanes)}, c.Store.Readers(len(c.lanes))
	l.sampler.init(c.Sample, c.Team.Lanes())
	l.rows.limit = maxRowBytes / c.Team.Lanes()
	c.agenda.attach(&l.pad)
	return l
}

// run runs those agents of some batches that are due within the wave.
func (l *lane) run(batches []batch) {
	switch {
	case l.mayMiss && !l.speculating && l.Invoke == nil:
		l.runPausably(batches)
		return
	case l.alp.waves.sparse:
		for l.enqueue(batches); l.hasQueued(); {
			l.step(l.dequeue())
		}
		return
	}
	for _, b := range batches {
		for set := b.set & b.page.used; set != 0; set &= set - 1 {
			l.step(seat{b.page, firstOf(set)})
		}
	}
}

// step runs an agent's safe activations, as far as the wave goes.
func (l *lane) step(s seat) {
	x, ag := l.plain, s.agent()
	if l.speculating {
		l.speculate(s)
		return
	}
	if ag.due >= l.until || ag.waits != ready {
		l.passOver(s)
		return
	}
	// An activation that pauses may go on on another lane. It is abandoned only if the run has failed.
	for ; ag.due < l.until && ag.waits == ready; l = x.lane {
		if l.wary && l.needsCare(s) {
			l.runCarefully(x, s)
		} else {
			x.begin(s)
			if x.run(); !x.frame.Abandoned {
				x.lane.finish(x, x.lane.sink)
			}
		}
		if x.frame.Abandoned {
			return
		}
	}
}

// passOver takes an agent that turns out not to be due within the wave. The calendar has
// given up the whole day in which that ends, so one who is due later that day is put back.
func (l *lane) passOver(s seat) {
	if ag := s.agent(); ag.waits == ready && ag.due < l.alp.waves.taken {
		l.remind(s, ag.due)
	}
}

// finish is how an activation ends. A speculative one takes the same steps, but its commit waits.
func (l *lane) finish(x *activation, to sink) {
	l.update(x)
	f := x.frame
	if len(f.Out.Effects) > 0 {
		l.carryOut(x, f.Out.Effects, f.Out.Data, to)
	}
	l.commit(x.seat, f.At, x.polls)
	if f.Died || f.Stopped || f.Fault != nil {
		l.commitEnd(x.seat, f.At, ending{f.Died, f.Stopped, f.Fault})
	}
	if x.inquiry != nil {
		l.endInquiry(x)
	}
	l.reschedule(x.seat)
}

// update counts an activation, and gives the agent what its handlers have made of it. Its next
// instant is left for later, since its own mail has a say, unless it has a claim to hear about.
func (l *lane) update(x *activation) {
	ag, f := x.agent, x.frame
	if !x.at.IsAftermath() {
		l.ledger.Activations++
		l.ledger.Count(&f.Counts)
	}
	ag.core, ag.due = f.Core, f.At+1
	ag.won = false
	ag.status &^= undoable | paused
	if !f.Died {
		ag.status |= alive
	}
	if f.Fault != nil {
		ag.status |= halted
	}
}

// carryOut gives an activation's effects to the world. The rows of a speculative one wait for its commit.
func (l *lane) carryOut(x *activation, effects []model.Effect, data []byte, to sink) {
	for seq := range effects {
		switch e := &effects[seq]; {
		case e.Op.OnItem():
			to.change(x, seq, e, e.In(data))
		case e.Op == model.OpTally:
			l.ledger.Tallies[e.Port] += int64(e.Target)
		case e.Op != model.OpRow:
			to.send(x, seq, e, e.In(data))
		case !x.speculative:
			l.commitRow(model.NewRow(x.frame.ID, x.frame.Rank, seq, e, e.In(data)))
		}
	}
}

// commit makes an activation final, and drops the mail that it has read.
func (l *lane) commit(s seat, at vt.Instant, polls []poll) {
	l.ledger.Last = max(l.ledger.Last, at)
	if s.page.boxes != nil {
		l.mails -= s.box(0).Forget(at)
		for i := range polls {
			l.mails -= s.box(polls[i].box).Forget(at)
		}
	}
}

// ending is how an activation has ended its agent's life, or the run.
type ending struct {
	died, stopped bool
	fault         *model.Fault
}

// commitEnd is the rest of commit, for an activation that has an ending.
func (l *lane) commitEnd(s seat, at vt.Instant, end ending) {
	left := &l.leftovers
	left.fault = model.First(left.fault, end.fault)
	if end.stopped {
		left.stop = min(left.stop, at)
	}
	if !end.died {
		return
	}
	if n := len(left.dead); n == 0 || left.dead[n-1].page != s.page {
		left.dead = append(left.dead, batch{page: s.page})
	}
	left.dead[len(left.dead)-1].set |= 1 << s.index
}

func (l *lane) commitRow(row model.Row) {
	l.ledger.Rows.AddRow(&row)
	l.rows.add(row)
}

// reschedule finds when an agent is next due, after an activation.
func (l *lane) reschedule(s seat) {
	ag := s.agent()
	var due vt.Instant
	switch {
	case ag.past != 0 && l.mayCancel:
		due = l.nextDue(s)
	case l.inRanks():
		due = l.turning.wakes(s)
	default:
		due = s.wakes()
	}
	ag.due, ag.waits = due, ready
	if due >= l.until && due != l.expected && due != vt.Never {
		l.remind(s, due)
	}
}

// remind notes when an agent is next due.
func (l *lane) remind(s seat, due vt.Instant) {
	if l.pad.Accepts(due) {
		l.pad.Add(due, int32(s.slot()))
	} else {
		l.reminders.add(due, s.page.number, 1<<(s.index&(pageSlots-1)))
	}
}

// setAside undoes an abandoned activation. Its agent waits for answers, or until it is safe.
func (l *lane) setAside(x *activation, before *savedState) {
	before.restore(x.seat, x.agent.due, x.polls)
	x.agent.waits = blocked
	if x.holding {
		x.agent.waits = held
	}
	x.incomplete, x.holding = false, false
	l.leftovers.aside = append(l.leftovers.aside, x.slot())
	if x.inquiry != nil {
		x.agent.status |= inquiring
		l.leftovers.asking = append(l.leftovers.asking, x.inquiry)
		x.inquiry = nil
	}
}

// bear gives life to a child that nobody can address, which needs no mail to be born.
func (l *lane) bear(id vt.ID, at vt.Instant, state []byte, district int32) {
	s := l.nursery.admit(&l.agents, l.Spec.Kinds[id.ChildKind()], district)
	*s.agent() = agent{id: id, due: at, status: alive | newborn}
	s.page.kind.SetState(s.state(), state)
	l.reminders.add(at, s.page.number, 1<<s.index)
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
	for _, b := range left.dead {
		l.alp.graves.bury(b)
	}
	if left.stop != vt.Never {
		l.requestStop(left.stop)
	}
	if len(left.polled) > 0 || left.antiMessages > 0 {
		l.alp.ranks.dropLetters(left.polled)
		l.stats.Count[run.AntiMessages] += left.antiMessages
		left.polled, left.antiMessages = left.polled[:0], 0
	}
	if left.fault != nil {
		l.fail(left.fault)
		left.fault = nil
	}
	left.dead, left.aside, left.borrowed = left.dead[:0], left.aside[:0], left.borrowed[:0]
	left.stop = vt.Never
}
