package queue

import (
	"fmt"

	"github.com/warptree/warptree"
)

// Terms are those on which an agent waits. The zero Terms are first come, first served,
// for as long as it takes. Agents who come at one instant join in a random order.
type Terms struct {
	// Priority puts the agent ahead of all with a higher number. It may be negative.
	// It also counts against those who are served in the round in which the agent asks.
	Priority int
	// Patience, if not zero, is how long the agent waits before it reneges. It is then
	// not served, even if room is made at that very time.
	Patience warptree.Time
}

// check fails the run in the name of the agent that asks, and not of the one that is asked.
func (t Terms) check(a *warptree.Agent) {
	if t.Patience < 0 {
		a.Fail(fmt.Sprintf("asked with a patience of %s; it cannot be negative", t.Patience))
	}
}

// fewLeavers is how many can leave a line in one activation without an allocation.
const fewLeavers = 4

// ticket numbers those who join a line, from 1.
type ticket uint64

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

	length                   level
	longest, served, reneged int
	// waited is the steps that those who were served had waited.
	waited float64
}

func (l *line[T]) join(a *warptree.Agent, who warptree.ID, terms Terms, item T) ticket {
	l.issued++
	l.enter(a, l.issued, waiter[T]{who, a.Now(), item}, terms)
	return l.issued
}

// rejoin undoes the serving of a waiter, within the same tick.
func (l *line[T]) rejoin(a *warptree.Agent, t ticket, w waiter[T], terms Terms) {
	l.served--
	l.waited -= (a.Now() - w.since).Steps()
	l.enter(a, t, w, terms)
}

func (l *line[T]) enter(a *warptree.Agent, t ticket, w waiter[T], terms Terms) {
	l.waiters.Set(a, t, w)
	l.byPriority.push(a, entry{int64(terms.Priority), t})
	if terms.Patience > 0 && terms.Patience < warptree.MaxTime {
		l.byDeadline.push(a, entry{int64(w.since + terms.Patience), t})
	}
}

func (l *line[T]) waits(t ticket) bool {
	_, present := l.waiters.Get(t)
	return present
}

func (l *line[T]) leave(a *warptree.Agent, t ticket) waiter[T] {
	w, _ := l.waiters.Get(t)
	l.waiters.Delete(a, t)
	return w
}

func (l *line[T]) empty() bool { return l.waiters.Len() == 0 }

// serve takes the first out of a line that is not empty. Its entry has its priority.
func (l *line[T]) serve(a *warptree.Agent) (waiter[T], entry) {
	first, _ := l.byPriority.first(a, l.waits)
	w := l.leave(a, first.ticket)
	l.served++
	l.waited += (a.Now() - w.since).Steps()
	return w, first
}

// withdraw takes out one who has given up.
func (l *line[T]) withdraw(a *warptree.Agent, t ticket) waiter[T] {
	l.reneged++
	return l.leave(a, t)
}

// deadline is when the next one's patience runs out, or MaxTime.
func (l *line[T]) deadline(a *warptree.Agent) (warptree.Time, ticket) {
	first, found := l.byDeadline.first(a, l.waits)
	if !found {
		return warptree.MaxTime, 0
	}
	return min(warptree.Time(first.key), warptree.MaxTime), first.ticket
}

// expire takes out those whose patience has run out.
func (l *line[T]) expire(a *warptree.Agent, tell func(warptree.ID, ticket)) {
	for at, t := l.deadline(a); at <= a.Now(); at, t = l.deadline(a) {
		tell(l.withdraw(a, t).agent, t)
	}
}

// settle ends an activation of the line's owner, and returns when it must wake again.
func (l *line[T]) settle(a *warptree.Agent) warptree.Time {
	n := l.waiters.Len()
	l.length.set(a.Now(), n)
	l.longest = max(l.longest, n)
	l.byPriority.prune(a, n, l.waits)
	l.byDeadline.prune(a, n, l.waits)
	next, _ := l.deadline(a)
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
