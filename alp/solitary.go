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
	w.solo = solo{next: first, left: n, others: min(w.agenda.calendar.Soonest(), w.agenda.firstAt(held)), isLarge: w.outgrowsCache()}
	w.agenda.calendar.Close()
	l.until = w.until
	if l.isDue(first.agent()) {
		l.plain.guard(runSolo)
	} else {
		l.passOver(first)
	}
	w.noteSolo()
	l.queueFollower()
	l.sink, l.solitary = &l.journal, false
	l.plain.frame.Rank, l.plain.frame.Stage = 0, nil
	l.plain.direct()
	l.outbox.close(l.alp)
	l.close()
	w.turns.sink.stage.Close()
	return max(n-w.solo.left, 1)
}

// solo is a series of such activations.
type solo struct {
	// next has no page once the series is over.
	next seat
	// So many more may run.
	left int
	// others is an instant before which all who are due are in the ready queue. None runs from limit on.
	others, limit vt.Instant
	isLarge       bool
}

// runSolo runs waves of one, whose changes need no journal unless they make a claim. A fault ends it.
func runSolo(x *activation) {
	l := x.lane
	w := &l.alp.waves
	s := w.solo.next
	w.solo.next.page, w.solo.limit = nil, min(w.bounds.lead, w.bounds.limit, w.solo.others)
	for s.page != nil {
		ag, f := s.agent(), &x.frame
		w.solo.left--
		x.turnTo(s)
		if x.begin(ag); l.isDueTurn(x.at) {
			x.takeSolitaryTurn(ag)
		} else {
			if s.page.boxes == nil || x.takeMail(ag) {
				f.Act(x.state())
			}
			l.finishPlainly(x, ag)
		}
		if len(f.Out.Effects) > 0 || f.HasEnded() || l.outbox.hasPostponed() {
			w.tidyUp(x.agent())
		}
		if w.solo.left <= 0 {
			return
		}
		if at := l.until; l.follower.page != nil && w.isFollowerAlone(at) {
			s, l.follower.page, l.until = l.follower, nil, at+1
		} else {
			s = w.takeSolitary()
		}
	}
}

// noteSolo tells the rest of the ALP how far the series has come.
func (w *waves) noteSolo() {
	until := w.own.until
	w.at, w.until, w.bounds.safe = until-1, until, max(w.bounds.safe, until)
}

// tidyUp follows a solitary activation that has left more than letters.
func (w *waves) tidyUp(ag *agent) {
	l := w.own
	w.noteSolo()
	if ag.core.Claim != 0 {
		w.Store.Advance(l.until, nil)
	}
	if l.outbox.hasPostponed() {
		l.outbox.close(l.alp)
	}
	if !l.isTidy() {
		l.close()
		w.solo.limit = min(w.solo.limit, w.bounds.lead, w.bounds.limit)
	} else if len(l.leftovers.dead) > 0 {
		l.buryDead()
	}
	if l.follower.page != nil && l.follower.agent().due != l.until { // it has been killed
		l.follower.page = nil
	}
	if l.rows.full() {
		w.solo.limit = 0
	}
}

// isFollowerAlone reports whether the follower has the next round to itself, and may run then.
func (w *waves) isFollowerAlone(at vt.Instant) bool {
	return at < w.solo.limit && !w.Spec.IsTurns(at) && w.agenda.queues[ready].IsAfter(at)
}

// queueFollower gives the follower, if there is one, its event in the agenda.
func (l *lane) queueFollower() {
	if s := l.follower; s.page != nil {
		l.agenda.queues[ready].Add(l.until, s.page.number, s.slot().bit())
		l.follower.page = nil
	}
}

// takeSolitary goes on to the first agent in the queue, if that has an instant to itself. Otherwise its seat has no page.
func (w *waves) takeSolitary() seat {
	w.own.queueFollower()
	queue := &w.agenda.queues[ready]
	for e := queue.Sole(); e != nil; e = queue.Sole() {
		at, set, page := e.At, e.Bits, e.Member
		if at >= w.solo.limit || set&(set-1) != 0 || w.Spec.IsTurns(at) {
			break
		}
		queue.Drop()
		if s := (seat{w.agents.pages[page], firstOf(set)}); set != 0 && s.agent().due == at && s.agent().waits == ready {
			if w.own.until = at + 1; w.solo.isLarge {
				w.warmUp(queue.Upcoming(2*stage + 1))
			}
			return s
		}
	}
	return seat{}
}
