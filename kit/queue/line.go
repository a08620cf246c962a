package queue

import (
	"fmt"
	"math"
	"slices"

	"github.com/warptree/warptree"
)

// Terms are those on which an agent waits. The zero Terms are first come, first served,
// for as long as it takes. Agents who come at one instant join in a random order.
type Terms struct {
	// Priority puts the agent ahead of all with a higher number. It may be negative.
	// It also counts against those who are served in the round in which the agent asks.
	Priority int
	// Patience, if not zero, is how long the agent waits before it reneges. It is then
	// not served, even if room is made at that very time. It may be [NoWait].
	Patience warptree.Time
}

// NoWait is the patience of an agent that is served at once, or reneges at once.
const NoWait warptree.Time = math.MinInt64

// check fails the run in the name of the agent that asks, and not of the one that is asked.
func (t Terms) check(a *warptree.Agent) {
	if t.Patience < 0 && t.Patience != NoWait {
		a.Fail(fmt.Sprintf("asked with a patience of %s; it cannot be negative, though it can be queue.NoWait", t.Patience))
	}
}

func (t Terms) hasDeadline() bool { return t.Patience != 0 && t.Patience < warptree.MaxTime }

// ticket numbers those who join a line, from 1.
type ticket uint64

// place is where somebody stands in a line, or stood until it was served.
type place struct {
	terms  Terms
	since  warptree.Time
	ticket ticket
}

type waiter[T any] struct {
	agent warptree.ID
	since warptree.Time
	item  T
}

// line is the agents that wait for one thing, each with a T. It is part of the state of
// the agent that serves them, and saving it for a rollback costs only what changes.
type line[T any] struct {
	waiters warptree.Map[ticket, waiter[T]]
	// Both heaps may also hold the tickets of some who have left.
	byPriority, byDeadline heap
	issued                 ticket

	length                   level[int]
	longest, served, reneged int
	// waited is the steps that those who were served had waited.
	waited float64
}

func (l *line[T]) len() int { return l.waiters.Len() }

func (l *line[T]) join(m moment, who warptree.ID, terms Terms, item T) ticket {
	l.issued++
	l.enter(m, who, place{terms, m.now, l.issued}, item)
	return l.issued
}

// rejoin undoes the serving of a waiter, within the same tick.
func (l *line[T]) rejoin(m moment, who warptree.ID, p place, item T) {
	if m.counts() {
		l.served--
		l.waited -= (m.now - p.since).Steps()
	}
	l.enter(m, who, p, item)
}

func (l *line[T]) enter(m moment, who warptree.ID, p place, item T) {
	l.waiters.Set(m.a, p.ticket, waiter[T]{who, p.since, item})
	l.byPriority.push(m.a, entry{int64(p.terms.Priority), p.ticket})
	if p.terms.hasDeadline() {
		l.byDeadline.push(m.a, entry{int64(p.since + max(p.terms.Patience, 0)), p.ticket})
	}
}

// canPass reports whether pass would leave the line as join, serve and settle would. A map or
// a heap that has never been used is stored otherwise than an empty one.
func (l *line[T]) canPass(terms Terms) bool {
	return l.len() == 0 && l.issued > 0 && (!terms.hasDeadline() || l.byDeadline.all() != nil)
}

// pass serves a newcomer to an empty line, who so never has to stand in it.
func (l *line[T]) pass(m moment, terms Terms) place {
	l.issued++
	l.byPriority.push(m.a, entry{int64(terms.Priority), l.issued})
	for l.byPriority.all()[0].ticket != l.issued {
		l.byPriority.dropTop(m.a)
	}
	if m.counts() {
		l.served++
	}
	return place{terms, m.now, l.issued}
}

// head is the first in a line that is not empty. Its entry has its priority.
func (l *line[T]) head(m moment) (entry, waiter[T]) {
	e, w, _ := first(m.a, &l.byPriority, &l.waiters)
	return e, w
}

