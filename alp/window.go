package alp

import (
	"math"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// window runs the activations that lie between the bound and the throttle's end, as waves that
// guess that nothing will come late. The first takes all that are due, on every lane and in the
// order of memory. Its effects wait until its close, where they meet its reads and its agents'
// mail. Those who have run too early are rolled back. They and all that the wave has made due
// are the next wave, and so on until nobody is due in the window.
//
// A lone ALP then commits. One with peers waits for GVT to pass the window, and meanwhile
// repairs what their messages spoil.
type window struct {
	*waves
	// running is the agents of the wave that is open, which so many lanes share.
	running []batch
	sharing int
	// inPlace says that it reads final values from the shelves, and so misses all write periods.
	inPlace bool
	// first says that the history was empty when it began.
	first bool
}

// These are the sorts of speculative waves, for the Team. Those of a lone ALP are run only to be shared.
const SpeculativeSort, LoneSpeculativeSort = Sorts - 2, Sorts - 1

func (w *window) sortOfWaves() int {
	if w.Lone {
		return LoneSpeculativeSort
	}
	return SpeculativeSort
}

// end is the instant from which nothing may be speculated.
func (w *window) end() vt.Instant { return min(w.throttle.end, w.bounds.ceiling, w.bounds.limit) }

// allows reports whether a speculative wave may begin at an instant.
func (w *window) allows(at vt.Instant) bool {
	if at >= w.bounds.ceiling {
		return false
	}
	return w.throttle.allows(at, w.history.bytes+int64(len(w.lanes))*w.own.scribe.largest)
}

// run runs a wave from an instant up to another, and counts its activations.
func (w *window) run(at, until vt.Instant) (ran int) {
	if w.throttle.inOrder {
		until = min(until, at.After(w.reach))
	}
	w.first = w.history.empty()
	if w.first {
		w.stats.Count[run.Windows]++
		w.sortIfDue()
	}
	w.inPlace = w.Store.Speculate() && w.first && !w.throttle.inOrder
	var n int
	w.running, n, w.taken = w.muster.gather(w.agenda.passedBy(at, until), until, w.throttle.expected(w.first))
	if n == 0 {
		return 0
	}
	w.muster.expectWindows(until, n, w.throttle.width)
	w.arranger.note(n)
	w.sparse = w.isLarge() && w.isSparse(w.running, n)

	w.sharing = 1
	if w.shareable() && w.Team.Begin(w.sortOfWaves(), n) {
		w.sharing = len(w.lanes)
	}
	room := w.throttle.allowance(w.history.bytes, w.sharing)
	for _, l := range w.lanes[:w.sharing] {
		l.readyToSpeculate()
		l.speculating, l.sink, l.allowance = true, &l.window, room
	}
	w.queries.crowd = n
	w.prepare(w.lanes[:w.sharing], n, until)
	w.runSlice(w.running, n, w.sharing)
	return max(w.close(), 1)
}

// close ends the wave, and counts its activations.
func (w *window) close() (ran int) {
	lanes, rollbacks := w.lanes[:w.sharing], w.stats.Count[run.Rollbacks]
	w.takeBack(lanes)
	latest := vt.Instant(0)
	for _, l := range lanes {
		ran, latest = ran+l.scribe.entries, max(latest, l.scribe.latest())
		w.provokeStops(l.scribe.endings)
		l.scribe.close()
		l.speculating, l.sink = false, &l.journal
	}
	w.shipping.send(lanes)
	w.Out.Collect()
	w.throttle.count(ran)
	w.stats.Count[run.Speculated] += uint64(ran)
	w.stats.Spread = max(w.stats.Spread, w.turning.real(latest).Time()-min(w.bounds.gvt, vt.FirstRank-1).Time())
	if w.relaxed() { // they will never be undone
		w.own.ledger.Last = max(w.own.ledger.Last, latest)
	}
	w.Store.Speculated(w.inPlace)
	w.closeLanes(lanes)
	w.Team.End()
	if !w.first && w.Lone {
		w.stats.Count[run.Cascades] += w.stats.Count[run.Rollbacks] - rollbacks
	}
	if due := &w.own.alp.due; w.Lone && due.firstTie() <= latest {
		due.undoFrom(due.firstTie())
	}
	return ran
}

// takeBack undoes the activations that some lanes have left behind, and reminds the ALP of the agents that they did not reach.
func (w *window) takeBack(lanes []*lane) {
	interrupted := false
	for _, l := range lanes {
		if l.leftBehind != nil {
			l.leftBehind.takeBack()
			l.leftBehind, interrupted = nil, true
		}
	}
	if interrupted {
		w.own.allowance = allowance{}
		w.own.run(w.running)
	}
}

// provokeStops keeps the ALP from running safely beyond the requests to stop among some entries.
func (w *window) provokeStops(endings []entryID) {
	for _, id := range endings {
		if e := w.history.entry(id); e.rare.stopped {
			w.bounds.provoke(w.stopAfter(e.at))
		}
	}
}

// review tells the throttle what has come of speculation, and undoes what a narrower window leaves out.
func (a *ALP) review(gvt vt.Instant, outcome wire.Speculation) {
	if c := a.core; c.throttle.review(gvt, outcome) {
		a.warp.truncate(max(c.throttle.end, c.bounds.safe))
	}
}

// runAhead has a lone ALP run a window of real instants, if it can, and counts its activations.
func (a *ALP) runAhead() (ran int) {
	c, b := a.core, &a.core.bounds
	at := a.next()
	end := min(b.lead, b.ceiling, b.limit, c.Spec.NextTurns(at), a.due.firstTie())
	if at < b.safe || at >= end {
		return 0
	}
	a.raise(at)
	a.review(at, c.throttle.take())
	inDays := c.agenda.calendar.TakesWholeDays(vt.Instant(c.throttle.width))
	if inDays {
		c.throttle.end = min(c.agenda.calendar.DayEnd(c.throttle.end-1)-1, vt.Never-2) + 1
	}
	c.agenda.windowed = false
	ran = a.runWindow(end)
	c.agenda.windowed = inDays && b.safe == c.throttle.end && b.safe < end
	return ran
}

// runWindow has a lone ALP run and commit all before an instant, or the end of its window.
func (a *ALP) runWindow(limit vt.Instant) (ran int) {
	c, b := a.core, &a.core.bounds
	for {
		end := min(limit, c.throttle.end, b.limit)
		if !c.inRanks() {
			end = min(end, b.lead, a.due.firstTie())
		}
		switch at := c.agenda.soonestBefore(b.safe, end); {
		case at < min(b.safe, b.limit):
			ran += a.waves.start(at, math.MaxInt)
			if a.turns.unfinished() && !c.inRanks() {
				return ran
			}
		case at < end && c.optimistic && a.window.allows(at):
			ran += a.window.run(at, end)
			if next := min(c.agenda.soonestBefore(b.safe, end), c.agenda.firstParked()); next < c.throttle.end {
				a.review(next, c.throttle.take())
			}
		case min(at, c.agenda.firstParked()) < end: // somebody is held, or there is no room for more history
			a.raise(min(a.next().After(c.reach), end))
		default:
			c.throttle.want(at)
			a.raise(end)
			a.warp.commit(b.safe)
			return ran
		}
	}
}
