// Package vt is the vocabulary of virtual time: ticks, instants, the names of
// agents and variables, and the hashes that derive one from another. Stored
// data and digests depend on every rule here.
package vt

import (
	"fmt"
	"math"
	"strconv"
)

// Time counts ticks.
type Time int64

const (
	// Step is the unit in which users read and type time.
	Step Time = 1_000_000
	// MaxTime is where every run ends. Anything due later is due then.
	MaxTime = 100_000_000 * Step
)

// Steps rounds a number of steps to ticks. NaN becomes the earliest time, so
// that whatever checks for the past refuses it.
func Steps(steps float64) Time {
	switch ticks := steps * float64(Step); {
	case ticks >= float64(MaxTime):
		return MaxTime
	case ticks >= 0:
		return Time(ticks + 0.5)
	case ticks > -float64(MaxTime):
		return Time(ticks - 0.5)
	}
	return -MaxTime
}

// ParseTime reads a time, typed in steps.
func ParseTime(text string) (Time, error) {
	steps, err := strconv.ParseFloat(text, 64)
	if err != nil || !(steps >= 0 && steps <= MaxTime.Steps()) {
		return 0, fmt.Errorf("%q is not a time: give a number of steps from 0 to %s", text, MaxTime)
	}
	if steps > 0 && Steps(steps) == 0 {
		return 0, fmt.Errorf("%q is shorter than a tick, which is %s steps", text, Time(1))
	}
	return Steps(steps), nil
}

// Steps gives t in steps.
func (t Time) Steps() float64 { return float64(t) / float64(Step) }

func (t Time) String() string { return strconv.FormatFloat(t.Steps(), 'f', -1, 64) }

// Instant packs a tick and a round so that instants compare as integers, and
// adding one gives the next round.
type Instant uint64

const (
	roundBits = 16
	// MaxRound is the last round in which an agent can be scheduled.
	MaxRound = 65_000
	// Founding is the instant at which the first agents are created.
	Founding Instant = 0
	// Never follows every instant.
	Never Instant = math.MaxUint64
)

// Start is the first round of tick t.
func (t Time) Start() Instant { return Instant(t) << roundBits }

// Time is the instant's tick.
func (i Instant) Time() Time { return Time(i >> roundBits) }

// Round is the instant's number within its tick.
func (i Instant) Round() int { return int(i & (1<<roundBits - 1)) }

// After is the instant that follows i by a delay; no delay means the next round.
func (i Instant) After(delay Time) Instant {
	switch {
	case i == Never:
		return Never
	case delay == 0:
		return i + 1
	}
	return max(i+1, min(i.Time()+min(delay, MaxTime), MaxTime).Start())
}

func (i Instant) String() string {
	if i == Never {
		return "never"
	}
	if i.Round() == 0 {
		return i.Time().String()
	}
	return fmt.Sprintf("%s (round %d)", i.Time(), i.Round())
}
