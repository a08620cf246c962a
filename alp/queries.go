package alp

import (
	"math"
	"slices"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/tree"
)

// A read costs both ends about as much as readWeight effects that are pushed. The activations of a
// wave also share the wait for an answer. One that is speculative has to start again.
const readWeight, waitWeight, speculationFactor = 100, 8000, 3

// One wait in so many is timed.
const timedWaits = 8

// queries is an ALP's side of pulled reads. It sends those of its lanes, hands out the answers,
// obeys a CLP's order to roll back, and withdraws what is undone.
type queries struct {
	*core
	warp *timeWarp
	post *post
	// table is by the low half of a ticket, less one.
	table []*inquiry
	// restarting has the inquiries of activations that have been abandoned. Their agents are marked as inquiring.
	restarting map[slot]*inquiry
	// recorded counts those that some CLP has as a reader.
	recorded int
	// So many activations are paused, of which the answered can go on.
	paused   int
	answered answered
	// crowd is the size of the latest wave.
	crowd            int
	untimed, unswept int

	// Scratch.
	router  tree.Router
	parts   []wire.Part
	data    []byte
	message wire.Message
}

func (u *queries) init(c *core, warp *timeWarp, post *post) {
	u.core, u.warp, u.post = c, warp, post
	u.restarting, u.router = map[slot]*inquiry{}, tree.Router{Self: c.Self, Out: c.Out}
}

// inquire gives an activation its inquiry.
func (x *activation) inquire() *inquiry {
	if x.inquiry == nil {
		l := x.lane
		q := pop(&l.spareInquiries)
		if q == nil {
			q = newInquiry(l)
		}
		q.slot, q.Agent, q.At, q.inUse = x.slot(), x.agent().id, x.at, true
		x.inquiry = q
	}
	return x.inquiry
}

// takeUpInquiry gives an activation the inquiry that its agent has, if that is of the same instant.
func (l *lane) takeUpInquiry(x *activation) {
	x.agent().status &^= inquiring
	if q := l.alp.queries.restarting[x.slot()]; q.At == x.at {
		x.inquiry = q
	} else {
		l.leftovers.obsolete = append(l.leftovers.obsolete, q)
	}
}

// endInquiry is for an activation that has had all its answers.
func (l *lane) endInquiry(x *activation) {
	l.leftovers.ended = append(l.leftovers.ended, x.inquiry)
	x.inquiry = nil
}

// collect acts on the inquiries of a lane.
func (u *queries) collect(left *leftovers) {
	for _, q := range left.obsolete {
		u.withdraw(q)
	}
	for _, q := range left.ended {
		u.unlist(q)
		if q.entry == 0 {
			u.release(q)
		}
	}
	for _, q := range left.asking {
		if q.paused != nil {
			u.paused++
		} else if old := u.restarting[q.slot]; old != q {
			if old != nil { // of an agent that had the slot before
				u.withdraw(old)
			}
			u.restarting[q.slot] = q
		}
		u.ask(q)
	}
	left.obsolete, left.ended, left.asking = left.obsolete[:0], left.ended[:0], left.asking[:0]
}

// ask sends an inquiry's new queries.
func (u *queries) ask(q *inquiry) {
	if q.Ticket == 0 {
		u.table = append(u.table, q)
		q.Ticket = wire.Ticket(len(u.table))
	}
	q.Weight, q.since = u.weight(q.Speculative), 0
	if u.untimed++; u.untimed%timedWaits == 1 {
		q.since = u.Now() + 1
	}
	if q.sentReads < len(q.reads) {
		u.sendReads(q)
	}
	for ; q.sentSearches < len(q.searches); q.sentSearches++ {
		leaf := wire.LP(u.Layout.Leaves[u.Self-u.Layout.ALP(0)])
		u.data = wire.AppendSearch(wire.AppendShare(u.data[:0], wire.Share{Number: q.sentSearches}), &q.searches[q.sentSearches].Search)
		q.Address(&u.message, wire.Search, u.Self, leaf)
		u.Out.Post(&u.message, u.data)
		u.expect(q, leaf)
		u.stats.Count[run.RemoteReads]++
	}
	if q.wantsMail {
		q.wantsMail = false
		q.awaited++
		u.post.fetchMail(q)
		u.stats.Count[run.RemoteReads]++
	}
}

