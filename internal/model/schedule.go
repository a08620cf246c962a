package model

import (
	"fmt"
	"math/bits"

	"github.com/warptree/warptree/internal/vt"
)

// After is the instant that lies a delay ahead.
func (f *Frame) After(delay vt.Time) vt.Instant {
	if delay <= 0 && (delay < 0 || f.rounds.reached(f.At)) {
		return f.afterLastRound(delay)
	}
	return f.At.After(delay)
}

func (f *Frame) afterLastRound(delay vt.Time) vt.Instant {
	switch {
	case delay == 0 && f.InTurn():
		return f.At | vt.Instant(f.rounds.mask) + 1
	case delay == 0:
		panic(Misuse(fmt.Sprintf("endless zero-delay loop: %d rounds have passed in one tick; give the loop a delay", f.rounds.last)))
	case delay <= -vt.MaxTime:
		panic(Misuse("scheduled into the past, or at a time that is not a number"))
	}
	panic(Misuse(fmt.Sprintf("scheduled into the past, with a delay of %s", delay)))
}

// roundLimit ends a chain of zero delays. No activation may schedule another for the next
// round, once the bits of its own round under mask have reached last.
type roundLimit struct{ mask, last int }

func newRoundLimit(spec *Spec) roundLimit {
	switch {
	case spec.WhenDue() != nil:
		return roundLimit{vt.CycleRounds - 1, vt.RoundsInCycle}
	case spec.HasTurns():
		return roundLimit{vt.RoundAfterTurns - 1, vt.RoundsAroundTurns}
	}
	return roundLimit{-1, vt.MaxRound}
}

// reached reports whether the next round is out of reach, as it is for a turn too.
func (l *roundLimit) reached(at vt.Instant) bool { return at.Round()&l.mask >= l.last }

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

// Turns is some kinds whose agents act one after another, in one shuffled order.
type Turns struct {
	// They do so at every multiple of Period, in a round of their own.
	Period vt.Time
	Round  int
	// Beat, if set, is the period without its rounding.
	Beat Beat
	// Seats counts the kinds.
	Seats int
	// Draws is set in place of all that if they act whenever they are due. It is vt.DueDraws, except in tests of ties.
	Draws uint64
}

// WhenDue is the turns of that sort, or nil. They come first among a model's.
func (s *Spec) WhenDue() *Turns {
	if len(s.Turns) > 0 && s.Turns[0].Draws > 0 {
		return s.Turns[0]
	}
	return nil
}

// DeclareWhenDue is WhenDue for a model that has some. They have no one round.
func (s *Spec) DeclareWhenDue() *Turns {
	if s.WhenDue() == nil {
		s.Turns = append([]*Turns{{Round: -1, Draws: vt.DueDraws}}, s.Turns...)
	}
	return s.WhenDue()
}

// turnFrom is the first turn of an agent that is not before an instant, or vt.Never.
func (f *Frame) turnFrom(turns *Turns, agent vt.ID, at vt.Instant) vt.Instant {
	if turns.Draws == 0 {
		return turns.From(at)
	}
	return vt.DueTurn(f.draws.seed, agent, at, turns.Draws)
}

// stampFor puts off waking mail until its receiver's turn, if that takes one whenever it is due.
func (f *Frame) stampFor(port uint8, to vt.ID, at vt.Instant) vt.Instant {
	if turns := f.whenDue; f.Spec.KindOf(to).Turns == turns && !f.Spec.Polled(port) {
		return f.turnFrom(turns, to, at)
	}
	return at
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
	if t.Draws > 0 {
		return "in turn when due"
	}
	if t.Beat.Times > 0 {
		return fmt.Sprintf("in turn %d times in %s, in round %d", t.Beat.Times, t.Beat.Span, t.Round)
	}
	return fmt.Sprintf("in turn every %s, in round %d", t.Period, t.Round)
}

// HasTurns reports whether any kind takes turns.
func (s *Spec) HasTurns() bool { return len(s.Turns) > 0 }

// IsTurns reports whether the activations of an instant are turns of kinds that have a period.
func (s *Spec) IsTurns(at vt.Instant) bool {
	return at.Round() >= vt.FirstTurnRound && at.Round() < vt.FirstTurnRound+vt.MaxKinds && s.HasTurns()
}

// NextTurns is the first instant, from one on, at which there may be such turns, or vt.Never.
func (s *Spec) NextTurns(from vt.Instant) vt.Instant {
	next := vt.Never
	for _, t := range s.Turns {
		if t.Draws > 0 {
			continue
		}
		at := t.From(from)
		if at != vt.Never && t.roundUp(at.Time()) != at.Time() {
			at = t.From(at + 1)
		}
		next = min(next, at)
	}
	return next
}
