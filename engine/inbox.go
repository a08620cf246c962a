package engine

import (
	"sync"
	"sync/atomic"

	"github.com/warptree/warptree/internal/wire"
)

// inbox is where a worker's batches arrive. It never blocks a sender, so that
// nothing can deadlock; the throttles bound how much can be outstanding.
type inbox struct {
	filled  atomic.Bool
	mu      sync.Mutex
	batches []*wire.Batch
	// executor is nil on a platform that has none.
	executor atomic.Pointer[executor]
}

func (in *inbox) waiting() bool { return in.filled.Load() }

func (in *inbox) put(b *wire.Batch) {
	in.mu.Lock()
	in.batches = append(in.batches, b)
	in.filled.Store(true)
	in.mu.Unlock()
	if c := in.executor.Load(); c != nil {
		c.wake()
	}
}

// take appends the batches, and removes them.
func (in *inbox) take(batches []*wire.Batch) []*wire.Batch {
	in.mu.Lock()
	batches = append(batches, in.batches...)
	in.batches = in.batches[:0]
	in.filled.Store(false)
	in.mu.Unlock()
	return batches
}
