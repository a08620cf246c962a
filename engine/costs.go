package engine

import (
	"time"

	"github.com/warptree/warptree/internal/vt"
)

const (
	// worthSharing is the least work in a wave that repays the calling of a team.
	worthSharing = 12 * time.Microsecond
	// Of the waves that are too small to share, one in so many is timed.
	timedEvery = 16
)

// costs times waves, so as to share only those that are worth it.
type costs struct {
	lanes int
	clock func() time.Duration
	// each is the nanoseconds of one thread's time for an activation, by sort of wave.
	each [3 * vt.MaxKinds]float64
	// shared is the wall time that shared waves have taken.
	shared time.Duration
	waves  uint

	// The wave in progress; size is zero if it is not timed.
	sort, size int
	sharing    bool
	start      time.Duration
}

func (c *costs) init(lanes int, clock func() time.Duration) {
	c.lanes, c.clock = lanes, clock
	for sort := range c.each {
		c.each[sort] = 200
	}
}

func (c *costs) Begin(sort, activations int) (share bool) {
	c.waves++
	c.sharing = c.lanes > 1 && c.each[sort]*float64(activations) >= float64(worthSharing)
	c.size = 0
	if c.sharing || c.lanes > 1 && c.waves%timedEvery == 0 {
		c.sort, c.size, c.start = sort, activations, c.clock()
	}
	return c.sharing
}

func (c *costs) End() {
	if c.size == 0 {
		return
	}
	took := c.clock() - c.start
	each, usual := float64(took)/float64(c.size), &c.each[c.sort]
	if c.sharing {
		c.shared += took
	}
	// One wave that was interrupted must not count for much.
	*usual += (min(each, 16**usual) - *usual) / 4
}
