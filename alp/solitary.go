package alp

import (
	"github.com/warptree/warptree/internal/vt"
)

// runSolitaries is the fast path of Run, for a lone ALP with no lookahead. From one agent on, it runs about n
// activations that each have an instant to themselves, and stops at any other wave.
func (w *waves) runSolitaries(first seat, n int) (ran int) {
	l := w.own
	l.wary, l.mayBeAhead, l.roundabout = false, false, false
	l.sink, l.plain.frame.Out.Journal = &w.turns.sink, nil
	queue, b, unsorted := &w.agenda.queues[ready], &w.bounds, w.agenda.calendar.Soonest()
	w.agenda.calendar.Close()
	others := min(unsorted, w.agenda.firstAt(held))
	for s := first; ; {
		w.runSolitary(s)
		ran++
		if ran >= n || l.rows.full() {
			break
		}
		var at vt.Instant
		if s, at = w.takeSolitary(min(b.lead, b.limit, others)); at == vt.Never {
			break
		}
		b.safe = max(b.safe, at+1)
		w.at, w.until = at, at+1
		if w.outgrowsCache() {
			w.warmUp(queue.Upcoming(2*stage + 1))
		}
	}
	l.sink = &l.journal
	l.plain.direct()
	w.turns.sink.stage.Close()
	return ran
}

// takeSolitary takes the first agent out of the queue, if that has an instant before a limit to
// itself. Otherwise the instant that it returns is vt.Never.
func (w *waves) takeSolitary(limit vt.Instant) (seat, vt.Instant) {
	queue := &w.agenda.queues[ready]
	for e := queue.First(); e != nil; e = queue.First() {
		at, set, page := e.At, e.Bits, e.Member
		if at >= limit || set&(set-1) != 0 || w.Spec.IsTurns(at) || !queue.FirstIsSole() {
			break
		}
		queue.Drop()
		if s := (seat{w.agents.pages[page], firstOf(set)}); set != 0 && s.agent().due == at {
			return s, at
		}
	}
	return seat{}, vt.Never
}

// runSolitary runs a wave of one, whose changes need no journal unless it makes a claim.
func (w *waves) runSolitary(s seat) {
	l, x, ag := w.own, w.own.plain, s.agent()
	l.until = w.until
	if ag.due >= w.until || ag.waits != ready {
		l.passOver(s)
	} else {
		if x.begin(s, ag); x.openMail() {
			x.frame.Run(s.state())
		}
		l.finish(x, l.sink)
		if ag.core.Claim != 0 {
			w.Store.Advance(w.at+1, nil)
		}
	}
	if l.outbox.hasPostponed() {
		l.outbox.close(&l.alp.post, &l.alp.ranks)
	}
	l.close()
}
