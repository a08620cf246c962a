package transport

import (
	"runtime"
	"sync"
	"time"

	"github.com/warptree/warptree/internal/wire"
)

// A timer can be late by a millisecond, so the last of a wait is spent spinning.
const timerSlack = 2 * time.Millisecond

// delay holds each batch that arrives for the mesh's latency, so that a study can try a
// slower network on a fast one.
type delay struct {
	latency time.Duration
	deliver func(int, *wire.Batch) *wire.Batch
	bell    chan struct{}

	mu   sync.Mutex
	held []heldBatch // in the order of arrival
}

type heldBatch struct {
	due    time.Time
	worker int
	batch  *wire.Batch
}

func (d *delay) hold(worker int, b *wire.Batch) (spent *wire.Batch) {
	d.mu.Lock()
	d.held = append(d.held, heldBatch{time.Now().Add(d.latency), worker, b})
	d.mu.Unlock()
	select {
	case d.bell <- struct{}{}:
	default:
	}
	return nil
}

// release delivers the batches that are due, and says how long the next has to wait.
func (d *delay) release() (wait time.Duration, more bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for len(d.held) > 0 {
		first := d.held[0]
		if wait := time.Until(first.due); wait > 0 {
			return wait, true
		}
		d.held = d.held[1:]
		d.deliver(first.worker, first.batch)
	}
	return 0, false
}

// releaseDelayed delivers held batches on time while no worker polls.
func (n *Network) releaseDelayed() {
	for n.Err() == nil {
		switch wait, more := n.delay.release(); {
		case !more:
			select {
			case <-n.delay.bell:
			case <-n.Failed():
			}
		case wait > timerSlack:
			n.sleep(wait - timerSlack)
		default:
			n.Poll()
			runtime.Gosched()
		}
	}
}
