package engine

import (
	"testing"
	"time"
)

// partOn runs work by a made-up clock, on which a piece takes one time if a method is on and
// another if not. It returns the part of the time for which the method was on.
func partOn(t trials, on, off time.Duration) float64 {
	var spent [2]time.Duration
	for range 20_000 {
		if t.on {
			spent[1] += on
			t.note(on, 100)
		} else {
			spent[0] += off
			t.note(off, 100)
		}
	}
	return float64(spent[1]) / float64(spent[0]+spent[1])
}

func TestAMethodIsOnOnlyWhereItIsFaster(t *testing.T) {
	const quick, slow = 400 * time.Microsecond, 500 * time.Microsecond
	for _, first := range []trials{newTrials(true, firstPeriods, sharingEdge), newOptimism(nil, 2).trials} {
		if part := partOn(first, quick, slow); part < 0.95 {
			t.Errorf("where it gains, it was on for only %.2f of the time", part)
		}
		for _, loses := range []time.Duration{slow, 10 * slow} {
			if part := partOn(first, loses, quick); part > 0.03 {
				t.Errorf("where it takes %s for %s, it was on for %.2f of the time", loses, quick, part)
			}
		}
	}
}

func TestLongWavesAreSharedWithoutATrial(t *testing.T) {
	var now time.Duration
	var c sharePolicy
	c.init(2, func() time.Duration { return now })
	for wave := range 2000 {
		if !c.Begin(0, 1<<16) {
			t.Fatalf("wave %d was not shared", wave)
		}
		now += 5 * time.Millisecond
		c.End()
	}
}

func TestATrialGoesOnOnlyWhileItHasHope(t *testing.T) {
	for _, c := range []struct {
		name string
		// slowness is that of each period of the trial, which all last so long.
		slowness []float64
		length   time.Duration
		periods  int
		on       bool
	}{
		{"it warms up", []float64{5, 2, 1.2, 0.7}, periodLength, 4, true},
		{"it improves, but is far off", []float64{40, 20, 10, 5}, periodLength, 2, false},
		{"its first period is long", []float64{40, 20}, 10 * periodLength, 1, false},
	} {
		trial := newTrials(false, 2, 1)
		trial.note(periodLength, 4000)
		trial.note(periodLength, 4000)
		periods := 0
		for ; trial.trying > 0; periods++ {
			trial.note(c.length, int(float64(c.length.Microseconds())/c.slowness[periods]))
		}
		if periods != c.periods || trial.on != c.on {
			t.Errorf("%s: after %d periods the method is on: %t", c.name, periods, trial.on)
		}
	}
}
