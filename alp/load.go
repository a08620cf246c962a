package alp

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/internal/world"
)

// staging holds what has been loaded, until Start.
type staging struct {
	arrivals []arrival
	// Encoded states lie in chunks, so that a huge population is not copied as it grows.
	chunks  [][]byte
	pending wire.Batch
}

type arrival struct {
	place         vt.Key
	id            vt.ID
	timer         vt.Instant
	chunk, offset int32
	size          int
}

// Load adds an agent that lives here.
func (a *ALP) Load(agent *world.Agent) {
	if n := len(a.chunks); n == 0 || len(a.chunks[n-1]) > 1<<16 {
		a.chunks = append(a.chunks, nil)
	}
	chunk := &a.chunks[len(a.chunks)-1]
	start := len(*chunk)
	*chunk = agent.Kind.State.Append(*chunk, agent.State)
	if len(a.arrivals) == cap(a.arrivals) {
		a.arrivals = slices.Grow(a.arrivals, len(a.arrivals)+1)
	}
	a.arrivals = append(a.arrivals, arrival{agent.Place, agent.ID, agent.Timer, int32(len(a.chunks) - 1), int32(start), len(*chunk) - start})
}

// LoadGuest says where an agent lives whose home is here.
func (a *ALP) LoadGuest(id vt.ID, host wire.LP) { a.guests[id] = host }

// LoadMail adds mail for an agent whose home is here.
func (a *ALP) LoadMail(to vt.ID, mail *model.Mail) {
	m := wire.Carry(to, mail)
	a.pending.Add(&m, mail.Body())
}

// Start ends loading. It lays the agents out by cell, so that neighbours run one
// after another and find their cells in the cache, and sends guests their mail.
func (a *ALP) Start() error {
	slices.SortFunc(a.arrivals, func(x, y arrival) int {
		if x.place != y.place {
			return cmp.Compare(x.place, y.place)
		}
		return cmp.Compare(x.id, y.id)
	})
	a.ready.Reserve(len(a.arrivals))
	a.throttle.fit(len(a.arrivals))
	for _, in := range a.arrivals {
		if in.id.IsChild() && a.find(in.id) != noSlot {
			return a.Spec.Collision(in.id, in.timer)
		}
		slot := a.admit(in.id, a.Spec.Addressed())
		ag := a.agent(slot)
		ag.kind.State.Restore(a.chunks[in.chunk][in.offset:][:in.size], ag.state, nil)
		ag.core.Timer, ag.core.Place, ag.alive = in.timer, in.place, true
		a.schedule(slot, ag)
	}
	for i := range a.pending.Messages {
		m := &a.pending.Messages[i]
		a.receive(m, m.In(a.pending.Data))
	}
	a.staging = staging{}
	return nil
}

// Export shows the living agents and their mail, at a fence.
func (a *ALP) Export(v world.Visitor) {
	if v.Agent == nil && v.Mail == nil {
		return
	}
	var shown world.Agent
	var owner vt.ID
	showMail := func(m *model.Mail) bool {
		v.Mail(owner, m)
		return true
	}
	for slot := range a.slots {
		ag := a.agent(slot)
		if owner = ag.id; !ag.alive {
			continue
		}
		if v.Agent != nil {
			shown = world.Agent{ID: ag.id, Kind: ag.kind, Timer: ag.core.Timer, Place: ag.core.Place, State: ag.state}
			v.Agent(&shown)
		}
		for i := 0; v.Mail != nil && i < len(ag.boxes); i++ {
			ag.boxes[i].Unread(showMail)
		}
	}
}
