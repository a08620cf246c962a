package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// post is what an ALP knows about mail, besides its agents' boxes.
type post struct {
	// boxOfPort is zero for waking mail and births.
	boxOfPort [256]uint8
	// guests gives the hosts of agents whose home is here but who live elsewhere.
	guests map[vt.ID]wire.LP
	// opened is how far agents have had their mail from a CLP that holds it.
	opened map[vt.ID]vt.Instant
}

func (p *post) init(spec *model.Spec) {
	p.guests, p.opened = map[vt.ID]wire.LP{}, map[vt.ID]vt.Instant{}
	boxes := uint8(0)
	for i, port := range spec.Ports {
		if port.Polled {
			boxes++
			p.boxOfPort[i] = boxes
		}
	}
}

// issue applies or cancels one effect of the agent in a slot.
func (a *ALP) issue(verb wire.Verb, s slot, sent vt.Instant, seq int, e *model.Effect, data []byte) {
	m := &a.message
	m.Target = e.Target
	m.At = e.At
	m.Op = e.Op
	m.Port = e.Port
	m.From = a.agents.agent(s).id
	m.Sent = sent
	m.Seq = uint32(seq)
	m.Source, m.Verb = a.Self, verb
	switch {
	case e.Op == model.OpPost:
		a.issueNotice(m, data)
	case e.Op != model.OpMail:
		a.change(m, data)
	case vt.ID(e.Target) == m.From:
		a.deliver(s, m, data)
	default:
		a.dispatch(m, data)
	}
}

// dispatch starts a mail to another agent on its way.
func (a *ALP) dispatch(m *wire.Message, data []byte) {
	to := vt.ID(m.Target)
	if s := a.agents.find(to); s != noSlot && !a.agents.agent(s).is(routed) {
		a.deliver(s, m, data)
		return
	}
	if a.alone || !a.Spec.Addressed() { // without addresses, a birth stays where it happened
		a.receive(m, data)
		return
	}
	home, clp := a.Places.Address(to)
	m.Dest = clp
	if clp == a.Places.Partner(home) {
		m.Dest = home
	}
	if m.Dest == a.Self {
		a.receive(m, data)
		return
	}
	if home == a.Self {
		a.bounds.provoke(m.At)
	}
	a.send(m, data)
}

// send posts mail. Only waking mail can make another ALP act sooner than it said.
func (a *ALP) send(m *wire.Message, data []byte) {
	if a.post.boxOfPort[m.Port] == 0 && m.Verb == wire.Apply {
		a.bounds.provoke(m.At.After(a.reach))
	}
	a.Out.Post(m, data)
}

// receive takes mail, or a mailbox's reply, that has reached its owner's home or host.
func (a *ALP) receive(m *wire.Message, data []byte) {
	to := vt.ID(m.Target)
	s := a.agents.find(to)
	if s == noSlot {
		a.receiveStray(m, data)
		return
	}
	if m.Verb != wire.Reply {
		a.deliver(s, m, data)
	} else if until, ok := a.post.opened[to]; ok {
		a.post.opened[to] = max(until, m.At)
		a.unblock(s)
	}
}

// receiveStray takes a message for an agent that has no slot here.
func (a *ALP) receiveStray(m *wire.Message, data []byte) {
	to := vt.ID(m.Target)
	host, away := a.post.guests[to]
	switch {
	case away:
		m.Source, m.Dest = a.Self, host
		a.send(m, data)
	case m.Verb == wire.Reply:
	case m.Verb == wire.Cancel:
		a.own.ledger.Dropped--
	case m.Port == model.BirthPort && a.alone:
		s := a.admit(to)
		pg := a.agents.page(s)
		a.agents.agent(s).status |= alive | newborn
		pg.kind.SetState(pg.state(s.place()), data)
		a.agendas.put(s, ready, m.At)
	case m.Port == model.BirthPort:
		a.deliver(a.admit(to), m, data)
	case to.IsChild() && !a.alone:
		// Mail can overtake the birth of its receiver.
		s := a.admit(to)
		a.limbo = append(a.limbo, vacancy{s, to, m.Sent + 1})
		a.deliver(s, m, data)
	default:
		a.own.ledger.Dropped++
	}
}

