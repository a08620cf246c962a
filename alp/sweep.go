package alp

import (
	"github.com/warptree/warptree/internal/invariant"
	"github.com/warptree/warptree/internal/raw"
)

// isSweepable reports whether a page's agents mostly run because their period has come round.
func (p *page) isSweepable() bool { return p.periodic && p.boxes == nil }

// sweep is the fast path of step, for the agents of the lane's current batch whose timers alone are due.
// It reports false if it has stopped at any other, who is then the next.
func (x *activation) sweep() (done bool) {
	l, f := x.lane, &x.frame
	pg, at := l.current.page, l.until-1
	x.turnTo(seat{pg, 0})
	x.at = at
	next := f.BeginSweep(pg.kind, at)
	// Events that turn out to be void are passed over, so all get one for the next period.
	l.reminders.hold(&l.reminders.latest[0], next, pg.number, l.current.set)
	for set := l.current.set; set != 0; set = l.current.set {
		index := firstOf(set)
		ag := seat{pg, index}.agent()
		if ag.due != at || ag.status&^indexed != alive || ag.waits != ready || l.wary && (ag.past != 0 || l.sampler.due()) {
			return false
		}
		invariant.Check(ag.core.Timer == at && ag.core.Claim == 0, "only its timer makes an agent without mail due in a first round")
		l.current.set = set & (set - 1)
		x.index, f.Tag = index, pg.number<<6|int32(index)
		f.ID, f.Core.Timer, f.Core.Cell = ag.id, next, ag.core.Cell
		f.Fire()
		pg.kind.Step(f, raw.Add(pg.states, index*pg.stateSize))
		if (f.Routine(next) || f.Conclude(next)) && x.inquiry == nil {
			ag.due, ag.core.Timer, ag.core.Cell = next, next, f.Core.Cell
			l.ledger.Activations++
			l.ledger.Last = at
			continue
		}
		paused := x.inquiry != nil
		if x.lane.finishPlainly(x, ag); paused { // its lane has gone on meanwhile
			return true
		}
		f.Core.Claim = 0
	}
	return true
}
