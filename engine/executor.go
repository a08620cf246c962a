package engine

import (
	"cmp"
	"context"
	"runtime"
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

	k       *parallel
	workers []*worker
	// vain grows while spinning fails.
	vain int
	_    vt.Apart
}

func (k *parallel) formExecutors() {
	n := min(len(k.workers), runtime.GOMAXPROCS(0))
	k.executors = nil
	for i := range n {
		c := &executor{k: k, bell: make(chan struct{}, 1), workers: k.workers[i*len(k.workers)/n : (i+1)*len(k.workers)/n]}
		for _, w := range c.workers {
			w.inbox.executor = c
		}
		k.executors = append(k.executors, c)
	}
}

// runWorkers takes the workers to the next fence.
func (k *parallel) runWorkers() error {
	ctx, abort := context.WithCancelCause(context.Background())
	defer abort(nil)
	fail := func(err error) {
		abort(err)
		k.aborting.Store(true)
	}
	if k.d.peers.size > 1 {
		go func() {
			select {
			case <-k.d.Network.Failed():
				fail(k.d.Network.Err())
			case <-ctx.Done():
			}
		}()
	}
	var tasks []task
	for _, c := range k.executors {
		tasks = append(tasks, task{c.workers, func() error { return c.run(ctx.Done()) }})
	}
	if k.scheduler != nil {
		tasks = []task{{k.workers, k.scheduler.run}}
	}
	if k.modelled != nil {
		tasks = []task{{k.workers, k.modelled.run}}
	}
	// An ALP that is alone never speculates, so it stays on this goroutine and wakes no thread.
	if k.alone != nil && len(tasks) == 1 {
		return cmp.Or(tasks[0].run(), context.Cause(ctx))
	}
	k.overseer.oversee(tasks, fail)
	return context.Cause(ctx)
}

// run takes the executor's workers to the next fence.
func (c *executor) run(aborted <-chan struct{}) (err error) {
	defer guard(&err)
	// Speculation is free only on a processor that would otherwise be idle.
	alone, idle := len(c.workers) == 1, false
	for working := true; working && !c.k.aborting.Load(); {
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
			c.sleep(aborted)
		}
	}
	return nil
}

// poll moves batches between processes, and reports whether spinning is worthwhile.
func (c *executor) poll() bool {
	return c.k.d.peers.size == 1 || c.k.alone != nil || c.k.d.Network.Poll()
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
	if c.k.d.peers.size > 1 && c.k.alone == nil {
		longest = processSpin
	}
	for start := c.k.now(); c.k.now()-start < longest>>(c.vain/2); c.poll() {
		for range 200/len(c.workers) + 1 {
			if c.wanted() {
				c.vain = max(c.vain-1, 0)
				return true
			}
		}
	}
	c.vain = min(c.vain+1, 6)
	return false
}

// sleep waits for a batch, unless the run is aborted.
func (c *executor) sleep(aborted <-chan struct{}) {
	c.sleeping.Store(true)
	if c.wanted() && c.sleeping.CompareAndSwap(true, false) {
		return
	}
	select {
	case <-c.bell:
	case <-aborted:
	}
}

func (c *executor) wake() {
	if c.sleeping.Load() && c.sleeping.CompareAndSwap(true, false) {
		c.bell <- struct{}{}
	}
}
