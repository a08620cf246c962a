package alp

import (
	"github.com/warptree/warptree/internal/agenda"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// finishPlainly is the fast path of finish, for an activation that has needed no care.
func (l *lane) finishPlainly(x *activation, ag *agent) {
	f := &x.frame
	if f.HasEnded() || x.inquiry != nil {
		l.finish(x, l.sink)
		return
	}
	l.ledger.Activations++
	if f.At > l.ledger.Last && !x.speculative {
		l.ledger.Last = f.At
	}
	ag.take(f)
	if len(f.Out.Effects) > 0 {
		l.carryOut(x, f.Out.Effects, f.Out.Data, l.sink)
	}
	pg, due, held := x.page, f.Core.Timer, &l.reminders.latest[0]
	if pg.boxes != nil {
		if len(f.Out.Letters) > 0 {
			x.sendLetters()
		}
		box := x.box(0)
		if (box.HasRead() || len(x.polls) > 0) && !x.speculative {
			l.forgetMail(x.seat, f.At, x.polls)
		}
		due = min(due, box.Next())
	}
	if f.Core.Claim != 0 {
		due, held = f.At+1, &l.reminders.latest[1]
	}
	switch ag.due = due; {
	case due == vt.Never || due < l.until || due == l.expected:
	case held.At == due && held.Member == pg.number: // this and the next are remindBy, whose call would tell
		held.Bits |= 1 << (x.index & (pageSlots - 1))
	case l.pad.Accepts(due):
		l.pad.Add(due, f.Tag)
	default:
		l.remindBy(held, x.seat, due)
	}
}

// finish is how every activation ends. The commit of a speculative one waits.
func (l *lane) finish(x *activation, to sink) {
	s, f := x.seat, &x.frame
	if !f.Rank.IsAftermath() {
		l.ledger.Activations++
	}
	s.agent().take(f)
	if len(f.Out.Effects) > 0 {
		l.carryOut(x, f.Out.Effects, f.Out.Data, to)
	}
	if len(f.Out.Letters) > 0 {
		x.sendLetters()
	}
	if f.Died {
		s.agent().status &^= alive
	}
	if f.Failed {
		s.agent().status |= halted
	}
	if x.inquiry != nil {
		l.endInquiry(x)
	}
	if !x.speculative {
		l.commit(s, f.At, x.polls)
		if f.HasEnded() {
			l.commitEnd(s, f.At, ending{f.Died, f.Stopped, f.Fault()})
		}
	}
	l.reschedule(s)
}

// carryOut gives an activation's effects to the world. The rows of a speculative one wait for its commit.
func (l *lane) carryOut(x *activation, effects []model.Effect, data []byte, to sink) {
	for i := range effects {
		switch e, seq := &effects[i], i+int(effects[i].Skipped); {
		case e.Op == model.OpMail && e.Port != model.BirthPort && x.undone == 0: // every sink would do this
			x.carry(vt.ID(e.Target), &envelope{at: e.At, from: x.frame.ID, sent: x.frame.At, seq: uint32(seq), port: e.Port}, e.In(data))
		case e.Op.OnItem():
			to.change(x, seq, e, e.In(data))
		case e.Op == model.OpTally:
			l.ledger.Tallies[e.Port] += int64(e.Target)
		case e.Op != model.OpRow:
			to.send(x, seq, e, e.In(data))
		case !x.speculative:
			l.commitRow(model.NewRow(x.frame.ID, x.frame.Rank, seq, e, e.In(data)))
		}
	}
}

// commit makes an activation final, and drops the mail that it has read.
func (l *lane) commit(s seat, at vt.Instant, polls []poll) {
	l.ledger.Last = max(l.ledger.Last, at)
	if s.page.boxes != nil {
		l.forgetMail(s, at, polls)
	}
}

func (l *lane) forgetMail(s seat, at vt.Instant, polls []poll) {
	if box := s.box(0); box.HasRead() {
		l.mails -= box.Forget(at)
	}
	for i := range polls {
		l.mails -= s.box(polls[i].box).Forget(at)
	}
}

// ending is how an activation has ended its agent's life, or the run.
type ending struct {
	died, stopped bool
	fault         *model.Fault
}

// commitEnd is the rest of commit, for an activation that has an ending.
func (l *lane) commitEnd(s seat, at vt.Instant, end ending) {
	left := &l.leftovers
	left.fault = model.First(left.fault, end.fault)
	if end.stopped {
		left.stop = min(left.stop, at)
	}
	if !end.died {
		return
	}
	if n := len(left.dead); n == 0 || left.dead[n-1].page != s.page {
		left.dead = append(left.dead, batch{page: s.page})
	}
	left.dead[len(left.dead)-1].set |= 1 << s.index
}

func (l *lane) commitRow(row model.Row) {
	l.hasher.AddRow(&l.ledger.Rows, &row)
	l.rows.add(row)
}

// reschedule finds when an agent is next due, after an activation.
func (l *lane) reschedule(s seat) {
	ag := s.agent()
	var due vt.Instant
	switch {
	case ag.cancelling:
		due = l.nextDue(s)
	case l.inRanks():
		due = l.turning.wakes(s)
	case !ag.is(alive | expected | newborn | paused):
		due = vt.Never
	default:
		due = s.wakes()
	}
	ag.due, ag.waits = due, ready
	if due >= l.until && due != l.expected && due != vt.Never {
		l.remind(s, due)
	}
}

// remind notes when an agent is next due.
func (l *lane) remind(s seat, due vt.Instant) { l.remindBy(&l.reminders.latest[0], s, due) }

// remindBy is remind, by way of one of the latest events.
func (l *lane) remindBy(latest *agenda.Event, s seat, due vt.Instant) {
	switch {
	case !l.solitary && l.pad.Accepts(due):
		l.pad.Add(due, int32(s.slot()))
	case !l.solitary:
		l.reminders.hold(latest, due, s.page.number, 1<<(s.index&(pageSlots-1)))
	case due == l.until && l.follower.page == nil:
		l.follower = s
	default:
		l.agenda.queues[ready].Add(due, s.page.number, 1<<(s.index&(pageSlots-1)))
	}
}

// setAside undoes an abandoned activation. Its agent waits for answers, or until it is safe.
func (l *lane) setAside(x *activation, before *savedState) {
	before.restore(x.seat, l.turning.mailedAt(x.agent().due), x.polls)
	x.agent().waits = blocked
	if x.holding {
		x.agent().waits = held
	}
	x.incomplete, x.holding = false, false
	l.leftovers.aside = append(l.leftovers.aside, x.slot())
	if x.inquiry != nil {
		x.agent().status |= inquiring
		l.leftovers.asking = append(l.leftovers.asking, x.inquiry)
		x.inquiry = nil
	}
}
