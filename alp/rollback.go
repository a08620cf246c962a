package alp

import (
	"cmp"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/ssv"
)

// timeWarp rolls speculative activations back, or commits them. It is the store's ssv.Client.
type timeWarp struct {
	*core
	waves   *waves
	queries *queries
	// While lanes change the store side by side, each shard collects the readers that it has disturbed.
	collecting bool
	disturbed  []disturbances
	// final is the chunks that are being committed, and wholly says that no other is left.
	final                    []*chunk
	wholly                   bool
	commitTask, rollBackTask func(lane, task int)
}

// disturbances is so many readers, by the part of the population in which they lie.
type disturbances struct {
	byPart [][]ssv.Disturbed
	n      int
	_      vt.Apart
}

// waste counts what a lane has rolled back.
type waste struct{ rollbacks, undone, ticks uint64 }

func (w *timeWarp) init(c *core, waves *waves, queries *queries) {
	w.core, w.waves, w.queries = c, waves, queries
	w.disturbed = make([]disturbances, c.Team.Lanes())
	for shard := range w.disturbed {
		w.disturbed[shard].byPart = make([][]ssv.Disturbed, c.Team.Lanes())
	}
	w.commitTask = func(lane, task int) { c.lanes[lane].commitChunk(w.final[task], w.wholly) }
	w.rollBackTask = func(lane, part int) { w.rollBackPart(c.lanes[lane], part) }
}

// Won tells the agent in a slot that its claim has succeeded.
func (w *timeWarp) Won(tag int32) { w.agents.agent(slot(tag)).won = true }

// Disturb rolls back a reader whose read has been changed. A relaxed mode only counts the conflict, so
// one reader is enough: it keeps them all, and each late change would meet the same ones again.
func (w *timeWarp) Disturb(shard int, r ssv.Disturbed) (more bool) {
	switch e := w.stillLive(r.Reader); {
	case e == nil:
	case w.collecting:
		d := &w.disturbed[shard]
		part := &d.byPart[int(e.slot.page())*len(d.byPart)/len(w.agents.pages)]
		*part, d.n = append(*part, r), d.n+1
	default:
		w.rollBack(e.slot, r.At, run.ByItem(r.Item))
	}
	return !w.relaxed()
}

// stillLive is a reader's entry, or nil if that has been undone or committed.
func (c *core) stillLive(r ssv.Reader) *entry {
	if e := c.history.entry(entryID(r.Tag)); e.fate == live && e.at == r.At && !c.history.isSpare(entryID(r.Tag)) {
		return e
	}
	return nil
}

// rollBackDisturbed ends the collecting. The lanes must then be closed.
func (w *timeWarp) rollBackDisturbed(lanes []*lane) {
	n := 0
	for shard := range w.disturbed {
		n, w.disturbed[shard].n = n+w.disturbed[shard].n, 0
	}
	w.collecting = false
	if n > 0 {
		w.share(len(lanes) > 1 && w.undoesOnLanes() && 128*n >= w.Tuning.sharedPass, len(w.lanes), w.rollBackTask)
	}
}

func (w *timeWarp) rollBackPart(l *lane, part int) {
	for shard := range w.disturbed {
		readers := &w.disturbed[shard].byPart[part]
		for _, r := range *readers {
			if e := w.stillLive(r.Reader); e != nil && l.rollBack(w.agents.seat(e.slot), r.At, run.ByItem(r.Item)) {
				l.wakeAgain(w.agents.seat(e.slot))
			}
		}
		*readers = (*readers)[:0]
	}
}

// undoesOnLanes reports whether a rollback concerns nothing but its agent, so that lanes can do it side by side.
func (c *core) undoesOnLanes() bool { return !c.mayMiss && c.RolledBack == nil && !c.relaxed() }

// rollBack is lane.rollBack, outside a wave.
func (w *timeWarp) rollBack(s slot, from vt.Instant, cause run.Cause) {
	if w.own.rollBack(w.agents.seat(s), from, cause) {
		w.schedule(s)
		w.own.reportWaste()
	}
}

