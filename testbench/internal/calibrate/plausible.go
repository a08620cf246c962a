package calibrate

import (
	"errors"
	"fmt"
	"time"

	"github.com/warptree/warptree/testbench/internal/trial"
)

// ErrImplausible is the refusal of a calibration that other programs have disturbed.
var ErrImplausible = errors.New("calibration is implausible")

// insist measures something again while there is a doubt about it, and refuses it after so many
// attempts. With none, it takes the first result on trust.
func insist[T any](attempts int, measure func() (T, error), doubt func(T) error) (T, error) {
	for attempt := 1; ; attempt++ {
		result, err := measure()
		if err != nil || attempts == 0 {
			return result, err
		}
		reason := doubt(result)
		if reason == nil {
			return result, nil
		}
		if attempt == attempts {
			return result, fmt.Errorf("%w after %d attempts: %w. It needs two idle cores: stop other programs, and give the same command again",
				ErrImplausible, attempts, reason)
		}
	}
}

// starved doubts a run whose workers were busy for longer than they had a core. Prices come from that time.
func starved(s trial.Sample) error {
	const tolerance = 1.1
	if busy, cpu := s.Get("busy"), s.Get("cpu_seconds"); busy > tolerance*cpu {
		return fmt.Errorf("workers that were busy for %.3g s had only %.3g s of CPU", busy, cpu)
	}
	return nil
}

// doubt holds the basic costs against what a batch costs an end of an echo. That runs on one thread
// and waits for no other, so a busy machine slows it least.
func (b *Basics) doubt(echo float64) error {
	const dearestBatch = 8
	took := func(cost float64) time.Duration { return time.Duration(cost) }
	switch {
	case b.Thread.Batch > echo:
		return fmt.Errorf("a batch between threads cost %s, and one through a socket only %s", took(b.Thread.Batch), took(echo))
	case b.Process.Batch <= b.Thread.Batch || b.Process.Batch > dearestBatch*echo:
		return fmt.Errorf("a batch between processes cost %s, one between threads %s, and one through a socket %s",
			took(b.Process.Batch), took(b.Thread.Batch), took(echo))
	case b.Message < 1 || b.Message > echo:
		return fmt.Errorf("a message cost %s, and a whole batch through a socket %s", took(b.Message), took(echo))
	}
	return nil
}
