package engine

import (
	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// GVT is found in rounds, while the workers go on working. A worker ends its part of a round by
// putting a marker, with its report, on the last batch to each worker that it is linked with.
// Links keep their order. So one that has everybody's report also has every message that was
// sent to it before, and knows what is safe without asking again. The sum of the reports is the
// verdict. Every worker draws the same conclusions from it, so they need no other agreement.
//
// A report says what the messages sent before it can change. Those that their receiver may have
// to pass on, as a tile's owner does to its ghosts, hold the bound back until the next round.
//
// Nobody reports in the middle of a safe instant. So an instant costs one round between two
// ALPs, and two among more.

type phase int

const (
	advancing phase = iota
	// frozen lasts one round, in which the workers find out how soon a fence can be.
	frozen
	// arrived lasts until no message is left.
	arrived
)

// rounds is a worker's part in GVT.
type rounds struct {
	links [wire.Stages]links
	// It has sent its markers for so many stages of the round, and sum is the reports of those before.
	round uint64
	stage int
	sum   wire.Report
	// heard is by marker, since others may be a round ahead.
	heard [wire.EndOfMarkers]heard
	// sent and unreported cover the messages that have left since the last report.
	sent       wire.Flight
	unreported uint64
	// pulled is the latest speculative read that has left since the fence.
	pulled vt.Instant
	// rows wait for the next marker on the way to worker 0, and there in waiting.
	rows    []model.Row
	waiting rowQueue

	phase phase
	// The workers go from the fence at from to that at limit. Hurried says that they have
	// been asked to bring it forward.
	from, limit, gvt vt.Instant
	hurried, over    bool
	verdict          wire.Report
}

// heard is the sum of so many reports.
type heard struct {
	sum     wire.Report
	reports int
}

// freshRounds is the accounts of a worker that has yet to send anything.
func freshRounds(stages [wire.Stages]links) rounds {
	return rounds{links: stages, sent: wire.NoFlight}
}

func (w *worker) begin(from, limit vt.Instant) {
	w.from, w.gvt = from, from
	w.limit, w.pulled = limit, 0
	w.phase = advancing
	w.over, w.hurried = false, false
	for _, a := range w.alps {
		a.ForgetTies()
	}
}

// account enters a message that is leaving the worker. Last says that it will cross to no other.
func (w *worker) account(m *wire.Message, last bool) {
	w.unreported++
	visible, sent := m.Visible(), &w.sent
	if !last {
		sent.Relayed = min(sent.Relayed, visible)
	}
	switch {
	case m.Verb == wire.Read && m.Asker().Speculative:
		w.pulled = max(w.pulled, m.At)
	case m.Verb == wire.Sack:
		sent.Wakes = min(sent.Wakes, m.Sent)
	case m.Op == model.OpMail && !w.k.d.Spec.Polled(m.Port):
		sent.Wakes = min(sent.Wakes, visible)
	}
	sent.Disturbs = min(sent.Disturbs, visible)
}

// report begins the worker's part in the round, if it can yet.
func (w *worker) report() bool {
	if w.stage > 0 || w.over {
		return false
	}
	for _, a := range w.alps {
		if a.Midway() {
			return false
		}
	}
	w.stats.Count[run.Reports]++
	if w.gauge != nil {
		w.gauge.beginRound()
	}
	w.sinceReport = 0
	for _, a := range w.alps {
		a.Reap()
	}
	w.drain()
	w.sum = wire.NoReport
	w.survey(&w.sum)
	w.mark()
	w.proceed()
	return true
}

// survey adds this worker's own state to a report.
func (w *worker) survey(r *wire.Report) {
	r.Sent, r.Unsettled = w.sent, w.unreported
	w.sent, w.unreported = wire.NoFlight, 0
	if w.phase != arrived {
		r.Unsettled++
	}
	if w == w.k.workers[0] && w.k.wantsFence() {
		r.Fence++
	}
	r.Executed += w.executed
	r.Undone += w.stats.Count[run.Undone]
	r.Rollbacks += w.stats.Count[run.Rollbacks]
	for _, a := range w.alps {
		a.Pace(w.chunk/len(w.alps), w.optimistic)
		a.Report(r)
		w.rows = a.TakeRows(w.rows)
	}
	for _, c := range w.clps {
		r.SharedBytes += c.Store.Bytes()
		r.MailBytes += int64(c.Mails * model.MailBytes)
	}
}

// mark sends the markers of the next stage.
func (w *worker) mark() {
	for _, to := range w.links[w.stage].to {
		b := w.batch(to)
		b.Marker, b.Report = wire.NewMarker(w.round, w.stage), w.sum
		w.stats.Count[run.RoundMessages]++
		if len(w.rows) > 0 && w.id != 0 && to == w.k.grid.next(w.id, 0) {
			b.Rows, w.rows = w.rows, nil
		}
	}
	w.stage++
	w.flush()
}

// hear takes the marker of a batch.
func (w *worker) hear(b *wire.Batch) {
	w.rows = append(w.rows, b.Rows...)
	h := &w.heard[b.Marker]
	if h.reports == 0 {
		h.sum = wire.NoReport
	}
	h.sum.Merge(&b.Report)
	h.reports++
	w.proceed()
}

// proceed takes the round through each stage for which all markers have come.
func (w *worker) proceed() {
	for w.stage > 0 {
		h := &w.heard[wire.NewMarker(w.round, w.stage-1)]
		if h.reports < w.links[w.stage-1].awaits {
			return
		}
		if h.reports > 0 {
			w.sum.Merge(&h.sum)
		}
		h.reports = 0
		if w.stage < wire.Stages {
			w.mark()
		} else {
			w.conclude()
		}
	}
}

// conclude acts on the verdict.
func (w *worker) conclude() {
	if w.gauge != nil {
		w.gauge.endRound()
	}
	w.unpack()
	for _, c := range w.clps {
		c.Relay()
	}
	w.drain()
	w.verdict = w.sum
	w.round, w.stage = w.round+1, 0
	w.unheard = 0

	// Every activation before final has been committed, and its rows handed over.
	v := &w.verdict
	next, final := min(v.GVT(), v.Sent.Relayed), min(v.First, v.Sent.Wakes)
	w.gvt = max(w.gvt, next)
	w.over = final > v.Fault || v.Unsettled == 0
	if w.id == 0 {
		w.publish(v, min(final, v.Fault))
	}
	if !w.over && w.phase != arrived {
		w.steer(v, next)
		w.grant(v)
	}
}

// grant tells the worker's LPs how far they may go, and what has become final.
func (w *worker) grant(v *wire.Report) {
	reach, ceiling := w.k.d.Spec.Reach(), min(w.limit, v.Stop, v.Lineup)
	complete := min(v.Sent.Relayed, ceiling)
	g := alp.Grant{
		GVT: w.gvt, Bound: min(v.GVT().After(reach), complete),
		Lead: min(min(v.Second, v.Sent.Wakes).After(reach), complete), Leader: wire.LP(v.Leader),
		Limit: min(w.limit, v.Fault.After(0)), Ceiling: ceiling, Sort: v.Unsorted > 0, Speculation: v.Speculation,
	}
	if gvt := v.GVT(); w.k.d.Spec.WhenDue() != nil && gvt.IsDueTurn() { // a turn is not safe from a tie
		g.Bound = min(g.Bound, gvt)
	}
	if w.phase == frozen {
		g.Limit = 0
	}
	// Folding and committing are work that one ALP would have too.
	previous := w.gauge.enter(onAgents)
	for _, a := range w.alps {
		a.Allow(&g)
	}
	for _, c := range w.clps {
		c.Advance(max(g.Bound, 1) - 1)
	}
	w.gauge.enter(previous)
	w.takeBackKept()
	w.drain()
}

// steer brings the fence forward if somebody has asked for that, and notices when it is reached.
func (w *worker) steer(v *wire.Report, next vt.Instant) {
	if w.phase == frozen {
		w.phase = advancing
		w.cut((max(v.Latest, w.from).Time() + 1).Start())
	}
	if end := min(v.Stop, v.Lineup); next >= end {
		w.cut(end)
	}
	switch {
	case next >= w.limit:
		w.phase = arrived
	case !w.hurried && v.Fence > 0:
		w.phase, w.hurried = frozen, true
	}
}

func (w *worker) cut(fence vt.Instant) {
	if fence >= w.limit {
		return
	}
	w.limit = fence
	for _, a := range w.alps {
		a.Cut(fence)
	}
}

// publish is worker 0's account of a verdict to the outside.
func (w *worker) publish(v *wire.Report, final vt.Instant) {
	s := &w.stats
	s.Count[run.Rounds]++
	s.HistoryPeak = max(s.HistoryPeak, v.HistoryBytes)
	s.MailPeak = max(s.MailPeak, v.MailBytes)
	s.SharedPeak = max(s.SharedPeak, v.SharedBytes)
	if w.k.d.Progress != nil {
		w.k.d.show(run.Progress{GVT: min(w.gvt, w.limit, w.k.turning).Time(), Executed: v.Executed, Undone: v.Undone, Rollbacks: v.Rollbacks, HistoryBytes: v.HistoryBytes})
	}
	if w.over && v.Fault == vt.Never {
		final = vt.Never
	}
	w.waiting.add(w.rows)
	w.rows = w.rows[:0]
	if rows := w.waiting.take(min(final, w.k.turning)); len(rows) > 0 {
		w.k.commit(rows)
	}
}
