package engine

import (
	"time"

	"github.com/warptree/warptree/internal/machine"
)

// stopwatch fills in a machine.Rehearsal, by the real clock. Without one it does nothing.
type stopwatch struct {
	*machine.Rehearsal
	// since is when it was started. It is zero while the watch stands still.
	since time.Time
}

func (s *stopwatch) start() {
	if s.Rehearsal != nil {
		s.since = time.Now()
	}
}

func (s *stopwatch) running() bool { return !s.since.IsZero() }

// stop counts a share of the time since start as serial.
func (s *stopwatch) stop(share float64) {
	if s.running() {
		s.Serial += time.Duration(share * float64(time.Since(s.since)))
		s.since = time.Time{}
	}
}

// priced notes a charge for work that the watch has timed.
func (s *stopwatch) priced(took time.Duration) {
	if s.Rehearsal != nil {
		s.Priced += took
	}
}

func (s *stopwatch) shared(activations uint64) {
	if s.Rehearsal != nil {
		s.Shared += activations
	}
}

// leftOver is the part of some equal tasks' time by which a team takes longer over them than if
// each lane had an exact share.
func leftOver(tasks, lanes int) float64 {
	mostOnALane := (tasks + lanes - 1) / lanes
	return float64(mostOnALane)/float64(max(tasks, 1)) - 1/float64(lanes)
}
