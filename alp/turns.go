package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// turns is how a lone ALP runs those of an instant: one by one on the final
// values, or some stretches at a time in a window that its lanes share.
type turns struct {
	*core
	post *post
	sink stageSink

	at        vt.Instant
	lineup    lineup
	window    window
	directory directory
	// alike and matching are for prefetching.
	alike, matching [][]int
	// Scratch.
	word []byte
}

func (t *turns) init(c *core, post *post) {
	t.core, t.post = c, post
	t.sink.stage = c.Store.NewStage()
	if c.Lone && c.Spec.HasTurns() {
		t.alike, t.matching = alikeVariables(c.Spec), matchingVariables(c.Spec)
		t.window.init(t)
	}
}

// run takes the turns of some batches, which have about n agents.
func (t *turns) run(at vt.Instant, batches []batch, n int) {
	kind := batches[0].page.kind
	// Most agents will have their next turn in the next period. Events that turn out to be void
	// are passed over, so all get one for it.
	next := kind.Turns.From(at + 1)
	for _, b := range batches {
		t.own.reminders.add(next, b.page.number, b.set)
	}
	for _, l := range t.lanes {
		l.until, l.expected = at+1, next
	}
	t.at = at
	t.lineup.begin(vt.NewOrder(t.Spec.Seed, at), n, len(t.lanes))
	t.share(n >= 4*t.Tuning.sharedPass, (len(batches)+taskPages-1)/taskPages, func(lane, task int) {
		for _, b := range batches[task*taskPages : min((task+1)*taskPages, len(batches))] {
			t.lineup.deal(lane, b, at)
		}
	})

	each := n/t.lineup.stretches + 1
	for first := 0; first < t.lineup.stretches && !t.failed(); {
		count := min(t.window.stretches(), t.lineup.stretches-first)
		if !t.window.resting() && t.Team.BeginTurns(sortOfWave(kind, at), count*each) {
			t.window.run(first, count, count*each)
		} else {
			t.takeStretches(first, count)
		}
		t.Team.End()
		first += count
	}

	for _, l := range t.lanes {
		l.plain.frame.Rank, l.plain.frame.Stage = 0, nil
		l.expected = vt.Never
		l.close()
	}
}

func (t *turns) failed() bool { return t.own.leftovers.fault != nil }

// takeStretches runs some stretches of the order, turn by turn.
func (t *turns) takeStretches(first, count int) {
	scratch := &t.own.scratch
	t.own.plain.frame.Stage = t.sink.stage
	for stretch := first; stretch < first+count; stretch++ {
		scratch.seats = scratch.sorter.sort(&t.lineup, stretch, &t.agents, scratch.seats)
		for i, s := range scratch.seats {
			if t.failed() {
				return
			}
			t.lookAhead(scratch.seats, i)
			t.take(s)
		}
	}
}

// begin readies an activation for an agent's turn.
func (t *turns) begin(x *activation, s seat) {
	x.begin(s)
	x.frame.Rank = t.lineup.rankOf(s)
}

// take runs an agent's turn on the final values, unless it has been killed.
func (t *turns) take(s seat) {
	if s.agent().due != t.at {
		return
	}
	x := t.own.plain
	t.begin(x, s)
	x.frame.Run(s.state())
	t.own.finish(x, &t.sink)
	if len(t.sink.posts) > 0 {
		t.sendPosts(x.frame.Out.Effects, x.frame.Out.Data)
	}
}

// sendPosts carries out those that the sink has kept of a turn's effects. Its children come
// first, since its mail and its kills may be for them.
func (t *turns) sendPosts(effects []model.Effect, data []byte) {
	for _, seq := range t.sink.posts {
		if e := &effects[seq]; e.Port == model.BirthPort {
			t.bear(vt.ID(e.Target), e.In(data))
		}
	}
	for _, seq := range t.sink.posts {
		switch e := &effects[seq]; e.Port {
		case model.BirthPort:
		case model.KillPort:
			t.kill(vt.ID(e.Target))
		default:
			t.mail(seq, e, e.In(data))
		}
	}
	t.sink.posts = t.sink.posts[:0]
}

func (t *turns) bear(id vt.ID, post []byte) {
	body, _ := model.SplitPost(post)
	core, state := model.SplitBirth(body)
	kind := t.Spec.Kinds[id.ChildKind()]
	var born seat
	switch {
	case !t.agents.addressed:
		born = t.own.nursery.admit(&t.agents, kind, 0)
		*born.agent() = agent{id: id}
		t.directory.add(&t.agents, born)
	case t.agents.find(id) != noSlot:
		t.own.leftovers.fault = t.Spec.Collision(id, t.at)
		return
	default:
		born = t.agents.admit(id)
	}
	ag := born.agent()
	ag.core, ag.due = core, core.Timer
	ag.status |= alive
	kind.SetState(born.state(), state)
	if ag.due != vt.Never {
		t.own.remind(born, ag.due)
	}
}

func (t *turns) mail(seq int, e *model.Effect, post []byte) {
	body, sender := model.SplitPost(post)
	if s := t.agents.find(vt.ID(e.Target)); s != noSlot {
		t.own.deliver(t.agents.seat(s), &envelope{at: e.At, sent: t.at, from: sender, seq: uint32(seq), port: e.Port}, body)
	} else {
		t.own.ledger.Dropped++
	}
}

func (t *turns) kill(id vt.ID) {
	s := t.findVictim(id)
	if s == noSlot {
		return
	}
	victim := t.agents.seat(s)
	t.window.forestall(victim)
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
	t.own.commitEnd(victim, t.at, ending{died: true})
}
