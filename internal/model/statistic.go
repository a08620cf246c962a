package model

import (
	"math"
	"sync/atomic"

	"github.com/warptree/warptree/internal/vt"
)

// Statistic is a measure that agents read. It is sampled at a fence, at time 0 and after
// each period. It keeps its account in tallies, and so a checkpoint has it.
type Statistic struct {
	Sample func(*Totals) float64
	Every  vt.Time
	// Tally is the first of its StatisticTallies.
	Tally int
	// shown is the one part of a Spec that changes, and does so only at fences.
	shown atomic.Uint64
}

// The tallies of a statistic.
const (
	// statisticBits is the latest sample, and statisticUntil one tick past its time.
	statisticBits = iota
	statisticUntil
	StatisticTallies
)

// Next is the first time after now at which a sample is to be taken.
func (s *Statistic) Next(now vt.Time) vt.Time { return min(now+s.Every-now%s.Every, vt.MaxTime) }

// Due reports whether a sample belongs to this time, and has not been taken.
func (s *Statistic) Due(now vt.Time, tallies []int64) bool {
	return now%s.Every == 0 && int64(now) >= tallies[s.Tally+statisticUntil]
}

// Take puts a sample in the tallies.
func (s *Statistic) Take(now vt.Time, t *Totals) {
	sample := s.Sample(t)
	if math.IsNaN(sample) {
		sample = math.NaN() // its bits reach the digest, so all NaNs must be one
	}
	t.Tallies[s.Tally+statisticBits] = int64(math.Float64bits(sample))
	t.Tallies[s.Tally+statisticUntil] = int64(now) + 1
}

// Show gives the agents of this process the sample that is in the tallies.
func (s *Statistic) Show(tallies []int64) { s.shown.Store(uint64(tallies[s.Tally+statisticBits])) }

// Value is the sample that was shown last.
func (s *Statistic) Value() float64 { return math.Float64frombits(s.shown.Load()) }

// NextSample is the first time after now at which any statistic is sampled, or vt.MaxTime.
func (s *Spec) NextSample(now vt.Time) vt.Time {
	soonest := vt.MaxTime
	for _, statistic := range s.Statistics {
		soonest = min(soonest, statistic.Next(now))
	}
	return soonest
}
