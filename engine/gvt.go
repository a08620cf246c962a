package engine

import (
	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// GVT is computed in rounds, while the workers go on working. They form a tree with
// two roots, of which worker 0 is one: reports are summed on the way up, the roots swap
// their sums, and the total goes back down as the verdict. Every worker draws the
// same conclusions from it, so they need no other agreement.
//
// Messages in flight are covered as in Mattern's algorithm. A worker changes the
// colour of its messages when it reports. If as many messages of an old colour
// have been received as sent, all of them are reflected in the reports; if not,
// the earliest instant that any of them can change bounds the verdict.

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
	colour   uint8
	recolour bool
	balance  [wire.Colours]int64
	flight   [wire.Colours]vt.Instant
	fresh    uint64
	counted  int

	// below sums the reports of the children heard so far; sent is this worker's
	// sum once reported, and mate that of the other root.
	below, sent, mate  wire.Report
	heard              int
	reported, haveMate bool
	rows               []model.Row
	waiting            rowQueue

	phase phase
	// The workers go from the fence at from to that at limit. Hurried says that they have
	// been asked to bring it forward.
	from, limit, gvt vt.Instant
	hurried, over    bool
	last             wire.Report
}

// freshRounds is the accounts of a worker that has yet to send anything.
func freshRounds() rounds {
	return rounds{below: wire.NoReport, flight: wire.NoReport.Flight, recolour: true}
}

func (w *worker) begin(from, limit vt.Instant) {
	w.from, w.gvt = from, from
	w.limit = limit
	w.phase = advancing
	w.over, w.hurried = false, false
}

// report takes the worker's part in the round, if it can yet.
func (w *worker) report() bool {
	if w.reported || w.heard < len(w.children) || w.over {
		return false
	}
	w.stats.Count[run.Reports]++
	r := &w.sent
	*r = w.below
	w.below = wire.NoReport
	w.heard = 0
	w.reported = true
	for _, a := range w.alps {
		a.Reap()
	}
	w.drain()
	w.survey(r)

	if w.id == 0 {
		w.waiting.add(w.rows)
		w.rows = w.rows[:0]
	}
	if w.up != nobody {
		b := w.batch(w.up)
		b.HasReport, b.Report = true, *r
		w.stats.Count[run.RoundMessages]++
		if len(w.rows) > 0 {
			b.Rows, w.rows = w.rows, nil
		}
	}
	w.flush()
	if w.recolour {
		w.colour = (w.colour + 1) % wire.Colours
		w.flight[w.colour] = vt.Never
	}
	if w.haveMate || w.up == nobody {
		w.join()
	}
	return true
}

// survey adds this worker's own state to a report.
func (w *worker) survey(r *wire.Report) {
	w.count()
	for c := range uint8(wire.Colours) {
		r.Balance[c] += w.balance[c]
		if !w.recolour || c != (w.colour+1)%wire.Colours {
			r.Flight[c] = min(r.Flight[c], w.flight[c])
		}
	}
	r.Fresh, w.fresh = r.Fresh+w.fresh, 0
	if w.phase != arrived {
		r.Fresh++
	}
	if w.id == w.k.first && w.k.wantsFence() {
		r.Fence++
	}
	r.Executed += w.executed
	r.Undone += w.stats.Count[run.Undone]
	r.Rollbacks += w.stats.Count[run.Rollbacks]
	for _, a := range w.alps {
		a.Report(r)
		w.rows = a.TakeRows(w.rows)
	}
	for _, c := range w.clps {
		r.SharedBytes += c.Store.Bytes()
		r.MailBytes += int64(c.Mails * model.MailBytes)
	}
}

func (w *worker) hearReport(b *wire.Batch) {
	if w.id == 0 {
		w.waiting.add(b.Rows)
	} else {
		w.rows = append(w.rows, b.Rows...)
	}
	if b.From != w.up {
		w.below.Merge(&b.Report)
		w.heard++
	} else {
		w.mate, w.haveMate = b.Report, true
		if w.reported {
			w.join()
		}
	}
}

// join makes the verdict, at a root.
func (w *worker) join() {
	if w.haveMate {
		w.sent.Merge(&w.mate)
	}
	w.haveMate = false
	w.conclude(&w.sent)
}

// conclude passes a verdict on, and acts on it.
func (w *worker) conclude(v *wire.Report) {
	w.last = *v
	w.reported = false
	w.unheard = 0
	w.passOn(v)
	w.recolour = v.Balance[(w.colour+1)%wire.Colours] == 0

	// Every activation before final has been committed, and its rows handed over.
	flight := w.inFlight(v)
	next, final := min(v.Next, flight), min(v.First, flight)
	w.gvt = max(w.gvt, next)
	w.over = final > v.Fault || v.Fresh == 0 && v.Balance == [wire.Colours]int64{}
	if w.id == 0 {
		w.publish(v, min(final, v.Fault))
	}
	if !w.over && w.phase != arrived {
		w.steer(v, next)
		w.grant(v, flight)
	}
}

// passOn sends a verdict down the tree.
func (w *worker) passOn(v *wire.Report) {
	if len(w.children) == 0 {
		return
	}
	for _, child := range w.children {
		b := w.batch(child)
		b.HasVerdict, b.Report = true, *v
		w.stats.Count[run.RoundMessages]++
	}
	w.flush()
}

// inFlight is the earliest instant that a message which no report reflects can change.
func (w *worker) inFlight(v *wire.Report) vt.Instant {
	flight := v.Flight[w.colour]
	for c, balance := range v.Balance {
		if balance != 0 && c != int(w.colour) {
			flight = min(flight, v.Flight[c])
		}
	}
	return flight
}

// grant tells the worker's LPs how far they may go, and what has become final.
func (w *worker) grant(v *wire.Report, flight vt.Instant) {
	reach, ceiling := w.k.d.Spec.Reach(), min(w.limit, v.Stop)
	g := alp.Grant{
		GVT: w.gvt, Bound: min(v.Next.After(reach), flight, ceiling), Lead: min(v.Second.After(reach), flight, ceiling),
		Leader: wire.LP(v.Leader), Limit: min(w.limit, v.Fault.After(0)), Ceiling: ceiling,
	}
	if w.phase == frozen {
		g.Limit = 0
	}
	for _, c := range w.clps {
		c.Store.Advance(max(g.Bound, 1) - 1)
	}
	for _, a := range w.alps {
		a.Allow(&g)
		if w.phase == arrived {
			a.Arrive()
		}
	}
	w.drain()
}

// steer brings the fence forward if somebody has asked for that, and notices when it is reached.
func (w *worker) steer(v *wire.Report, next vt.Instant) {
	if w.phase == frozen {
		w.phase = advancing
		w.cut((max(v.Latest, w.from).Time() + 1).Start())
	}
	if next >= v.Stop {
		w.cut(v.Stop)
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
	if rows := w.waiting.take(min(final, w.k.turning)); len(rows) > 0 {
		w.k.commit(rows)
	}
}
