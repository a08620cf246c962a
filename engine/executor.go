package engine

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/warptree/warptree/internal/vt"
)

// Waking a thread takes longer than most waits, so an executor first spins. A process
// is slower still to wake, since the kernel, Go's poller and gRPC's reader all come first.
const threadSpin, processSpin = 200 * time.Microsecond, 2 * time.Millisecond

// executor is the workers that one goroutine runs. Each worker has its own, unless
// they outnumber the processors: taking turns then costs far less than having
// the scheduler wake one for every batch.
type executor struct {
	sleeping atomic.Bool
	bell     chan struct{}
	_        vt.Apart

	*threads
	workers []*worker
	// failedSpins grows while spinning fails.
	failedSpins int
	alarm       *time.Timer
	_           vt.Apart
}

// run takes the executor's workers to the next fence.
func (c *executor) run(aborted context.Context) (err error) {
	defer guard(&err)
	// Speculation is free only on a processor that would otherwise be idle.
	alone, idle := len(c.workers) == 1, false
	for working := true; working && aborted.Err() == nil && !c.workers[0].needsOverseer(); {
		maySpin, speculating, progress := c.poll(), alone || idle, false
		working = false
		for _, w := range c.workers {
			if !w.over && w.step(speculating) {
				progress = true
			}
			working = working || !w.over
		}
		idle = !progress
		if idle && speculating && working && (!maySpin || !c.spin()) {
			c.sleep(aborted.Done())
		}
	}
	return nil
}

// poll moves batches between processes, and reports whether spinning is worthwhile.
func (c *executor) poll() bool {
	return !c.networked() || c.k.d.Network.Poll()
}

func (c *executor) wanted() bool {
	for _, w := range c.workers {
		if w.inbox.waiting() && !w.over {
			return true
		}
	}
	return false
}

// spin waits for a batch without giving up the thread. Where that keeps failing,
// the others are short of processors, and it spins for less.
func (c *executor) spin() bool {
	longest := threadSpin
	if c.networked() {
		longest = processSpin
	}
	for start := c.now(); c.now()-start < longest>>(c.failedSpins/2); c.poll() {
		for range 200/len(c.workers) + 1 {
			if c.wanted() {
				c.failedSpins = max(c.failedSpins-1, 0)
				return true
			}
		}
	}
	c.failedSpins = min(c.failedSpins+1, 6)
	return false
}

// sleep waits for a batch, or until a worker has waited long enough to speculate, unless the run is aborted.
func (c *executor) sleep(aborted <-chan struct{}) {
	var alarm <-chan time.Time
	if wait := patienceLeft(c.workers); wait > 0 {
		if c.alarm == nil {
			c.alarm = time.NewTimer(wait)
		}
		c.alarm.Reset(wait)
		defer c.alarm.Stop()
		alarm = c.alarm.C
	}
	c.sleeping.Store(true)
	if c.wanted() && c.sleeping.CompareAndSwap(true, false) {
		return
	}
	select {
	case <-c.bell:
	case <-aborted:
	case <-alarm:
		if !c.sleeping.CompareAndSwap(true, false) {
			<-c.bell
		}
	}
}

// patienceLeft is how long the first of some workers that are waiting to speculate has yet to, or zero.
func patienceLeft(workers []*worker) (least time.Duration) {
	for _, w := range workers {
		if left := w.patience; left > 0 && !w.over && (least == 0 || left < least) {
			least = left
		}
	}
	return least
}

func (c *executor) wake() {
	if c.sleeping.Load() && c.sleeping.CompareAndSwap(true, false) {
		c.bell <- struct{}{}
	}
}
