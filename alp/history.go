package alp

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/ssv"
)

// entry is a speculative activation: how to undo it, and what it did.
type entry struct {
	at    vt.Instant
	agent vt.ID
	index int32
	slot  int32
	// link is the agent's previous entry, or for a doubt its next doubt.
	link int32
	size int32
	// generation changes when the entry is undone or reused, and voids its readers.
	generation                       uint16
	wasAlive, died, stopped, hasRows bool

	lastBefore vt.Instant
	core       model.Core
	counts     [model.Queries]uint32
	saved      []byte
	effects    []model.Effect
	data       []byte
	polls      []poll
	handles    []unsafe.Pointer
	undo       []func()
	fault      *model.Fault
}

type poll struct {
	box uint8
	// before is where the box's pointer was; mails is valid during the activation.
	before vt.Instant
	mails  []model.Mail
}

// history is an ALP's entries. They are recycled, buffers and all, so that the
// steady path does not allocate.
type history struct {
	// entries[0] is scratch, which lets a link of zero mean none.
	entries []*entry
	scratch *entry
	spare   entry
	unused  []int32
	// live holds the entries that are neither committed nor undone.
	live                  agenda.Queue
	bytes, peak, lastSize int64
}

func (h *history) init() {
	h.scratch = &h.spare
	h.entries = []*entry{h.scratch}
}

func (h *history) newEntry() *entry {
	if len(h.unused) == 0 {
		slab := make([]entry, min(len(h.entries)+3, 256))
		for i := range slab {
			slab[i].index = int32(len(h.entries))
			h.entries = append(h.entries, &slab[i])
		}
		for i := range slices.Backward(slab) {
			h.unused = append(h.unused, slab[i].index)
		}
	}
	e := h.entries[h.unused[len(h.unused)-1]]
	h.unused = h.unused[:len(h.unused)-1]
	return e
}

func (h *history) release(e *entry) {
	h.bytes -= int64(e.size)
	e.generation++
	e.size, e.at = 0, 0
	if len(e.undo) > 0 {
		clear(e.undo)
		e.undo = e.undo[:0]
	}
	h.unused = append(h.unused, e.index)
}

func (e *entry) save(ag *agent) {
	if t := ag.kind.State; t.Flat {
		e.saved = append(e.saved[:0], unsafe.Slice((*byte)(ag.state), t.Size)...)
	} else {
		e.handles = e.handles[:0]
		e.saved = t.Save(e.saved[:0], ag.state, &e.handles)
	}
}

// restore puts back an agent's state and its mail, as they were before an activation.
func (a *ALP) restore(ag *agent, e *entry, undo []func(), at vt.Instant) {
	for _, step := range slices.Backward(undo) {
		step()
	}
	if t := ag.kind.State; t.Flat {
		copy(unsafe.Slice((*byte)(ag.state), t.Size), e.saved)
	} else {
		t.Restore(e.saved, ag.state, e.handles)
	}
	if ag.boxes != nil && ag.boxes[0].Late(at) {
		ag.boxes[0].AntiRead(at - 1)
	}
	for _, p := range e.polls {
		ag.boxes[p.box].AntiRead(p.before)
	}
}

// remember enters the activation that has just run, before the agent is updated.
func (a *ALP) remember(slot int32, ag *agent, e *entry) {
	f := a.frame
	e.at, e.agent, e.slot, e.link, e.lastBefore, e.core, e.counts = f.At, ag.id, slot, ag.newest, ag.last, ag.core, f.Counts
	e.wasAlive, e.died, e.stopped, e.fault = ag.alive, f.Died, f.Stopped, f.Fault
	ag.newest = e.index
	a.live.Set(e.index, e.at)
	a.Spread = max(a.Spread, e.at.Time()-a.gvt.Time())
	if a.relaxed {
		a.Ledger.Last = max(a.Ledger.Last, e.at)
	}
}

// keepEffects swaps buffers with the frame.
func (a *ALP) keepEffects(e *entry) {
	const closureBytes = 48
	f := a.frame
	e.effects, f.Effects = f.Effects, e.effects
	e.data, f.Data = f.Data, e.data
	if len(f.Undo) > 0 {
		e.undo, f.Undo = f.Undo, e.undo
	}
	e.hasRows = slices.ContainsFunc(e.effects, func(effect model.Effect) bool { return effect.Op == model.OpRow })
	e.size = int32(min(int(unsafe.Sizeof(*e))+len(e.saved)+len(e.data)+len(e.effects)*int(unsafe.Sizeof(model.Effect{}))+len(e.undo)*closureBytes, 1<<30))
	a.lastSize = int64(e.size)
	a.bytes += a.lastSize
	a.peak = max(a.peak, a.bytes)
}

