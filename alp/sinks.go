package alp

import (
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

// journalSink is for safe activations, whose effects compete with the others of their instant.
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
	l, f, to := s.lane, x.frame, vt.ID(e.Target)
	mail := envelope{at: e.At, from: f.ID, sent: f.At, seq: uint32(seq), port: e.Port}
	switch {
	case e.Port == model.BirthPort && l.agents.addressed:
		l.outbox.postpone(to, &mail, body)
	case e.Port == model.BirthPort:
		l.bear(to, e.At, body, x.page.district)
	case to == f.ID:
		l.deliver(x.seat, &mail, body)
	default:
		l.mail(to, &mail, body)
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

// messageSink is for effects that may be cancelled, or that meet others which may. Each is a
// message, and has a record of its own in a write period or a mailbox.
type messageSink struct {
	post   *post
	ghosts *ghosts
	turns  *spreadTurns
	// standing says, by number, which of the activation's effects stand from when it ran before.
	standing []bool
	message  wire.Message
}

func (s *messageSink) change(x *activation, seq int, e *model.Effect, data []byte) {
	s.send(x, seq, e, data)
}

func (s *messageSink) send(x *activation, seq int, e *model.Effect, data []byte) {
	if seq >= len(s.standing) || !s.standing[seq] {
		s.issue(wire.Apply, x.slot(), x.at, seq, e, data)
	}
}

// issue applies or cancels one effect of the agent in a slot.
func (s *messageSink) issue(verb wire.Verb, author slot, sent vt.Instant, seq int, e *model.Effect, data []byte) {
	m := &s.message
	m.Target, m.At = e.Target, e.At
	m.Op, m.Port = e.Op, e.Port
	m.From, m.Sent, m.Seq = s.post.agents.agent(author).id, sent, uint32(seq)
	m.Source, m.Verb = s.post.Self, verb
	switch {
	case e.Op == model.OpPost:
		s.turns.issueNotice(m, data)
	case e.Op != model.OpMail:
		s.ghosts.change(m, data)
	case vt.ID(e.Target) == m.From:
		s.post.deliver(author, m, data)
	default:
		s.post.dispatch(m, data)
	}
}
