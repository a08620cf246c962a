package alp

import (
	"encoding/binary"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// The safe mail of a large wave travels to each other ALP in one message, a wire.Sack. Lanes
// pack and unpack those side by side. A mail in one is its port, and then as uvarints its
// receiver, its sender, the tick and the round of its sending, those of its stamp with the
// tick counted from the first, its number, and the length of its body, which follows.

// exports is a lane's mail for other ALPs.
type exports struct {
	// sacks is by ALP, and filled lists those that have any mail.
	sacks  []exportSack
	filled []int
}

type exportSack struct {
	data  []byte
	mails int
	// first is the earliest stamp, and firstWaking the earliest of mail that is not polled.
	first, firstWaking vt.Instant
	// tick is that at which the latest mail was sent. The next is given by its distance from it.
	tick vt.Time
}

// A sack is sent off in the course of a wave, as separate mails, rather than grow past this.
const mostSackBytes = 64 << 20

// export sends a mail whose receiver has no slot here.
func (l *lane) export(to vt.ID, e *envelope, body []byte) {
	home, mailbox := l.Layout.Address(to)
	if home == l.Self || mailbox != l.Layout.Partner(home) {
		l.outbox.postpone(to, e, body)
		return
	}
	x, number := &l.outbox.exports, int(home-l.Layout.ALP(0))
	if x.sacks == nil {
		x.sacks = make([]exportSack, len(l.Layout.Leaves))
	}
	s := &x.sacks[number]
	if len(s.data)+len(body) > mostSackBytes {
		l.outbox.postpone(to, e, body)
		return
	}
	if s.mails == 0 {
		x.filled = append(x.filled, number)
		s.first, s.firstWaking, s.tick = vt.Never, vt.Never, 0
	}
	s.pack(to, e, body)
	if l.alp.post.boxOfPort[e.port] == 0 {
		s.firstWaking = min(s.firstWaking, e.at)
	}
}

func (s *exportSack) pack(to vt.ID, e *envelope, body []byte) {
	data := binary.AppendUvarint(append(s.data, e.port), uint64(to))
	data = binary.AppendUvarint(data, uint64(e.from))
	data = binary.AppendVarint(data, int64(e.sent.Time()-s.tick))
	data = binary.AppendUvarint(data, uint64(e.sent.Round()))
	data = binary.AppendUvarint(data, uint64(e.at.Time()-e.sent.Time()))
	data = binary.AppendUvarint(data, uint64(e.at.Round()))
	data = binary.AppendUvarint(data, uint64(e.seq))
	s.data = append(binary.AppendUvarint(data, uint64(len(body))), body...)
	s.mails++
	s.first, s.tick = min(s.first, e.at), e.sent.Time()
}

// send posts the sacks.
func (x *exports) send(c *core) {
	for _, number := range x.filled {
		s := &x.sacks[number]
		m := wire.Message{Effect: model.Effect{At: s.first, Op: model.OpMail}, Sent: s.firstWaking, Seq: uint32(s.mails)}
		m.Source, m.Dest, m.Verb = c.Self, c.Layout.ALP(number), wire.Sack
		c.bounds.provoke(s.firstWaking.After(c.reach))
		c.Out.Post(&m, s.data)
		s.data, s.mails = s.data[:0], 0
	}
	x.filled = x.filled[:0]
}

// packed is the part of a Sack that has yet to be read.
type packed []byte

func (p *packed) number() uint64 {
	n, width := binary.Uvarint(*p)
	*p = (*p)[width:]
	return n
}

func (p *packed) difference() int64 {
	n, width := binary.Varint(*p)
	*p = (*p)[width:]
	return n
}

func (p *packed) bytes(n uint64) []byte {
	taken := (*p)[:n]
	*p = (*p)[n:]
	return taken
}

// unpack sorts the mail of a Sack into the lane's own sacks.
func (l *lane) unpack(in packed) {
	var e envelope
	for tick := vt.Time(0); len(in) > 0; {
		e.port = in.bytes(1)[0]
		to := vt.ID(in.number())
		e.from = vt.ID(in.number())
		tick += vt.Time(in.difference())
		e.sent = tick.Start() + vt.Instant(in.number())
		e.at = (tick + vt.Time(in.number())).Start()
		e.at += vt.Instant(in.number())
		e.seq = uint32(in.number())
		body := in.bytes(in.number())
		if s := l.agents.find(to); s != noSlot {
			l.outbox.add(s, &e, body)
		} else {
			l.outbox.postponeArrival(to, &e, body)
		}
	}
}
