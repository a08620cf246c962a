package alp

import (
	"encoding/binary"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// cheapState is the size of the largest that is copied before a safe activation, in
// case of a miss. A larger one, or one that is not flat, waits for the reply midway.
const cheapState = 512

func (a *ALP) costlyToSave(kind *model.Kind) bool {
	return a.remote && (!kind.State.Flat || kind.State.Size > cheapState)
}

// needsCare reports whether a safe activation needs more than a lane does.
func (a *ALP) needsCare(x *activation) bool {
	return a.sampler.due() || x.agent.past != 0 || a.Invoke != nil || a.phase.at != 0 || a.costlyToSave(x.page.kind)
}

// runCarefully runs a safe activation that may have doubts to resolve, be sampled or
// watched, or have to wait midway.
func (a *ALP) runCarefully(s slot) {
	pg, place := a.agents.page(s), s.place()
	switch {
	case pg.agents[place].is(midway):
		a.resume(s)
	case a.onlyDoubts(s):
	case a.Invoke == nil && a.costlyToSave(pg.kind) && a.suspended.hasRoom():
		a.runPausably(s)
	default:
		a.runAbandonably(s)
	}
}

func (a *ALP) runAbandonably(s slot) {
	if a.careful == nil {
		a.careful = newActivation(a)
	}
	x := a.careful
	a.beginCarefully(x, s)
	x.frame.Logging = a.remote
	if a.remote {
		x.before.save(x)
	}
	if a.Invoke == nil {
		x.run()
	} else if x.page.boxes == nil || x.openMail() {
		at := x.at
		if overrun := a.Invoke(x.frame, x.state(), true); overrun != nil {
			a.careful = nil
			a.evict(s, at, overrun)
			return
		}
	}
	x.before.takeUndo(x.frame)
	if x.frame.Abandoned {
		a.park(x, &x.before)
		return
	}
	a.finishSafely(x)
}

func (a *ALP) beginCarefully(x *activation, s slot) {
	x.begin(a.agents.page(s), s.place())
	x.frame.Rank = 0
	if a.phase.at != 0 {
		a.phase.prepare(x)
	}
	x.scratch.Reset()
	x.sampled = a.sampler.take(a, x.agent)
	if x.sampled || x.speculative || a.Invoke != nil {
		x.frame.View.Final = a.Spec.NoShelves()
	} else {
		x.frame.View.Final = a.Store.Final()
	}
}

// finishSafely gives a safe activation's effects to the world, for good.
func (a *ALP) finishSafely(x *activation) {
	f, s := x.frame, x.slot()
	if !x.at.IsAftermath() {
		a.own.count(f)
	}
	if f.InTurn() {
		a.commitTurn(f.ID, f.Rank, x.polls, f.Out.Effects, f.Out.Data)
	}
	a.own.ledger.Last = max(a.own.ledger.Last, f.At)
	if x.page.boxes != nil {
		a.own.mails -= x.forgetMail()
	}
	if f.Stopped {
		a.requestStop(f.At, true)
	}
	x.end()
	a.carryOut(x)
	a.schedule(s)
	if f.Fault != nil {
		a.fail(f.Fault)
	} else if f.Died {
		a.forget(vacancy{s, f.ID, f.At})
	}
}

// carryOut gives an activation's effects to the world, less those that stand from
// when it ran before. The rows of a speculative one wait for its commit.
func (a *ALP) carryOut(x *activation) {
	f, s := x.frame, x.slot()
	// The effects are certain if none has been given out before, and none will be cancelled.
	certain := !x.speculative && x.agent.past == 0 && a.phase.at == 0
	var standing []bool
	if doubt := a.history.firstDoubt(x.agent); doubt != nil && doubt.at == x.at {
		standing = a.resolve(s, f.Out.Effects, f.Out.Data)
	}
	for seq := range f.Out.Effects {
		switch e := &f.Out.Effects[seq]; {
		case e.Op == model.OpTally:
			a.own.ledger.Tallies[e.Port] += int64(e.Target)
		case e.Op == model.OpRow:
			if !x.speculative {
				a.own.commitRow(model.NewRow(f.ID, f.Rank, seq, e, e.In(f.Out.Data)))
			}
		case e.Op == model.OpMail && e.Port == model.BirthPort && certain && !a.agents.addressed:
			a.own.bear(vt.ID(e.Target), e.At, e.In(f.Out.Data))
		case seq >= len(standing) || !standing[seq]:
			a.issue(wire.Apply, s, x.at, seq, e, e.In(f.Out.Data))
		}
	}
	if x.sampled {
		a.sampler.effects(a, f)
	}
}

// park undoes an abandoned activation, and sets the agent aside.
func (a *ALP) park(x *activation, before *savedState) {
	at, in := x.agent.due, blocked
	before.restore(x.page, x.place, at, x.polls)
	if x.holding {
		a.Count[run.Held]++
		in = held
	}
	a.agendas.put(x.slot(), in, at)
	x.missed, x.holding = false, false
}

// evict gives up on an agent whose activation overran. Its slot is never used again,
// since the activation can still touch its state.
func (a *ALP) evict(s slot, at vt.Instant, overrun *model.Fault) {
	ag := a.agents.agent(s)
	ag.status = ag.status&^undoable | halted | evicted
	a.own.ledger.Last = max(a.own.ledger.Last, a.phase.real(at))
	for a.history.firstDoubt(ag) != nil {
		a.resolve(s, nil, nil)
	}
	a.schedule(s)
	if !a.Config.Evict {
		a.fail(overrun)
		return
	}
	a.Count[run.Evicted]++
	a.closeMailbox(ag.id)
	if ag.core.Cell != 0 {
		leave := model.Effect{Target: uint64(ag.core.Cell), At: at, Op: model.OpRemove}
		a.issue(wire.Apply, s, at, 0, &leave, binary.LittleEndian.AppendUint64(nil, uint64(ag.id)))
	}
}
