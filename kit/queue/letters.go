package queue

import (
	"math"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
)

// Mail of up to model.InlineBody bytes takes no memory. So the usual request and the usual
// answer have short forms, on a resource's own ports. Any other goes in full, on a port of the books.

// wish is a request for some units, or with none, a release.
type wish struct {
	terms Terms
	units int
	// noted says that it may have left a bid.
	noted bool
}

// shortWish is for one unit at most.
type shortWish struct {
	priority int
	// The patience is in the high bits, where -1 is NoWait, and then come the unit and noted.
	rest int64
}

func (w wish) short() shortWish {
	s := shortWish{w.terms.Priority, int64(min(max(w.terms.Patience, -1), warptree.MaxTime))<<2 | int64(w.units)<<1}
	if w.noted {
		s.rest |= 1
	}
	return s
}

func (s shortWish) full() wish {
	return wish{Terms{s.priority, longPatience(s.rest >> 2)}, int(s.rest >> 1 & 1), s.rest&1 != 0}
}

func longPatience(short int64) warptree.Time {
	if short < 0 {
		return NoWait
	}
	return warptree.Time(short)
}

// wishes is the running station's requests and releases of both forms, in the order of mail.
func (f *resources) wishes(a *warptree.Agent) []warptree.Letter[wish] {
	mails := received(a)
	wishes := borrow[warptree.Letter[wish]](a, len(mails))
	for i := range mails {
		switch m := &mails[i]; m.Port {
		case f.requestPort:
			wishes = append(wishes, warptree.Letter[wish]{From: warptree.ID(m.From), At: a.Now(), Value: bodyOf[shortWish](m).full()})
		case f.books.bulkPort:
			wishes = append(wishes, warptree.Letter[wish]{From: warptree.ID(m.From), At: a.Now(), Value: *bodyOf[wish](m)})
		}
	}
	return wishes
}

type verdict uint8

const (
	granted verdict = iota
	gaveUp
	refused
	preempted
)

// answer is a station's verdict. That of a grant has its slip in short.
type answer struct {
	// A patience of -1 is NoWait.
	waited, patience int32
	// ticket is the low half of the agent's.
	ticket   uint32
	spare    uint16
	priority int8
	verdict  verdict
}

// forGood, as an answer's spare, says that no bid counts against the grant.
const forGood = math.MaxUint16

// sendGrant sends a slip in short, if it fits.
func (f *resources) sendGrant(m moment, to warptree.ID, s slip) {
	waited, patience := m.now-s.since, max(s.terms.Patience, -1)
	switch {
	case s.spare >= model.MaxFounders:
		f.answers.Send(m.a, to, 0, answer{spare: forGood})
	case max(waited, patience) <= math.MaxInt32 && s.spare < forGood && int(int8(s.terms.Priority)) == s.terms.Priority:
		f.answers.Send(m.a, to, 0, answer{int32(waited), int32(patience), uint32(s.ticket), uint16(s.spare), int8(s.terms.Priority), granted})
	default:
		f.books.slips.Send(m.a, to, 0, s)
	}
}

// verdictOf reads a mail from a station.
func (k *books) verdictOf(m *model.Mail) verdict {
	if m.Port == k.slipPort {
		return granted
	}
	return bodyOf[answer](m).verdict
}

// slipOf reads a grant. Of its ticket, only the low half may be right.
func (k *books) slipOf(m *model.Mail) slip {
	if m.Port == k.slipPort {
		return *bodyOf[slip](m)
	}
	short := bodyOf[answer](m)
	s := slip{spare: int(short.spare)}
	s.place = place{Terms{int(short.priority), longPatience(int64(short.patience))}, warptree.Time(m.At.Time()) - warptree.Time(short.waited), ticket(short.ticket)}
	if short.spare == forGood {
		s.spare = Unlimited
	}
	return s
}

// bodyOf is a flat value where it lies in a mail.
func bodyOf[T any](m *model.Mail) *T { return raw.As[T](m.BodyStart(raw.SizeOf[T]())) }
