package alp

import (
	"slices"

	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// ALPs that are not alone take the turns of an instant together, between two barriers.
// Each turn's place then serves as its instant, so turns speculate, read ghosts and roll
// back like any other activations. At the second barrier time goes back to the instant.
//
// Meanwhile the real future must be kept out of the way, since it would seem to be past.
// The agenda is put aside, and mail for later waits with its sender. What acts at once
// (a birth, a kill, polled mail with no delay) travels as a notice, stamped with the
// aftermath of its turn.
type phase struct {
	// at is the instant whose turns are being taken, or zero.
	at    vt.Instant
	order vt.Order
	// notices are by receiver. They are kept until the turns are over, or until a poll
	// that has read them is committed.
	notices map[vt.ID][]model.Mail
	// later is the mail of committed turns that is for a later instant.
	later wire.Batch
	// involved lists the slots that have been scheduled by place.
	involved []slot

	// These change places with the ALP's own.
	agenda   agenda.Queue
	throttle throttle
}

func (p *phase) init(c run.Config, alps, cores int) {
	p.notices = map[vt.ID][]model.Mail{}
	// Turns are exact in every mode, and a window in time means nothing among them.
	if c.Sync != run.Conservative && c.Window != 0 {
		c.Sync, c.NoThrottle = run.Optimistic, false
	}
	p.throttle.init(&c, alps, cores)
}

// real is the instant to which an activation's stamp belongs.
func (p *phase) real(stamp vt.Instant) vt.Instant {
	if stamp >= vt.FirstRank {
		return p.at
	}
	return stamp
}

func (a *ALP) swapPhase() {
	p := &a.phase
	p.agenda, a.agendas.queues[ready] = a.agendas.queues[ready], p.agenda
	p.throttle, a.throttle = a.throttle, p.throttle
}

// BeginTurns starts those of an instant, before which everything is committed.
func (a *ALP) BeginTurns(at vt.Instant) {
	p := &a.phase
	p.at = at
	p.order = vt.NewOrder(a.Spec.Seed, at)
	p.involved = p.involved[:0]
	a.wave.events = a.agendas.queues[ready].Take(a.wave.events[:0], at+1)
	a.swapPhase()
	a.relaxed = false
	for _, e := range a.wave.events {
		for set := e.Bits; set != 0; set &= set - 1 {
			if s := slotAt(e.Member, firstOf(set)); a.agents.agent(s).due == at {
				a.involve(s)
			}
		}
	}
}

func (a *ALP) involve(s slot) {
	a.phase.involved = append(a.phase.involved, s)
	a.schedule(s)
}

// EndTurns goes back to real time, once all turns are committed.
func (a *ALP) EndTurns() {
	p, at := &a.phase, a.phase.at
	p.at = 0
	a.agendas.queues[ready].Clear()
	a.swapPhase()
	a.relaxed = a.Config.Relaxed()
	a.Store.Rewind(at)
	a.fetches.sparing = 0
	b := &a.bounds
	b.gvt = at
	b.safe = at + 1
	b.lead = at + 1
	b.limit = at + 1
	b.ceiling = at + 1
	for _, s := range p.involved {
		a.schedule(s)
	}
	a.keepUnreadNotices(at)
	for i := range p.later.Messages {
		a.dispatch(&p.later.Messages[i], p.later.Messages[i].In(p.later.Data))
	}
	p.later.Reset()
}

// keepUnreadNotices makes them ordinary mail.
func (a *ALP) keepUnreadNotices(at vt.Instant) {
	for to, notices := range a.phase.notices {
		for _, mail := range notices {
			if !a.Spec.Polled(mail.Port) {
				continue
			}
			if s := a.agents.find(to); s != noSlot && a.box(s, mail.Port).Late(at) {
				a.box(s, mail.Port).AntiRead(at - 1)
			}
			mail.At = at
			a.message = wire.Carry(to, &mail)
			a.receive(&a.message, mail.Body())
		}
	}
	clear(a.phase.notices)
}

// wakes is page.wakes, while the turns last.
func (p *phase) wakes(pg *page, place int) vt.Instant {
	ag := &pg.agents[place]
	switch {
	case ag.is(midway):
		return ag.due
	case ag.is(halted) || ag.core.Timer == model.Spent:
		return vt.Never
	case !ag.is(alive):
		return p.first(ag.id, model.BirthPort)
	case ag.core.Timer == p.at:
		return min(p.order.Rank(ag.id, pg.kind.Seat), p.first(ag.id, model.KillPort))
	}
	return p.first(ag.id, model.KillPort)
}

// first is the stamp of an agent's earliest notice on a port, or vt.Never.
func (p *phase) first(id vt.ID, port uint8) vt.Instant {
	first := vt.Never
	for _, notice := range p.notices[id] {
		if notice.Port == port {
			first = min(first, notice.At)
		}
	}
	return first
}

// prepare makes an activation that has just begun a turn, or an aftermath.
func (p *phase) prepare(x *activation) {
	f := x.frame
	f.At = p.at
	f.Rank = x.at
	f.Birth = nil
	f.Doomed = false
	if !x.at.IsAftermath() {
		return
	}
	for _, notice := range p.notices[f.ID] {
		switch {
		case notice.At != x.at:
		case notice.Port == model.BirthPort:
			f.Birth = slices.Clone(notice.Body())
		case notice.Port == model.KillPort:
			f.Doomed = true
		}
	}
}

// withNotices adds to a poll's mail that which earlier turns have sent.
func (p *phase) withNotices(mails []model.Mail, x *activation, port uint8) []model.Mail {
	merged := slices.Clip(mails)
	for _, notice := range p.notices[x.agent.id] {
		if notice.Port == port && notice.At < x.at {
			notice.At = p.at
			merged = append(merged, notice)
		}
	}
	if len(merged) > len(mails) {
		slices.SortFunc(merged, model.CompareMail)
	}
	return merged
}

// commitTurn does what a turn had to put off until it was final.
func (a *ALP) commitTurn(id vt.ID, place vt.Instant, polls []poll, effects []model.Effect, data []byte) {
	p := &a.phase
	if notices := p.notices[id]; len(notices) > 0 && len(polls) > 0 {
		p.notices[id] = slices.DeleteFunc(notices, func(notice model.Mail) bool {
			read := func(poll poll) bool { return poll.box == a.post.boxOfPort[notice.Port] }
			return notice.At < place && a.Spec.Polled(notice.Port) && slices.ContainsFunc(polls, read)
		})
	}
	for seq := range effects {
		if e := &effects[seq]; e.Op == model.OpPost && e.At != p.at {
			body, sender := model.SplitPost(e.In(data))
			m := wire.Carry(vt.ID(e.Target), &model.Mail{At: e.At, From: sender, Sent: p.at, Seq: uint32(seq), Port: e.Port})
			m.Source = a.Self
			p.later.Add(&m, body)
		}
	}
}

// issueNotice sends or withdraws a turn's post, if it is one that acts at once.
func (a *ALP) issueNotice(m *wire.Message, post []byte) {
	if m.At != a.phase.at {
		return
	}
	body, sender := model.SplitPost(post)
	m.Op, m.At = model.OpMail, m.Sent+1
	m.From, m.Sent = sender, a.phase.at
	m.Dest, _ = a.Places.Address(vt.ID(m.Target))
	if m.Dest == a.Self {
		a.takeNotice(m, body)
	} else {
		a.forwardNotice(m, body)
	}
}

func (a *ALP) forwardNotice(m *wire.Message, body []byte) {
	m.Source = a.Self
	a.bounds.provoke(m.At)
	a.Out.Post(m, body)
}

// takeNotice takes one that has reached its receiver's home or host.
func (a *ALP) takeNotice(m *wire.Message, body []byte) {
	p, to := &a.phase, vt.ID(m.Target)
	if host, away := a.post.guests[to]; away {
		m.Dest = host
		a.forwardNotice(m, body)
		return
	}
	s := a.agents.find(to)
	if s != noSlot && a.history.last(a.agents.agent(s)) >= m.At {
		a.rollBack(s, m.At)
	}
	notice := m.Mail(body)
	if m.Verb == wire.Cancel {
		p.notices[to] = slices.DeleteFunc(p.notices[to], func(other model.Mail) bool { return model.CompareMail(other, notice) == 0 })
	} else {
		p.notices[to] = append(p.notices[to], notice)
	}
	if s == noSlot && m.Port == model.BirthPort {
		s = a.admit(to)
		a.limbo = append(a.limbo, vacancy{s, to, p.at})
	}
	if s != noSlot {
		a.involve(s)
	}
}
