package alp

import (
	"maps"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// dueTurns is how the turns that are taken whenever they are due come to be speculated.
//
// A turn that has its instant to itself is much like any other activation. So it runs in a window, in real
// time, and its births and kills travel as mail that is stamped with its aftermath. Whether it has the
// instant to itself is a guess too. So each is announced to one ALP, which the instant picks, and GVT waits for that.
// A second agent at one instant is a tie.
//
// The turns of an instant are lined up instead, as those of a period are, after a tie or if one cannot be
// speculated. All from that instant on is then undone, and several ALPs stop together.
type dueTurns struct {
	*core
	warp *timeWarp
	post *post

	// takers has the first agent to be announced at each instant. It is pruned when it has grown to pruneAt.
	takers  map[vt.Instant]vt.ID
	pruneAt int
	// tie is the earliest that has been found, or vt.Never.
	tie vt.Instant
	// So many reports in a row have found a turn due at an instant, and nothing run.
	stalls          int
	stalledAt       vt.Instant
	executedAtStall uint64
}

// takenTurn is one that has been speculated.
type takenTurn struct {
	at    vt.Instant
	agent vt.ID
}

func (d *dueTurns) init(a *ALP) {
	d.core, d.warp, d.post = a.core, &a.warp, &a.post
	d.takers, d.tie = map[vt.Instant]vt.ID{}, vt.Never
}

// isDueTurn reports whether an instant is that of such turns, and isAftermath whether it follows a turn of any sort.
func (c *core) isDueTurn(at vt.Instant) bool { return c.whenDue && at.IsDueTurn() }

func (c *core) isAftermath(at vt.Instant) bool {
	return at.IsAftermath() || c.whenDue && at.IsDueAftermath()
}

// rankOf is that of an agent's turn at an instant.
func (c *core) rankOf(s seat, at vt.Instant) vt.Instant {
	return vt.NewOrder(c.Spec.Seed, at).Rank(s.agent().id, s.page.kind.Seat)
}

// prepareDue makes an activation that has just begun in real time a turn or an aftermath, if its instant is that.
func (x *activation) prepareDue() {
	switch f := &x.frame; {
	case x.at.IsDueTurn():
		f.Rank = x.lane.rankOf(x.seat, x.at)
	case x.at.IsDueAftermath():
		f.Rank, f.Birth, f.Doomed = vt.FirstRank+1, nil, false
	}
}

// openFates is openMail for an aftermath. While turns go by rank, it has had its notices already.
func (x *activation) openFates() bool {
	f := &x.frame
	if x.lane.inRanks() {
		return true
	}
	for _, m := range x.box(0).Read(f.At) {
		switch {
		case m.At != f.At:
		case m.Port == model.KillPort:
			f.Doomed = true
		case x.agent().is(alive) || f.Birth != nil:
			f.Refuse(f.Spec.Collision(f.ID, f.At-1))
			return false
		default:
			f.Birth = slices.Clone(m.Body())
		}
	}
	return true
}

// mailsItself reports whether a turn has sent its own agent a letter of its own instant, which would roll it back.
func mailsItself(f *model.Frame) bool {
	return slices.ContainsFunc(f.Out.Effects, func(e model.Effect) bool {
		return e.Op == model.OpPost && vt.ID(e.Target) == f.ID && e.At == f.At && f.Spec.Polled(e.Port)
	})
}

// issuePost sends or withdraws a speculative turn's post, as mail.
func (d *dueTurns) issuePost(m *wire.Message, post []byte) {
	body, sender := model.SplitPost(post)
	m.Op, m.From = model.OpMail, sender
	if m.Port == model.BirthPort || m.Port == model.KillPort {
		m.At++
	}
	d.post.dispatch(m, body)
}

// announce does that for the turns of a wave.
func (d *dueTurns) announce(turns []takenTurn) {
	for _, turn := range turns {
		m := wire.Message{Effect: model.Effect{At: turn.at}, From: turn.agent, Source: d.Self, Verb: wire.Announce}
		m.Dest = d.Layout.ALP(int(vt.Mix(uint64(turn.at)) % uint64(len(d.Layout.Leaves))))
		if m.Dest == d.Self {
			d.hear(turn)
		} else {
			d.Out.Post(&m, nil)
		}
	}
}

// hear takes an announcement. None is withdrawn, since a needless tie costs only time.
func (d *dueTurns) hear(turn takenTurn) {
	const few = 1024
	switch first, taken := d.takers[turn.at]; {
	case !taken:
		d.takers[turn.at] = turn.agent
	case first != turn.agent:
		d.tie = min(d.firstTie(), turn.at)
	}
	if len(d.takers) > d.pruneAt {
		maps.DeleteFunc(d.takers, func(at vt.Instant, _ vt.ID) bool { return at < d.bounds.safe })
		d.pruneAt = 2*len(d.takers) + few
	}
}

// firstTie is the instant of the earliest that lies ahead, or vt.Never.
func (d *dueTurns) firstTie() vt.Instant {
	if d.tie < d.bounds.safe || d.inRanks() {
		return vt.Never
	}
	return d.tie
}

// ForgetTies is for when the run goes on from a fence, or from turns for which all ALPs have stopped.
func (a *ALP) ForgetTies() { a.due.tie = vt.Never }

// undoFrom undoes all from an instant whose turns must be lined up. The throttle takes that for waste.
func (d *dueTurns) undoFrom(at vt.Instant) {
	undone := d.stats.Count[run.Undone]
	d.warp.truncate(at)
	d.throttle.own.Wasted += d.stats.Count[run.Undone] - undone
}

// firstLineup is the earliest instant for whose turns an ALP with peers wants all to stop, or vt.Never.
// Next is when its next agent is due.
func (d *dueTurns) firstLineup(next vt.Instant, executed uint64) vt.Instant {
	// What keeps a turn from being speculated mostly passes within a few rounds of GVT.
	const patience = 8
	if next != d.bounds.safe || !next.IsDueTurn() || next != d.stalledAt || executed != d.executedAtStall {
		d.stalls, d.stalledAt, d.executedAtStall = 0, next, executed
	} else {
		d.stalls++
	}
	neverSpeculates := !d.throttle.adaptive && d.throttle.end == 0
	if next.IsDueTurn() && (neverSpeculates || d.stalls > 0 && d.agenda.firstAt(held) == next || d.stalls >= patience) {
		return min(next, d.firstTie())
	}
	return d.firstTie()
}

// releaseHeld makes all who are held ready, since no other queue is put aside while turns go by rank.
func (c *core) releaseHeld() {
	for s, at := c.agenda.first(held); at != vt.Never; s, at = c.agenda.first(held) {
		c.schedule(s)
	}
}

// takeSolitaryTurn is the fast path of takeWaiting, for one that has its instant to itself.
func (x *activation) takeSolitaryTurn(ag *agent) {
	l, f := x.lane, &x.frame
	t := &l.alp.turns
	f.Rank, f.Stage = l.rankOf(x.seat, x.at), t.sink.stage
	if x.page.boxes == nil || x.takeMail(ag) {
		f.Act(x.state())
	}
	l.finishPlainly(x, ag)
	if len(t.sink.posts) > 0 {
		t.sendPosts(f)
	}
	f.Rank, f.Stage = 0, nil
}
