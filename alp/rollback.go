package alp

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/ssv"
)

// timeWarp rolls speculative activations back, or commits them. It is the store's ssv.Client.
type timeWarp struct {
	*core
	waves   *waves
	queries *queries
	// While lanes change the store side by side, disturbed collects its readers by shard.
	collecting bool
	disturbed  [][]ssv.Disturbed
	// final is the chunks that are being committed, and wholly says that no other is left.
	final      []*chunk
	wholly     bool
	commitTask func(lane, task int)
}

func (w *timeWarp) init(c *core, waves *waves, queries *queries) {
	w.core, w.waves, w.queries = c, waves, queries
	w.disturbed = make([][]ssv.Disturbed, c.Team.Lanes())
	w.commitTask = func(lane, task int) { c.lanes[lane].commitChunk(w.final[task], w.wholly) }
}

// Won tells the agent in a slot that its claim has succeeded.
func (w *timeWarp) Won(tag int32) { w.agents.agent(slot(tag)).won = true }

// Disturb rolls back a reader whose read has been changed. A relaxed mode only counts the conflict, so
// one reader is enough: it keeps them all, and each late change would meet the same ones again.
func (w *timeWarp) Disturb(shard int, r ssv.Disturbed) (more bool) {
	if w.collecting {
		w.disturbed[shard] = append(w.disturbed[shard], r)
	} else if e := w.history.entry(entryID(r.Tag)); e.fate == live && e.at == r.At && !w.history.isSpare(entryID(r.Tag)) {
		w.rollBack(e.slot, r.At, run.ByItem(r.Item))
	}
	return !w.relaxed()
}

// rollBackDisturbed ends the collecting.
func (w *timeWarp) rollBackDisturbed() {
	w.collecting = false
	for shard, readers := range w.disturbed {
		for _, r := range readers {
			w.Disturb(shard, r)
		}
		w.disturbed[shard] = readers[:0]
	}
}

// rollBack undoes an agent's activations from an instant on. It withdraws their reads, but not yet their effects.
func (w *timeWarp) rollBack(s slot, from vt.Instant, cause run.Cause) {
	ag, count := w.agents.agent(s), &w.stats.Count
	if w.relaxed() {
		count[run.Incoherent]++
	}
	if w.relaxed() || ag.is(evicted) {
		return
	}
	if w.history.last(ag) < from {
		panic("engine fault: agent " + w.Spec.AgentName(ag.id) + " must go back to " + from.String() + ", which is committed")
	}
	count[run.Rollbacks]++
	count[run.UndoneTicks] += uint64(w.turning.real(w.history.last(ag)).Time() - w.turning.real(from).Time())
	undone := count[run.Undone]
	for w.history.last(ag) >= from {
		w.undo(w.agents.seat(s))
	}
	if w.RolledBack != nil {
		w.RolledBack(run.Rollback{Agent: ag.id, To: w.turning.real(from), Undone: count[run.Undone] - undone, Cause: cause})
	}
	w.schedule(s)
}

