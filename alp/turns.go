package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// turns is how an ALP that is alone runs those of an instant: one by one on the final
// values, or some stretches at a time in a window that its lanes share.
type turns struct {
	at vt.Instant
	// next is when most of the agents will have their next turn.
	next      vt.Instant
	lineup    lineup
	window    window
	directory directory
	stage     *ssv.Stage
	// alike and matching are for prefetching.
	alike, matching [][]int
}

// runTurns runs a wave of about n turns.
func (a *ALP) runTurns(n int) {
	t, w := a.turns, &a.wave
	kind := w.batches[0].page.kind
	t.at, t.next = w.at, kind.Turns.From(w.at+1)
	t.lineup.begin(vt.NewOrder(a.Spec.Seed, t.at), n, len(a.lanes))
	a.shareBatches(n, func(lane int, b batch) { t.lineup.deal(lane, b, t.at) })
	if t.stage == nil {
		t.stage = a.own.journal.Stage()
	}
	for _, l := range a.lanes {
		l.frame.At, l.frame.Born, l.frame.Mailed = t.at, false, false
	}

	each := n/t.lineup.stretches + 1
	for first := 0; first < t.lineup.stretches && a.own.fault == nil; {
		count := min(t.window.stretches(len(a.lanes)), t.lineup.stretches-first)
		if t.window.resting() {
			a.own.takeTurns(first, count)
		} else {
			a.runWindow(kind, first, count, count*each)
		}
		first += count
	}

	// Events that turn out to be void are passed over, so all agents get one for the next period.
	for _, b := range w.batches {
		a.own.reminders.add(t.next, b.page.number, b.set)
	}
	w.next = len(w.batches)
	a.own.ledger.Last = t.at
	for _, l := range a.lanes {
		l.frame.Rank, l.frame.Stage = 0, nil
		l.journal.Reset()
		l.close()
	}
}

// shareBatches does something for each batch of the wave, on all lanes if they are many.
func (a *ALP) shareBatches(agents int, do func(lane int, b batch)) {
	const worthSharing = 1 << 14
	batches := a.wave.batches
	task := func(lane, task int) {
		for _, b := range batches[task*taskPages : min((task+1)*taskPages, len(batches))] {
			do(lane, b)
		}
	}
	tasks := (len(batches) + taskPages - 1) / taskPages
	if len(a.lanes) > 1 && (agents >= worthSharing || a.Cramped) {
		a.Team.Share(tasks, task)
		return
	}
	for i := range tasks {
		task(0, i)
	}
}

// takeTurns runs some stretches of the order, turn by turn.
func (l *lane) takeTurns(first, count int) {
	a := l.alp
	l.frame.Stage = a.turns.stage
	for stretch := first; stretch < first+count; stretch++ {
		seats := l.lineUp(stretch)
		for i, s := range seats {
			if l.fault != nil {
				return
			}
			l.lookAhead(seats, i)
			l.takeTurn(s)
		}
	}
}

// lineUp lists the agents of a stretch in order. The list is valid until the next call.
func (l *lane) lineUp(stretch int) []seat {
	l.queue = l.sorter.sort(&l.alp.turns.lineup, stretch, &l.alp.agents, l.queue)
	return l.queue
}

// beginTurn readies the frame for an agent's turn, unless it has been killed.
func (l *lane) beginTurn(s seat) bool {
	t, x, f := l.alp.turns, l.activation, l.frame
	ag := &s.page.agents[s.place]
	if ag.due != t.at {
		return false
	}
	x.page = s.page
	x.place = s.place
	x.agent = ag
	x.polls = x.polls[:0]
	f.Kind, f.ID, f.Core = s.page.kind, ag.id, ag.core
	f.Rank = t.lineup.order.Rank(ag.id, f.Kind.Seat)
	return true
}

// takeTurn runs one on the final values.
func (l *lane) takeTurn(s seat) {
	if !l.beginTurn(s) {
		return
	}
	f := l.frame
	f.Run(s.page.state(s.place))
	if f.Fault != nil {
		l.fault = f.Fault
		return
	}
	l.count(f)
	if len(l.polls) > 0 {
		l.mails -= l.forgetMail()
	}
	l.endTurn()
	if f.Died {
		l.noteDeath(s)
	}
	if f.Stopped {
		l.stop = f.At
	}
	if len(f.Out.Effects) > 0 {
		l.concludeTurn(s, f.Out.Effects, f.Out.Data)
	}
}

