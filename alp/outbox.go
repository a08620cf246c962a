package alp

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/mailbox"
)

var le = binary.LittleEndian

// mail sends a mail of the lane's activation. It is the fast path of ALP.issue, for
// a receiver that is here and cannot have passed the stamp.
func (l *lane) mail(seq int, e *model.Effect) {
	a, f := l.alp, l.frame
	to := seat{l.page, l.place}
	if vt.ID(e.Target) != f.ID || e.Port == model.BirthPort {
		s := a.agents.find(vt.ID(e.Target))
		if s == noSlot || e.Port == model.BirthPort || l.sorting || !a.alone && !a.agents.agent(s).undisturbed() {
			l.mailIndirectly(s, seq, e)
			return
		}
		to = seat{a.agents.page(s), s.place()}
	}
	number := a.post.boxOfPort[e.Port]
	box := to.page.box(number, to.place)
	if m := box.Place(e.At, f.ID, f.At, uint32(seq)); m != nil {
		m.Port = e.Port
		if !m.SetShortBody(e.In(f.Out.Data)) {
			m.SetBody(e.In(f.Out.Data))
		}
	} else {
		box.Post(e.At, f.ID, f.At, uint32(seq), e.Port, e.In(f.Out.Data))
	}
	l.mails++
	if number == 0 && e.At < to.agent().due {
		l.wake(to, e.At)
	}
}

// mailIndirectly sends a birth, or a mail that cannot go straight into its box.
func (l *lane) mailIndirectly(receiver slot, seq int, e *model.Effect) {
	a, f := l.alp, l.frame
	switch birth, body := e.Port == model.BirthPort, e.In(f.Out.Data); {
	case birth && !a.agents.addressed:
		l.bear(vt.ID(e.Target), e.At, body)
	case l.sorting && receiver != noSlot && !birth:
		l.outbox.add(receiver, f, seq, e, body)
	case l.sorting && a.alone:
		l.strays.Add(&wire.Message{Effect: *e, From: f.ID, Sent: f.At, Seq: uint32(seq)}, body)
	default:
		a.issue(wire.Apply, l.slot(), f.At, seq, e, body)
	}
}

// undisturbed reports whether safe mail can go straight into an agent's box.
func (ag *agent) undisturbed() bool { return ag.past == 0 && ag.waits == ready && !ag.is(routed) }

// deliver puts a mail that is not late in its box.
func (l *lane) deliver(s slot, at vt.Instant, from vt.ID, sent vt.Instant, seq uint32, port uint8, body []byte) {
	to, number := seat{l.alp.agents.page(s), s.place()}, l.alp.post.boxOfPort[port]
	to.page.box(number, to.place).Post(at, from, sent, seq, port, body)
	l.mails++
	if number == 0 && at < to.agent().due {
		l.wake(to, at)
	}
}

// wake makes an agent due sooner than it was.
func (l *lane) wake(s seat, at vt.Instant) {
	if ag := s.agent(); ag.active() {
		ag.due = at
		l.remind(s.page, s.place, at)
	}
}

// deliverStrays sends on the mail that no lane could, in the order of sending.
func (l *lane) deliverStrays() {
	for i := range l.strays.Messages {
		m := &l.strays.Messages[i]
		l.alp.receive(m, m.In(l.strays.Data))
	}
	l.strays.Reset()
	l.outbox.bodies = l.outbox.bodies[:0]
}

// A sack holds the mail of about sackPages pages, which then fit in the cache while it
// is delivered, unless that would make more than mostSacks, or leave each with fewer than
// sackMails.
const sackPages, mostSacks, sackMails = 16, 512, 256

// outbox holds a lane's mail until the wave closes, in sacks by the pages of the
// receivers. One lane then delivers the same sack of all outboxes.
type outbox struct {
	parcels [][]parcel // by sack
	// shift turns a slot into its sack.
	shift uint8
	// bodies holds those that do not fit in their parcels.
	bodies []byte
}

