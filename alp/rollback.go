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

// timeWarp runs activations ahead of the bound, and then commits them or rolls them back.
// It is the store's ssv.Client.
type timeWarp struct {
	*core
	sink       *messageSink
	turns      *spreadTurns
	throttle   throttle
	speculator speculator
}

func (w *timeWarp) init(c *core, sink *messageSink, turns *spreadTurns) {
	w.core, w.sink, w.turns = c, sink, turns
	w.throttle.init(c.Config, len(c.Layout.Leaves), c.Cores)
}

// Won tells the agent in a slot that its claim has succeeded.
func (w *timeWarp) Won(tag int32) { w.agents.agent(slot(tag)).won = true }

// Disturb rolls back a reader whose read has been changed.
func (w *timeWarp) Disturb(r ssv.Reader) {
	if e := w.history.entries[r.Entry]; e.live && e.generation == r.Generation {
		w.rollBack(e.slot, r.At)
	}
}

// rollBack undoes an agent's activations from an instant on. It sends nothing.
func (w *timeWarp) rollBack(s slot, from vt.Instant) {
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
	for w.history.last(ag) >= from {
		w.undo(ag, w.history.newest(ag))
	}
	w.schedule(s)
}

// undo takes back an agent's newest entry. If others can see its effects, their cancellation is then pending.
func (w *timeWarp) undo(ag *agent, e *entry) {
	e.before.restore(w.agents.seat(e.slot), e.at, e.polls)
	ag.core, ag.due = e.core, e.at
	ag.status = ag.status&^undoable | e.status&(undoable|expected)
	w.history.retire(e)
	w.stats.Count[run.Undone]++
	w.throttle.undone++
	w.bounds.stopStale = w.bounds.stopStale || e.stopped

	if !e.at.IsAftermath() {
		w.own.ledger.Uncount(&e.counts)
	}
	visible := false
	for i := range e.effects {
		if effect := &e.effects[i]; effect.Op == model.OpTally {
			w.own.ledger.Tallies[effect.Port] -= int64(effect.Target)
		} else if effect.Op != model.OpRow {
			visible = true
		}
	}

	newest, undone := e.earlier, w.history.firstUndone(ag)
	if newest != nil {
		newest.later = nil
	}
	if visible {
		e.later, undone = undone, e
	} else {
		w.history.release(e)
	}
	w.history.setPast(ag, newest, undone)
}

// onlyCancels reports whether a slot is due for nothing but a pending cancellation, and if so carries that out.
func (w *timeWarp) onlyCancels(s slot) bool {
	ag := w.agents.agent(s)
	if w.history.firstUndone(ag) == nil || w.wakes(s) == ag.due {
		return false
	}
	w.cancel(s, nil, nil)
	w.schedule(s)
	return true
}

// sinkFor readies the sink for an activation's effects. If the agent has run at that instant
// before, those that it does not repeat are cancelled, and the others stand.
func (w *timeWarp) sinkFor(x *activation) sink {
	w.sink.standing = w.sink.standing[:0]
	if undone := w.history.firstUndone(x.agent); undone != nil && undone.at == x.at {
		w.cancel(x.slot(), x.frame.Out.Effects, x.frame.Out.Data)
	}
	return w.sink
}

// cancel ends an agent's first undone entry, given what the agent now does at that instant.
// This is lazy cancellation: only the old effects that are not repeated get anti-messages.
func (w *timeWarp) cancel(s slot, effects []model.Effect, data []byte) {
	ag := w.agents.agent(s)
	undone := w.history.firstUndone(ag)
	w.history.setPast(ag, w.history.newest(ag), undone.later)
	w.sink.standing = w.sink.standing[:0]
	for seq := range undone.effects {
		old := &undone.effects[seq]
		stands := seq < len(effects) && sameEffect(old, undone.data, &effects[seq], data)
		w.sink.standing = append(w.sink.standing, stands)
		if !stands && old.Op <= model.OpPost {
			w.stats.Count[run.AntiMessages]++
			w.throttle.withdrawn++
			w.sink.issue(wire.Cancel, s, undone.at, seq, old, old.In(undone.data))
		}
	}
	w.history.release(undone)
}

func sameEffect(old *model.Effect, oldData []byte, e *model.Effect, data []byte) bool {
	return e.Op == old.Op && e.Target == old.Target && e.At == old.At && e.Port == old.Port && bytes.Equal(e.In(data), old.In(oldData))
}

// commit makes the entries before an instant final, and frees them.
func (w *timeWarp) commit(before vt.Instant) {
	e := w.history.first()
	if e == nil || e.at >= before {
		return
	}
	for ; e != nil && e.at < before; e = w.history.first() {
		ag := w.agents.agent(e.slot)
		w.history.retire(e)
		if e.later != nil {
			e.later.earlier = nil
		} else {
			w.history.setPast(ag, nil, w.history.firstUndone(ag))
		}
		w.throttle.committed++
		w.conclude(e, ag.id)
		w.history.release(e)
	}
	w.own.close()
}

// conclude does what an activation had to put off until it was final.
func (w *timeWarp) conclude(e *entry, id vt.ID) {
	s, at, rank := w.agents.seat(e.slot), w.turning.real(e.at), vt.Instant(0)
	if at != e.at {
		rank = e.at
		w.turns.commit(id, rank, e.polls, e.effects, e.data)
	}
	for seq := range e.effects {
		if effect := &e.effects[seq]; effect.Op == model.OpRow {
			w.own.commitRow(model.NewRow(id, rank, seq, effect, effect.In(e.data)))
		}
	}
	w.own.commit(s, at, e.polls)
	w.own.commitEnd(s, at, e.ending)
}

// truncate undoes all that ran from an instant on, and cancels its effects.
func (w *timeWarp) truncate(from vt.Instant) {
	if w.relaxed() {
		return
	}
	for _, e := range w.history.entries {
		if e.live && e.at >= from {
			w.rollBack(e.slot, from)
		}
	}
	for i := range w.history.pasts {
		if undone := w.history.pasts[i].undone; undone != nil {
			w.cancelFrom(undone.slot, from)
		}
	}
}

// cancelFrom carries out an agent's pending cancellations, from an instant on.
func (w *timeWarp) cancelFrom(s slot, from vt.Instant) {
	h, ag := &w.history, w.agents.agent(s)
	var kept []*entry
	for undone := h.firstUndone(ag); undone != nil; undone = h.firstUndone(ag) {
		if undone.at >= from {
			w.cancel(s, nil, nil)
			continue
		}
		kept = append(kept, undone)
		h.setPast(ag, h.newest(ag), undone.later)
	}
	for _, undone := range slices.Backward(kept) {
		undone.later = h.firstUndone(ag)
		h.setPast(ag, h.newest(ag), undone)
	}
	w.schedule(s)
}
