package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// post handles the mail that travels as single messages: it finds the way to a receiver's
// home and host, admits children, and rolls back a receiver whose mail comes late.
type post struct {
	*core
	warp    *timeWarp
	graves  *graves
	queries *queries
	// detours says that the mailboxes of some agents whose home is here are not with the partner.
	detours bool
	// guests gives the hosts of agents whose home is here but who live elsewhere.
	guests map[vt.ID]wire.LP
	// opened is how far agents have had their mail from a CLP that holds it.
	opened  map[vt.ID]vt.Instant
	message wire.Message
}

func (p *post) init(c *core, warp *timeWarp, graves *graves, queries *queries) {
	p.core, p.warp, p.graves, p.queries = c, warp, graves, queries
	p.guests, p.opened = map[vt.ID]wire.LP{}, map[vt.ID]vt.Instant{}
	p.findDetours()
}

func (p *post) findDetours() {
	p.detours = false
	for group, alp := range p.Layout.Groups {
		if p.Layout.ALP(int(alp)) == p.Self && wire.LP(p.Layout.Mailboxes[group]) != p.partner() {
			p.detours = p.Spec.Addressed()
		}
	}
}

// goesByCLP reports whether even this ALP's mail to an agent that lives here must go by its mailbox's CLP.
func (p *post) goesByCLP(id vt.ID) bool {
	if !p.detours {
		return false
	}
	home, mailbox := p.Layout.Address(id)
	return home == p.Self && mailbox != p.partner()
}

// dispatch starts a mail to another agent on its way.
func (p *post) dispatch(m *wire.Message, data []byte) {
	to := vt.ID(m.Target)
	if s := p.agents.find(to); s != noSlot && !p.goesByCLP(to) {
		p.deliver(s, m, data)
		return
	}
	if p.Lone || !p.Spec.Addressed() { // without addresses, a birth stays where it happened
		p.receiveStray(m, data)
		return
	}
	home, mailbox := p.Layout.Address(to)
	m.Dest = mailbox
	if mailbox == p.Layout.Partner(home) {
		m.Dest = home
	}
	if m.Dest == p.Self {
		p.receive(m, data)
		return
	}
	if home == p.Self {
		p.bounds.provoke(m.At)
	}
	p.send(m, data)
}

// send posts mail. Only waking mail can make another ALP act sooner than it said.
func (p *post) send(m *wire.Message, data []byte) {
	if p.boxOfPort[m.Port] == 0 && m.Verb == wire.Apply {
		p.bounds.provoke(m.At.After(p.reach))
	}
	p.Out.Post(m, data)
}

// receive takes mail, or a mailbox's reply, that has reached its owner's home or host.
func (p *post) receive(m *wire.Message, data []byte) {
	to := vt.ID(m.Target)
	s := p.agents.find(to)
	if s == noSlot {
		p.receiveStray(m, data)
		return
	}
	if m.Verb != wire.Reply {
		p.deliver(s, m, data)
	} else if until, ok := p.opened[to]; ok {
		p.opened[to] = max(until, m.At)
		p.queries.handle(m, nil)
	}
}

// receiveStray takes a message for an agent that has no slot here.
func (p *post) receiveStray(m *wire.Message, data []byte) {
	to := vt.ID(m.Target)
	host, away := p.guests[to]
	switch {
	case away:
		m.Source, m.Dest = p.Self, host
		p.send(m, data)
	case m.Verb == wire.Reply:
	case m.Verb == wire.Cancel:
		p.own.ledger.Dropped -= countsAsDropped(m.Port)
	case m.Port == model.BirthPort && p.isCertain(m):
		p.agenda.put(p.agents.admitNewborn(to, data).slot(), ready, m.At)
	case m.Port == model.BirthPort:
		p.deliver(p.agents.admit(to, true).slot(), m, data)
	case to.IsChild() && !p.isCertain(m): // mail can overtake the birth of its receiver
		s := p.agents.admit(to, true).slot()
		p.graves.watch(s, m.Sent+1)
		p.deliver(s, m, data)
	default:
		p.own.ledger.Dropped += countsAsDropped(m.Port)
	}
}

// isCertain reports whether nothing can cancel a mail, nor overtake it.
func (p *post) isCertain(m *wire.Message) bool { return p.Lone && m.Sent < p.bounds.safe }

// deliver inserts or withdraws a mail, rolling its owner back if it comes late.
func (p *post) deliver(s slot, m *wire.Message, data []byte) {
	ag, number := p.agents.agent(s), p.boxOfPort[m.Port]
	box, passed := p.agents.seat(s).box(number), p.history.last(ag)
	if number != 0 {
		passed = box.ReadUntil()
	}
	if m.At <= passed {
		p.goBack(s, m, number, passed)
	}
	if m.Verb == wire.Cancel {
		p.withdraw(s, m, number)
		return
	}
	box.Post(m.At, m.From, m.Sent, m.Seq, m.Port, data)
	p.own.mails++
	if m.Port == model.BirthPort {
		ag.status |= expected
	}
	if number == 0 && m.At < ag.due && ag.is(alive|expected) {
		p.schedule(s)
	}
}

// goBack takes an agent to before it passed a mail's stamp. Where there is no
// going back, the mail is stamped later.
func (p *post) goBack(s slot, m *wire.Message, number uint8, passed vt.Instant) {
	ag, from := p.agents.agent(s), m.At
	if p.relaxed() || ag.is(evicted) {
		p.warp.rollBack(s, from, run.ByMail(m.Port))
		m.At = passed + 1
		return
	}
	// Activations before the first poll that passed the stamp stand.
	for id := ag.past; number != 0 && id != 0 && p.history.entry(id).at >= m.At; id = p.history.entry(id).earlier {
		e := p.history.entry(id)
		for _, poll := range e.rarities().polls {
			if poll.box == number && e.fate == live {
				from = e.at
			}
		}
	}
	p.warp.rollBack(s, from, run.ByMail(m.Port))
}

func (p *post) withdraw(s slot, m *wire.Message, number uint8) {
	p.own.withdraw(p.agents.seat(s), m)
	if m.Port == model.BirthPort {
		p.graves.watch(s, m.At)
	}
	if number == 0 {
		p.schedule(s)
	}
}

// mayBeHeld reports whether a CLP may hold some of an agent's polled mail up to an instant.
func (p *post) mayBeHeld(id vt.ID, at vt.Instant) bool {
	home, mailbox := p.Layout.Address(id)
	return mailbox != p.Layout.Partner(home) && p.opened[id] < at
}

// fetchMail asks for that mail.
func (p *post) fetchMail(q *inquiry) {
	if _, ok := p.opened[q.Agent]; !ok {
		p.opened[q.Agent] = 0
	}
	p.askMailbox(wire.Open, q.Agent, p.turning.real(q.At), q.Ticket)
}

// closeMailbox tells a CLP that holds an agent's mail to hold it no longer.
func (p *post) closeMailbox(id vt.ID) {
	if len(p.opened) == 0 {
		return
	}
	if _, ok := p.opened[id]; ok {
		delete(p.opened, id)
		p.askMailbox(wire.Close, id, 0, 0)
	}
}

func (p *post) askMailbox(verb wire.Verb, owner vt.ID, until vt.Instant, ticket wire.Ticket) {
	_, mailbox := p.Layout.Address(owner)
	(&wire.Asker{ALP: p.Self, Ticket: ticket, At: until}).Address(&p.message, verb, p.Self, mailbox)
	p.message.Target, p.message.Op = uint64(owner), model.OpMail
	p.Out.Post(&p.message, nil)
}