// undo takes back an agent's newest entry. If others can see its effects, their cancellation is then pending.
func (w *timeWarp) undo(s seat) {
	ag, h := s.agent(), &w.history
	c, e := h.chunkOf(ag.past), h.entry(ag.past)
	before := &savedState{bytes: c.bytes[e.state:e.data]}
	if !s.page.kind.State.Flat {
		before = &e.rare.deep
	}
	before.restore(s, w.turning.mailedAt(e.at), e.rarities().polls)
	ag.core, ag.due, ag.won = e.core, e.at, e.won
	ag.status = ag.status&^undoable | e.status&(undoable|expected)
	if q := e.rarities().inquiry; q != nil {
		e.rare.inquiry = nil
		w.queries.withdraw(q)
	}
	w.stats.Count[run.Undone]++
	w.throttle.own.Wasted++
	for query, n := range e.counts {
		w.own.ledger.Queries[query] -= uint64(n)
	}
	if !w.isAftermath(e.at) {
		w.own.ledger.Activations--
	}
	effects, _ := c.effectsOf(e)
	visible := false
	for i := range effects {
		if effect := &effects[i]; effect.Op == model.OpTally {
			w.own.ledger.Tallies[effect.Port] -= int64(effect.Target)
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

// commitAll is for an ALP that will run no more for now. What is safe stands, and all else is undone.
func (w *timeWarp) commitAll() {
	w.truncate(w.bounds.safe)
	w.eachEntryFrom(0, func(id entryID, e *entry) {
		if e.fate == undone { // it follows a fault
			w.history.unlink(w.agents.agent(e.slot), id)
		}
	})
	w.commit(vt.Never)
	w.queries.giveUpBefore(vt.Never)
}

// commit frees the chunks that lie wholly before an instant, and makes their entries final.
func (w *timeWarp) commit(before vt.Instant) {
	h := &w.history
	if h.empty() {
		return
	}
	for e := range h.liveEndings {
		if e.at < before && e.rare.fault != nil {
			w.fail(e.rare.fault)
		}
	}
	w.final = w.final[:0]
	h.open = slices.DeleteFunc(h.open, func(c *chunk) bool {
		final := c.last < before && c.pending.Load() == 0
		if final {
			w.final = append(w.final, c)
		}
		return final
	})
	if len(w.final) == 0 {
		return
	}
	w.wholly = h.empty()
	slices.SortStableFunc(w.final, func(a, b *chunk) int { return a.scribe.lane - b.scribe.lane })
	w.share(w.wholly && 8*chunkEntries*len(w.final) >= w.Tuning.sharedPass, len(w.final), w.commitTask)
	for _, c := range w.final {
		h.recycle(c)
	}
	h.endings = slices.DeleteFunc(h.endings, h.isSpare)
	for _, l := range w.lanes {
		l.close()
	}
	if w.wholly {
		w.Store.ForgetReaders()
	}
}

// commitChunk makes a chunk's entries final. If the whole history is, lanes can do that side by
// side, since only an agent's newest entry then needs to touch it.
func (l *lane) commitChunk(c *chunk, wholly bool) {
	sparse := l.outgrowsCache()
	for i := range c.entries[:c.used] {
		if sparse && i+2*stage < c.used {
			far := l.agents.seat(c.entries[i+2*stage].slot)
			if near := &c.entries[i+stage]; near.fate == live && near.later == 0 { // any other's boxes are another lane's
				far.prefetchWith(l.agents.seat(near.slot))
			} else {
				prefetch.Value(far.agent())
			}
		}
		e := &c.entries[i]
		if e.fate == live {
			s := l.agents.seat(e.slot)
			switch {
			case !wholly:
				l.history.unlink(s.agent(), c.base+entryID(i))
				l.commit(s, l.turning.real(e.at), e.rarities().polls)
			case e.later == 0:
				l.commitNewest(s, l.turning.real(e.at))
			}
			if e.rare != nil || e.deferred {
				l.conclude(s, c, e)
			}
		}
		if e.rare != nil {
			c.dropRarities(e)
		}
	}
}

// commitNewest commits all of an agent's activations, of which the latest was at an instant.
func (l *lane) commitNewest(s seat, at vt.Instant) {
	s.agent().past = 0
	l.ledger.Last = max(l.ledger.Last, at)
	for box := range s.boxes {
		l.mails -= box.Forget(at)
	}
}

// conclude does what an activation had to put off until it was final.
func (l *lane) conclude(s seat, c *chunk, e *entry) {
	id, at, rank := s.agent().id, l.turning.real(e.at), vt.Instant(0)
	effects, data := c.effectsOf(e)
	if at != e.at {
		rank = e.at
		l.commitTurn(id, rank, e.rarities().polls, effects, data)
	} else if l.isDueTurn(at) {
		rank = l.rankOf(s, at)
	}
	for seq := range effects {
		if effect := &effects[seq]; effect.Op == model.OpRow {
			l.commitRow(model.NewRow(id, rank, seq, effect, effect.In(data)))
		}
	}
	if e.rare == nil {
		return
	}
	l.commitEnd(s, at, e.rare.ending)
	if q := e.rare.inquiry; q != nil {
		e.rare.inquiry, q.entry = nil, 0
		l.leftovers.ended = append(l.leftovers.ended, q)
	}
}