// parcel is a mail in an outbox.
type parcel struct {
	at, sent vt.Instant
	from     vt.ID
	// short is the body, or if that is longer its place in bodies.
	short     [model.InlineBody]byte
	to        slot
	seq, size uint32
	port      uint8
}

// open sizes the sacks, in the same way for all lanes.
func (o *outbox) open(pages, lanes, activations int) {
	sacks := min(max(min(pages/sackPages, activations/sackMails), lanes), mostSacks)
	each := (pages + sacks - 1) / sacks
	o.shift = uint8(bits.Len(uint(each-1)) + bits.Len(pageSlots-1))
	sacks = (pages*pageSlots-1)>>o.shift + 1
	o.parcels = slices.Grow(o.parcels[:0], sacks)[:sacks]
}

func (o *outbox) sacks() int { return len(o.parcels) }

func (o *outbox) has(sack int) bool { return sack < len(o.parcels) && len(o.parcels[sack]) > 0 }

func (o *outbox) add(to slot, f *model.Frame, seq int, e *model.Effect, body []byte) {
	number := int(to >> (o.shift & 31))
	if number >= len(o.parcels) {
		// The receiver's page was added during this wave.
		o.parcels = slices.Grow(o.parcels, number+1-len(o.parcels))[:number+1]
	}
	sack := &o.parcels[number]
	n := len(*sack)
	if n == cap(*sack) {
		*sack = append(make([]parcel, 0, 2*n+16), *sack...)
	}
	*sack = (*sack)[:n+1]
	p := &(*sack)[n]
	p.at, p.sent, p.from = e.At, f.At, f.ID
	p.to = to
	p.seq = uint32(seq)
	p.size = e.Len
	p.port = e.Port
	switch {
	case len(body) > len(p.short):
		le.PutUint64(p.short[:], uint64(len(o.bodies)))
		o.bodies = append(o.bodies, body...)
	case cap(body) >= len(p.short):
		p.short = [len(p.short)]byte(body[:len(p.short)])
	default:
		copy(p.short[:], body)
	}
}

// A delivery is quicker than an activation, so its prefetches must be more of them ahead.
const deliveryStage = 3 * stage

// empty has a lane deliver a sack.
func (o *outbox) empty(sack int, l *lane) {
	if !o.has(sack) {
		return
	}
	parcels, a := o.parcels[sack], l.alp
	for i := range parcels[:min(2*deliveryStage, len(parcels))] {
		a.prefetchBox(parcels[i].to, parcels[i].port)
	}
	for i := range parcels {
		if far := i + 2*deliveryStage; far < len(parcels) {
			a.prefetchBox(parcels[far].to, parcels[far].port)
		}
		if near := i + deliveryStage; near < len(parcels) {
			a.box(parcels[near].to, parcels[near].port).PrefetchEnd()
		}
		p := &parcels[i]
		if body := o.body(p); a.alone || a.agents.agent(p.to).undisturbed() {
			l.deliver(p.to, p.at, p.from, p.sent, p.seq, p.port, body)
		} else {
			a.message = wire.Carry(a.agents.agent(p.to).id, &model.Mail{At: p.at, From: p.from, Sent: p.sent, Seq: p.seq, Port: p.port})
			a.message.Source = a.Self
			a.dispatch(&a.message, body)
		}
	}
	o.parcels[sack] = parcels[:0]
}

func (o *outbox) body(p *parcel) []byte {
	if int(p.size) <= len(p.short) {
		return p.short[:p.size]
	}
	return o.bodies[le.Uint64(p.short[:]):][:p.size]
}

// deliverAll empties the lane's own outbox.
func (l *lane) deliverAll() {
	for sack := range l.outbox.sacks() {
		l.outbox.empty(sack, l)
	}
	l.deliverStrays()
}

// box is where an agent's mail on a port goes.
func (a *ALP) box(s slot, port uint8) *mailbox.Box {
	return a.agents.box(s, a.post.boxOfPort[port])
}

func (a *ALP) prefetchBox(s slot, port uint8) {
	prefetch.Value(a.box(s, port))
	if a.post.boxOfPort[port] == 0 || !a.alone {
		prefetch.Value(a.agents.agent(s))
	}
}
