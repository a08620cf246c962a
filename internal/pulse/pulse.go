// Package pulse tells whether this process is getting on with the work that ends
// a run: going through the world at a fence, and writing files.
package pulse

import "sync/atomic"

var beaten atomic.Bool

// Beat records that some of the world has been gone through. It is cheap enough
// to call for each agent, from every worker.
func Beat() {
	// Reading first keeps the workers from fighting over the cache line.
	if !beaten.Load() {
		beaten.Store(true)
	}
}

// Monitor notices progress. A process has use for one at a time.
type Monitor struct{ positions map[openFile]int64 }

// openFile identifies a regular file that the process has open.
type openFile struct {
	descriptor int
	inode      uint64
	writable   bool
}

// NewMonitor starts to watch.
func NewMonitor() *Monitor {
	beaten.Store(false)
	return &Monitor{filePositions()}
}

// Progressed reports whether, since the last call, there was a Beat or the process
// got further in a file. Asking the system about files covers every writer, those
// of other libraries and of a model's hooks too.
func (m *Monitor) Progressed() bool {
	progressed, now := beaten.Swap(false), filePositions()
	for file, position := range now {
		before, known := m.positions[file]
		// A file that is opened and read over and over is no progress.
		if position > before && (known || file.writable) {
			progressed = true
		}
	}
	m.positions = now
	return progressed
}
