package engine

import (
	"math"
	"time"

	"github.com/warptree/warptree/internal/vt"
)

const (
	// worthSharing is the least work in a wave that may repay the calling of a team,
	// and surelyWorthSharing that which does on any machine, for two lanes.
	worthSharing, surelyWorthSharing = 12 * time.Microsecond, 2 * time.Millisecond
	// Of the waves that are too small to share, one in so many is timed.
	timedEvery = 16
)

// sharePolicy times waves, so as to share only those that are worth it.
type sharePolicy struct {
	lanes int
	clock func() time.Duration
	// each is the nanoseconds that an activation takes, by sort of wave.
	each   [3 * vt.MaxKinds]float64
	waves  uint
	trials trials

	// The wave in progress; size is zero if it is not timed.
	sort, size        int
	sharing, middling bool
	start             time.Duration
}

func (c *sharePolicy) init(lanes int, clock func() time.Duration) {
	c.lanes, c.clock = lanes, clock
	for sort := range c.each {
		c.each[sort] = 200
	}
	c.trials = trials{sharing: true, periods: firstPeriods, backoff: firstPeriods}
}

func (c *sharePolicy) Begin(sort, activations int) (share bool) {
	return c.begin(sort, activations, 2*surelyWorthSharing/time.Duration(c.lanes))
}

// BeginTurns takes a window of any size for middling. One lane must still make all its
// changes, so sharing can lose however long the window is.
func (c *sharePolicy) BeginTurns(sort, turns int) (share bool) {
	return c.begin(sort, turns, math.MaxInt64)
}

// begin shares the wave if it has at least sure of work, and a middling one if that has been faster.
func (c *sharePolicy) begin(sort, activations int, sure time.Duration) (share bool) {
	if c.lanes == 1 {
		return false
	}
	work := time.Duration(c.each[sort] * float64(activations))
	c.middling = work >= worthSharing && work < sure
	c.sharing = work >= sure || c.middling && c.trials.sharing
	c.waves++
	c.size = 0
	if work >= worthSharing || c.waves%timedEvery == 0 {
		c.sort, c.size, c.start = sort, activations, c.clock()
	}
	return c.sharing
}

func (c *sharePolicy) End() {
	if c.size == 0 {
		return
	}
	took, size := c.clock()-c.start, c.size
	c.size = 0
	if c.middling {
		c.trials.note(took, size)
	}
	// One wave that was interrupted must not count for much.
	each, usual := float64(took)/float64(size), &c.each[c.sort]
	*usual += (min(each, 16**usual) - *usual) / 4
}

// Whether middling waves gain from sharing depends on how much of their data must pass
// between cores, how long that takes, and what else the machine is doing. So they are
// timed in periods, and now and then a period is done the other way.
const (
	periodLength              = 4 * time.Millisecond
	firstPeriods, mostPeriods = 8, 128
	// Sharing is given up only for a clear gain, since periods differ in their mix of waves.
	aloneGain = 1.1
)

// trials finds out whether middling waves are shared.
type trials struct {
	sharing, onTrial bool
	// periods is how many are left before the next trial. Backoff doubles while trials fail.
	periods, backoff int
	// The period so far.
	took        time.Duration
	activations int
	// usual is the nanoseconds for an activation before the trial.
	usual float64
}

func (t *trials) note(took time.Duration, activations int) {
	t.took += took
	t.activations += activations
	if t.took < periodLength {
		return
	}
	pace := float64(t.took) / float64(t.activations)
	t.took, t.activations = 0, 0
	if t.onTrial {
		t.judge(pace)
		return
	}
	t.usual = (t.usual + pace) / 2
	t.periods--
	if t.periods == 0 {
		t.sharing = !t.sharing
		t.onTrial = true
	}
}

func (t *trials) judge(pace float64) {
	if !t.sharing {
		pace *= aloneGain
	}
	if pace < t.usual {
		t.backoff = firstPeriods
	} else {
		t.sharing = !t.sharing
		t.backoff = min(4*t.backoff, mostPeriods)
	}
	t.onTrial = false
	t.periods = t.backoff
}
