package alp

import (
	"encoding/binary"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

var le = binary.LittleEndian

// envelope is a safe mail, less its receiver and its body.
type envelope struct {
	at, sent vt.Instant
	from     vt.ID
	seq      uint32
	port     uint8
}

// laneLetters is how many of an activation's mails need not be listed.
const laneLetters = 64

// sendLetters is the fast path of carry, for those of a safe activation. It follows its births.
func (x *activation) sendLetters() {
	l, f := x.lane, &x.frame
	c := l.core
	l.mails += len(f.Out.Letters)
	for i := range f.Out.Letters {
		letter, receiver := (*model.Letter)(raw.Add(raw.First(f.Out.Letters), i*raw.SizeOf[model.Letter]())), x.seat
		if letter.To != f.ID {
			s := c.agents.findFounder(letter.To) // this is find, whose call would tell
			if s == noSlot && letter.To.IsChild() {
				s = c.agents.children.find(letter.To)
			}
			if s == noSlot || l.roundabout {
				l.mails--
				x.sendRoundabout(letter, s)
				continue
			}
			receiver = c.agents.seat(s)
		}
		number := c.boxOfPort[letter.Port]
		if box := receiver.box(number); box.CanAppend(letter.At) {
			box.Append(letter.At).Fill(letter, f.ID, f.At)
		} else {
			box.PostLetter(letter, f.ID, f.At)
		}
		if number == 0 && letter.To != f.ID {
			l.wake(receiver, letter.At)
		}
	}
}

// sendRoundabout sends a letter for a slot, or for noSlot.
func (x *activation) sendRoundabout(letter *model.Letter, s slot) {
	l, f := x.lane, &x.frame
	if s == noSlot || !l.outbox.sorting || l.alp.post.detours {
		l.carryTo(s, letter.To, &envelope{at: letter.At, sent: f.At, from: f.ID, seq: letter.Seq, port: letter.Port}, letter.Body.Bytes()[:letter.Size])
		return
	}
	p := l.outbox.parcelFor(s)
	p.at, p.sent, p.from = letter.At, f.At, f.ID
	p.seq, p.port, p.size = letter.Seq, letter.Port, uint32(letter.Size)
	p.short.Copy(&letter.Body)
}

// carry sends a mail that is no birth, by the shortest way that is open to a lane.
func (x *activation) carry(to vt.ID, e *envelope, body []byte) {
	l := x.lane
	if to == x.frame.ID {
		x.box(l.boxOfPort[e.port]).Post(e.at, to, e.sent, e.seq, e.port, body)
		l.mails++
		return
	}
	l.carryTo(l.agents.find(to), to, e, body)
}

// carryTo is carry for another agent, which has a slot or noSlot.
func (l *lane) carryTo(s slot, to vt.ID, e *envelope, body []byte) {
	switch {
	case s == noSlot && l.outbox.sorting && !l.Lone:
		l.export(to, e, body)
	case s == noSlot || l.alp.post.goesByCLP(to):
		l.outbox.postpone(to, e, body)
	case l.outbox.sorting:
		l.outbox.add(s, e, body)
	default:
		l.deliverUnlessLate(l.agents.seat(s), e, body)
	}
}

// deliverUnlessLate leaves to the post a mail whose receiver may have run ahead.
func (l *lane) deliverUnlessLate(to seat, e *envelope, body []byte) {
	if l.isLate(to, e) {
		l.outbox.postponeArrival(to.agent().id, e, body)
	} else {
		l.deliver(to, e, body)
	}
}

func (l *lane) isLate(to seat, e *envelope) bool {
	return l.mayBeAhead && l.history.last(to.agent()) >= e.at
}

// deliverLate is the fast path of post.deliver, for late waking mail in a sack.
func (l *lane) deliverLate(to seat, e *envelope, body []byte) {
	if l.boxOfPort[e.port] != 0 || !l.undoesOnLanes() || !l.rollBack(to, e.at, run.ByMail(e.port)) {
		l.outbox.postponeArrival(to.agent().id, e, body)
		return
	}
	to.box(0).Post(e.at, e.from, e.sent, e.seq, e.port, body)
	l.mails++
	l.wakeAgain(to)
}

// deliver puts a mail that is not late in its box, and wakes its receiver in time.
func (l *lane) deliver(to seat, e *envelope, body []byte) {
	number := l.boxOfPort[e.port]
	to.box(number).Post(e.at, e.from, e.sent, e.seq, e.port, body)
	l.mails++
	if number == 0 {
		l.wake(to, e.at)
	}
}

// wake makes an agent due by the stamp of a waking mail.
func (l *lane) wake(s seat, at vt.Instant) {
	if ag := s.agent(); at < ag.due && ag.active() {
		ag.due, ag.waits = at, ready
		l.remind(s, at)
	}
}

// withdraw takes a mail that is not late out of its box, by its anti-message.
func (l *lane) withdraw(to seat, m *wire.Message) {
	mail := m.Mail(nil)
	if to.box(l.boxOfPort[m.Port]).AntiInsert(&mail) {
		l.mails--
	} else {
		l.ledger.Dropped -= countsAsDropped(m.Port)
	}
}

// A sack holds the mail of about sackPages pages, which then fit in the cache while it
// is delivered, unless that would make more than mostSacks, or leave each with fewer than
// sackMails.
const sackPages, mostSacks, sackMails = 16, 512, 256

// outbox holds a lane's mail until the lanes have run their part of a wave.
type outbox struct {
	// sorting says that mail is put in sacks by the pages of its receivers. One lane then
	// delivers the same sack of all outboxes. A slot times scale has its sack in the upper half.
	sorting bool
	scale   uint64
	sacks   [][]parcel
	// bodies holds those that do not fit in their parcels.
	bodies  []byte
	exports exports
	// postponed is mail that only the post can send on, and arrivals mail that only it can deliver.
	postponed, arrivals wire.Batch
	// later is the mail of committed turns that is for a later instant.
	later wire.Batch
	// loaded is the mail of a world that is being loaded.
	loaded []wire.Batch
}

// parcel is a mail in a sack.
type parcel struct {
	envelope
	// short is the body, or if that is longer its offset in bodies.
	short model.ShortBody
	to    slot
	size  uint32
}

// open sizes the sacks for about so many mails, in the same way for all lanes.
func (o *outbox) open(pages, lanes, mails int) {
	pages = max(pages, 1)
	// Each lane has as many, so it delivers to about the agents that it runs.
	sacks := max(min(pages/sackPages, mails/sackMails, mostSacks)/lanes, 1) * lanes
	o.sorting, o.scale = true, uint64(sacks)<<32/uint64(pages*pageSlots)
	o.sacks = slices.Grow(o.sacks[:0], sacks)[:sacks]
}

func (o *outbox) has(sack int) bool { return sack < len(o.sacks) && len(o.sacks[sack]) > 0 }

// parcelFor adds one to its receiver's sack, for the caller to fill in.
func (o *outbox) parcelFor(to slot) *parcel {
	sack := &o.sacks[uint64(to)*o.scale>>32]
	n := len(*sack)
	if n == cap(*sack) {
		*sack = append(make([]parcel, 0, 2*n+16), *sack...)
	}
	*sack = (*sack)[:n+1]
	(*sack)[n].to = to
	return &(*sack)[n]
}

func (o *outbox) add(to slot, e *envelope, body []byte) {
	// Field by field, since a wide copy of what has just been written stalls.
	p := o.parcelFor(to)
	p.at, p.sent, p.from = e.at, e.sent, e.from
	p.seq, p.port, p.size = e.seq, e.port, uint32(len(body))
	switch {
	case len(body) > model.InlineBody:
		p.short[0] = uint64(len(o.bodies))
		o.bodies = append(o.bodies, body...)
	case cap(body) >= model.InlineBody:
		*p.short.Bytes() = [model.InlineBody]byte(body[:model.InlineBody])
	default:
		copy(p.short.Bytes()[:], body)
	}
}

func (e *envelope) message(to vt.ID) *wire.Message {
	return &wire.Message{Effect: model.Effect{Target: uint64(to), At: e.at, Op: model.OpMail, Port: e.port}, From: e.from, Sent: e.sent, Seq: e.seq}
}

func (o *outbox) postpone(to vt.ID, e *envelope, body []byte) { o.postponed.Add(e.message(to), body) }

func (o *outbox) postponeArrival(to vt.ID, e *envelope, body []byte) {
	o.arrivals.Add(e.message(to), body)
}

// A delivery is quicker than an activation, so its prefetches must be more of them ahead.
const deliveryStage = 3 * stage

// empty has a lane deliver a sack.
func (o *outbox) empty(sack int, l *lane) {
	if !o.has(sack) {
		return
	}
	parcels := o.sacks[sack]
	for i := range min(2*deliveryStage, len(parcels)) {
		l.warmReceiver(&parcels[i])
	}
	for i := range parcels {
		if far := i + 2*deliveryStage; far < len(parcels) {
			l.warmReceiver(&parcels[far])
		}
		if near := i + deliveryStage; near < len(parcels) {
			l.agents.seat(parcels[near].to).box(l.boxOfPort[parcels[near].port]).PrefetchEnd()
		}
		p := &parcels[i]
		if to := l.agents.seat(p.to); l.isLate(to, &p.envelope) {
			l.deliverLate(to, &p.envelope, o.body(p))
		} else {
			l.deliver(to, &p.envelope, o.body(p))
		}
	}
	o.sacks[sack] = parcels[:0]
}

func (l *lane) warmReceiver(p *parcel) {
	to, number := l.agents.seat(p.to), l.boxOfPort[p.port]
	prefetch.Value(to.box(number))
	if number == 0 {
		prefetch.Value(to.agent())
	}
}

func (o *outbox) body(p *parcel) []byte {
	if p.size <= model.InlineBody {
		return p.short.Bytes()[:p.size]
	}
	return o.bodies[p.short[0]:][:p.size]
}

// close hands the post the mail that no lane could deliver, in the order of sending.
func (o *outbox) close(a *ALP) {
	p := &a.post
	for i := range o.postponed.Messages {
		m := &o.postponed.Messages[i]
		m.Source = p.Self
		switch data := m.In(o.postponed.Data); {
		case m.Op != model.OpPost:
			p.dispatch(m, data)
		case p.inRanks():
			a.ranks.issueNotice(m, data)
		default:
			a.due.issuePost(m, data)
		}
	}
	for i := range o.arrivals.Messages {
		m := &o.arrivals.Messages[i]
		p.receive(m, m.In(o.arrivals.Data))
	}
	o.postponed.Reset()
	o.arrivals.Reset()
	o.sorting, o.bodies = false, o.bodies[:0]
}

func (o *outbox) hasPostponed() bool { return len(o.postponed.Messages)+len(o.arrivals.Messages) > 0 }
