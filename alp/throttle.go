package alp

import (
	"math"

	"github.com/warptree/warptree/internal/run"
)

const (
	startDepth = 256
	probeDepth = 8
	// A deeper window than the delays call for only spills out of the cache.
	threadDepth, networkDepth = 1 << 12, 1 << 14
	// Speculation that has stopped is tried again after so many activations.
	firstPause, longestPause = 256, 1 << 18
)

// An ALP with a narrow window waits for a round of GVT every few activations, and all others
// then wait for it. On manyCores or more that costs more than wasted work does, and so it does
// among as many processes, whose rounds are slow. So there the window never narrows below
// probeDepth for each, or startDepth. But it need have no more than two for each agent: when
// all are many activations ahead, one rollback leads to many.
const manyCores = 5

// throttle limits speculation. Its window counts activations, which unlike time
// has the same scale in every model. It widens while little is undone, narrows
// when much is, and at zero is probed ever more seldom. A window in time that the
// user gives is a further limit.
type throttle struct {
	depth, deepest int
	// least is zero if speculation may stop altogether.
	least    int
	budget   int64
	adaptive bool
	// Since the depth was last judged: what became of speculation, and whether
	// the depth held any back.
	committed, undone, withdrawn int
	pressed                      bool
	pause, probeAt               uint64
}

func (t *throttle) init(c *run.Config, alps, cores int) {
	t.budget, t.pause = c.Memory/int64(alps), firstPause
	t.deepest = threadDepth
	if len(c.Hosts) > 1 {
		t.deepest = networkDepth
	}
	if waiting := max(cores, len(c.Hosts)); waiting >= manyCores {
		t.least = min(probeDepth*waiting, startDepth)
	}
	switch {
	case c.Sync == run.Conservative || c.Window == 0:
		t.depth = 0
	case c.Relaxed() || c.NoThrottle:
		t.depth = math.MaxInt
	default:
		t.depth, t.adaptive = startDepth, true
	}
}

// fit starts a few agents with a small window, since each can be far ahead in it.
func (t *throttle) fit(agents int) {
	if t.adaptive {
		t.depth = min(max(agents/2, t.narrowest(agents)), startDepth)
	}
}

func (t *throttle) narrowest(agents int) int { return max(min(t.least, 2*agents), probeDepth) }

func (t *throttle) allows(entries int, bytes int64) bool {
	if entries >= t.depth {
		t.pressed = true
		return false
	}
	return bytes <= t.budget
}

func (t *throttle) adapt(executed uint64, agents int) {
	waste := t.undone + t.withdrawn/4
	judged := t.committed + waste
	switch {
	case !t.adaptive:
		return
	case t.depth == 0:
		if executed >= t.probeAt {
			t.depth = probeDepth
		}
	case judged < max(t.depth, 4*probeDepth):
		return
	case 3*waste > judged && t.depth <= probeDepth && t.least == 0:
		t.depth, t.probeAt = 0, executed+t.pause
		t.pause = min(2*t.pause, longestPause)
	case 3*waste > judged:
		t.depth = max(t.depth/3, t.narrowest(agents))
	case 8*waste < judged && t.pressed:
		t.depth = min(2*t.depth, t.deepest)
		if t.depth >= startDepth {
			t.pause = firstPause
		}
	}
	t.committed = 0
	t.undone = 0
	t.withdrawn = 0
	t.pressed = false
}