// sendReads sends one query, of an item or a range.
func (u *queries) sendReads(q *inquiry) {
	u.parts = u.parts[:0]
	for ; q.sentReads < len(q.reads); q.sentReads++ {
		r := &q.reads[q.sentReads]
		owner := u.Store.Owner(r.first)
		u.parts = append(u.parts, wire.Part{First: r.first, Number: uint32(q.sentReads), N: uint16(r.n), Owner: owner})
		u.expect(q, owner)
	}
	u.router.Forward(u.Layout, &q.Asker, u.parts)
	u.stats.Count[run.RemoteReads]++
}

func (u *queries) weight(speculative bool) uint16 {
	if u.Config.NoGhosts {
		return 0
	}
	weight := readWeight + waitWeight/max(u.crowd, 1)
	if speculative {
		weight *= speculationFactor
	}
	return uint16(min(weight, math.MaxUint16))
}

// expect notes that a CLP owes an answer. If that records the reader, it can later order a rollback, so
// the ALP cannot tell by itself that the activation has become safe.
func (u *queries) expect(q *inquiry, clp wire.LP) {
	q.awaited++
	if !q.Speculative || slices.Contains(q.recordedAt, clp) {
		return
	}
	if len(q.recordedAt) == 0 {
		u.recorded++
		u.bounds.provoke(q.At)
	}
	q.recordedAt = append(q.recordedAt, clp)
}

// handle takes an answer or an order, unless its activation is over.
func (u *queries) handle(m *wire.Message, data []byte) {
	ticket := m.Asker().Ticket
	q := u.table[uint32(ticket)-1]
	if q.Ticket != ticket {
		return
	}
	switch m.Verb {
	case wire.RollBack:
		u.obey(q, vt.Key(m.Target))
		return
	case wire.Values:
		q.takeValues(data)
	case wire.Entries:
		q.takeEntries(data)
	default: // its mail has come
		q.awaited--
	}
	if q.awaited > 0 {
		return
	}
	if q.since != 0 {
		u.stats.Waits.Add(u.Now() - q.since)
	}
	if q.paused != nil {
		u.answered.list = append(u.answered.list, q.paused)
	} else if q.entry == 0 {
		u.unblock(q.slot)
	}
}

// obey undoes an activation whose read of an item has been changed. One that has yet to end only asks again.
func (u *queries) obey(q *inquiry, item vt.Key) {
	if q.entry == 0 {
		u.giveUp(q)
		return
	}
	before := u.stats.Count[run.Rollbacks]
	u.warp.rollBack(q.slot, q.At, run.ByItem(item))
	u.stats.Count[run.CLPRollbacks] += u.stats.Count[run.Rollbacks] - before
}

// giveUp withdraws the inquiry of an activation that is to start again.
func (u *queries) giveUp(q *inquiry) {
	u.agents.agent(q.slot).status &^= inquiring
	u.withdraw(q)
	u.unblock(q.slot)
}

// giveUpBefore does that for all before an instant.
func (u *queries) giveUpBefore(end vt.Instant) {
	var slots []slot
	for s, q := range u.restarting {
		if q.At < end && q.paused == nil {
			slots = append(slots, s)
		}
	}
	slices.Sort(slots)
	for _, s := range slots {
		u.giveUp(u.restarting[s])
	}
}

// sweep is told of each rise of GVT. Now and then it gives up those whose activations never came again.
func (u *queries) sweep(gvt vt.Instant) {
	if u.unswept++; u.unswept > len(u.restarting) {
		u.unswept = 0
		u.giveUpBefore(gvt)
	}
}

// withdraw sends the anti-messages of an inquiry's queries, and ends it.
func (u *queries) withdraw(q *inquiry) {
	for _, clp := range q.recordedAt {
		q.Address(&u.message, wire.Withdraw, u.Self, clp)
		u.Out.Post(&u.message, nil)
		u.stats.Count[run.Withdrawn]++
	}
	u.unlist(q)
	u.release(q)
}

func (u *queries) unlist(q *inquiry) {
	if len(u.restarting) > 0 && u.restarting[q.slot] == q {
		delete(u.restarting, q.slot)
	}
}

func (u *queries) release(q *inquiry) {
	if !q.inUse {
		return
	}
	if len(q.recordedAt) > 0 {
		u.recorded--
	}
	q.reset()
	q.home.spareInquiries = append(q.home.spareInquiries, q)
}
