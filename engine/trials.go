package engine

import "time"

// Whether sharing or speculation pays depends on how much data must pass between cores, how long
// that takes, and what else the machine is doing. So the work is timed in periods, and now and then
// is done the other way for one or two.
const (
	periodLength              = 4 * time.Millisecond
	firstPeriods, mostPeriods = 8, 256
	// A trial ends once it is so many times slower, unless that was the first period of all, and a short one. It gets more than
	// two while each is so many times faster than the last, since threads take a while to wake and caches to fill.
	hopeless, warming = 3, 1.1
	longestTrial      = 6
	// One step can outlast many periods. The rest after a failed trial is at least so many times as long as its last.
	restFactor = 8
)

// trials finds out whether a method should be on.
type trials struct {
	on bool
	// edge is how many times slower the method may be, and still count as the better.
	edge float64
	// A period has at least so many activations.
	least int
	// periods is how many are left before the next trial. Backoff grows while trials fail.
	periods, backoff int
	// trying counts the periods that a trial has begun, and tried is the pace of its last.
	trying int
	tried  float64
	// The period so far.
	took        time.Duration
	activations int
	// paces is the nanoseconds for an activation, in the last two periods before the trial.
	paces [2]float64
}

func newTrials(on bool, first int, edge float64) trials {
	return trials{on: on, edge: edge, periods: first, backoff: firstPeriods / 4}
}

func (t *trials) note(took time.Duration, activations int) {
	t.took += took
	t.activations += activations
	if t.took < periodLength || t.activations <= t.least {
		return
	}
	pace := float64(t.took) / float64(t.activations)
	if t.on {
		pace /= t.edge
	}
	length := int(t.took / periodLength)
	t.took, t.activations = 0, 0
	if t.trying > 0 {
		t.judge(pace, length)
		return
	}
	t.paces = [2]float64{pace, t.paces[0]}
	t.periods--
	if t.periods == 0 {
		t.on, t.trying = !t.on, 1
	}
}

// judge compares the best periods, since cold caches and other programs only ever make one slower.
// Length is that of the latest, in usual periods.
func (t *trials) judge(pace float64, length int) {
	usual := min(t.paces[0], t.paces[1])
	hopeful := pace < hopeless*usual || t.tried == 0 && length < 2
	switch {
	case pace < usual:
		t.backoff = firstPeriods
	case hopeful && (t.trying == 1 || t.trying < longestTrial && warming*pace < t.tried):
		t.trying, t.tried = t.trying+1, pace
		return
	default:
		t.on, t.backoff = !t.on, max(min(4*t.backoff, mostPeriods), restFactor*length)
	}
	t.trying, t.periods = 0, t.backoff
}
