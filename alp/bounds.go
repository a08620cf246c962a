package alp

import (
	"github.com/warptree/warptree/internal/invariant"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// bounds is how far an ALP may go.
type bounds struct {
	gvt vt.Instant
	// Activations before safe are: it is the bound. None runs from limit on, and
	// none is speculated from ceiling on.
	safe, limit, ceiling vt.Instant
	// lead is the first instant that another ALP can affect, unless this one wakes
	// it. It lets the ALP that is furthest behind run safely without waiting.
	lead vt.Instant
	// provoked is how far the ALP's own sends since its last report lower a lead.
	provoked vt.Instant
	// stopped is where the earliest committed request to stop ends the run.
	stopped vt.Instant
}

// provoke notes that something this ALP has sent could affect it from an instant on.
func (b *bounds) provoke(at vt.Instant) {
	b.lead = min(b.lead, at)
	b.provoked = min(b.provoked, at)
}

// Grant is what a round of GVT allows.
type Grant struct {
	// GVT is the earliest activation that may yet run or run again.
	GVT vt.Instant
	// Before Bound, nothing can affect any ALP; before Lead, the ALP Leader.
	Bound, Lead vt.Instant
	Leader      wire.LP
	// Nothing may run from Limit on, nor is worth speculating from Ceiling on.
	Limit, Ceiling vt.Instant
	// Sort says that now is a good time to put agents in order, since some ALP will.
	Sort bool
	// Speculation is what has come of it in the whole run, since the last grant.
	Speculation wire.Speculation
}

// Report adds the ALP's part in a round of GVT. Reap first.
func (a *ALP) Report(r *wire.Report) {
	c, b := a.core, &a.core.bounds
	b.provoked = vt.Never
	next := a.next()
	r.Rank(uint64(c.Self), min(next, c.history.oldest()))
	r.Next = min(r.Next, next)
	if !c.inRanks() { // a run stops only once the turns of its last tick are over
		r.Stop = min(r.Stop, b.stopped)
		for e := range c.history.liveEndings {
			if e.rare.stopped {
				r.Stop = min(r.Stop, c.stopAfter(e.at))
			}
		}
	}
	if !c.history.empty() && !c.inRanks() {
		r.Latest = max(r.Latest, max(b.safe, 1)-1) // entries before the bound stand, though their chunks are open
		if c.throttle.adaptive {                   // a window is short, so a fence waits for its end rather than undo it
			r.Latest = max(r.Latest, c.history.newest())
		}
	}
	if !c.Lone {
		own := c.throttle.take()
		r.Speculation.Merge(&own)
		if c.whenDue {
			r.Lineup = min(r.Lineup, a.due.firstLineup(next, a.Executed()))
		}
	}
	if c.fault != nil {
		r.Fault = min(r.Fault, c.faultStamp())
	}
	for _, l := range c.lanes {
		r.Latest = max(r.Latest, l.ledger.Last)
		r.MailBytes += int64(l.mails * model.MailBytes)
	}
	if a.waves.arranger.wanted {
		r.Unsorted++
	}
	r.Executed += a.Executed()
	r.Undone += c.stats.Count[run.Undone]
	r.Rollbacks += c.stats.Count[run.Rollbacks]
	r.HistoryBytes += c.history.takePeak()
}

// Allow applies a grant.
func (a *ALP) Allow(g *Grant) {
	c, b := a.core, &a.core.bounds
	b.gvt = g.GVT
	b.limit, b.ceiling = g.Limit, g.Ceiling
	if window := c.Config.Window; window > 0 && !c.inRanks() {
		b.ceiling = min(b.ceiling, (min(b.gvt.Time(), vt.MaxTime) + window + 1).Start())
		if c.relaxed() {
			b.limit = min(b.limit, b.ceiling)
		}
	}
	if c.fault != nil {
		c.fail(c.fault)
	}
	// Whatever the ALP writes can come back to it: as an order to roll back, or as a wider promise.
	mayLead := a.queries.recorded == 0 && (len(c.Spec.Indexes) == 0 || c.Layout.IsOneStore())
	// Only a lone ALP can know that a turn has its instant to itself.
	if g.Leader == c.Self && mayLead && (c.Lone || !c.whenDue || c.inRanks()) {
		b.lead = max(b.lead, min(g.Lead, b.provoked))
	}
	if b.limit < a.waves.until {
		a.waves.abort()
	}
	if c.agenda.windowed = c.agenda.windowed && g.GVT < min(b.lead, b.limit); !c.agenda.windowed { // a window needs no bound
		a.raise(g.Bound)
	}
	a.waves.arranger.allowed = a.waves.arranger.allowed || g.Sort
	a.ghosts.evict()
	a.queries.sweep(g.GVT)
	if !c.Lone {
		a.review(g.GVT, g.Speculation)
	}
	if b.limit > 0 && b.gvt >= b.limit {
		a.warp.commitAll()
	} else {
		a.warp.commit(b.safe) // a chunk may have been waiting for its cancellations
	}
}

// Restrain keeps the ALP within its present bound, until the next grant.
func (a *ALP) Restrain() { a.core.bounds.lead = min(a.core.bounds.lead, a.core.bounds.safe) }

// raise makes all before an instant safe, and so final.
func (a *ALP) raise(bound vt.Instant) {
	c := a.core
	if bound <= c.bounds.safe {
		return
	}
	invariant.Check(c.reach > 0 || !a.waves.unfinished(), "an instant's wave ends before the next is safe")
	if c.isDueTurn(bound-1) && !c.history.empty() && a.next() < bound { // its turns will be lined up
		a.due.undoFrom(bound - 1)
	}
	c.bounds.safe = bound
	a.waves.foldBefore(bound - 1)
	a.warp.commit(bound)
	for c.agenda.parked() {
		s, at := c.agenda.first(held)
		if at >= bound {
			return
		}
		c.schedule(s)
	}
}

// Cut brings the next fence forward to an instant that nothing final has reached.
func (a *ALP) Cut(fence vt.Instant) {
	a.waves.abort()
	if a.core.isDueTurn(fence) {
		a.due.undoFrom(fence)
	} else {
		a.warp.truncate(fence)
	}
	b := &a.core.bounds
	b.safe = min(b.safe, fence)
	b.lead = min(b.lead, fence)
	b.limit = min(b.limit, fence)
}
