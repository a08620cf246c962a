package alp

import (
	"bytes"
	"encoding/binary"
	"unsafe"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// running is the activation in progress.
type running struct {
	frame *model.Frame
	slot  int32
	self  *agent
	// entry is the scratch entry if the activation is safe.
	entry       *entry
	speculative bool
	reader      ssv.Reader
	woke        []model.Mail
	// missed and holding are why the activation is being abandoned.
	missed, holding bool
}

// activate attends to a slot that is due at an instant.
func (a *ALP) activate(slot int32, at vt.Instant, safe bool) {
	ag, f := a.agent(slot), a.frame
	if ag.doubts != 0 && a.wakes(ag) != at {
		a.resolve(slot, ag, nil, nil)
		a.schedule(slot, ag)
		return
	}
	e := a.scratch
	if !safe {
		e = a.newEntry()
		a.reader.At, a.reader.Entry, a.reader.Generation = at, e.index, e.generation
	}
	a.slot, a.self, a.entry, a.speculative = slot, ag, e, !safe
	e.polls = e.polls[:0]
	f.Kind, f.ID, f.At, f.Core, f.Born, f.Mailed = ag.kind, ag.id, at, ag.core, false, false
	if f.Logging = a.remote || !safe && !a.relaxed; f.Logging {
		e.save(ag)
	}
	if a.sampler.due() {
		a.sampler.take(a, ag)
	}

	switch {
	case ag.boxes != nil && ag.boxes[0].Next() <= at && !a.openMail(ag, at):
		f.Refuse(a.Spec.Collision(ag.id, at))
	case a.Invoke == nil:
		f.Run(ag.state)
	default:
		if overrun := a.Invoke(f, ag.state); overrun != nil {
			a.evict(slot, ag, at, overrun)
			return
		}
	}
	if f.Abandoned {
		a.park(slot, ag, at)
		return
	}

	a.Executed++
	a.Ledger.Activations++
	a.Ledger.Count(&f.Counts)
	if f.Stopped {
		a.requestStop(at, safe)
	}
	if safe {
		a.Ledger.Last = max(a.Ledger.Last, at)
		if len(e.polls) > 0 {
			a.forgetMail(ag, e, at)
		} else if f.Mailed || f.Born {
			a.mails -= ag.boxes[0].Forget(at)
		}
	} else {
		a.remember(slot, ag, e)
	}
	ag.core, ag.last, ag.alive, ag.halted = f.Core, at, !f.Died, f.Fault != nil
	a.carryOut(slot, ag)
	a.self = nil
	if a.schedule(slot, ag); !safe {
		a.keepEffects(e)
	} else if f.Died || f.Fault != nil {
		a.end(slot, ag.id, at, f.Fault)
	}
}

// openMail reads the waking mail of an instant, and reports false if two agents
// have been given this id.
func (a *ALP) openMail(ag *agent, at vt.Instant) bool {
	box, f := &ag.boxes[0], a.frame
	if a.speculative && a.bound > 0 {
		a.mails -= box.Forget(a.bound - 1)
	}
	a.woke = box.Read(at)
	for i := range a.woke {
		switch m := &a.woke[i]; {
		case m.Port != model.BirthPort:
			f.Mailed = true
		case ag.alive || f.Born:
			return false
		default:
			f.Born = true
			ag.kind.State.Restore(m.Body(), ag.state, nil)
		}
	}
	return true
}

// forgetMail drops what an activation read, once it is final.
func (a *ALP) forgetMail(ag *agent, e *entry, at vt.Instant) {
	if ag.boxes == nil {
		return
	}
	a.mails -= ag.boxes[0].Forget(at)
	for i := range e.polls {
		a.mails -= ag.boxes[e.polls[i].box].Forget(at)
	}
}

// end deals with a death or a fault that is final.
func (a *ALP) end(slot int32, id vt.ID, at vt.Instant, fault *model.Fault) {
	if v := (vacancy{slot, id, at}); fault != nil {
		a.Fault = model.First(a.Fault, fault)
	} else if !a.reap(v) {
		a.limbo = append(a.limbo, v)
	}
}

// park undoes an abandoned activation, and sets the agent aside.
func (a *ALP) park(slot int32, ag *agent, at vt.Instant) {
	a.restore(ag, a.entry, a.frame.Undo, at)
	if a.speculative {
		a.release(a.entry)
	}
	ag.parked = true
	a.ready.Set(slot, vt.Never)
	if a.holding {
		a.Count[run.Held]++
		a.held.Set(slot, at)
	} else {
		a.blocked.Set(slot, at)
	}
	a.self, a.missed, a.holding = nil, false, false
}

// carryOut gives the frame's effects to the world.
func (a *ALP) carryOut(slot int32, ag *agent) {
	f := a.frame
	var standing []model.Effect
	if ag.doubts != 0 && a.entries[ag.doubts].at == f.At {
		standing = a.resolve(slot, ag, f.Effects, f.Data)
	}
	for seq := range f.Effects {
		switch e := &f.Effects[seq]; {
		case e.Op == model.OpMail && standing == nil:
			a.mail(slot, ag, seq, e, e.In(f.Data))
		case e.Op == model.OpTally:
			a.Ledger.Tallies[e.Port] += int64(e.Target)
		case e.Op == model.OpRow:
			if !a.speculative {
				a.commitRow(ag.id, seq, e, e.In(f.Data))
			}
		case seq >= len(standing) || standing[seq].Op != e.Op:
			a.issue(wire.Apply, slot, ag.id, f.At, seq, e, e.In(f.Data))
		}
	}
	if a.sampler.on {
		a.sampler.effects(a, f.Effects)
	}
}

// resolve ends an agent's first doubt, given what the agent now does at that
// instant. It cancels the old effects that are not repeated, and returns them all
// with those marked as rows, which stays valid until the next entry is made.
func (a *ALP) resolve(slot int32, ag *agent, effects []model.Effect, data []byte) []model.Effect {
	doubt := a.entries[ag.doubts]
	ag.doubts = doubt.link
	for seq := range doubt.effects {
		old := &doubt.effects[seq]
		if old.Op > model.OpMail {
			continue
		}
		if seq < len(effects) {
			if e := &effects[seq]; e.Op == old.Op && e.Target == old.Target && e.At == old.At && e.Port == old.Port && bytes.Equal(e.In(data), old.In(doubt.data)) {
				continue
			}
		}
		a.Count[run.AntiMessages]++
		a.throttle.withdrawn++
		a.issue(wire.Cancel, slot, ag.id, doubt.at, seq, old, old.In(doubt.data))
		old.Op = model.OpRow
	}
	a.release(doubt)
	return doubt.effects
}

// evict gives up on an agent whose activation overran, along with all that the
// activation can still touch.
func (a *ALP) evict(slot int32, ag *agent, at vt.Instant, overrun *model.Fault) {
	a.frame, ag.state = model.NewFrame(a.Spec, (*source)(a)), unsafe.Pointer(nil)
	if a.speculative {
		a.release(a.entry)
	}
	ag.alive, ag.halted, ag.evicted, a.self, a.missed, a.holding = false, true, true, nil, false, false
	a.Ledger.Last = max(a.Ledger.Last, at)
	for ag.doubts != 0 {
		a.resolve(slot, ag, nil, nil)
	}
	if a.schedule(slot, ag); !a.Config.Evict {
		a.Fault = model.First(a.Fault, overrun)
		return
	}
	a.Count[run.Evicted]++
	if _, ok := a.opened[ag.id]; ok {
		a.askMailbox(wire.Close, ag.id, 0)
	}
	if ag.core.Place != 0 {
		leave := model.Effect{Target: uint64(ag.core.Place), At: at, Op: model.OpRemove}
		a.issue(wire.Apply, slot, ag.id, at, 0, &leave, binary.LittleEndian.AppendUint64(nil, uint64(ag.id)))
	}
}
