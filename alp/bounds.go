package alp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// bounds is how far an ALP may go.
type bounds struct {
	gvt vt.Instant
	// Activations before bound are safe. None runs from limit on, and none is
	// speculated from ceiling on.
	bound, limit, ceiling vt.Instant
	// lead is the first instant that another ALP can affect, unless this one wakes
	// it. It lets the ALP that is furthest behind run safely without waiting.
	lead vt.Instant
	// provoked is how far the ALP's own sends since its last report lower a lead.
	provoked vt.Instant
	// stop is where the earliest request to stop would end the run, and stopped
	// where the earliest committed one does.
	stop, stopped vt.Instant
	stopStale     bool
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
}

// safe reports whether the earliest ready activation is, raising the bound if the
// ALP leads.
func (a *ALP) safe(at vt.Instant) bool {
	if at >= a.bound && at < a.lead {
		if a.blocked.Len()+a.held.Len() == 0 {
			a.raise(min(a.lead, at.After(a.reach)))
		} else {
			a.raise(min(a.lead, a.next().After(a.reach)))
			// Raising may have freed a held activation that comes first.
			if _, first := a.ready.Min(); first < at {
				a.Yield = true
				return false
			}
		}
	}
	return at < a.bound
}

// next is the earliest activation that is due.
func (a *ALP) next() vt.Instant {
	_, ready := a.ready.Min()
	_, blocked := a.blocked.Min()
	_, held := a.held.Min()
	return min(ready, blocked, held)
}

func (a *ALP) raise(bound vt.Instant) {
	if bound <= a.bound {
		return
	}
	a.bound, a.Store.Floor = bound, bound-1
	for a.held.Len() > 0 {
		slot, at := a.held.Min()
		if at >= bound {
			break
		}
		a.schedule(slot, a.agent(slot))
	}
}

// provoke notes that something this ALP has sent could affect it from an instant on.
func (a *ALP) provoke(at vt.Instant) {
	a.lead, a.provoked = min(a.lead, at), min(a.provoked, at)
}

func (a *ALP) requestStop(at vt.Instant, safe bool) {
	end := run.StopTime(a.Spec, at).Start()
	a.stop = min(a.stop, end)
	if a.provoke(end); safe {
		a.stopped = min(a.stopped, end)
	}
}

// Report adds the ALP's part in a round of GVT. Commit first.
func (a *ALP) Report(r *wire.Report) {
	if a.stopStale {
		a.stop, a.stopStale = a.stopped, false
		for _, e := range a.entries {
			if e.stopped && a.live.At(e.index) != vt.Never {
				a.stop = min(a.stop, run.StopTime(a.Spec, e.at).Start())
			}
		}
	}
	next := a.next()
	_, oldest := a.live.Min()
	r.Rank(uint64(a.Self), min(next, oldest))
	r.Next, r.Stop, r.Latest = min(r.Next, next), min(r.Stop, a.stop), max(r.Latest, a.Ledger.Last)
	if a.Fault != nil {
		r.Fault = min(r.Fault, a.Fault.At)
	}
	r.Executed += a.Executed
	r.Undone += a.Count[run.Undone]
	r.Rollbacks += a.Count[run.Rollbacks]
	r.HistoryBytes += a.peak
	r.MailBytes += int64(a.mails * model.MailBytes)
	a.peak, a.provoked = a.bytes, vt.Never
}

// Commit makes final what is before the bound.
func (a *ALP) Commit() { a.commit(a.bound) }

// Allow applies a grant.
func (a *ALP) Allow(g *Grant) {
	a.gvt, a.limit, a.ceiling = max(a.gvt, g.GVT), g.Limit, g.Ceiling
	if window := a.Config.Window; window > 0 {
		if a.ceiling = min(a.ceiling, (min(a.gvt.Time(), vt.MaxTime) + window + 1).Start()); a.relaxed {
			a.limit = min(a.limit, a.ceiling)
		}
	}
	if g.Leader == a.Self {
		a.lead = max(a.lead, min(g.Lead, a.provoked))
	}
	a.raise(g.Bound)
	a.Commit()
	a.throttle.adapt(a.Executed)
}

// Cut brings the next fence forward to an instant that nothing final has reached.
func (a *ALP) Cut(fence vt.Instant) {
	a.truncate(fence)
	a.bound, a.lead, a.limit = min(a.bound, fence), min(a.lead, fence), min(a.limit, fence)
	a.Store.Floor = min(a.Store.Floor, max(fence, 1)-1)
}

// Arrive commits everything, at a fence.
func (a *ALP) Arrive() { a.commit(vt.Never) }
