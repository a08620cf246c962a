package alp

import (
	"math"
	"unsafe"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/mailbox"
)

const (
	pageSlots = 256
	noSlot    = -1
)

// agent is a slot: a living agent, or one that is dead or unborn but has history or mail.
type agent struct {
	id    vt.ID
	kind  *model.Kind
	state unsafe.Pointer
	core  model.Core
	// last is the instant of the latest activation, and newest its entry, unless
	// it was safe or has been committed.
	last   vt.Instant
	newest int32
	// doubts is the earliest of them; all are after last.
	doubts int32
	// boxes is the box of waking mail, then one for each polled port. It is nil
	// if no mail can come.
	boxes []mailbox.Box

	alive bool
	// halted follows a fault. evicted is final, and nothing rolls it back.
	halted, evicted bool
	parked          bool
	// direct says that mail from this ALP needs no CLP.
	direct bool
}

// population is an ALP's agents, and how to find them.
type population struct {
	pages []*[pageSlots]agent
	slots int32
	free  []int32
	// founders holds slot + 1, in pages that exist only where there are some.
	founders []*[pageSlots]int32
	children map[vt.ID]int32
	// guests gives the hosts of agents whose home is here but who live elsewhere.
	guests map[vt.ID]wire.LP
	// opened is how far agents have had their mail from a CLP that holds it.
	opened map[vt.ID]vt.Instant
	// limbo lists slots that may turn out to be nobody's.
	limbo []vacancy

	states    []statePool // by kind
	spareBox  []mailbox.Box
	boxOfPort [256]uint8
	boxesEach int
	regroupAt uint
	sorting   []uint64
	// warmth keeps the compiler from dropping the reads of warm.
	warmth vt.Instant
	staging
}

type vacancy struct {
	slot int32
	id   vt.ID
	// after is the instant past which the agent can no longer be born.
	after vt.Instant
}

type statePool struct {
	slab unsafe.Pointer
	left int
	free []unsafe.Pointer
}

func (p *population) init(spec *model.Spec) {
	p.children, p.guests, p.opened = map[vt.ID]int32{}, map[vt.ID]wire.LP{}, map[vt.ID]vt.Instant{}
	p.states, p.boxesEach = make([]statePool, len(spec.Kinds)), 1
	if p.regroupAt = 32; spec.Addressed() {
		p.founders = make([]*[pageSlots]int32, spec.Founders/pageSlots+1)
	}
	for i, port := range spec.Ports {
		if port.Polled {
			p.boxOfPort[i] = uint8(p.boxesEach)
			p.boxesEach++
		}
	}
}

func (p *population) agent(slot int32) *agent {
	return &p.pages[uint32(slot)/pageSlots][uint32(slot)%pageSlots]
}

func (p *population) find(id vt.ID) int32 {
	if uint64(id/pageSlots) >= uint64(len(p.founders)) {
		return p.findChild(id)
	}
	if page := p.founders[id/pageSlots]; page != nil {
		return page[id%pageSlots] - 1
	}
	return noSlot
}

func (p *population) findChild(id vt.ID) int32 {
	if slot, ok := p.children[id]; ok {
		return slot
	}
	return noSlot
}

func (p *population) index(id vt.ID, slot int32) {
	switch {
	case id.IsChild() && slot == noSlot:
		delete(p.children, id)
	case id.IsChild():
		p.children[id] = slot
	case p.founders != nil:
		if p.founders[id/pageSlots] == nil {
			p.founders[id/pageSlots] = new([pageSlots]int32)
		}
		p.founders[id/pageSlots][id%pageSlots] = slot + 1
	}
}

func (p *population) newState(kind *model.Kind) unsafe.Pointer {
	pool := &p.states[kind.Index]
	if n := len(pool.free); n > 0 {
		state := pool.free[n-1]
		pool.free = pool.free[:n-1]
		return state
	}
	if pool.left == 0 {
		pool.left = max(1, min(int(p.slots), (1<<16)/(kind.State.Size+1)))
		pool.slab = kind.State.Allocate(pool.left)
	} else {
		pool.slab = unsafe.Add(pool.slab, kind.State.Size)
	}
	pool.left--
	return pool.slab
}

