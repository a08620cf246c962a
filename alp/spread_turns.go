package alp

import (
	"slices"

	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// spreadTurns is how several ALPs take the turns of an instant together, between two barriers.
// Each turn's rank then serves as its instant, so turns speculate, read ghosts and roll
// back like any other activations. At the second barrier time goes back to the instant.
//
// Meanwhile the real future must be kept out of the way, since it would seem to be past.
// The agenda is put aside, and mail for later waits with its sender. What acts at once
// (a birth, a kill, polled mail with no delay) travels as a notice, stamped with the
// aftermath of its turn.
type spreadTurns struct {
	*core
	warp   *timeWarp
	post   *post
	graves *graves
	// later is the mail of committed turns that is for a later instant.
	later wire.Batch
	// involved lists the slots that have been scheduled by rank.
	involved []slot
	// These are swapped with the ALP's own.
	queue    agenda.Queue
	throttle throttle
}

// turning is what decides who is due while spread turns last.
type turning struct {
	// at is the instant whose turns are being taken, or zero.
	at    vt.Instant
	order vt.Order
	// The notices are by receiver: fates has births and kills, and letters polled mail. They are
	// kept until the turns are over, or until a poll that has read them is committed.
	fates, letters map[vt.ID][]model.Mail
}

func (t *spreadTurns) init(c *core, warp *timeWarp, post *post, graves *graves) {
	t.core, t.warp, t.post, t.graves = c, warp, post, graves
	c.turning.fates, c.turning.letters = map[vt.ID][]model.Mail{}, map[vt.ID][]model.Mail{}
	// Turns are exact in every mode, and a window in time means nothing among them.
	config := *c.Config
	if config.Sync != run.Conservative && config.Window != 0 {
		config.Sync, config.NoThrottle = run.Optimistic, false
	}
	t.throttle.init(&config, len(c.Layout.Leaves), c.Cores)
}

func (t *spreadTurns) swap() {
	t.queue, t.agenda.queues[ready] = t.agenda.queues[ready], t.queue
	t.throttle, t.warp.throttle = t.warp.throttle, t.throttle
}

// BeginTurns starts those of an instant, before which everything is committed.
func (a *ALP) BeginTurns(at vt.Instant) {
	t := &a.spreadTurns
	due, _, _ := a.waves.muster.gather(at+1, 0)
	t.turning.at, t.turning.order = at, vt.NewOrder(t.Spec.Seed, at)
	t.involved = t.involved[:0]
	t.swap()
	for _, b := range due {
		for set := b.set; set != 0; set &= set - 1 {
			if s := (seat{b.page, firstOf(set)}); s.agent().due == at {
				t.involve(s.slot())
			}
		}
	}
}

func (t *spreadTurns) involve(s slot) {
	t.involved = append(t.involved, s)
	t.schedule(s)
}

// EndTurns goes back to real time, once all turns are committed.
func (a *ALP) EndTurns() {
	t, b := &a.spreadTurns, &a.core.bounds
	at := t.turning.at
	t.turning.at = 0
	t.agenda.queues[ready].Clear()
	t.swap()
	t.Store.Rewind(at)
	b.gvt = at
	b.safe, b.lead = at+1, at+1
	b.limit, b.ceiling = at+1, at+1
	t.own.until = 0
	for _, s := range t.involved {
		t.own.reschedule(t.agents.seat(s))
	}
	t.own.close()
	t.keepUnreadLetters(at)
	for i := range t.later.Messages {
		t.post.dispatch(&t.later.Messages[i], t.later.Messages[i].In(t.later.Data))
	}
	t.later.Reset()
}

// keepUnreadLetters makes them ordinary mail.
func (t *spreadTurns) keepUnreadLetters(at vt.Instant) {
	for to, letters := range t.turning.letters {
		for _, mail := range letters {
			if s := t.agents.find(to); s != noSlot {
				if box := t.agents.seat(s).box(t.post.boxOfPort[mail.Port]); box.Late(at) {
					box.AntiRead(at - 1)
				}
			}
			mail.At = at
			m := wire.Carry(to, &mail)
			t.post.receive(&m, mail.Body())
		}
	}
	clear(t.turning.letters)
	clear(t.turning.fates)
}

// commit does what a turn had to put off until it was final.
func (t *spreadTurns) commit(id vt.ID, rank vt.Instant, polls []poll, effects []model.Effect, data []byte) {
	at := t.turning.at
	if len(polls) > 0 {
		t.turning.letters[id] = slices.DeleteFunc(t.turning.letters[id], func(letter model.Mail) bool {
			read := func(p poll) bool { return p.box == t.post.boxOfPort[letter.Port] }
			return letter.At < rank && slices.ContainsFunc(polls, read)
		})
	}
	for seq := range effects {
		if e := &effects[seq]; e.Op == model.OpPost && e.At != at {
			body, sender := model.SplitPost(e.In(data))
			m := wire.Carry(vt.ID(e.Target), &model.Mail{At: e.At, From: sender, Sent: at, Seq: uint32(seq), Port: e.Port})
			m.Source = t.Self
			t.later.Add(&m, body)
		}
	}
}

// issueNotice sends or withdraws a turn's post, if it is one that acts at once.
func (t *spreadTurns) issueNotice(m *wire.Message, post []byte) {
	if m.At != t.turning.at {
		return
	}
	body, sender := model.SplitPost(post)
	m.Op, m.At = model.OpMail, m.Sent+1
	m.From, m.Sent = sender, t.turning.at
	m.Dest, _ = t.Layout.Address(vt.ID(m.Target))
	if m.Dest == t.Self {
		t.takeNotice(m, body)
	} else {
		t.forwardNotice(m, body)
	}
}

func (t *spreadTurns) forwardNotice(m *wire.Message, body []byte) {
	m.Source = t.Self
	t.bounds.provoke(m.At)
	t.Out.Post(m, body)
}

// takeNotice takes one that has reached its receiver's home or host.
func (t *spreadTurns) takeNotice(m *wire.Message, body []byte) {
	to := vt.ID(m.Target)
	if host, away := t.post.guests[to]; away {
		m.Dest = host
		t.forwardNotice(m, body)
		return
	}
	s := t.agents.find(to)
	if s != noSlot && t.history.last(t.agents.agent(s)) >= m.At {
		t.warp.rollBack(s, m.At)
	}
	notice, polled, notices := m.Mail(body), t.Spec.Polled(m.Port), t.turning.fates
	if polled {
		notices = t.turning.letters
	}
	if m.Verb == wire.Cancel {
		notices[to] = slices.DeleteFunc(notices[to], func(other model.Mail) bool { return model.CompareMail(other, notice) == 0 })
	} else {
		notices[to] = append(notices[to], notice)
	}
	if s == noSlot && m.Port == model.BirthPort {
		s = t.agents.admit(to).slot()
		t.graves.watch(s, t.turning.at)
	}
	if s != noSlot && !polled {
		t.involve(s)
	}
}

// real is the instant to which an activation's stamp belongs.
func (t *turning) real(stamp vt.Instant) vt.Instant {
	if stamp >= vt.FirstRank {
		return t.at
	}
	return stamp
}

// wakes is seat.wakes, while the turns last.
func (t *turning) wakes(s seat) vt.Instant {
	ag := s.agent()
	switch {
	case ag.is(paused):
		return ag.due
	case ag.is(halted) || ag.core.Timer == model.Spent:
		return vt.Never
	case !ag.is(alive):
		return t.firstFate(ag.id, model.BirthPort)
	case ag.core.Timer == t.at:
		return min(t.order.Rank(ag.id, s.page.kind.Seat), t.firstFate(ag.id, model.KillPort))
	}
	return t.firstFate(ag.id, model.KillPort)
}

// firstFate is the stamp of an agent's earliest birth or kill, or vt.Never.
func (t *turning) firstFate(id vt.ID, port uint8) vt.Instant {
	first := vt.Never
	for _, notice := range t.fates[id] {
		if notice.Port == port {
			first = min(first, notice.At)
		}
	}
	return first
}

// prepare makes an activation that has just begun a turn, or an aftermath.
func (t *turning) prepare(x *activation) {
	f := x.frame
	f.At = t.at
	f.Rank = x.at
	f.Birth = nil
	f.Doomed = false
	if !x.at.IsAftermath() {
		return
	}
	for _, notice := range t.fates[f.ID] {
		switch {
		case notice.At != x.at:
		case notice.Port == model.BirthPort:
			f.Birth = slices.Clone(notice.Body())
		default:
			f.Doomed = true
		}
	}
}

// withNotices adds to a poll's mail that which earlier turns have sent.
func (t *turning) withNotices(mails []model.Mail, x *activation, port uint8) []model.Mail {
	merged := slices.Clip(mails)
	for _, letter := range t.letters[x.agent.id] {
		if letter.Port == port && letter.At < x.at {
			letter.At = t.at
			merged = append(merged, letter)
		}
	}
	if len(merged) > len(mails) {
		slices.SortFunc(merged, model.CompareMail)
	}
	return merged
}
