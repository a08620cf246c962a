package alp

import (
	"encoding/binary"

	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// The safe mail of a large wave travels to each other ALP in one message, a wire.Sack. Lanes
// pack and unpack its parts side by side. Each follows its length, as a
// uvarint. A mail in a part is these varints, and then its body:
//
//   - its receiver;
//   - its sender and the tick of its sending, each less that of the mail before;
//   - twice the ticks until its stamp, plus one if its form differs from that of the mail before;
//   - only in that case, its form.

// form is what most mails of a sack have in common.
type form struct {
	port, sentRound, round, seq, bodyBytes uint64
}

// precedent is what the next mail of a sack is told by.
type precedent struct {
	from vt.ID
	tick vt.Time
	form form
}

// exports is a lane's parts of the sacks for other ALPs, by their numbers.
type exports struct {
	sacks []exportSack
	// filled says that any has mail.
	filled bool
}

type exportSack struct {
	data  []byte
	mails int
	// first is the earliest stamp, and firstWaking the earliest of mail that is not polled.
	first, firstWaking vt.Instant
	last               precedent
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
	if s.mails > 0 && len(s.data)+len(body) > mostSackBytes/len(l.lanes) {
		l.outbox.postpone(to, e, body)
		return
	}
	if s.mails == 0 {
		x.filled, s.data = true, s.data[:0]
		s.first, s.firstWaking, s.last = vt.Never, vt.Never, precedent{}
	}
	s.pack(to, e, body)
	if l.boxOfPort[e.port] == 0 {
		s.firstWaking = min(s.firstWaking, e.at)
	}
}

func (s *exportSack) pack(to vt.ID, e *envelope, body []byte) {
	last, tick := &s.last, e.sent.Time()
	data := binary.AppendUvarint(s.data, uint64(to))
	data = binary.AppendVarint(data, int64(e.from-last.from))
	data = binary.AppendVarint(data, int64(tick-last.tick))
	last.from, last.tick = e.from, tick
	delay := 2 * uint64(e.at.Time()-tick)
	if f := (form{uint64(e.port), uint64(e.sent.Round()), uint64(e.at.Round()), uint64(e.seq), uint64(len(body))}); f == last.form {
		data = binary.AppendUvarint(data, delay)
	} else {
		for _, n := range [...]uint64{delay + 1, f.port, f.sentRound, f.round, f.seq, f.bodyBytes} {
			data = binary.AppendUvarint(data, n)
		}
		last.form = f
	}
	s.data = append(data, body...)
	s.mails++
	s.first = min(s.first, e.at)
}

// unpack sorts the mail of a part into the lane's own sacks.
func (l *lane) unpack(in wire.Fields) {
	var e envelope
	var f form
	for tick := vt.Time(0); len(in) > 0; {
		to := vt.ID(in.Number())
		e.from += vt.ID(in.Difference())
		tick += vt.Time(in.Difference())
		delay := in.Number()
		if delay%2 == 1 {
			f = form{in.Number(), in.Number(), in.Number(), in.Number(), in.Number()}
		}
		e.port, e.seq = uint8(f.port), uint32(f.seq)
		e.sent = tick.Start() + vt.Instant(f.sentRound)
		e.at = (tick + vt.Time(delay/2)).Start() + vt.Instant(f.round)
		body := in.Bytes(f.bodyBytes)
		if s := l.agents.find(to); s != noSlot {
			l.outbox.add(s, &e, body)
		} else {
			l.outbox.postponeArrival(to, &e, body)
		}
	}
}
