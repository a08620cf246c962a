package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/ssv"
)

// Loader returns a visitor that adds agents who live here, and mail for agents whose
// home is here. In an ALP that is alone it takes items and founders' effects too, and
// the loaders of different lanes may work side by side.
func (a *ALP) Loader(lane int) world.Visitor {
	l := a.lanes[lane]
	v := world.Visitor{Agent: l.load, Mail: l.loadMail}
	if a.alone {
		v.Item = a.Store.Load
		v.Effect = func(from vt.ID, seq int, e *model.Effect, data []byte) {
			l.journal.Add(ssv.Change{Key: vt.Key(e.Target), Writer: from, Seq: uint32(seq), Op: e.Op}, data, 0)
		}
	}
	return v
}

func (l *lane) load(in *world.Agent) {
	a := l.alp
	pg, place := l.nursery.place(&a.agents, in.Kind, 0)
	ag := &pg.agents[place]
	*ag = agent{id: in.ID, due: in.Timer, core: model.Core{Timer: in.Timer, Cell: in.Cell}, status: alive}
	if a.agents.addressed {
		ag.status |= indexed | a.routing(in.ID)
	}
	if t := in.Kind.State; t.Flat {
		t.Assign(pg.state(place), in.State)
	} else {
		// By way of its encoding, the state comes to share no memory.
		l.before.bytes = t.Append(l.before.bytes[:0], in.State)
		in.Kind.SetState(pg.state(place), l.before.bytes)
	}
	if a.started {
		l.welcome(seat{pg, place})
	}
}

// loadMail keeps a mail until all agents are there. A batch can hold only so much.
func (l *lane) loadMail(to vt.ID, mail *model.Mail) {
	const batchMails, batchBytes = 1 << 10, 1 << 20
	if n := len(l.loaded); n == 0 || len(l.loaded[n-1].Messages) == batchMails || len(l.loaded[n-1].Data) > batchBytes {
		l.loaded = append(l.loaded, wire.Batch{Messages: make([]wire.Message, 0, min(n*n*16, batchMails))})
	}
	m := wire.Carry(to, mail)
	l.loaded[len(l.loaded)-1].Add(&m, mail.Body())
}

// LoadGuest says where an agent lives whose home is here.
func (a *ALP) LoadGuest(id vt.ID, host wire.LP) { a.post.guests[id] = host }

// Start ends loading, and sends guests their mail.
func (a *ALP) Start() error {
	if a.alone {
		a.closeWave(a.lanes)
	}
	a.own.close()
	if !a.started {
		if err := a.arrange(); err != nil {
			return err
		}
	}
	a.started = true
	for _, l := range a.lanes {
		for _, b := range l.loaded {
			for i := range b.Messages {
				a.receive(&b.Messages[i], b.Messages[i].In(b.Data))
			}
		}
		l.loaded = nil
	}
	return nil
}

// arrange puts the first agents in order.
func (a *ALP) arrange() error {
	a.throttle.fit(a.agents.size)
	a.order.tilings = a.Spec.Tilings(1)
	if a.order.worthwhile(a) {
		a.reorder()
	} else {
		a.sortPages()
	}
	return a.checkIDs()
}

// checkIDs finds a child that has lost its place in the index to another with its id.
func (a *ALP) checkIDs() error {
	if len(a.agents.children) == 0 {
		return nil
	}
	for _, pg := range a.agents.pages {
		for set := pg.used; set != 0; set &= set - 1 {
			place := firstOf(set)
			if ag := &pg.agents[place]; a.agents.find(ag.id) != slotAt(pg.number, place) {
				return a.Spec.Collision(ag.id, ag.core.Timer)
			}
		}
	}
	return nil
}

// Export shows one of several parts of the living agents and their mail, at a fence.
func (a *ALP) Export(part, parts int, v world.Visitor) {
	if v.Agent == nil && v.Mail == nil {
		return
	}
	var shown world.Agent
	showMail := func(m *model.Mail) bool {
		v.Mail(shown.ID, m)
		return true
	}
	pages := a.agents.pages
	for _, pg := range pages[len(pages)*part/parts : len(pages)*(part+1)/parts] {
		for set := pg.used; set != 0; set &= set - 1 {
			place := firstOf(set)
			ag := &pg.agents[place]
			if !ag.is(alive) {
				continue
			}
			shown.ID = ag.id
			shown.Kind = pg.kind
			shown.State = pg.state(place)
			shown.Timer, shown.Cell = ag.core.Timer, ag.core.Cell
			if v.Agent != nil {
				v.Agent(&shown)
			}
			for number := 0; v.Mail != nil && number < len(pg.boxes); number++ {
				pg.boxes[number][place].Unread(showMail)
			}
		}
	}
}
