package alp

import (
	"iter"
	"slices"
	"sync/atomic"

	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/vt"
)

// Where a read can miss, a lane runs its safe activations on a coroutine. One that has to wait for an
// answer keeps that coroutine, and the lane goes on with another: by choice one that has had its own
// answer. So no state is saved, nothing starts again, and an activation that does not miss pays nothing.

// coroutine runs one activation after another, and only while a lane waits for it.
type coroutine struct {
	*activation
	home *lane
	// proceed runs it until its lane has no agent left, or it has to wait.
	proceed func() (finished, _ bool)
	stop    func()
}

func newCoroutine(l *lane) *coroutine {
	c := &coroutine{activation: newActivation(l), home: l}
	c.proceed, c.stop = iter.Pull(func(yield func(finished bool) bool) {
		c.pause = func() {
			if !yield(false) {
				c.frame.Abandon()
			}
		}
		for c.guard(runTask); yield(true); {
			c.guard(runTask)
		}
	})
	c.direct()
	l.coroutines = append(l.coroutines, c)
	return c
}

// answered is the paused activations that can go on. Lanes take them side by side.
type answered struct {
	list  []*coroutine
	taken atomic.Int64
}

// take returns some, or none if all have been taken.
func (a *answered) take() []*coroutine {
	const some = 16
	if a.taken.Load() >= int64(len(a.list)) {
		return nil
	}
	end := int(a.taken.Add(some))
	return a.list[min(end-some, len(a.list)):min(end, len(a.list))]
}

func (a *answered) reset() {
	a.list = a.list[:0]
	a.taken.Store(0)
}

// runPausably is lane.run on coroutines.
func (l *lane) runPausably() {
	for l.hasWork() {
		if len(l.leftovers.asking) >= 2*l.Tuning.mostPaused { // far more have paused than was expected
			l.putOff(l.take())
		} else if !l.resumeSome() {
			l.proceed(l.idleCoroutine())
		}
	}
}

func (l *lane) idleCoroutine() *coroutine {
	if c := pop(&l.idleCoroutines); c != nil {
		return c
	}
	return newCoroutine(l)
}

// putOff leaves an agent for another wave.
func (l *lane) putOff(s seat) {
	if ag := s.agent(); ag.waits == ready && ag.due != vt.Never {
		l.remind(s, ag.due)
	}
}

// resumeSome lets a few activations go on that have had their answers, and reports whether there were
// any. Another lane may have begun them.
func (l *lane) resumeSome() bool {
	some := l.alp.queries.answered.take()
	for i, c := range some {
		if i+1 < len(some) {
			prefetch.Value(&some[i+1].frame)
			prefetch.Value(some[i+1].inquiry)
		}
		c.inquiry.paused = nil
		l.proceed(c)
	}
	return len(some) > 0
}

func (l *lane) proceed(c *coroutine) {
	if c.lane != l {
		c.lane = l
		if c.frame.Out.Journal != nil {
			c.frame.Out.Journal = l.directJournal
		}
	}
	switch finished, _ := c.proceed(); {
	case !finished:
		l.park(c)
	case c.home == l:
		l.idleCoroutines = append(l.idleCoroutines, c)
	default:
		l.leftovers.borrowed = append(l.leftovers.borrowed, c)
	}
}

// park leaves an activation to wait.
func (l *lane) park(c *coroutine) {
	c.inquiry.paused = c
	l.leftovers.asking = append(l.leftovers.asking, c.inquiry)
	// It cannot be undone, so no fence may come before it.
	l.ledger.Last = max(l.ledger.Last, c.frame.At)
	c.keepMail()
	c.agent().status |= paused
}

// keepMail copies what the activation has read from its boxes, which may change while it waits.
func (x *activation) keepMail() {
	if x.frame.Mailed && !x.agent().is(paused) {
		x.keepWoke()
	}
	for i := range x.polls {
		if p := &x.polls[i]; !p.copied {
			p.mails, p.copied = slices.Clone(p.mails), true
		}
	}
}
