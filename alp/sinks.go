package alp

import (
	"bytes"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// sink is where an activation's effects go. There is one for each answer to the question
// who else could have a say in them.
type sink interface {
	// change takes an effect on an item, and send a mail or a turn's post. Seq is its number
	// among those of the activation.
	change(x *activation, seq int, e *model.Effect, data []byte)
	send(x *activation, seq int, e *model.Effect, data []byte)
}

// journalSink is for safe activations, whose effects compete with the others of their instant. Most
// write their changes and their mail to the same places themselves, as they go.
type journalSink struct {
	lane    *lane
	journal *ssv.Journal
	// joinsMoves says that the journal may take a departure and the arrival that follows as one move.
	joinsMoves bool
	departure  vt.Key
}

func (s *journalSink) change(x *activation, seq int, e *model.Effect, data []byte) {
	switch key := vt.Key(e.Target); {
	case s.joinsMoves && e.Port == model.Departure:
		s.departure = key
	case s.joinsMoves && e.Port == model.Arrival:
		s.journal.Move(s.departure, key, data)
		s.departure = 0
	default:
		s.journal.Add(ssv.Change{Key: key, Writer: x.frame.ID, Seq: uint32(seq), Op: e.Op}, data, int32(x.slot()))
	}
}

func (s *journalSink) send(x *activation, seq int, e *model.Effect, body []byte) {
	switch l, f, to := s.lane, &x.frame, vt.ID(e.Target); {
	case e.Port != model.BirthPort:
		x.carry(to, &envelope{at: e.At, from: f.ID, sent: f.At, seq: uint32(seq), port: e.Port}, body)
	case l.agents.addressed && l.solitary && l.agents.find(to) == noSlot: // as the post would, but sooner
		child := l.agents.admitNewborn(to, body)
		child.agent().due = e.At
		l.remind(child, e.At)
	case l.agents.addressed:
		l.outbox.postpone(to, &envelope{at: e.At, from: f.ID, sent: f.At, seq: uint32(seq), port: e.Port}, body)
	default:
		l.bear(to, e.At, body, x.page.district)
	}
}

// stageSink is for the activations of a lone ALP that have their instant to themselves, as
// turns do. Their effects change final values at once.
type stageSink struct {
	lane  *lane
	stage *ssv.Stage
	// posts lists those of a turn. They wait for its end, since they may be for its children.
	posts []int
}

func (s *stageSink) change(x *activation, seq int, e *model.Effect, data []byte) {
	if x.frame.Core.Claim == 0 {
		s.stage.Change(e.Op, vt.Key(e.Target), data)
		return
	}
	// A claim competes with the activation's own changes.
	s.stage.Close()
	s.lane.Store.Advance(x.at, nil)
	s.lane.journal.change(x, seq, e, data)
}

func (s *stageSink) send(x *activation, seq int, e *model.Effect, data []byte) {
	if e.Op == model.OpPost {
		s.posts = append(s.posts, seq)
	} else {
		s.lane.journal.send(x, seq, e, data)
	}
}

// windowSink is for effects that may be cancelled, or that meet others which may. Each has a
// record of its own in a write period or a mailbox. Most get there when the lanes close.
type windowSink struct {
	lane *lane
	// changes has the effects on items and their anti-messages, by shard. It is empty unless filled is set.
	changes []wire.Batch
	filled  bool
	// changed is set by every effect on an item, and by a turn's post, which may be for its own agent.
	changed bool
	// standing says, by number, which of the activation's effects stand from when it ran before.
	standing []bool
	message  wire.Message
}

// readyFor readies the sink for an activation's effects. If the agent has run at that instant
// before, those that it does not repeat are cancelled, and the others stand.
func (s *windowSink) readyFor(x *activation) sink {
	s.standing = s.standing[:0]
	if id := x.undone; id != 0 {
		s.cancel(x.seat, id, x.frame.Out.Effects, x.frame.Out.Data)
	}
	return s
}

func (s *windowSink) stands(seq int) bool { return seq < len(s.standing) && s.standing[seq] }

func (s *windowSink) change(x *activation, seq int, e *model.Effect, data []byte) {
	if !s.stands(seq) {
		s.issue(wire.Apply, x.seat, x.at, seq, e, data)
	}
}

func (s *windowSink) send(x *activation, seq int, e *model.Effect, data []byte) {
	// Mail takes its usual way, unless it must not overtake an anti-message.
	usual := e.Op == model.OpMail && e.Port != model.BirthPort && (len(s.standing) == 0 || vt.ID(e.Target) == x.agent().id)
	switch {
	case s.stands(seq):
	case usual:
		s.lane.journal.send(x, seq, e, data)
	default:
		s.issue(wire.Apply, x.seat, x.at, seq, e, data)
	}
}

// cancel ends an entry that is undone, given what its agent now does at that instant. This is
// lazy cancellation: only the old effects that are not repeated get anti-messages.
func (s *windowSink) cancel(author seat, id entryID, effects []model.Effect, data []byte) {
	h := &s.lane.history
	e := h.entry(id)
	olds, oldData := h.chunkOf(id).effectsOf(e)
	s.standing = s.standing[:0]
	for seq := range olds {
		old := &olds[seq]
		stands := seq < len(effects) && sameEffect(old, oldData, &effects[seq], data)
		s.standing = append(s.standing, stands)
		if !stands && old.Op <= model.OpPost {
			s.lane.leftovers.antiMessages++
			s.issue(wire.Cancel, author, e.at, seq, old, old.In(oldData))
		}
	}
	h.unlink(author.agent(), id)
}

func sameEffect(old *model.Effect, oldData []byte, e *model.Effect, data []byte) bool {
	return e.Op == old.Op && e.Target == old.Target && e.At == old.At && e.Port == old.Port && bytes.Equal(e.In(data), old.In(oldData))
}

// issue applies or cancels one effect of an agent.
func (s *windowSink) issue(verb wire.Verb, author seat, sent vt.Instant, seq int, e *model.Effect, data []byte) {
	l, m := s.lane, &s.message
	m.Target, m.At = e.Target, e.At
	m.Op, m.Port = e.Op, e.Port
	m.From, m.Sent, m.Seq = author.agent().id, sent, uint32(seq)
	m.Source, m.Verb = l.Self, verb
	switch {
	case e.Op.OnItem():
		m.At = sent // a turn's change has its rank, even in real time
		s.changes[l.Store.Shard(vt.Key(e.Target))].Add(m, data)
		s.filled, s.changed = true, true
	case e.Op == model.OpMail && vt.ID(e.Target) == m.From: // the agent could otherwise reach it first
		l.withdraw(author, m)
	default:
		l.outbox.postponed.Add(m, data)
		s.changed = s.changed || e.Op == model.OpPost
	}
}
