package alp

import (
	"math"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/policy"
)

// A window costs a few waits for others, however little it holds, and the share of its work that
// is undone grows with its width. The two are in balance when the waste takes about as long as the
// waits, which is one part in wasteShare of what the run does in a spell.
//
// A window stops growing at widestSpells, and is cut short at crowdedSpells.
const wasteShare, widestSpells, crowdedSpells = 4, 48, 192

// So small a share of waste is never worth a narrower window.
const leastWaste = 0.03

// After a window that was mostly waste, the next few do not grow: twice as many each time.
const longestRest = 256

// throttle says how far beyond GVT an ALP may speculate. All ALPs of a run review the same verdicts,
// so their windows open and end together. A window in time that the user gives is a further limit.
type throttle struct {
	// The window runs from start up to end. It opened with a width.
	start, end vt.Instant
	width      float64
	// A throttle that is not adaptive keeps its end. Under one that is inOrder, a wave holds
	// only activations that cannot affect each other.
	adaptive, inOrder bool
	// budget is the ALP's for history, and spell how many activations it runs in one.
	budget int64
	spell  int

	// all is what has come of the window in the whole run, and own what this ALP has yet to report.
	all, own wire.Speculation
	// tried counts this ALP's activations in the window, and usual those of the last.
	tried, usual   int
	rest, nextRest int
	// rule, if set, has the last word on the width that follows a whole window.
	rule func(policy.Window) (steps float64)
}

func newThrottle(c *run.Config, alps int) throttle {
	t := throttle{budget: c.Memory / int64(alps), width: 1, spell: 1, all: wire.NoSpeculation, own: wire.NoSpeculation}
	switch {
	case c.Sync == run.Conservative || c.Window == 0:
	case c.Relaxed() || c.NoThrottle:
		t.end, t.inOrder = vt.Never, true
	default:
		t.adaptive = true
	}
	return t
}

// allows reports whether a wave may begin at an instant, when the history needs so many bytes.
func (t *throttle) allows(at vt.Instant, bytes int64) bool {
	if at >= t.end {
		t.want(at)
		return false
	}
	if bytes > t.budget || t.adaptive && t.tried >= crowdedSpells*t.spell {
		t.own.Crowded++
		return false
	}
	return true
}

// want notes that only the window keeps the ALP from an instant.
func (t *throttle) want(at vt.Instant) { t.own.Wanted = min(t.own.Wanted, at) }

// allowance is that of each of some lanes, when the history takes so many bytes.
func (t *throttle) allowance(bytes int64, lanes int) allowance {
	room := allowance{entries: math.MaxInt, bytes: (t.budget - bytes) / int64(lanes)}
	if t.adaptive {
		room.entries = max(crowdedSpells*t.spell-t.tried, 1)
	}
	return room
}

// expected guesses how many agents are due in a wave.
func (t *throttle) expected(firstOfWindow bool) int {
	if firstOfWindow {
		return t.usual
	}
	return 0
}

// count notes the activations of a wave.
func (t *throttle) count(tried int) {
	t.tried += tried
	t.own.Tried += uint64(tried)
}

// take returns what the ALP has yet to report.
func (t *throttle) take() wire.Speculation {
	own := t.own
	own.Spell, t.own = uint64(t.spell), wire.NoSpeculation
	return own
}

// review takes a verdict. It opens a window if GVT has passed the last, and reports whether it has
// had to cut the present one short.
func (t *throttle) review(gvt vt.Instant, latest wire.Speculation) (cut bool) {
	if !t.adaptive || gvt == vt.Never {
		return false
	}
	all := &t.all
	all.Merge(&latest)
	all.Spell = latest.Spell
	switch {
	case gvt >= t.end:
		last := t.width
		t.resize()
		t.followRule(last)
	case all.Crowded > 0 || all.Wasted > all.Spell && 3*all.Wasted > all.Tried:
		t.width, cut = min(t.width, float64(t.end-gvt)), true
		t.backOff()
	default:
		return false
	}
	t.width = min(max(t.width, 1), 1<<63)
	t.start, t.end = gvt, gvt+min(vt.Instant(t.width), vt.Never-1-gvt)
	t.all, t.usual, t.tried = wire.NoSpeculation, t.tried, 0
	return cut
}

// Throttle has a program's own rule size the ALP's windows in real time.
func (a *ALP) Throttle(rule func(policy.Window) (steps float64)) { a.core.throttle.rule = rule }

func (t *throttle) followRule(lastWidth float64) {
	if t.rule == nil {
		return
	}
	// A window that is far too wide would be wasted many times over before cuts had narrowed it.
	const mostGrowth = 16
	step := float64(vt.Step.Start())
	wanted := t.rule(policy.Window{Width: lastWidth / step, Proposed: t.width / step, Tried: int(t.all.Tried), Undone: int(t.all.Wasted)})
	t.width = min(step*wanted, mostGrowth*max(lastWidth, t.width))
}

// resize sets the width of the next window by what came of the last.
func (t *throttle) resize() {
	all := &t.all
	tried, wasted, spell := float64(all.Tried), float64(all.Wasted), float64(all.Spell)
	if 2*wasted > tried {
		t.backOff()
		return
	}
	// Waste grows with the square of the width.
	growth := min(math.Sqrt((max(spell/wasteShare, leastWaste*tried)+1)/(wasted+1)), widestSpells*spell/(tried+1), 2)
	switch {
	case 4*wasted > tried:
		growth = min(growth, 0.7)
	case t.rest > 0 || all.Wanted == vt.Never:
		t.rest = max(t.rest-1, 0)
		growth = min(growth, 1)
	case wasted == 0 && tried < spell: // it is still finding the model's scale
		t.width, growth = max(4*t.width, float64(max(all.Wanted, t.start)-t.start)+1), 1
	default:
		t.nextRest /= 2
	}
	t.width *= max(growth, 0.5)
}

func (t *throttle) backOff() {
	t.width /= 4
	t.rest, t.nextRest = t.nextRest, min(2*t.nextRest+1, longestRest)
}
