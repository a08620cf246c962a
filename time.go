package warptree

import "github.com/warptree/warptree/internal/vt"

// Time is a point or a span of simulated time, in ticks.
type Time int64

const (
	// Step is the unit in which people read and type time: a million ticks.
	Step = Time(vt.Step)
	// MaxTime is where every run ends: a hundred million steps.
	MaxTime = Time(vt.MaxTime)
)

// Steps rounds a number of steps to the nearest tick.
func Steps(steps float64) Time { return Time(vt.Steps(steps)) }

// Steps gives t in steps.
func (t Time) Steps() float64 { return vt.Time(t).Steps() }

// String gives t in steps.
func (t Time) String() string { return vt.Time(t).String() }
