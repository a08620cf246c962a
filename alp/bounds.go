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
	// Activations before safe are: it is the bound. None runs from limit on, and
	// none is speculated from ceiling on.
	safe, limit, ceiling vt.Instant
	// lead is the first instant that another ALP can affect, unless this one wakes
	// it. It lets the ALP that is furthest behind run safely without waiting.
	lead vt.Instant
	// provoked is how far the ALP's own sends since its last report lower a lead.
	provoked vt.Instant
	// stop is where the earliest request to stop would end the run, and stopped
	// where the earliest committed one does. stopStale says that one has been undone.
	stop, stopped vt.Instant
	stopStale     bool
}

func (b *bounds) init() { b.stop, b.stopped = vt.Never, vt.Never }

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
}

// raise makes all before an instant safe, and so final.
func (a *ALP) raise(bound vt.Instant) {
	if bound <= a.bounds.safe {
		return
	}
	a.bounds.safe = bound
	if a.alone {
		return
	}
	a.Store.Advance(bound - 1)
	a.commit(bound)
	for {
		s, at := a.agendas.first(held)
		if at >= bound {
			return
		}
		a.schedule(s)
	}
}

func (a *ALP) requestStop(at vt.Instant, final bool) {
	b, end := &a.bounds, run.StopTime(a.Spec, at).Start()
	b.stop = min(b.stop, end)
	b.provoke(end)
	if final {
		b.stopped = min(b.stopped, end)
	}
}

// fail takes a fault that is final. Nothing after it is worth running.
func (a *ALP) fail(fault *model.Fault) {
	a.Fault = model.First(a.Fault, fault)
	a.bounds.limit = min(a.bounds.limit, a.faultStamp()+1)
}

func (a *ALP) faultStamp() vt.Instant {
	if a.phase.at != 0 {
		return max(a.Fault.At, a.Fault.Turn)
	}
	return a.Fault.At
}

// Report adds the ALP's part in a round of GVT. Reap first.
func (a *ALP) Report(r *wire.Report) {
	b := &a.bounds
	if b.stopStale {
		b.stop, b.stopStale = b.stopped, false
		for _, e := range a.history.entries {
			if e.live && e.stopped {
				b.stop = min(b.stop, run.StopTime(a.Spec, a.phase.real(e.at)).Start())
			}
		}
	}
	b.provoked = vt.Never
	next := a.next()
	r.Rank(uint64(a.Self), min(next, a.history.oldest()))
	r.Next = min(r.Next, next)
	if a.phase.at == 0 { // a run stops only once the turns of its last tick are over
		r.Stop = min(r.Stop, b.stop)
	}
	if a.Fault != nil {
		r.Fault = min(r.Fault, a.faultStamp())
	}
	for _, l := range a.lanes {
		r.Latest = max(r.Latest, l.ledger.Last)
		r.MailBytes += int64(l.mails * model.MailBytes)
	}
	r.Executed += a.Executed()
	r.Undone += a.Count[run.Undone]
	r.Rollbacks += a.Count[run.Rollbacks]
	r.HistoryBytes += a.history.takePeak()
}

// Allow applies a grant.
func (a *ALP) Allow(g *Grant) {
	b := &a.bounds
	b.gvt = max(b.gvt, g.GVT)
	b.limit, b.ceiling = g.Limit, g.Ceiling
	if window := a.Config.Window; window > 0 && a.phase.at == 0 {
		b.ceiling = min(b.ceiling, (min(b.gvt.Time(), vt.MaxTime) + window + 1).Start())
		if a.relaxed {
			b.limit = min(b.limit, b.ceiling)
		}
	}
	if a.Fault != nil {
		a.fail(a.Fault)
	}
	if g.Leader == a.Self {
		b.lead = max(b.lead, min(g.Lead, b.provoked))
	}
	if b.limit < a.wave.until {
		a.abortWave()
	}
	a.raise(g.Bound)
	a.evictGhosts()
	a.throttle.adapt(a.Executed(), a.agents.size)
}

// Cut brings the next fence forward to an instant that nothing final has reached.
func (a *ALP) Cut(fence vt.Instant) {
	a.abortWave()
	a.truncate(fence)
	b := &a.bounds
	b.safe = min(b.safe, fence)
	b.lead = min(b.lead, fence)
	b.limit = min(b.limit, fence)
}

// Arrive commits everything, at a fence.
func (a *ALP) Arrive() { a.commit(vt.Never) }
