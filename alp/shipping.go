package alp

import (
	"encoding/binary"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
)

// shipping joins the lanes' parts into Sacks, and takes those apart that arrive.
type shipping struct {
	*core
	packers []*exports
	// leaving is by ALP.
	leaving []leavingSack
	arrived []wire.Fields
	// Each that has arrived is unpacked in so many tasks.
	tasksEach int
	// These are made once, so that a wave allocates nothing.
	joinTask, unpackTask func(lane, task int)
}

type leavingSack struct {
	message wire.Message
	data    [1][]byte
}

func (s *shipping) init(c *core) {
	s.core, s.leaving = c, make([]leavingSack, len(c.Layout.Leaves))
	s.joinTask = func(_, alp int) { s.join(alp) }
	s.unpackTask = func(lane, task int) {
		s.unpackSome(c.lanes[lane], s.arrived[task/s.tasksEach], task%s.tasksEach)
	}
}

// send lends out what some lanes have packed.
func (s *shipping) send(lanes []*lane) {
	s.packers = s.packers[:0]
	for _, l := range lanes {
		if x := &l.outbox.exports; x.filled {
			s.packers, x.filled = append(s.packers, x), false
		}
	}
	if len(s.packers) == 0 {
		return
	}
	s.share(len(s.packers) > 1 && 64*len(s.packers)*len(s.leaving) >= s.Tuning.sharedPass, len(s.leaving), s.joinTask)
	for i := range s.leaving {
		if sack := &s.leaving[i]; sack.message.Seq > 0 {
			s.bounds.provoke(sack.message.Sent.After(s.reach))
			s.Out.Lend(&sack.message, sack.data[:])
		}
	}
}

// join makes the Sack for one ALP.
func (s *shipping) join(alp int) {
	m, data := &s.leaving[alp].message, s.leaving[alp].data[0][:0]
	*m = wire.Message{Effect: model.Effect{At: vt.Never, Op: model.OpMail}, Sent: vt.Never, Source: s.Self, Dest: s.Layout.ALP(alp), Verb: wire.Sack}
	for _, x := range s.packers {
		if part := &x.sacks[alp]; part.mails > 0 {
			m.At, m.Sent, m.Seq = min(m.At, part.first), min(m.Sent, part.firstWaking), m.Seq+uint32(part.mails)
			data, part.mails = append(binary.AppendUvarint(data, uint64(len(part.data))), part.data...), 0
		}
	}
	s.leaving[alp].data[0] = data
}

// mails is about how many have arrived.
func (s *shipping) mails() (n int) {
	const usualMailBytes = 12
	for _, sack := range s.arrived {
		n += len(sack) / usualMailBytes
	}
	return n
}

// unpack has so many lanes sort those into their own sacks.
func (s *shipping) unpack(lanes int) {
	const tasksForLane = 4
	s.tasksEach = min(tasksForLane*lanes/len(s.arrived)+1, lanes)
	s.share(lanes > 1, len(s.arrived)*s.tasksEach, s.unpackTask)
	clear(s.arrived)
	s.arrived = s.arrived[:0]
}

// unpackSome takes one task's share of the parts of a Sack.
func (s *shipping) unpackSome(l *lane, sack wire.Fields, task int) {
	for number := 0; len(sack) > 0; number++ {
		if part := sack.Bytes(sack.Number()); number%s.tasksEach == task {
			l.unpack(part)
		}
	}
}