// disturb rolls back a reader whose read has been changed.
func (a *ALP) disturb(r ssv.Reader) {
	if e := a.entries[r.Entry]; e.generation == r.Generation && a.live.At(r.Entry) == r.At {
		a.rollBack(e.slot, r.At)
	}
}

// rollBack undoes an agent's activations from an instant on. It sends nothing.
func (a *ALP) rollBack(slot int32, from vt.Instant) {
	ag := a.agent(slot)
	if a.relaxed {
		a.Count[run.Incoherent]++
	}
	if a.relaxed || ag.evicted {
		return
	}
	a.Count[run.Rollbacks]++
	a.Count[run.UndoneTicks] += uint64(ag.last.Time() - from.Time())
	for ag.last >= from {
		e := a.entries[ag.newest]
		if e.slot != slot || a.live.At(e.index) != ag.last {
			panic(fmt.Sprintf("engine fault: agent %s must go back to %s, but its activation at %s is committed", a.Spec.AgentName(ag.id), from, ag.last))
		}
		a.undo(ag, e)
	}
	a.schedule(slot, ag)
}

func (a *ALP) undo(ag *agent, e *entry) {
	a.restore(ag, e, e.undo, e.at)
	ag.core, ag.last, ag.newest, ag.alive, ag.halted = e.core, e.lastBefore, e.link, e.wasAlive, false
	a.live.Set(e.index, vt.Never)
	a.Count[run.Undone]++
	a.throttle.undone++
	a.Ledger.Activations--
	for query, n := range &e.counts {
		a.Ledger.Queries[query] -= uint64(n)
	}
	a.stopStale = a.stopStale || e.stopped
	visible := false
	for i := range e.effects {
		if effect := &e.effects[i]; effect.Op == model.OpTally {
			a.Ledger.Tallies[effect.Port] -= int64(effect.Target)
		} else if effect.Op != model.OpRow {
			visible = true
		}
	}
	if !visible {
		a.release(e)
		return
	}
	e.generation++
	e.link, ag.doubts = ag.doubts, e.index
}

// commit makes the entries before an instant final, and frees them.
func (a *ALP) commit(before vt.Instant) {
	for {
		index, at := a.live.Min()
		if at >= before {
			break
		}
		a.live.Set(index, vt.Never)
		e := a.entries[index]
		a.Ledger.Last = max(a.Ledger.Last, at)
		a.throttle.committed++
		if e.hasRows || len(e.polls) > 0 || e.died || e.stopped || e.fault != nil {
			a.conclude(e)
		}
		a.release(e)
	}
	if len(a.limbo) > 0 {
		a.limbo = slices.DeleteFunc(a.limbo, a.reap)
	}
}

func (a *ALP) conclude(e *entry) {
	ag := a.agent(e.slot)
	for seq := 0; e.hasRows && seq < len(e.effects); seq++ {
		if effect := &e.effects[seq]; effect.Op == model.OpRow {
			a.commitRow(e.agent, seq, effect, effect.In(e.data))
		}
	}
	if e.stopped {
		a.stopped = min(a.stopped, run.StopTime(a.Spec, e.at).Start())
	}
	// A safe death may have freed the slot before this earlier entry is committed.
	if ag.id != e.agent {
		return
	}
	if a.forgetMail(ag, e, e.at); e.died || e.fault != nil {
		a.end(e.slot, ag.id, e.at, e.fault)
	}
}

// truncate undoes all that ran from an instant on, and cancels its effects.
func (a *ALP) truncate(from vt.Instant) {
	if a.relaxed {
		return
	}
	for _, e := range a.entries {
		if e.at >= from && a.live.At(e.index) != vt.Never {
			a.rollBack(e.slot, from)
		}
	}
	for i := range a.entries {
		e := a.entries[i]
		if e.at < from || e.at == 0 || a.live.At(e.index) != vt.Never {
			continue
		}
		slot, ag := e.slot, a.agent(e.slot)
		var earlier []int32
		for ; a.entries[ag.doubts].at < from; ag.doubts = a.entries[ag.doubts].link {
			earlier = append(earlier, ag.doubts)
		}
		for ag.doubts != 0 {
			a.resolve(slot, ag, nil, nil)
		}
		for _, index := range slices.Backward(earlier) {
			a.entries[index].link, ag.doubts = ag.doubts, index
		}
		a.schedule(slot, ag)
	}
}