// endTurn gives the agent what its turn has made of it.
func (l *lane) endTurn() {
	ag, f := l.agent, l.frame
	ag.core, ag.due = f.Core, f.Core.Timer
	if f.Died {
		ag.status &^= alive
		ag.due = vt.Never
		return
	}
	if l.page.boxes != nil {
		ag.due = l.page.wakes(l.place)
	}
	if ag.due != l.alp.turns.next && ag.due != vt.Never {
		l.reminders.add(ag.due, l.page.number, 1<<l.place)
	}
}

// concludeTurn carries out the effects of a turn. Its children come first, since its
// mail and its kills may be for them.
func (l *lane) concludeTurn(s seat, effects []model.Effect, data []byte) {
	rest := false
	for seq := range effects {
		switch e := &effects[seq]; {
		case e.Op.OnItem():
			l.alp.turns.stage.Change(e.Op, vt.Key(e.Target), e.In(data))
		case e.Op == model.OpTally:
			l.ledger.Tallies[e.Port] += int64(e.Target)
		case e.Op == model.OpRow:
			l.commitRow(model.NewRow(0, l.alp.turns.lineup.placeOf(s.page, s.place), seq, e, e.In(data)))
		case e.Port == model.BirthPort:
			l.bearInTurn(vt.ID(e.Target), e.In(data))
		default:
			rest = true
		}
	}
	for seq := 0; rest && seq < len(effects); seq++ {
		switch e := &effects[seq]; {
		case e.Op != model.OpPost || e.Port == model.BirthPort:
		case e.Port == model.KillPort:
			l.kill(vt.ID(e.Target))
		default:
			l.postInTurn(seq, e, e.In(data))
		}
	}
}

func (l *lane) bearInTurn(id vt.ID, post []byte) {
	a := l.alp
	body, _ := model.SplitPost(post)
	core, state := model.SplitBirth(body)
	kind := a.Spec.Kinds[id.ChildKind()]
	var born seat
	switch {
	case !a.agents.addressed:
		born.page, born.place = l.nursery.place(&a.agents, kind, 0)
		born.page.agents[born.place] = agent{id: id}
		a.turns.directory.add(&a.agents, born)
	case a.agents.find(id) != noSlot:
		l.fault = a.Spec.Collision(id, a.turns.at)
		return
	default:
		s := a.agents.admit(id)
		born = seat{a.agents.page(s), s.place()}
	}
	ag := &born.page.agents[born.place]
	ag.core, ag.due = core, core.Timer
	ag.status |= alive
	kind.SetState(born.page.state(born.place), state)
	if ag.due != vt.Never {
		l.reminders.add(ag.due, born.page.number, 1<<born.place)
	}
}

func (l *lane) postInTurn(seq int, e *model.Effect, post []byte) {
	a := l.alp
	body, sender := model.SplitPost(post)
	if s := a.agents.find(vt.ID(e.Target)); s != noSlot {
		l.deliver(s, e.At, sender, a.turns.at, uint32(seq), e.Port, body)
		return
	}
	a.message = wire.Message{Effect: *e, From: sender, Sent: a.turns.at, Seq: uint32(seq)}
	a.receiveStray(&a.message, body)
}

func (l *lane) kill(id vt.ID) {
	a := l.alp
	s := a.findVictim(id)
	if s == noSlot {
		return
	}
	victim := seat{a.agents.page(s), s.place()}
	a.turns.window.forestall(a, victim)
	ag := &victim.page.agents[victim.place]
	if !ag.is(alive) {
		return
	}
	if ag.core.Cell != 0 {
		l.word = le.AppendUint64(l.word[:0], uint64(id))
		a.turns.stage.Change(model.OpRemove, ag.core.Cell, l.word)
	}
	ag.status &^= alive
	ag.due = vt.Never
	l.noteDeath(victim)
}

// noteDeath has a slot freed when the wave closes.
func (l *lane) noteDeath(s seat) {
	if n := len(l.dead); n == 0 || l.dead[n-1].page != s.page {
		l.dead = append(l.dead, batch{page: s.page})
	}
	l.dead[len(l.dead)-1].set |= 1 << s.place
}
