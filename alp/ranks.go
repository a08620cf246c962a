package alp

import (
	"slices"

	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// ranks is how turns are taken in windows: by several ALPs between two barriers, or by the lanes
// of a lone one. Each turn's rank then serves as its instant, so turns speculate, read ghosts and
// roll back like any other activations. Afterwards time goes back to the instant.
//
// Meanwhile the real future must be kept out of the way, since it would seem to be past.
// The agenda is put aside, and mail for later waits with its sender. What acts at once
// (a birth, a kill, polled mail with no delay) travels as a notice, stamped with the
// aftermath of its turn.
type ranks struct {
	*core
	turns  *turns
	warp   *timeWarp
	post   *post
	graves *graves

	// noticed lists the agents that have had a notice of their birth or their death.
	noticed []slot
	// These are swapped with the ALP's own.
	queue    agenda.Queue
	throttle throttle
	// real is the bounds of a lone ALP, in real time.
	real bounds

	// Scratch.
	batches []batch
}

// turning is what decides who is due while turns go by rank.
type turning struct {
	// at is the instant whose turns are being taken, or zero.
	at    vt.Instant
	order vt.Order
	// involved is the agents that have been due by rank.
	involved marks
	// The notices are by receiver: fates has births and kills, and letters polled mail. They are
	// kept until time goes back, or until a poll that has read them is committed.
	fates, letters map[vt.ID][]model.Mail
}

func (t *ranks) init(a *ALP) {
	c := a.core
	t.core, t.turns, t.warp, t.post, t.graves = c, &a.turns, &a.warp, &a.post, &a.graves
	c.turning.fates, c.turning.letters = map[vt.ID][]model.Mail{}, map[vt.ID][]model.Mail{}
	// Turns are exact in every mode, and a window in time means nothing among them.
	config := *c.Config
	if config.Sync != run.Conservative && config.Window != 0 {
		config.Sync, config.NoThrottle = run.Optimistic, false
	}
	t.throttle = newThrottle(&config, len(c.Layout.Leaves))
	if !c.Tuning.cautious {
		t.throttle.width = float64(vt.EndOfRanks - vt.FirstRank)
	}
}

// BeginTurns starts those of an instant, before which all ALPs have committed everything.
func (a *ALP) BeginTurns(at vt.Instant) {
	a.core.releaseHeld()
	a.core.agenda.sortFirstDay()
	due, n, _ := a.waves.muster.gather(at+1, at+1, 0)
	a.turns.begin(at, due, n)
	a.ranks.enter()
}

// EndTurns goes back to real time, once all turns are committed.
func (a *ALP) EndTurns() {
	at, b := a.turns.at, &a.core.bounds
	b.gvt = at
	b.safe, b.lead = at+1, at+1
	b.limit, b.ceiling = at+1, at+1
	a.ranks.leave()
	a.turns.end()
}

// takeWindowOfTurns has a lone ALP take a few stretches of the order by rank, and counts their turns.
// It also finishes a window in which it has had to leave an activation behind.
func (a *ALP) takeWindowOfTurns() (ran int) {
	c, b, t, u := a.core, &a.core.bounds, &a.ranks, &a.turns.lineup
	if !c.inRanks() {
		t.enter()
		t.real = *b
		a.review(u.start(u.next), c.throttle.take())
		last, _ := u.locate(min(c.throttle.end, vt.EndOfRanks) - 1)
		u.end = last + 1
		c.throttle.end = u.start(u.end)
		c.throttle.width = max(c.throttle.width, float64(u.start(u.next+1)-u.start(u.next)))
		b.limit, b.ceiling = c.throttle.end, c.throttle.end
	}
	for ran += a.runWindow(b.limit); b.safe < b.limit; ran += a.runWindow(b.limit) {
		a.review(max(min(a.next(), b.limit-1), b.safe), c.throttle.take())
	}
	c.throttle.want(b.limit)
	a.warp.commitAll()
	b.safe, b.limit, b.ceiling = t.real.safe, t.real.limit, t.real.ceiling
	t.leave()
	if c.fault != nil {
		c.fail(c.fault)
	}
	return ran
}

// enter starts to go by rank, among the turns that are lined up.
func (t *ranks) enter() {
	t.own.close()
	t.releaseHeld()
	t.turning.at, t.turning.order = t.turns.at, t.turns.lineup.order
	t.agenda.lineup = &t.turns.lineup
	t.swap()
	t.core.throttle.end, t.core.throttle.spell = 0, t.throttle.spell
}

func (t *ranks) swap() {
	t.queue, t.agenda.queues[ready] = t.agenda.queues[ready], t.queue
	t.throttle, t.core.throttle = t.core.throttle, t.throttle
}

// leave goes back to real time, once all that went by rank is committed.
func (t *ranks) leave() {
	at := t.turning.at
	t.turning.at, t.agenda.lineup = 0, nil
	t.agenda.queues[ready].Clear()
	t.swap()
	t.Store.Rewind(at)
	t.rescheduleInvolved(at)
	t.keepUnreadLetters(at)
	for _, l := range t.lanes {
		later := &l.outbox.later
		for i := range later.Messages {
			t.post.dispatch(&later.Messages[i], later.Messages[i].In(later.Data))
		}
		later.Reset()
	}
}

// rescheduleInvolved makes those who have been due by rank due in real time again.
func (t *ranks) rescheduleInvolved(at vt.Instant) {
	const taskBatches = 256 // each has few agents
	for _, l := range t.lanes {
		l.until, l.expected = at+1, t.turns.expected
	}
	batches, n := t.turning.involved.take(t.agents.pages, t.batches[:0])
	t.batches = batches
	t.share(4*n >= t.Tuning.sharedPass, (len(batches)+taskBatches-1)/taskBatches, func(lane, task int) {
		l := t.lanes[lane]
		seats := l.listSeats(batches[task*taskBatches : min((task+1)*taskBatches, len(batches))])
		for i, s := range seats {
			if i+2*stage < len(seats) {
				prefetch.Value(seats[i+2*stage].agent())
			}
			l.reschedule(s)
		}
	})
	for _, l := range t.lanes {
		l.expected = vt.Never
	}
	for _, noticed := range t.noticed {
		s := t.agents.seat(noticed)
		t.own.reschedule(s)
		if ag := s.agent(); ag.is(indexed) && s.page.boxes == nil { // the directory will find it from now on
			t.agents.index(ag.id, noSlot)
			ag.status &^= indexed
		}
	}
	t.noticed = t.noticed[:0]
	for _, l := range t.lanes {
		l.close()
	}
}

// enrol makes an agent that has come straight from the lineup due at its rank. It reports false
// if the slot has another by now.
func (t *turning) enrol(s seat) bool {
	ag := s.agent()
	if ag.due == t.at {
		ag.due = t.order.Rank(ag.id, s.page.kind.Seat)
	}
	return ag.due >= vt.FirstRank
}

// keepUnreadLetters makes them ordinary mail.
func (t *ranks) keepUnreadLetters(at vt.Instant) {
	for to, letters := range t.turning.letters {
		for _, mail := range letters {
			if s := t.agents.find(to); s != noSlot {
				t.turns.reopen(s, mail.Port, at)
			}
			mail.At = at
			m := wire.Carry(to, &mail)
			t.post.receive(&m, mail.Body())
		}
	}
	clear(t.turning.letters)
	clear(t.turning.fates)
}

// turnPoll is a poll of a box, by a turn that is committed.
type turnPoll struct {
	id   vt.ID
	rank vt.Instant
	box  uint8
}

// commitTurn does what a turn had to put off until it was final.
func (l *lane) commitTurn(id vt.ID, rank vt.Instant, polls []poll, effects []model.Effect, data []byte) {
	at := l.turning.at
	for i := 0; i < len(polls) && len(l.turning.letters[id]) > 0; i++ {
		l.leftovers.polled = append(l.leftovers.polled, turnPoll{id, rank, polls[i].box})
	}
	for seq := range effects {
		if e := &effects[seq]; e.Op == model.OpPost && e.At != at {
			body, sender := model.SplitPost(e.In(data))
			m := wire.Carry(vt.ID(e.Target), &model.Mail{At: e.At, From: sender, Sent: at, Seq: uint32(seq), Port: e.Port})
			m.Source = l.Self
			l.outbox.later.Add(&m, body)
		}
	}
}

// dropLetters forgets those that some polls have read.
func (t *ranks) dropLetters(polls []turnPoll) {
	for _, p := range polls {
		t.turning.letters[p.id] = slices.DeleteFunc(t.turning.letters[p.id], func(letter model.Mail) bool {
			return letter.At < p.rank && t.boxOfPort[letter.Port] == p.box
		})
	}
}

// issueNotice sends or withdraws a turn's post, if it is one that acts at once.
func (t *ranks) issueNotice(m *wire.Message, post []byte) {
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

func (t *ranks) forwardNotice(m *wire.Message, body []byte) {
	m.Source = t.Self
	t.bounds.provoke(m.At)
	t.Out.Post(m, body)
}

// takeNotice takes one that has reached its receiver's home or host.
func (t *ranks) takeNotice(m *wire.Message, body []byte) {
	to := vt.ID(m.Target)
	if host, away := t.post.guests[to]; away {
		m.Dest = host
		t.forwardNotice(m, body)
		return
	}
	s := t.agents.find(to)
	if m.Port == model.KillPort {
		s = t.turns.findVictim(to)
	}
	if s != noSlot && t.history.last(t.agents.agent(s)) >= m.At {
		t.warp.rollBack(s, m.At, run.ByMail(m.Port))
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
		s = t.admit(to)
	}
	if s != noSlot && !polled {
		t.noticed = append(t.noticed, s)
		t.schedule(s)
	}
}

// admit makes room for a child that a turn may bear.
func (t *ranks) admit(id vt.ID) slot {
	child := t.agents.admit(id, false)
	t.graves.watch(child.slot(), t.turning.at)
	return child.slot()
}

// real is the instant to which an activation's stamp belongs.
func (t *turning) real(stamp vt.Instant) vt.Instant {
	if stamp >= vt.FirstRank {
		return t.at
	}
	return stamp
}

// mailedAt is the instant of the waking mail that an activation has read. An aftermath by rank reads none.
func (t *turning) mailedAt(stamp vt.Instant) vt.Instant {
	if stamp.IsAftermath() {
		return stamp
	}
	return t.real(stamp)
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
	case ag.core.Timer == t.at || s.page.boxes != nil && s.box(0).Next() == t.at:
		return min(t.order.Rank(ag.id, s.page.kind.Seat), t.firstFate(ag.id, model.KillPort))
	}
	return t.firstFate(ag.id, model.KillPort)
}

// firstFate is the stamp of an agent's earliest birth or kill, or vt.Never.
func (t *turning) firstFate(id vt.ID, port uint8) vt.Instant {
	first := vt.Never
	if len(t.fates) == 0 {
		return first
	}
	for _, notice := range t.fates[id] {
		if notice.Port == port {
			first = min(first, notice.At)
		}
	}
	return first
}

// prepare makes an activation that has just begun a turn, or an aftermath.
func (t *turning) prepare(x *activation) {
	f := &x.frame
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
	for _, letter := range t.letters[x.agent().id] {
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
