package alp

import (
	"iter"
	"sync"
	"sync/atomic"
)

// mostPaused is about how many activations may be paused at once. Each has a stack.
const mostPaused = 256

// pausedActivations is the safe ones that wait for a reply in the middle of a handler. They run
// on coroutines, which spares their agents the saving of state that starting again needs.
// Lanes use it side by side.
type pausedActivations struct {
	mu      sync.Mutex
	waiting map[slot]*coroutine
	count   atomic.Int32
}

func (p *pausedActivations) hasRoom() bool { return p.count.Load() < mostPaused }

func (p *pausedActivations) put(s slot, c *coroutine) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.waiting == nil {
		p.waiting = map[slot]*coroutine{}
	}
	p.waiting[s] = c
	p.count.Add(1)
}

func (p *pausedActivations) take(s slot) *coroutine {
	p.mu.Lock()
	defer p.mu.Unlock()
	c := p.waiting[s]
	delete(p.waiting, s)
	p.count.Add(-1)
	return c
}

// stop ends all coroutines, the idle ones of some lanes included.
func (p *pausedActivations) stop(lanes []*lane) {
	for s := range p.waiting {
		p.take(s).stop()
	}
	for _, l := range lanes {
		for _, c := range l.coroutines {
			c.stop()
		}
		l.coroutines = nil
	}
}

// coroutine runs one activation after another, and only while a lane waits for it.
type coroutine struct {
	*activation
	// proceed runs it until the activation has finished, or has to wait.
	proceed func() (finished, _ bool)
	stop    func()
}

func newCoroutine(l *lane) *coroutine {
	c := &coroutine{activation: newActivation(l)}
	c.proceed, c.stop = iter.Pull(func(yield func(finished bool) bool) {
		c.pause = func() {
			if !yield(false) {
				c.frame.Abandon()
			}
		}
		for c.run(); yield(true); {
			c.run()
		}
	})
	return c
}

// runPausably runs a safe activation on a coroutine.
func (l *lane) runPausably(s seat) {
	c := pop(&l.coroutines)
	if c == nil {
		c = newCoroutine(l)
	}
	l.beginCarefully(c.activation, s)
	l.proceed(c)
}

// proceed runs a coroutine, which another lane may have begun.
func (l *lane) proceed(c *coroutine) {
	c.lane = l
	if finished, _ := c.proceed(); finished {
		l.finishCarefully(c.activation)
		l.coroutines = append(l.coroutines, c)
		return
	}
	// It cannot be undone, so no fence may come before it.
	l.ledger.Last = max(l.ledger.Last, c.frame.At)
	c.agent.status |= paused
	c.agent.waits = blocked
	l.leftovers.aside = append(l.leftovers.aside, c.slot())
	l.paused.put(c.slot(), c)
}
