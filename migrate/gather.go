package migrate

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/tree"
)

const (
	// A run shorter than this keeps all its workers.
	gatherAfter = 20 * time.Millisecond
	// A run starts on one ALP, and may try more after spreadAfter.
	spreadAfter = 50 * time.Millisecond
	// trialLength is how long a width is timed for.
	trialLength = 8 * time.Millisecond
	// Fewer workers must be this much faster to be preferred.
	gatherGain = 1.08
	// Below this many workers' worth of useful work, synchronising is unlikely to pay.
	poorParallelism = 1.35
	// Gathering a run that looks well must fit so many times into the budget.
	longShot = 4
	// No trial of gathering may risk more than this share of the rest of the run on its
	// moves. Early steps are often the slowest, so the rest counts as three times the past at most.
	boldShare = 0.15
)

// gatherer finds out how many workers a model has use for, by timing it on fewer
// and on more. A lone ALP needs neither history nor messages, so it can beat
// several that mostly wait for each other.
type gatherer struct {
	Setting
	// widths is the numbers of workers to choose from, most first; at is the one
	// in use. layouts holds what each was left with.
	widths  []int
	layouts []*tree.Layout
	at      int

	// recent is the pace at this width, and before that at the one which a trial left.
	recent, before pace
	from           int
	// A trial is repeated once the run has lasted until retryAt. A narrow layout
	// is also tried again when its work has outgrown agents or cost.
	retryAt      float64
	agents, cost float64
	// narrowing says that the next trial is of fewer workers, if there is a choice.
	narrowing bool
	// untried says that the run has not been wider since it started or was gathered,
	// which a passing disturbance may have caused.
	untried bool
	// seen is the parallelism before the latest trial, and poor that which calls for one.
	seen, poor float64
}

// pace is the nanoseconds per committed activation in the last two intervals at
// one width, and the time spent at it.
type pace struct{ last, previous, elapsed float64 }

// cost is the better of the two, since cold caches and other processes only ever
// make an interval slower.
func (p pace) cost() float64 { return min(p.last, cmp.Or(p.previous, p.last)) }

// time notes the pace of an interval.
func (g *gatherer) time(u *tree.Usage) {
	done := 1.0
	for alp := range u.Activations {
		done += committed(u, alp)
	}
	g.recent = pace{float64(u.Elapsed+1) / done, g.recent.last, g.recent.elapsed + float64(u.Elapsed)}
}

// newGatherer is for a run that starts on one ALP, unless its configuration spreads it for good.
func newGatherer(s Setting) *gatherer {
	g := &gatherer{Setting: s, poor: poorParallelism}
	if s.Cores > 0 && !s.Config.Spread {
		g.widths = slices.Compact([]int{min(s.Config.Workers, s.Cores), 1})
		g.layouts = make([]*tree.Layout, len(g.widths))
		g.at, g.from = len(g.widths)-1, len(g.widths)-1
		g.untried, g.retryAt, g.agents, g.cost = true, float64(spreadAfter), math.Inf(1), math.Inf(1)
	}
	return g
}

// layout is the one to use at a width.
func (g *gatherer) layout(at int) *tree.Layout {
	if g.layouts[at] == nil {
		c := g.Config
		c.Workers, c.Hosts, c.Placement = g.widths[at], nil, run.Near
		g.layouts[at], _ = tree.Initial(g.Spec, &c, nil) // only a shape or a pin can be refused
	}
	return g.layouts[at].Clone()
}

func (g *gatherer) onTrial() bool { return g.from != g.at }

// wait is how long it is until the next trial may be due.
func (g *gatherer) wait(elapsed float64) time.Duration {
	if len(g.widths) < 2 || elapsed >= g.retryAt {
		return math.MaxInt64
	}
	return time.Duration(1.1*g.retryAt - elapsed)
}

// justSpread reports whether a trial of more workers has had its first interval.
func (g *gatherer) justSpread() bool { return g.at < g.from && g.recent.previous == 0 }

// consider returns the layout of a trial, if it is time for one.
func (g *gatherer) consider(m *tree.Map, u *tree.Usage, b *budget) *tree.Layout {
	if len(g.widths) < 2 || g.at > 0 && 2*u.Shared > u.Elapsed {
		return nil
	}
	grown := g.at > 0 && (float64(sum(u.Agents)) > 2*g.agents || g.recent.cost() > 3*g.cost)
	if b.elapsed < g.retryAt && !grown || g.recent.previous == 0 && u.Elapsed < gatherAfter {
		return nil
	}
	to := g.at + 1
	if to == len(g.widths) || g.at > 0 && (grown || !g.narrowing) {
		to = g.at - 1
	}
	// A trial that fails costs two moves, and some time at half the pace. One that
	// is likely to succeed may cost more than the budget has.
	cost := 2*moveCost(u) + max(float64(trialLength)/2, activationsPerAgent*float64(sum(u.Agents))*g.recent.cost())
	likely := (grown || g.untried) && b.remaining > max(30*moveCost(u), float64(3*spreadAfter))
	if to > g.at {
		g.seen = g.parallelism(m, u)
		likely = (g.widths[g.at] > g.Cores || g.seen < g.poor) && 2*moveCost(u) < boldShare*min(b.remaining, 3*b.elapsed)
		cost *= longShot
	}
	if !likely && !b.affords(cost) {
		return nil
	}
	g.layouts[g.at] = m.Clone()
	g.before, g.recent, g.at, g.untried = g.recent, pace{}, to, false
	return g.layout(to)
}

// parallelism is how many workers' worth of work was neither undone nor spent on
// the messages of the busiest CLP.
func (g *gatherer) parallelism(m *tree.Map, u *tree.Usage) float64 {
	_, useful := effort(m.Layout, u)
	each := float64(messageCost)
	if len(g.Spec.Vars) > 0 { // a change to shared state is also kept as history, at both ends
		each *= 3
	}
	return (sum(useful) - each*float64(slices.Max(u.Traffic))) / float64(u.Elapsed+1)
}

// judge ends a trial that has run long enough, and returns the layout to go back
// to if it failed.
func (g *gatherer) judge(m *tree.Map, u *tree.Usage, b *budget) (back *tree.Layout) {
	if g.recent.elapsed < float64(trialLength) || g.recent.previous == 0 && (g.at < g.from || g.recent.last < 2*g.before.cost()) {
		return nil
	}
	narrower, speedup := g.at > g.from, g.before.cost()/g.recent.cost()
	if narrower && speedup > gatherGain || !narrower && speedup > 1 {
		g.from, g.narrowing, g.untried, g.retryAt = g.at, narrower, narrower, 3*b.elapsed
		if narrower && g.at+1 < len(g.widths) {
			g.retryAt = b.elapsed
		}
	} else {
		b.spent += 2*moveCost(u) + g.recent.elapsed*max(1-speedup, 0)
		if narrower && speedup < 0.8 {
			g.poor = min(g.poor, 0.75*g.seen)
		}
		g.layouts[g.at] = m.Clone()
		g.at, g.recent, g.narrowing, g.retryAt = g.from, g.before, !narrower, 6*b.elapsed
		back = g.layout(g.at)
	}
	g.agents, g.cost = float64(sum(u.Agents)), g.recent.cost()
	return back
}
