package engine

import (
	"math"
	"time"

	"github.com/warptree/warptree/internal/vt"
)

const (
	// worthSharing is the least work in a wave that may repay the calling of a team,
	// and surelyWorthSharing that which does on any machine.
	worthSharing, surelyWorthSharing = 12 * time.Microsecond, 2 * time.Millisecond
	// Of the waves that are too small to share, one in so many is timed.
	timedEvery = 16
)

// costs times waves, so as to share only those that are worth it.
type costs struct {
	lanes int
	clock func() time.Duration
	// each is the nanoseconds that an activation takes, by sort of wave.
	each [3 * vt.MaxKinds]float64
	// shared is the wall time that shared waves have taken.
	shared time.Duration
	waves  uint
	habit  habit

	// The wave in progress; size is zero if it is not timed.
	sort, size        int
	sharing, middling bool
	start             time.Duration
}

func (c *costs) init(lanes int, clock func() time.Duration) {
	c.lanes, c.clock = lanes, clock
	for sort := range c.each {
		c.each[sort] = 200
	}
	c.habit = habit{sharing: true, stints: firstStints, backoff: firstStints}
}

func (c *costs) Begin(sort, activations int) (share bool) {
	return c.begin(sort, activations, surelyWorthSharing)
}

// BeginTurns takes a window of any size for middling. One lane must still make all its
// changes, so sharing can lose however long the window is.
func (c *costs) BeginTurns(sort, turns int) (share bool) {
	return c.begin(sort, turns, math.MaxInt64)
}

// begin shares the wave if it has at least sure of work, and a middling one if that is the habit.
func (c *costs) begin(sort, activations int, sure time.Duration) (share bool) {
	if c.lanes == 1 {
		return false
	}
	work := time.Duration(c.each[sort] * float64(activations))
	c.middling = work >= worthSharing && work < sure
	c.sharing = work >= sure || c.middling && c.habit.sharing
	c.waves++
	c.size = 0
	if work >= worthSharing || c.waves%timedEvery == 0 {
		c.sort, c.size, c.start = sort, activations, c.clock()
	}
	return c.sharing
}

func (c *costs) End() {
	if c.size == 0 {
		return
	}
	took := c.clock() - c.start
	if c.sharing {
		c.shared += took
	}
	if c.middling {
		c.habit.note(took, c.size)
	}
	// One wave that was interrupted must not count for much.
	each, usual := float64(took)/float64(c.size), &c.each[c.sort]
	*usual += (min(each, 16**usual) - *usual) / 4
}

// Whether middling waves gain from sharing depends on how much of their data must pass
// between cores, how long that takes, and what else the machine is doing. So they are
// timed in stints, and now and then a stint is done the other way.
const (
	stintLength             = 4 * time.Millisecond
	firstStints, mostStints = 8, 128
	// Sharing is given up only for a clear gain, since stints differ in their mix of waves.
	aloneGain = 1.1
)

// habit is whether middling waves are shared.
type habit struct {
	sharing, onTrial bool
	// stints is how many are left before the next trial. Backoff doubles while trials fail.
	stints, backoff int
	// The stint so far.
	took        time.Duration
	activations int
	// usual is the nanoseconds for an activation before the trial.
	usual float64
}

func (h *habit) note(took time.Duration, activations int) {
	h.took += took
	h.activations += activations
	if h.took < stintLength {
		return
	}
	pace := float64(h.took) / float64(h.activations)
	h.took, h.activations = 0, 0
	if h.onTrial {
		h.judge(pace)
		return
	}
	h.usual = (h.usual + pace) / 2
	h.stints--
	if h.stints == 0 {
		h.sharing = !h.sharing
		h.onTrial = true
	}
}

func (h *habit) judge(pace float64) {
	if !h.sharing {
		pace *= aloneGain
	}
	if pace < h.usual {
		h.backoff = firstStints
	} else {
		h.sharing = !h.sharing
		h.backoff = min(4*h.backoff, mostStints)
	}
	h.onTrial = false
	h.stints = h.backoff
}