// serve takes out the head.
func (l *line[T]) serve(m moment, head entry, since warptree.Time) place {
	l.waiters.Delete(m.a, head.ticket)
	if m.counts() {
		l.served++
		l.waited += (m.now - since).Steps()
	}
	return place{Terms{int(head.key), l.patienceOf(head.ticket, since)}, since, head.ticket}
}

func (l *line[T]) patienceOf(t ticket, since warptree.Time) warptree.Time {
	switch deadline, found := l.byDeadline.keyOf(t); {
	case !found:
		return 0
	case warptree.Time(deadline) == since:
		return NoWait
	default:
		return warptree.Time(deadline) - since
	}
}

// withdraw takes out one who has given up.
func (l *line[T]) withdraw(m moment, t ticket) {
	l.waiters.Delete(m.a, t)
	if m.counts() {
		l.reneged++
	}
}

// withdrawAll takes out those who are chosen, and appends their ids. A line has no index of
// agents, so that takes a pass over it.
func (l *line[T]) withdrawAll(m moment, gone []warptree.ID, chosen func(waiter[T]) bool) []warptree.ID {
	for _, e := range l.byPriority.all() {
		if w, waits := l.waiters.Get(e.ticket); waits && chosen(w) {
			l.withdraw(m, e.ticket)
			gone = append(gone, w.agent)
		}
	}
	return gone
}

// deadline is when the next one's patience runs out, or MaxTime.
func (l *line[T]) deadline(m moment) (warptree.Time, ticket, warptree.ID) {
	e, w, found := first(m.a, &l.byDeadline, &l.waiters)
	if !found {
		return warptree.MaxTime, 0, 0
	}
	return min(warptree.Time(e.key), warptree.MaxTime), e.ticket, w.agent
}

// expire takes out one whose patience has run out, if there is any. That happens as the timer
// fires, before anybody is served. Whoever is due later in a tick has come with NoWait.
func (l *line[T]) expire(m moment) (who warptree.ID, found bool) {
	at, t, who := l.deadline(m)
	if at > m.now || !m.a.Fired() {
		return 0, false
	}
	l.withdraw(m, t)
	return who, true
}

// hasHurried reports whether one who came with NoWait is still in line.
func (l *line[T]) hasHurried(m moment) bool {
	at, _, _ := l.deadline(m)
	return at <= m.now
}

// dropHurried takes such a one out. The head goes first, as it may hold up others who could be served.
func (l *line[T]) dropHurried(m moment) warptree.ID {
	_, t, who := l.deadline(m)
	if head, w := l.head(m); l.patienceOf(head.ticket, w.since) == NoWait {
		t, who = head.ticket, w.agent
	}
	l.withdraw(m, t)
	return who
}

// cameNow lists those who have joined in this tick, and still wait.
func (l *line[T]) cameNow(m moment) []entry {
	return slices.DeleteFunc(slices.Clone(l.byPriority.all()), func(e entry) bool {
		w, waits := l.waiters.Get(e.ticket)
		return !waits || w.since < m.now
	})
}

// settle ends an activation of the line's owner, and returns when it must wake again.
func (l *line[T]) settle(m moment) warptree.Time {
	n := l.len()
	if m.counts() {
		l.longest = max(l.longest, n)
	}
	if l.length.since < m.warmUp && m.warmUp < m.now { // it was so long as the warm-up ended
		l.longest = max(l.longest, l.length.count)
	}
	l.length.set(m, n)
	if l.byPriority.isStale(n) {
		prune(m.a, &l.byPriority, &l.waiters)
	}
	if len(l.byDeadline.all()) == 0 {
		return warptree.MaxTime
	}
	if l.byDeadline.isStale(n) {
		prune(m.a, &l.byDeadline, &l.waiters)
	}
	next, _, _ := l.deadline(m)
	return next
}

// wakeAt sets an agent's timer, or clears it if the time is MaxTime.
func wakeAt(a *warptree.Agent, t warptree.Time) {
	if t == warptree.MaxTime {
		a.Sleep()
	} else {
		a.At(t)
	}
}