// admit makes a slot for an agent that is not alive yet.
func (a *ALP) admit(id vt.ID) slot {
	s := a.agents.admit(id)
	a.agents.agent(s).status |= a.routing(id)
	return s
}

// routing is routed if even this ALP's mail to an agent must go by its CLP.
func (a *ALP) routing(id vt.ID) status {
	if a.alone || !a.Spec.Addressed() {
		return 0
	}
	if home, clp := a.Places.Address(id); home == a.Self && clp != a.partner {
		return routed
	}
	return 0
}

// deliver inserts or withdraws a mail, rolling its owner back if it comes late.
func (a *ALP) deliver(s slot, m *wire.Message, data []byte) {
	ag, number := a.agents.agent(s), a.post.boxOfPort[m.Port]
	box, passed := a.agents.box(s, number), a.history.last(ag)
	if number != 0 {
		passed = box.ReadUntil()
	}
	if m.At <= passed {
		a.goBack(s, m, number, passed)
	}
	if m.Verb == wire.Cancel {
		a.withdraw(s, m, number)
		return
	}
	box.Post(m.At, m.From, m.Sent, m.Seq, m.Port, data)
	a.own.mails++
	if m.Port == model.BirthPort {
		ag.status |= expected
	}
	if ag.waits != ready || number == 0 && m.At < ag.due && ag.is(alive|expected) {
		a.schedule(s)
	}
}

// goBack takes an agent to before it passed a mail's stamp. Where there is no
// going back, the mail is stamped later.
func (a *ALP) goBack(s slot, m *wire.Message, number uint8, passed vt.Instant) {
	ag, from := a.agents.agent(s), m.At
	if a.relaxed || ag.is(evicted) {
		a.rollBack(s, from)
		m.At = passed + 1
		return
	}
	// Activations before the first poll that passed the stamp stand.
	for e := a.history.newest(ag); number != 0 && e != nil && e.at >= m.At; e = e.earlier {
		for _, p := range e.polls {
			if p.box == number {
				from = e.at
			}
		}
	}
	a.rollBack(s, from)
}

func (a *ALP) withdraw(s slot, m *wire.Message, number uint8) {
	ag, mail := a.agents.agent(s), m.Mail(nil)
	if a.agents.box(s, number).AntiInsert(&mail) {
		a.own.mails--
	} else {
		a.own.ledger.Dropped--
	}
	if mail.Port == model.BirthPort {
		a.limbo = append(a.limbo, vacancy{s, ag.id, mail.At})
	}
	if number == 0 || ag.waits != ready {
		a.schedule(s)
	}
}

// fetchMail asks for an agent's polled mail up to an instant if a CLP may hold some,
// and reports whether it has.
func (a *ALP) fetchMail(id vt.ID, at vt.Instant) bool {
	until := a.post.opened[id]
	if home, clp := a.Places.Address(id); until >= at || clp == a.Places.Partner(home) {
		return false
	}
	a.post.opened[id] = until
	a.Count[run.Misses]++
	a.askMailbox(wire.Open, id, at)
	return true
}

// closeMailbox tells a CLP that holds an agent's mail to hold it no longer.
func (a *ALP) closeMailbox(id vt.ID) {
	if _, ok := a.post.opened[id]; ok {
		delete(a.post.opened, id)
		a.askMailbox(wire.Close, id, 0)
	}
}

func (a *ALP) askMailbox(verb wire.Verb, owner vt.ID, until vt.Instant) {
	_, clp := a.Places.Address(owner)
	a.message = wire.Message{Effect: model.Effect{Target: uint64(owner), At: until, Op: model.OpMail}, Source: a.Self, Dest: clp, Verb: verb}
	a.Out.Post(&a.message, nil)
}