// admit makes a slot for an agent that is not alive yet.
func (a *ALP) admit(id vt.ID, withBoxes bool) int32 {
	slot := a.slots
	if n := len(a.free); n > 0 {
		slot, a.free = a.free[n-1], a.free[:n-1]
	} else if a.slots++; slot%pageSlots == 0 {
		a.pages = append(a.pages, new([pageSlots]agent))
	}
	ag, kind := a.agent(slot), a.Spec.KindOf(id)
	*ag = agent{id: id, kind: kind, state: a.newState(kind), core: model.Core{Timer: vt.Never}, boxes: ag.boxes, direct: true}
	if withBoxes && ag.boxes == nil {
		if len(a.spareBox) == 0 {
			a.spareBox = make([]mailbox.Box, min(int(a.slots), pageSlots)*a.boxesEach)
		}
		ag.boxes, a.spareBox = a.spareBox[:a.boxesEach], a.spareBox[a.boxesEach:]
	}
	if a.Spec.Addressed() {
		home, clp := a.Places.Address(id)
		ag.direct = home != a.Self || clp == a.partner
	}
	a.index(id, slot)
	return slot
}

// reap frees a slot if it is surely nobody's, and reports whether the question is settled.
func (a *ALP) reap(v vacancy) bool {
	ag := a.agent(v.slot)
	if ag.id != v.id || ag.evicted || ag.alive && ag.last < a.bound {
		return true
	}
	if max(v.after, ag.last) >= a.bound || ag.alive || a.due(ag) != vt.Never {
		return false
	}
	for i := range ag.boxes {
		read, unread := ag.boxes[i].Clear()
		a.mails -= read + unread
		a.Ledger.Dropped += uint64(unread)
	}
	if _, ok := a.opened[ag.id]; ok {
		delete(a.opened, ag.id)
		a.askMailbox(wire.Close, ag.id, 0)
	}
	ag.kind.State.Clear(ag.state)
	pool := &a.states[ag.kind.Index]
	pool.free, a.free = append(pool.free, ag.state), append(a.free, v.slot)
	a.index(ag.id, noSlot)
	ag.id = 0
	return true
}

// due is the instant at which a slot next needs attention.
func (a *ALP) due(ag *agent) vt.Instant {
	at := a.wakes(ag)
	if ag.doubts != 0 {
		at = min(at, a.entries[ag.doubts].at)
	}
	return at
}

// wakes is the instant of an agent's next activation.
func (a *ALP) wakes(ag *agent) vt.Instant {
	switch {
	case !ag.alive || ag.halted:
		return birth(ag)
	case ag.core.Claim != 0:
		return ag.last + 1
	case ag.boxes == nil:
		return ag.core.Timer
	}
	return min(ag.core.Timer, ag.boxes[0].Next())
}

func birth(ag *agent) vt.Instant {
	if ag.halted || ag.boxes == nil || ag.boxes[0].Next() == vt.Never {
		return vt.Never
	}
	return ag.boxes[0].NextOn(model.BirthPort)
}

// schedule makes an agent ready for whenever it is due.
func (a *ALP) schedule(slot int32, ag *agent) {
	if ag.parked {
		ag.parked = false
		a.blocked.Set(slot, vt.Never)
		a.held.Set(slot, vt.Never)
	}
	if ag.alive && !ag.halted && ag.doubts == 0 && ag.core.Claim == 0 { // due, without its calls
		at := ag.core.Timer
		if ag.boxes != nil {
			at = min(at, ag.boxes[0].Next())
		}
		a.ready.Set(slot, at)
	} else {
		a.ready.Set(slot, a.due(ag))
	}
}

// warm touches the agents that are about to run. Done together, their cache
// misses overlap; done as each runs, they would come one after another.
func (a *ALP) warm() {
	var sum vt.Instant
	for _, slot := range a.ready.Soon {
		ag := a.agent(slot)
		sum += vt.Instant(ag.id) + vt.Instant(len(ag.boxes))
	}
	for _, slot := range a.ready.Soon {
		ag := a.agent(slot)
		if ag.kind != nil && ag.kind.State.Size > 0 && ag.state != nil {
			sum += vt.Instant(*(*byte)(ag.state))
		}
		if ag.boxes != nil {
			sum += ag.boxes[0].Touch()
		}
	}
	a.warmth, a.ready.Soon = sum, a.ready.Soon[:0]
}

// regroup puts the agents of this instant back in the order of their cells, which
// they lose as they wander, so that each finds its cells in the cache. The gaps
// are irregular so that every phase of a step gets its turn.
func (a *ALP) regroup() {
	a.regroupAt = a.ready.Waves + 8 + uint(vt.Mix(uint64(a.ready.Waves))%16)
	if a.Spec.Space() == nil {
		a.regroupAt = math.MaxUint
	} else if a.slots >= 2*pageSlots {
		a.sorting = a.ready.Sort(a.sorting, func(slot int32) uint32 { return uint32(a.agent(slot).core.Place) })
	}
}
