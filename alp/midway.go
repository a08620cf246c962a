package alp

import "iter"

// mostMidway is how many activations may wait midway at once. Each has a stack.
const mostMidway = 256

// suspended is the safe activations that wait midway for a reply. They run on
// coroutines, which spares their agents the saving of state that starting again needs.
type suspended struct {
	waiting map[slot]*coroutine
	idle    []*coroutine
}

// coroutine runs one activation after another, and only while its ALP waits for it.
type coroutine struct {
	*activation
	// proceed runs it until the activation has finished, or has to wait.
	proceed func() (finished, _ bool)
	stop    func()
}

func newCoroutine(a *ALP) *coroutine {
	c := &coroutine{activation: newActivation(a)}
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

func (s *suspended) hasRoom() bool { return len(s.waiting) < mostMidway }

// runPausably runs a safe activation on a coroutine.
func (a *ALP) runPausably(s slot) {
	c := pop(&a.suspended.idle)
	if c == nil {
		c = newCoroutine(a)
	}
	a.beginCarefully(c.activation, s)
	a.proceed(c)
}

func (a *ALP) resume(s slot) {
	c := a.suspended.waiting[s]
	delete(a.suspended.waiting, s)
	a.proceed(c)
}

func (a *ALP) proceed(c *coroutine) {
	if finished, _ := c.proceed(); finished {
		a.finishSafely(c.activation)
		a.suspended.idle = append(a.suspended.idle, c)
		return
	}
	// It cannot be undone, so no fence may come before it.
	a.own.ledger.Last = max(a.own.ledger.Last, c.frame.At)
	c.agent.status |= midway
	a.agendas.put(c.slot(), blocked, c.at)
	if a.suspended.waiting == nil {
		a.suspended.waiting = map[slot]*coroutine{}
	}
	a.suspended.waiting[c.slot()] = c
}

// Rest ends the ALP's coroutines, when it has reached a fence or the run has failed.
func (a *ALP) Rest() {
	for _, c := range a.suspended.idle {
		c.stop()
	}
	for _, c := range a.suspended.waiting {
		c.stop()
	}
	a.suspended = suspended{}
}
