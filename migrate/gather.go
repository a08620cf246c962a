package migrate

import (
	"cmp"
	"fmt"
	"time"

	"github.com/warptree/warptree/tree"
)

// A run on several processes is either gathered, on one ALP in the first, or spread over them all.
// The gatherer keeps four rules.
//
// When to doubt a layout. A gathered run always is, since it leaves processes idle. With turns it
// must also have activations that are long enough to repay what spreading adds to each.
// A spread run is doubted if its workers do little more useful work than one would. With
// turns it always is: history is then most of their work, so being busy proves nothing.
const (
	poorParallelism = 1.35
	spreadTurnCost  = 500 * time.Nanosecond
)

// When to try the other. Going there and back may take only a small share of the run, or half
// of what a spread run wastes. One that wastes most of a worker is not timed for long first.
// The next trial waits until the run is several times as old, or its pace has changed as much.
// One that lost badly puts the next off further, by as many times as it was slower. The first waits while
// stretches are still getting quicker, as they do while ghosts are opened.
const (
	warmingUp           = 0.85
	trialShare          = 0.1
	hopelessParallelism = 0.5
	retryAfter          = 4
)

// What to keep. A trial lasts two stretches, since the first has cold caches. The other
// layout must be clearly faster, or noise would have the run swing to and fro.
const clearGain = 1.1

// What to time. A stretch gives each agent its activations, or else the phases of a step would
// be compared with each other. It is also a share of the run so far, since the longer that a
// choice will stand, the less it may rest on chance. Neither makes it longer than longestStretch.
const (
	stretchShare   = 32
	longestStretch = 250 * time.Millisecond
)

// Processes may be there for their memory, so a larger world than this stays spread over them.
const mostGatheredBytes = 128 << 20

// StartsSpread reports whether a run that is free to choose should begin that way. One process
// does not. Nor do several with turns, if the founders fit in one: a period of spread turns can
// take a hundred times as long, and no move is possible before it ends.
func StartsSpread(s Setting, resumed bool) bool {
	switch {
	case s.Config.Spread:
		return true
	case !s.hasProcesses():
		return false
	case s.Config.NoMigrate || resumed || !s.Spec.HasTurns() || s.Spec.FoundersBytes()+float64(s.Spec.InputBytes) > mostGatheredBytes:
		return true
	}
	s.tellOfStandby("this model takes turns, which are mostly fastest in one process, so the others stand by at first")
	return false
}

func (s *Setting) tellOfStandby(why string) {
	if s.Tell != nil {
		s.Tell(why + "; --gather off keeps them at work")
	}
}

// gatherer finds out which layout is faster, by timing both.
type gatherer struct {
	Setting
	// other is the layout that was last left, if any.
	other   *tree.Layout
	onTrial bool
	// useful is the parallelism of the last few intervals, which took about so long.
	useful, over float64
	// hopeless says that the latest interval was that, in a layout that is doubted.
	hopeless bool
	// recent is the pace in this layout, and before that in the other.
	recent, before pace
	// The stretch so far has taken took, for done activations.
	took time.Duration
	done float64
	// The last trial counts as having ended at triedAt, with the run going at triedPace.
	triedAt   time.Duration
	triedPace float64
	told      bool
}

// pace is the nanoseconds for each committed activation, in the last two stretches.
type pace struct{ last, previous float64 }

// cost is the better of the two, since cold caches and other programs only ever make a
// stretch slower.
func (p pace) cost() float64 { return min(p.last, cmp.Or(p.previous, p.last)) }

// plan returns the other layout, if a trial starts or fails.
func (g *gatherer) plan(m *tree.Map, u *tree.Usage, c clock) *tree.Layout {
	if !g.hasProcesses() || g.Config.Spread {
		return nil
	}
	kept := g.over * 3 / 4
	g.over = kept + float64(u.Elapsed+1)
	g.useful = (kept*g.useful + float64(u.Elapsed+1)*g.parallelism(m, u)) / g.over
	g.hopeless = !isGathered(m) && g.doubts(m, u) && g.useful < hopelessParallelism
	if !g.time(u, c) {
		return nil
	}
	switch {
	case g.recent.previous == 0:
		return nil
	case g.onTrial:
		return g.judge(m, c)
	case g.other == nil && g.recent.last < warmingUp*g.recent.previous && !g.hopeless:
		return nil
	case g.doubts(m, u) && g.mayTry(m, u, c):
		g.onTrial = true
		return g.swap(m)
	}
	return nil
}