// rollBack undoes an agent's activations from an instant on, and reports whether it could. It withdraws
// their reads, but not yet their effects.
func (l *lane) rollBack(s seat, from vt.Instant, cause run.Cause) bool {
	ag, waste := s.agent(), &l.leftovers.waste
	if l.relaxed() {
		l.stats.Count[run.Incoherent]++
	}
	if l.relaxed() || ag.is(evicted) {
		return false
	}
	last, undone := l.history.last(ag), waste.undone
	if last < from {
		panic("engine fault: agent " + l.Spec.AgentName(ag.id) + " must go back to " + from.String() + ", which is committed")
	}
	waste.rollbacks++
	waste.ticks += uint64(l.turning.real(last).Time() - l.turning.real(from).Time())
	for ; last >= from; last = l.history.last(ag) {
		l.undo(s)
	}
	if l.RolledBack != nil {
		l.RolledBack(run.Rollback{Agent: ag.id, To: l.turning.real(from), Undone: waste.undone - undone, Cause: cause})
	}
	return true
}

// wakeAgain makes an agent that has been rolled back due.
func (l *lane) wakeAgain(s seat) {
	ag := s.agent()
	if ag.due, ag.waits = l.nextDue(s), ready; ag.due != vt.Never {
		l.remind(s, ag.due)
	}
}

// reportWaste adds the lane's to the ALP's counts.
func (l *lane) reportWaste() {
	count, w := &l.stats.Count, l.leftovers.waste
	count[run.Rollbacks] += w.rollbacks
	count[run.Undone] += w.undone
	count[run.UndoneTicks] += w.ticks
	l.throttle.own.Wasted += w.undone
	l.leftovers.waste = waste{}
}

// undo takes back an agent's newest entry. If others can see its effects, their cancellation is then pending.
func (l *lane) undo(s seat) {
	ag, h := s.agent(), &l.history
	c, e := h.chunkOf(ag.past), h.entry(ag.past)
	before := &savedState{bytes: c.bytes[e.state:e.data]}
	if !s.page.kind.State.Flat {
		before = &e.rare.deep
	}
	before.restore(s, l.turning.mailedAt(e.at), e.rarities().polls)
	ag.core, ag.due, ag.won = e.core, e.at, e.won
	ag.status = ag.status&^undoable | e.status&(undoable|expected)
	if q := e.rarities().inquiry; q != nil {
		e.rare.inquiry = nil
		l.alp.queries.withdraw(q)
	}
	l.leftovers.waste.undone++
	for query, n := range e.counts {
		l.ledger.Queries[query] -= uint64(n)
	}
	if !l.isAftermath(e.at) {
		l.ledger.Activations--
	}
	effects, _ := c.effectsOf(e)
	visible := false
	for i := range effects {
		if effect := &effects[i]; effect.Op == model.OpTally {
			l.ledger.Tallies[effect.Port] -= int64(effect.Target)
		} else if effect.Op != model.OpRow {
			visible = true
		}
	}
	if !visible {
		h.unlink(ag, ag.past)
		return
	}
	e.fate, ag.cancelling = undone, true
	c.pending.Add(1)
	ag.past = cmp.Or(e.earlier, ag.past)
}

// truncate undoes all that ran from an instant on, and cancels its effects.
func (w *timeWarp) truncate(from vt.Instant) {
	if w.relaxed() || w.history.empty() {
		return
	}
	wasted := w.throttle.own.Wasted
	w.eachEntryFrom(from, func(_ entryID, e *entry) {
		if e.fate == live {
			w.rollBack(e.slot, from, run.Cut)
		}
	})
	w.throttle.own.Wasted = wasted
	w.eachEntryFrom(from, func(id entryID, e *entry) {
		if e.fate == undone {
			w.own.window.cancel(w.agents.seat(e.slot), id, nil, nil)
			w.schedule(e.slot)
		}
	})
	for _, c := range w.history.open {
		c.last = min(c.last, from-1)
	}
	w.waves.closeLanes(w.lanes[:1])
}

func (w *timeWarp) eachEntryFrom(from vt.Instant, visit func(entryID, *entry)) {
	for _, c := range w.history.open {
		for i := 0; i < c.used && c.last >= from; i++ {
			if e := &c.entries[i]; e.at >= from {
				visit(c.base+entryID(i), e)
			}
		}
	}
}
