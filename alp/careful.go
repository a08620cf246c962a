package alp

import (
	"encoding/binary"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// needsCare reports whether a safe activation needs more than activation.step does.
func (l *lane) needsCare(ag *agent) bool {
	return l.sampler.due() || ag.past != 0 || ag.is(inquiring) || l.Invoke != nil || l.inRanks() || l.isAftermath(ag.due)
}

// runCarefully runs a safe activation that may have cancellations pending or answers waiting, or be
// sampled or watched. X is the one that would run it plainly.
func (l *lane) runCarefully(x *activation, s seat) {
	switch {
	case l.onlyCancels(s):
	case l.Invoke != nil:
		l.runWatched(s)
	default:
		x.indirect()
		l.beginCarefully(x, s)
		if x.openMail(s.agent()) {
			x.frame.Run(s.state())
		}
		if !x.frame.Abandoned {
			x.lane.finishCarefully(x)
		}
		x.direct()
		x.frame.View.Final, x.frame.Rank = l.Store.Final(), 0
		x.sampled, x.undone = false, 0
	}
}

// onlyCancels reports whether an agent is due for nothing but a pending cancellation, and if so carries that out.
func (l *lane) onlyCancels(s seat) bool {
	id, at := l.history.firstUndone(s.agent())
	if id == 0 || at > s.agent().due || l.wakes(s) == at {
		return false
	}
	l.window.cancel(s, id, nil, nil)
	l.reschedule(s)
	return true
}

// runWatched runs one on another goroutine. It cannot pause there, so after a miss it starts again.
func (l *lane) runWatched(s seat) {
	if l.watched == nil {
		l.watched = newActivation(l)
	}
	x := l.watched
	l.beginCarefully(x, s)
	x.frame.Logging, x.frame.Counts = l.mayMiss, model.Counts{}
	if l.mayMiss {
		x.before.save(x)
	}
	if x.openMail(s.agent()) {
		at := x.at
		if overrun := l.Invoke(&x.frame, s.state(), true); overrun != nil {
			l.watched = nil
			l.evict(s, at, overrun)
			return
		}
	}
	x.before.takeUndo(&x.frame)
	if x.frame.Abandoned {
		l.setAside(x, &x.before)
		return
	}
	l.ledger.Take(&x.frame.Counts)
	l.finishCarefully(x)
}

func (l *lane) beginCarefully(x *activation, s seat) {
	x.turnTo(s)
	x.begin(s.agent())
	x.polls = x.polls[:0]
	x.frame.Rank, x.undone = 0, 0
	if id, at := l.history.firstUndone(x.agent()); at == x.at {
		x.undone = id
	}
	if x.agent().is(inquiring) {
		l.takeUpInquiry(x)
	}
	if l.inRanks() {
		l.turning.prepare(x)
	} else if l.whenDue {
		x.prepareDue()
	}
	x.scratch.Reset()
	x.sampled = l.sampler.take(l.core, x.agent())
	x.frame.View.Final = x.shelves()
}

func (l *lane) finishCarefully(x *activation) {
	f, to := &x.frame, l.sink
	if x.agent().past != 0 || l.inRanks() {
		to = l.window.readyFor(x)
	}
	if l.inRanks() {
		l.commitTurn(f.ID, f.Rank, x.polls, f.Out.Effects, f.Out.Data)
	}
	l.finish(x, to)
	if x.sampled {
		l.sampler.effects(l.core, f)
	}
}

// evict gives up on an agent whose activation overran. Its slot is never used again,
// since the activation can still touch its state.
func (l *lane) evict(s seat, at vt.Instant, overrun *model.Fault) {
	ag := s.agent()
	ag.status = ag.status&^undoable | halted | evicted
	ag.due = vt.Never
	l.ledger.Last = max(l.ledger.Last, l.turning.real(at))
	for id, _ := l.history.firstUndone(ag); id != 0; id, _ = l.history.firstUndone(ag) {
		l.window.cancel(s, id, nil, nil)
	}
	if !l.Config.Evict {
		l.fail(overrun)
		return
	}
	l.stats.Count[run.Evicted]++
	l.alp.post.closeMailbox(ag.id)
	if ag.core.Cell != 0 {
		leave := model.Effect{Target: uint64(ag.core.Cell), At: at, Op: model.OpRemove}
		l.window.issue(wire.Apply, s, at, 0, &leave, binary.LittleEndian.AppendUint64(nil, uint64(ag.id)))
	}
}
