package alp

import (
	"math"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// turns lines up those of an instant. A lone ALP can then take them one by one, on the final values.
type turns struct {
	*core
	post *post
	sink stageSink

	// at is zero while no turns are lined up. Most of their agents are expected to have the next at an instant.
	at, expected vt.Instant
	lineup       lineup

	// waiting is the stretch that is being taken.
	waiting []ticket
	// Scratch.
	word []byte
}

func (t *turns) init(c *core, post *post) {
	t.core, t.post = c, post
	t.sink.stage = c.Store.NewStage()
}

// begin lines up some batches, which have about n agents.
func (t *turns) begin(at vt.Instant, batches []batch, n int) {
	t.at, t.expected = at, vt.Never
	t.lineup.begin(t.Spec.Seed, at, n, len(t.lanes))
	t.share(n >= 4*t.Tuning.sharedPass, (len(batches)+taskPages-1)/taskPages, func(lane, task int) {
		for i := task * taskPages; i < min((task+1)*taskPages, len(batches)); i++ {
			batches[i].set = t.lineup.deal(lane, batches[i])
		}
	})
	// A batch in which nobody has turned out to be due can be of any kind.
	first := slices.IndexFunc(batches, func(b batch) bool { return b.set != 0 })
	if first < 0 || t.isDueTurn(at) {
		return
	}
	t.expected = batches[first].page.kind.Turns.From(at + 1)
	// Events that turn out to be void are passed over, so all who are due get one for the next period.
	for _, b := range batches {
		if b.set != 0 && t.expected != vt.Never {
			t.own.reminders.add(t.expected, b.page.number, b.set)
		}
	}
}

// unfinished reports whether a lone ALP is in the middle of its turns.
func (t *turns) unfinished() bool { return t.at != 0 && t.Lone }

// end follows the last of them.
func (t *turns) end() {
	t.at = 0
	t.own.close()
}

func (t *turns) failed() bool { return t.own.leftovers.fault != nil || t.fault != nil }

// takeTurns has a lone ALP take about n of them, or a window, and counts them.
func (a *ALP) takeTurns(n int) (ran int) {
	t := &a.turns
	if len(t.lanes) == 1 { // nobody will ask it to change its ways
		n = math.MaxInt
	}
	if t.inRanks() || t.optimistic && a.ranks.throttle.adaptive {
		ran = a.takeWindowOfTurns()
	} else {
		ran = t.takeStretches(n)
	}
	if t.lineup.next == t.lineup.stretches || t.failed() {
		t.end()
	}
	return max(ran, 1)
}

// takeStretches runs stretches of the order turn by turn, until it has run n.
func (t *turns) takeStretches(n int) (ran int) {
	l, u := t.own, &t.lineup
	l.until, l.expected, l.plain.frame.Stage = t.at+1, t.expected, t.sink.stage
	l.wary, l.sink, l.plain.polls = false, &t.sink, l.plain.polls[:0]
	l.plain.indirect()
	for ; u.next < u.stretches && ran < n && !t.failed(); u.next++ {
		t.waiting = u.sort(u.next, t.waiting)
		ran += len(t.waiting)
		l.plain.guard(takeWaiting)
	}
	l.expected, l.sink = vt.Never, &l.journal
	l.plain.frame.Rank, l.plain.frame.Stage = 0, nil
	l.plain.direct()
	t.sink.stage.Close()
	return ran
}

// takeWaiting runs those turns on the final values, but for agents that have been killed. A fault ends it.
func takeWaiting(x *activation) {
	l, f := x.lane, &x.frame
	t := &l.alp.turns
	if l.leftovers.fault != nil {
		return
	}
	warmUntil := 0
	if t.isLarge() {
		warmUntil = len(t.waiting) - 3*stage
	}
	// The turns of one kind after another make a sweep.
	var swept *model.Kind
	var next vt.Instant
	for i := 0; i < len(t.waiting); i++ {
		if i < warmUntil {
			t.lookAhead((*[3*stage + 1]ticket)(t.waiting[i:]))
		}
		turn := &t.waiting[i]
		s := t.agents.seat(turn.slot)
		ag, kind := s.agent(), s.page.kind
		if ag.due != t.at {
			continue
		}
		x.seat, f.Rank = s, turn.rank
		if kind != swept && kind.Step != nil && kind.Every > 0 && !t.Spec.Traced {
			swept, next, x.at = kind, f.BeginSweep(kind, t.at), t.at
		}
		if kind != swept {
			swept, f.Kind = nil, kind
			if x.begin(ag); s.page.boxes == nil || x.takeMail(ag) {
				f.Act(x.state())
			}
		} else {
			f.ID, f.Core.Timer, f.Core.Cell = ag.id, next, ag.core.Cell
			f.Fire()
			kind.Step(f, s.state())
			if !f.Routine(next) {
				f.ConcludeTurn(x.state())
			} else if next == l.expected && x.page.boxes == nil {
				ag.due, ag.core.Timer, ag.core.Cell = next, next, f.Core.Cell
				l.ledger.Activations++
				l.ledger.Last = t.at
				continue
			}
		}
		f.Tag = int32(turn.slot)
		l.finishPlainly(x, ag)
		x.polls = x.polls[:0]
		if len(t.sink.posts) > 0 {
			t.sendPosts(f)
		}
		if l.leftovers.fault != nil {
			return
		}
	}
}

// sendPosts carries out those that the sink has kept of a turn's effects. Its children come
// first, since its mail and its kills may be for them.
func (t *turns) sendPosts(f *model.Frame) {
	effects, data := f.Out.Effects, f.Out.Data
	for _, seq := range t.sink.posts {
		if e := &effects[seq]; e.Port == model.BirthPort {
			t.bear(vt.ID(e.Target), f.At, e.In(data))
		}
	}
	for _, seq := range t.sink.posts {
		switch e := &effects[seq]; e.Port {
		case model.BirthPort:
		case model.KillPort:
			t.kill(vt.ID(e.Target), f.At)
		default:
			t.mail(seq, f.At, e, e.In(data))
		}
	}
	t.sink.posts = t.sink.posts[:0]
}

func (t *turns) bear(id vt.ID, at vt.Instant, post []byte) {
	body, _ := model.SplitPost(post)
	core, state := model.SplitBirth(body)
	kind := t.Spec.Kinds[id.ChildKind()]
	var born seat
	switch s := t.agents.find(id); {
	case !t.agents.addressed:
		born = t.own.nursery.admit(&t.agents, kind, 0)
		*born.agent() = agent{id: id}
	case s == noSlot:
		born = t.agents.admit(id, true)
	case t.agents.agent(s).is(alive):
		t.own.leftovers.fault = t.Spec.Collision(id, at)
		return
	default: // this birth has been speculated, and undone
		born = t.agents.seat(s)
	}
	ag := born.agent()
	ag.core, ag.due = core, core.Timer
	ag.status |= alive
	kind.SetState(born.state(), state)
	if ag.due != vt.Never {
		t.own.remind(born, ag.due)
	}
}

func (t *turns) mail(seq int, sent vt.Instant, e *model.Effect, post []byte) {
	body, sender := model.SplitPost(post)
	s := t.agents.find(vt.ID(e.Target))
	if s == noSlot {
		t.own.ledger.Dropped++
		return
	}
	if e.At == sent {
		t.reopen(s, e.Port, sent)
	}
	t.own.deliver(t.agents.seat(s), &envelope{at: e.At, sent: sent, from: sender, seq: uint32(seq), port: e.Port}, body)
}

// reopen lets a box take a letter of the instant of the turns, though its owner has had its turn and polled it.
func (t *turns) reopen(owner slot, port uint8, at vt.Instant) {
	if box := t.agents.seat(owner).box(t.boxOfPort[port]); box.Late(at) {
		box.AntiRead(at - 1)
	}
}

func (t *turns) kill(id vt.ID, at vt.Instant) {
	s := t.findVictim(id)
	if s == noSlot {
		return
	}
	victim := t.agents.seat(s)
	ag := victim.agent()
	if !ag.is(alive) {
		return
	}
	if ag.core.Cell != 0 {
		t.word = le.AppendUint64(t.word[:0], uint64(id))
		t.sink.stage.Change(model.OpRemove, ag.core.Cell, t.word)
	}
	ag.status &^= alive
	ag.due = vt.Never
	t.own.commitEnd(victim, at, ending{died: true})
}
