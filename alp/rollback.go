package alp

import (
	"bytes"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// disturb rolls back a reader whose read has been changed.
func (a *ALP) disturb(r ssv.Reader) {
	if e := a.history.entries[r.Entry]; e.live && e.generation == r.Generation {
		a.rollBack(e.slot, r.At)
	}
}

// rollBack undoes an agent's activations from an instant on. It sends nothing.
func (a *ALP) rollBack(s slot, from vt.Instant) {
	ag := a.agents.agent(s)
	if a.relaxed {
		a.Count[run.Incoherent]++
	}
	if a.relaxed || ag.is(evicted) {
		return
	}
	if a.history.last(ag) < from {
		panic("engine fault: agent " + a.Spec.AgentName(ag.id) + " must go back to " + from.String() + ", which is committed")
	}
	a.Count[run.Rollbacks]++
	a.Count[run.UndoneTicks] += uint64(a.phase.real(a.history.last(ag)).Time() - a.phase.real(from).Time())
	for a.history.last(ag) >= from {
		a.undo(ag, a.history.newest(ag))
	}
	a.schedule(s)
}

// undo takes back an agent's newest entry. It becomes a doubt if others can see its effects.
func (a *ALP) undo(ag *agent, e *entry) {
	pg := a.agents.page(e.slot)
	e.before.restore(pg, e.slot.place(), e.at, e.polls)
	ag.core, ag.due = e.core, e.at
	ag.status = ag.status&^undoable | e.status&(undoable|expected)
	a.history.retire(e)
	a.Count[run.Undone]++
	a.throttle.undone++
	a.bounds.stopStale = a.bounds.stopStale || e.stopped

	ledger, visible := &a.own.ledger, false
	if !e.at.IsAftermath() {
		ledger.Activations--
	}
	for query, n := range &e.counts {
		ledger.Queries[query] -= uint64(n)
	}
	for i := range e.effects {
		if effect := &e.effects[i]; effect.Op == model.OpTally {
			ledger.Tallies[effect.Port] -= int64(effect.Target)
		} else if effect.Op != model.OpRow {
			visible = true
		}
	}

	newest, doubts := e.earlier, a.history.firstDoubt(ag)
	if newest != nil {
		newest.later = nil
	}
	if visible {
		e.later, doubts = doubts, e
	} else {
		a.history.release(e)
	}
	a.history.setPast(ag, newest, doubts)
}

// onlyDoubts reports whether a slot is due for nothing but a doubt, and if so cancels that.
func (a *ALP) onlyDoubts(s slot) bool {
	ag := a.agents.agent(s)
	if a.history.firstDoubt(ag) == nil || a.wakes(s) == ag.due {
		return false
	}
	a.resolve(s, nil, nil)
	a.schedule(s)
	return true
}

// resolve ends an agent's first doubt, given what the agent now does at that instant.
// It cancels the old effects that are not repeated, and says of each whether it stands.
// The answer is valid until the next call.
func (a *ALP) resolve(s slot, effects []model.Effect, data []byte) (standing []bool) {
	ag := a.agents.agent(s)
	doubt := a.history.firstDoubt(ag)
	a.history.setPast(ag, a.history.newest(ag), doubt.later)
	standing = a.standing[:0]
	for seq := range doubt.effects {
		old := &doubt.effects[seq]
		stands := seq < len(effects) && sameEffect(old, doubt.data, &effects[seq], data)
		standing = append(standing, stands)
		if !stands && old.Op <= model.OpPost {
			a.Count[run.AntiMessages]++
			a.throttle.withdrawn++
			a.issue(wire.Cancel, s, doubt.at, seq, old, old.In(doubt.data))
		}
	}
	a.history.release(doubt)
	a.standing = standing
	return standing
}

func sameEffect(old *model.Effect, oldData []byte, e *model.Effect, data []byte) bool {
	return e.Op == old.Op && e.Target == old.Target && e.At == old.At && e.Port == old.Port && bytes.Equal(e.In(data), old.In(oldData))
}

// commit makes the entries before an instant final, and frees them.
func (a *ALP) commit(before vt.Instant) {
	for e := a.history.first(); e != nil && e.at < before; e = a.history.first() {
		ag := a.agents.agent(e.slot)
		a.history.retire(e)
		if e.later != nil {
			e.later.earlier = nil
		} else {
			a.history.setPast(ag, nil, a.history.firstDoubt(ag))
		}
		a.throttle.committed++
		a.conclude(e, ag)
		a.history.release(e)
	}
}

// conclude does what an activation had to put off until it was final.
func (a *ALP) conclude(e *entry, ag *agent) {
	at, turn := a.phase.real(e.at), vt.Instant(0)
	if at != e.at {
		turn = e.at
		a.commitTurn(ag.id, turn, e.polls, e.effects, e.data)
	}
	a.own.ledger.Last = max(a.own.ledger.Last, at)
	for seq := range e.effects {
		if effect := &e.effects[seq]; effect.Op == model.OpRow {
			a.own.commitRow(model.NewRow(ag.id, turn, seq, effect, effect.In(e.data)))
		}
	}
	if a.agents.page(e.slot).boxes != nil {
		a.own.mails -= a.agents.box(e.slot, 0).Forget(e.at)
		for _, p := range e.polls {
			a.own.mails -= a.agents.box(e.slot, p.box).Forget(e.at)
		}
	}
	if e.stopped {
		a.bounds.stopped = min(a.bounds.stopped, run.StopTime(a.Spec, at).Start())
	}
	if e.fault != nil {
		a.fail(e.fault)
	} else if e.died {
		a.forget(vacancy{e.slot, ag.id, at})
	}
}

// truncate undoes all that ran from an instant on, and cancels its effects.
func (a *ALP) truncate(from vt.Instant) {
	if a.relaxed {
		return
	}
	for _, e := range a.history.entries {
		if e.live && e.at >= from {
			a.rollBack(e.slot, from)
		}
	}
	for i := range a.history.pasts {
		if doubts := a.history.pasts[i].doubts; doubts != nil {
			a.cancelDoubts(doubts.slot, from)
		}
	}
}

// cancelDoubts cancels those of an agent from an instant on.
func (a *ALP) cancelDoubts(s slot, from vt.Instant) {
	h, ag := &a.history, a.agents.agent(s)
	var kept []*entry
	for doubt := h.firstDoubt(ag); doubt != nil; doubt = h.firstDoubt(ag) {
		if doubt.at >= from {
			a.resolve(s, nil, nil)
			continue
		}
		kept = append(kept, doubt)
		h.setPast(ag, h.newest(ag), doubt.later)
	}
	for _, doubt := range slices.Backward(kept) {
		doubt.later = h.firstDoubt(ag)
		h.setPast(ag, h.newest(ag), doubt)
	}
	a.schedule(s)
}
