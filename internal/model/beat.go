package model

import (
	"math/bits"

	"github.com/warptree/warptree/internal/vt"
)

// Beat is a period that is a fraction of a span of time. The zero Beat is none.
type Beat struct {
	// Times is from 1 to the ticks in Span.
	Times int
	Span  vt.Time
}

// Next is the first time after now that is a multiple of the period, rounded up to a tick.
func (b Beat) Next(now vt.Time) vt.Time {
	times, span := uint64(b.Times), uint64(b.Span)
	high, low := bits.Mul64(uint64(now), times)
	past, _ := bits.Div64(high, low, span)
	high, low = bits.Mul64(past+1, span)
	next, rest := bits.Div64(high, low, times)
	return min(vt.Time(next+min(rest, 1)), vt.MaxTime)
}

// Period is how long after now the timer of a kind with a period fires again.
func (k *Kind) Period(now vt.Time) vt.Time {
	if k.Beat.Times == 0 {
		return k.Every
	}
	return k.Beat.Next(now) - now
}