// urgent reports whether the next plan should not wait for the last to be paid off.
func (g *gatherer) urgent() bool { return g.onTrial || g.hopeless && g.recent.previous == 0 }

// time adds an interval to the stretch, and reports whether that has ended.
func (g *gatherer) time(u *tree.Usage, c clock) bool {
	g.took += u.Elapsed
	for alp := range u.Activations {
		g.done += committed(u, alp)
	}
	enough := g.done >= float64(sum(u.Agents)) && g.took >= c.elapsed/stretchShare
	if !enough && !g.hopeless && g.took < longestStretch {
		return false
	}
	g.recent = pace{float64(g.took+1) / (g.done + 1), g.recent.last}
	g.took, g.done = 0, 0
	return true
}

func (g *gatherer) doubts(m *tree.Map, u *tree.Usage) bool {
	if isGathered(m) {
		cost := g.recent.cost()
		return !g.Spec.HasTurns() || float64(len(g.Config.Hosts))*cost/(cost+float64(spreadTurnCost)) > clearGain
	}
	if u.Bytes+g.Spec.InputBytes > mostGatheredBytes {
		return false
	}
	return g.Spec.HasTurns() || g.useful < poorParallelism
}

func isGathered(m *tree.Map) bool { return m.LPs() == 2 }

// parallelism is how many workers' worth of work was neither undone nor spent on messages.
func (g *gatherer) parallelism(m *tree.Map, u *tree.Usage) float64 {
	_, useful := effort(m.Layout, u)
	each := float64(messageCost)
	if len(g.Spec.Vars) > 0 { // a change to shared state is also kept as history, at both ends
		each *= 3
	}
	return (sum(useful) - each*float64(u.Handled) - bulkCost*float64(u.HandledInBulk)) / float64(u.Elapsed+1)
}

func (g *gatherer) mayTry(m *tree.Map, u *tree.Usage, c clock) bool {
	change := max(g.recent.cost()/g.triedPace, g.triedPace/g.recent.cost())
	if c.elapsed < retryAfter*g.triedAt && change < retryAfter {
		return false
	}
	// A model may end at any moment, and spreading can gain at most a factor of the workers.
	ahead, share := c.remaining, trialShare
	if isGathered(m) {
		ahead = min(ahead, c.elapsed*time.Duration(len(u.Busy)))
	} else {
		share = max(share, (1-max(g.useful, 0))/2)
	}
	stretch := time.Duration(g.recent.cost() * float64(sum(u.Agents)))
	return float64(2*moveCost(u)+2*min(max(stretch, shortestInterval), longestStretch)) < share*float64(ahead)
}

// judge ends a trial, and returns the layout to go back to if it failed.
func (g *gatherer) judge(m *tree.Map, c clock) (back *tree.Layout) {
	speedup := g.before.cost() / g.recent.cost()
	g.tellOfTrial(isGathered(m), speedup, c)
	g.onTrial = false
	g.triedAt = c.elapsed
	g.triedPace = g.recent.cost()
	if speedup < clearGain {
		g.triedPace = g.before.cost()
		g.triedAt = time.Duration(float64(c.elapsed) * min(max(1/speedup, 1), retryAfter))
		return g.swap(m)
	}
	if isGathered(m) && !g.told {
		g.told = true
		g.tellOfStandby(fmt.Sprintf("this model ran %.1f times as fast in one process as in %d, so the others now stand by", speedup, len(g.Config.Hosts)))
	}
	return nil
}

func (g *gatherer) tellOfTrial(triedGathered bool, speedup float64, c clock) {
	if g.Tried == nil {
		return
	}
	if !triedGathered {
		speedup = 1 / speedup
	}
	g.Tried(fmt.Sprintf("timed after %.2f s, one process ran %.1f times as fast as %d", c.elapsed.Seconds(), speedup, len(g.Config.Hosts)))
}

// swap returns the other layout, and remembers this one.
func (g *gatherer) swap(m *tree.Map) *tree.Layout {
	next := g.other
	if next == nil && isGathered(m) {
		next, _ = tree.Initial(g.Spec, &g.Config, nil) // only a shape or a pin can be refused
	} else if next == nil {
		next = tree.Lone(g.Spec, g.Config)
	}
	g.other = m.Clone()
	g.before, g.recent, g.over = g.recent, pace{}, 0
	return next
}
