package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// mail is issue for the usual mail: to an agent here that has not passed its stamp.
func (a *ALP) mail(slot int32, sender *agent, seq int, e *model.Effect, data []byte) {
	ag, kind := sender, a.boxOfPort[e.Port]
	if vt.ID(e.Target) != sender.id {
		to := a.find(vt.ID(e.Target))
		if to != noSlot {
			ag = a.agent(to)
		}
		if to == noSlot || !ag.direct || ag.parked || e.At <= ag.last {
			a.issue(wire.Apply, slot, sender.id, sender.last, seq, e, data)
			return
		}
		if kind == 0 && e.At < a.ready.At(to) {
			ag.boxes[0].Post(e.At, sender.id, sender.last, uint32(seq), e.Port, data)
			a.mails++
			a.schedule(to, ag)
			return
		}
	}
	ag.boxes[kind].Post(e.At, sender.id, sender.last, uint32(seq), e.Port, data)
	a.mails++
}

// issue applies or cancels one effect of the agent in a slot.
func (a *ALP) issue(verb wire.Verb, slot int32, from vt.ID, sent vt.Instant, seq int, e *model.Effect, data []byte) {
	m := &a.message
	m.Target, m.At, m.Op, m.Port = e.Target, e.At, e.Op, e.Port
	m.From, m.Sent, m.Seq, m.Source, m.Verb = from, sent, uint32(seq), a.Self, verb
	if e.Op != model.OpMail {
		a.change(m, data)
		return
	}
	to := vt.ID(e.Target)
	if to == from {
		a.deliver(slot, m, data)
		return
	}
	if slot = a.find(to); slot != noSlot && a.agent(slot).direct {
		a.deliver(slot, m, data)
		return
	}
	if !a.Spec.Addressed() { // a birth, which stays where it happened
		a.receive(m, data)
		return
	}
	home, clp := a.Places.Address(to)
	if m.Dest = clp; clp == a.Places.Partner(home) {
		m.Dest = home
	}
	if m.Dest == a.Self {
		a.receive(m, data)
		return
	}
	if home == a.Self {
		a.provoke(m.At)
	}
	a.send(m, data)
}

// send posts mail. Only waking mail can make another ALP act sooner than it said.
func (a *ALP) send(m *wire.Message, data []byte) {
	if a.boxOfPort[m.Port] == 0 && m.Verb == wire.Apply {
		a.provoke(m.At.After(a.reach))
	}
	a.Out.Post(m, data)
}

// receive takes mail, or a mailbox's reply, that has reached its owner's home or host.
func (a *ALP) receive(m *wire.Message, data []byte) {
	to := vt.ID(m.Target)
	slot := a.find(to)
	if slot == noSlot {
		if host, ok := a.guests[to]; ok {
			m.Source, m.Dest = a.Self, host
			a.send(m, data)
			return
		}
	}
	switch {
	case m.Verb == wire.Reply:
		if _, ok := a.opened[to]; ok && slot != noSlot {
			a.opened[to] = max(a.opened[to], m.At)
			a.unblock(slot)
		}
	case slot != noSlot:
		a.deliver(slot, m, data)
	case m.Verb == wire.Cancel:
		a.Ledger.Dropped--
	case to.IsChild():
		// Mail can overtake the birth of its receiver.
		if slot = a.admit(to, true); m.Port != model.BirthPort {
			a.limbo = append(a.limbo, vacancy{slot, to, m.Sent + 1})
		}
		a.deliver(slot, m, data)
	default:
		a.Ledger.Dropped++
	}
}

// deliver inserts or withdraws a mail, rolling its owner back if it comes late.
func (a *ALP) deliver(slot int32, m *wire.Message, data []byte) {
	ag, kind := a.agent(slot), a.boxOfPort[m.Port]
	box, passed := &ag.boxes[kind], ag.last
	if kind != 0 {
		passed = box.ReadUntil()
	}
	if m.At <= passed {
		a.goBack(slot, m, kind, passed)
	}
	if m.Verb == wire.Cancel {
		mail := m.Mail(nil)
		a.withdraw(slot, &mail, kind)
		return
	}
	box.Post(m.At, m.From, m.Sent, m.Seq, m.Port, data)
	a.mails++
	if ag.parked || kind == 0 && ag != a.self && m.At < a.ready.At(slot) {
		a.schedule(slot, ag)
	}
}

// goBack takes an agent to before it passed a mail's stamp. Where there is no
// going back, the mail is stamped later.
func (a *ALP) goBack(slot int32, m *wire.Message, kind uint8, passed vt.Instant) {
	ag, from := a.agent(slot), m.At
	if kind != 0 {
		// Activations before the first poll that passed the stamp stand.
		from = passed
	}
	if a.relaxed || ag.evicted {
		a.rollBack(slot, from)
		m.At = passed + 1
		return
	}
	for index, at := ag.newest, ag.last; kind != 0 && at >= m.At && a.live.At(index) == at; {
		e := a.entries[index]
		for _, p := range e.polls {
			if p.box == kind {
				from = at
			}
		}
		index, at = e.link, e.lastBefore
	}
	a.rollBack(slot, from)
}

func (a *ALP) withdraw(slot int32, mail *model.Mail, kind uint8) {
	ag := a.agent(slot)
	if ag.boxes[kind].AntiInsert(mail) {
		a.mails--
	} else {
		a.Ledger.Dropped--
	}
	if mail.Port == model.BirthPort {
		a.limbo = append(a.limbo, vacancy{slot, ag.id, mail.At})
	}
	if kind == 0 || ag.parked {
		a.schedule(slot, ag)
	}
}

// askMailbox sends an Open or a Close to the CLP of an agent's mailbox.
func (a *ALP) askMailbox(verb wire.Verb, owner vt.ID, until vt.Instant) {
	_, clp := a.Places.Address(owner)
	a.message = wire.Message{Effect: model.Effect{Target: uint64(owner), At: until, Op: model.OpMail}, Source: a.Self, Dest: clp, Verb: verb}
	a.Out.Post(&a.message, nil)
}

// fetchMail abandons the activation if a CLP may hold mail for it.
func (a *ALP) fetchMail() {
	f := a.frame
	until := a.opened[f.ID]
	if home, clp := a.Places.Address(f.ID); until >= f.At || clp == a.Places.Partner(home) {
		return
	}
	a.opened[f.ID] = until
	a.Count[run.Misses]++
	a.askMailbox(wire.Open, f.ID, f.At)
	f.Abandon()
}

func (s *source) Woke() []model.Mail { return s.woke }

func (s *source) Poll(port uint8) []model.Mail {
	a, kind := (*ALP)(s), s.boxOfPort[port]
	e := a.entry
	for i := range e.polls {
		if e.polls[i].box == kind {
			return e.polls[i].mails
		}
	}
	if a.sampler.on {
		a.sampler.poll(a)
	}
	if a.Config.NoGhosts {
		a.fetchMail()
	}
	box := &a.self.boxes[kind]
	before := box.ReadUntil()
	mails := box.Read(a.frame.At)
	e.polls = append(e.polls, poll{kind, before, mails})
	return mails
}
