package model

import (
	"fmt"

	"github.com/warptree/warptree/internal/vt"
)

// Turns is some kinds whose agents act one after another, in one shuffled order.
type Turns struct {
	// They do so at every multiple of Period, in a round of their own.
	Period vt.Time
	Round  int
	// Beat, if set, is the period without its rounding.
	Beat Beat
	// Seats counts the kinds.
	Seats int
}

// From is the first instant of the turns that is not before another, or vt.Never.
func (t *Turns) From(at vt.Instant) vt.Instant {
	switch {
	case at == vt.Never || at.Round() == t.Round:
		return at
	case at.Round() > t.Round:
		at = (at.Time() + 1).Start()
	}
	return min(t.roundUp(at.Time()), vt.MaxTime).Start() + vt.Instant(t.Round)
}

// roundUp is the first time of the turns that is not before another.
func (t *Turns) roundUp(time vt.Time) vt.Time {
	if t.Beat.Times > 0 && time > 0 {
		return t.Beat.Next(time - 1)
	}
	return (time + t.Period - 1) / t.Period * t.Period
}

func (t *Turns) String() string {
	if t.Beat.Times > 0 {
		return fmt.Sprintf("in turn %d times in %s, in round %d", t.Beat.Times, t.Beat.Span, t.Round)
	}
	return fmt.Sprintf("in turn every %s, in round %d", t.Period, t.Round)
}

// HasTurns reports whether any kind takes turns.
func (s *Spec) HasTurns() bool { return len(s.Turns) > 0 }

// IsTurns reports whether the activations of an instant are turns.
func (s *Spec) IsTurns(at vt.Instant) bool {
	return at.Round() >= vt.FirstTurnRound && at.Round() < vt.RoundAfterTurns && s.HasTurns()
}

// NextTurns is the first instant, from one on, at which there may be turns, or vt.Never.
func (s *Spec) NextTurns(from vt.Instant) vt.Instant {
	next := vt.Never
	for _, t := range s.Turns {
		at := t.From(from)
		if at != vt.Never && t.roundUp(at.Time()) != at.Time() {
			at = t.From(at + 1)
		}
		next = min(next, at)
	}
	return next
}
