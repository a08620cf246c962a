package alp

import (
	"github.com/warptree/warptree/internal/vt"
)

// runSolitaries is the fast path of Run, for a lone ALP with no lookahead. From one agent on, it runs about n
// activations that each have an instant to themselves, and stops at any other wave.
func (w *waves) runSolitaries(first seat, n int) (ran int) {
	l := w.own
	l.wary, l.mayBeAhead, l.roundabout, l.solitary = false, false, false, true
	l.sink, l.plain.frame.Out.Journal = &w.turns.sink, nil
	w.solo = solo{next: first, most: n, others: min(w.agenda.calendar.Soonest(), w.agenda.firstAt(held))}
	w.agenda.calendar.Close()
	l.until = w.until
	if l.isDue(first.agent()) {
		l.plain.guard(runSolo)
	} else {
		l.passOver(first)
	}
	l.queueFollower()
	l.sink, l.solitary = &l.journal, false
	l.plain.frame.Rank, l.plain.frame.Stage = 0, nil
	l.plain.direct()
	l.outbox.close(l.alp)
	l.close()
	w.turns.sink.stage.Close()
	return max(w.solo.ran, 1)
}

// solo is a series of such activations.
type solo struct {
	// next has no page once the series is over.
	next      seat
	ran, most int
	// others is an instant before which all who are due are in the ready queue.
	others vt.Instant
}

// runSolo runs waves of one, whose changes need no journal unless they make a claim. A fault ends it.
func runSolo(x *activation) {
	l := x.lane
	w, b := &l.alp.waves, &l.bounds
	s := w.solo.next
	w.solo.next.page = nil
	for s.page != nil {
		ag := s.agent()
		w.solo.ran++
		x.turnTo(s)
		if x.begin(ag); l.isDueTurn(x.at) {
			x.takeSolitaryTurn(ag)
		} else {
			if s.page.boxes == nil || x.takeMail(ag) {
				x.frame.Act(s.state())
			}
			l.finishPlainly(x, ag)
		}
		if ag.core.Claim != 0 {
			w.Store.Advance(w.at+1, nil)
		}
		if l.outbox.hasPostponed() {
			l.outbox.close(l.alp)
		}
		if !l.isTidy() {
			l.close()
		} else if len(l.leftovers.dead) > 0 {
			l.buryDead()
		}
		if w.solo.ran >= w.solo.most || l.rows.full() {
			return
		}
		at, limit := l.until, min(b.lead, b.limit, w.solo.others)
		if s = l.follower; s.page == nil || !w.takeFollower(limit) {
			if s, at = w.takeSolitary(limit); at == vt.Never {
				return
			}
		}
		b.safe = max(b.safe, at+1)
		w.at, w.until, l.until = at, at+1, at+1
		if w.outgrowsCache() {
			w.warmUp(w.agenda.queues[ready].Upcoming(2*stage + 1))
		}
	}
}

// takeFollower reports whether the follower has the next round to itself, before a limit. If not, it is queued.
func (w *waves) takeFollower(limit vt.Instant) bool {
	l, at := w.own, w.until
	if at >= limit || !w.agenda.queues[ready].IsAfter(at) || l.follower.agent().due != at || w.Spec.IsTurns(at) {
		l.queueFollower()
		return false
	}
	l.follower.page = nil
	return true
}

// queueFollower gives the follower, if there is one, its event in the agenda.
func (l *lane) queueFollower() {
	if s := l.follower; s.page != nil {
		l.agenda.queues[ready].Add(l.until, s.page.number, s.slot().bit())
		l.follower.page = nil
	}
}

// takeSolitary takes the first agent out of the queue, if that has an instant before a limit to
// itself. Otherwise the instant that it returns is vt.Never.
func (w *waves) takeSolitary(limit vt.Instant) (seat, vt.Instant) {
	queue := &w.agenda.queues[ready]
	for e := queue.Sole(); e != nil; e = queue.Sole() {
		at, set, page := e.At, e.Bits, e.Member
		if at >= limit || set&(set-1) != 0 || w.Spec.IsTurns(at) {
			break
		}
		queue.Drop()
		if s := (seat{w.agents.pages[page], firstOf(set)}); set != 0 && s.agent().due == at && s.agent().waits == ready {
			return s, at
		}
	}
	return seat{}, vt.Never
}
