package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/ssv"
)

// Loader returns a visitor that adds agents who live here, mail for agents whose home is here,
// and founders' effects on items that the partner owns. Until the ALP has started, the loaders
// of different lanes may work side by side.
func (a *ALP) Loader(lane int) world.Visitor {
	l := a.core.lanes[lane]
	return world.Visitor{
		Agent: l.load, Mail: l.loadMail,
		Effect: func(from vt.ID, seq int, e *model.Effect, data []byte) {
			l.journal.journal.Add(ssv.Change{Key: vt.Key(e.Target), Writer: from, Seq: uint32(seq), Op: e.Op}, data, 0)
		},
	}
}

func (l *lane) load(in *world.Agent) {
	s := l.nursery.admit(&l.agents, in.Kind, 0)
	ag := s.agent()
	*ag = agent{id: in.ID, due: in.Timer, core: model.Core{Timer: in.Timer, Cell: in.Cell}, status: alive}
	if l.agents.addressed {
		ag.status |= indexed
	}
	if t := in.Kind.State; t.Flat {
		t.Assign(s.state(), in.State)
	} else {
		// By way of its encoding, the state comes to share no memory.
		encoded := &l.plain.before.bytes
		*encoded = t.Append((*encoded)[:0], in.State)
		in.Kind.SetState(s.state(), *encoded)
	}
	if l.alp.started {
		l.welcome(s)
	}
}

// welcome makes an agent that has been loaded into a running ALP known to it.
func (l *lane) welcome(s seat) {
	ag := s.agent()
	if ag.is(indexed) {
		l.agents.index(ag.id, s.slot())
		delete(l.alp.post.guests, ag.id)
	}
	if ag.due != vt.Never {
		l.reminders.add(ag.due, s.page.number, 1<<s.index)
	}
}

// loadMail keeps a mail until all agents are there. A batch can hold only so much.
func (l *lane) loadMail(to vt.ID, mail *model.Mail) {
	const batchMails, batchBytes = 1 << 10, 1 << 20
	loaded := &l.outbox.loaded
	if n := len(*loaded); n == 0 || len((*loaded)[n-1].Messages) == batchMails || len((*loaded)[n-1].Data) > batchBytes {
		*loaded = append(*loaded, wire.Batch{Messages: make([]wire.Message, 0, min(n*n*16, batchMails))})
	}
	m := wire.Carry(to, mail)
	(*loaded)[len(*loaded)-1].Add(&m, mail.Body())
}

// LoadGuest says where an agent lives whose home is here. Only one goroutine may call it at a time.
func (a *ALP) LoadGuest(id vt.ID, host wire.LP) { a.post.guests[id] = host }

// Start ends loading. It sends guests their mail, and asks for the first ghosts.
func (a *ALP) Start() error {
	c := a.core
	for _, l := range c.lanes {
		l.close()
	}
	a.waves.foldBefore(vt.Founding + 1)
	if !a.started {
		a.waves.arranger.arrangeFirst()
		if err := c.agents.checkIDs(); err != nil {
			return err
		}
	}
	a.started = true
	for _, l := range c.lanes {
		for _, b := range l.outbox.loaded {
			for i := range b.Messages {
				a.post.receive(&b.Messages[i], b.Messages[i].In(b.Data))
			}
		}
		l.outbox.loaded = nil
	}
	a.ghosts.openRim()
	return nil
}

// Export shows one of several parts of the living agents and their mail, at a fence.
func (a *ALP) Export(part, parts int, v world.Visitor) {
	if v.Agent == nil && v.Mail == nil {
		return
	}
	e, pages := newExporter(v), a.core.agents.pages
	for _, pg := range pages[len(pages)*part/parts : len(pages)*(part+1)/parts] {
		for set := pg.used; set != 0; set &= set - 1 {
			if s := (seat{pg, firstOf(set)}); s.agent().is(alive) {
				e.show(s)
			}
		}
	}
}

// exporter shows a visitor living agents and their mail.
type exporter struct {
	world.Visitor
	shown    world.Agent
	showMail func(*model.Mail) bool
}

func newExporter(v world.Visitor) *exporter {
	e := &exporter{Visitor: v}
	e.showMail = func(m *model.Mail) bool {
		v.Mail(e.shown.ID, m)
		return true
	}
	return e
}

func (e *exporter) show(s seat) {
	ag := s.agent()
	e.shown.ID, e.shown.Kind, e.shown.State = ag.id, s.page.kind, s.state()
	e.shown.Timer, e.shown.Cell = ag.core.Timer, ag.core.Cell
	if e.Agent != nil {
		e.Agent(&e.shown)
	}
	for number := 0; e.Mail != nil && number < len(s.page.boxes); number++ {
		s.box(uint8(number)).Unread(e.showMail)
	}
}
