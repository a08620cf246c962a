package model

import (
	"encoding/binary"
	"math"

	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Op says what an effect does.
type Op uint8

// Effects on an item come first; their target is its key.
const (
	OpWrite  Op = iota // data: the value
	OpClaim            // data: the old value's length (4 bytes), the old value, the new
	OpAdd              // data: the term (8 bytes)
	OpAppend           // data: the value
	OpPut              // data: an entry, which replaces any of the same id
	OpRemove           // data: an entry's id
	OpTake             // data: an entry's id; a claim to remove it
	OpSettle           // data: an entry; a claim to an empty cell
	OpMail             // target: the receiver; data: the body
	OpPost             // a turn's mail, birth or kill; target: the receiver; data: the body, the sender
	OpRow              // port: the table; data: the record; in a turn, target: the author
	OpTally            // port: the tally; target: the term
)

// OnItem reports whether the effect changes shared state.
func (op Op) OnItem() bool { return op < OpMail }

// IsClaim reports whether the effect's author learns its outcome.
func (op Op) IsClaim() bool { return op == OpClaim || op == OpTake || op == OpSettle }

// Effect is one thing that an activation did. Its place among the activation's
// effects is its sequence number.
type Effect struct {
	Target uint64
	// At is the stamp of mail, and otherwise the instant of the activation.
	At vt.Instant
	// Offset and Len locate the effect's data in a buffer kept beside it.
	Offset, Len uint32
	Op          Op
	Port        uint8
}

// When an agent changes cells, the removal and the put that follows it have these ports.
// They mean no more than with any other, but the pair can be carried out as one.
const (
	Departure = 1 + iota
	Arrival
)

// In returns the effect's data.
func (e *Effect) In(buffer []byte) []byte { return buffer[e.Offset : e.Offset+e.Len] }

// Visible is the first instant at which another activation can see the effect.
func (e *Effect) Visible() vt.Instant {
	if e.Op == OpMail {
		return e.At
	}
	return e.At + 1
}

// SplitClaim takes apart the data of an OpClaim.
func SplitClaim(data []byte) (expected, value []byte) {
	n := 4 + binary.LittleEndian.Uint32(data)
	return data[4:n], data[n:]
}

// OccupantHeader is the size of what precedes an occupant's attributes.
const OccupantHeader = 24

// Position is where the occupant that starts entry stands.
func Position(entry []byte) (x, y float64) {
	return math.Float64frombits(binary.LittleEndian.Uint64(entry[8:])), math.Float64frombits(binary.LittleEndian.Uint64(entry[16:]))
}

// Box bounds the part of a cell on which a reader depends.
type Box struct{ MinX, MinY, MaxX, MaxY float64 }

// Everywhere is the box of a reader that depends on the whole item.
var Everywhere = Box{math.Inf(-1), math.Inf(-1), math.Inf(1), math.Inf(1)}

// Holds reports whether a point is in the box.
func (b *Box) Holds(x, y float64) bool {
	return x >= b.MinX && x <= b.MaxX && y >= b.MinY && y <= b.MaxY
}

// InlineBody is the size of the longest body that a Mail holds in itself.
const InlineBody = 16

// Mail is one letter. A short body is held inline, so most mail allocates nothing.
type Mail struct {
	At   vt.Instant // the stamp
	From vt.ID
	Sent vt.Instant
	Seq  uint32

	Port  uint8
	size  uint8
	short [InlineBody]byte
	long  *[]byte
}

// MailBytes is the memory that a Mail takes, a long body aside.
var MailBytes = raw.SizeOf[Mail]()

// SetBody copies body into the mail.
func (m *Mail) SetBody(body []byte) {
	if !m.SetShortBody(body) {
		m.setBody(body)
	}
}

// SetShortBody is SetBody if that needs no call, and reports whether it did.
// What lies past the body in the copy is never read.
func (m *Mail) SetShortBody(body []byte) bool {
	m.size, m.long = uint8(len(body)), nil
	if len(body) <= InlineBody && cap(body) >= InlineBody {
		m.short = [InlineBody]byte(body[:InlineBody])
		return true
	}
	return len(body) == 0
}

//go:noinline
func (m *Mail) setBody(body []byte) {
	if len(body) > InlineBody {
		long := append([]byte(nil), body...)
		m.long = &long
		return
	}
	m.size, m.long = uint8(copy(m.short[:], body)), nil
}

// Body is the letter's content, which must not be changed.
func (m *Mail) Body() []byte {
	if m.long != nil {
		return *m.long
	}
	return m.short[:m.size]
}

// BodyStart is where Body begins.
func (m *Mail) BodyStart() raw.Pointer {
	if m.long != nil {
		return raw.First(*m.long)
	}
	return raw.Address(&m.short)
}

// Before is the canonical order of mail: by stamp, sender, then the order of
// sending. Two mails of which neither is before the other are the same mail.
func (m *Mail) Before(other *Mail) bool {
	switch {
	case m.At != other.At:
		return m.At < other.At
	case m.From != other.From:
		return m.From < other.From
	case m.Sent != other.Sent:
		return m.Sent < other.Sent
	}
	return m.Seq < other.Seq
}

// CompareMail is that order, for sorting.
func CompareMail(a, b Mail) int {
	switch {
	case a.Before(&b):
		return -1
	case b.Before(&a):
		return 1
	}
	return 0
}
