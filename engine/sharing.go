package engine

import (
	"time"

	"github.com/warptree/warptree/alp"
)

const (
	// worthSharing is the least work in a wave that may repay the calling of a team,
	// and surelyWorthSharing that which does on any machine, for two lanes.
	worthSharing, surelyWorthSharing = 12 * time.Microsecond, 2 * time.Millisecond
	// Of the waves that are too small to share, one in so many is timed.
	timedEvery = 16
	// Sharing is given up only for a clear gain, since periods differ in their mix of waves.
	sharingEdge = 1.1
)

// sharePolicy times waves, so as to share only those that are worth it.
type sharePolicy struct {
	lanes int
	clock func() time.Duration
	// each is the nanoseconds that an activation takes, by sort of wave.
	each   [alp.Sorts]float64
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
	c.trials = newTrials(true, firstPeriods, sharingEdge)
}

// Begin shares a long wave, and a middling one if that has been faster.
func (c *sharePolicy) Begin(sort, activations int) (share bool) {
	if c.lanes == 1 {
		return false
	}
	work, sure := time.Duration(c.each[sort]*float64(activations)), 2*surelyWorthSharing/time.Duration(c.lanes)
	if sort == alp.LoneSpeculativeSort { // speculation has trials of its own, which these would spoil
		sure = worthSharing
	}
	c.middling = work >= worthSharing && work < sure
	c.sharing = work >= sure || c.middling && c.trials.on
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
