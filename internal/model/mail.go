package model

import (
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// InlineBody is the size of the longest body that a Mail holds in itself.
const InlineBody = 16

// ShortBody has room for such a body, aligned for any type.
type ShortBody [InlineBody / 8]uint64

// Bytes is all of it.
func (b *ShortBody) Bytes() *[InlineBody]byte { return (*[InlineBody]byte)(raw.Pointer(b)) }

// Copy goes word by word, since a wide copy of what has just been written stalls.
func (b *ShortBody) Copy(from *ShortBody) { b[0], b[1] = from[0], from[1] }

// Mail is one letter. A short body is held inline, so most mail allocates nothing.
type Mail struct {
	At   vt.Instant // the stamp
	From vt.ID
	Sent vt.Instant
	Seq  uint32

	Port uint8
	// size is that of a short body. If it is more than InlineBody, long has the body.
	size  uint8
	long  *[]byte
	short ShortBody
}

// MailBytes is the memory that a Mail takes, a long body aside.
var MailBytes = raw.SizeOf[Mail]()

// SetBody copies body into the mail.
func (m *Mail) SetBody(body []byte) {
	switch {
	case len(body) > InlineBody:
		long := append([]byte(nil), body...)
		m.size, m.long = InlineBody+1, &long
	case cap(body) >= InlineBody: // what lies past the body in the copy is never read
		m.size, *m.short.Bytes() = uint8(len(body)), [InlineBody]byte(body[:InlineBody])
	default:
		m.size = uint8(copy(m.short.Bytes()[:], body))
	}
}

// Fill makes the mail of a letter.
func (m *Mail) Fill(l *Letter, from vt.ID, sent vt.Instant) {
	m.At, m.From, m.Sent = l.At, from, sent
	m.Seq, m.Port, m.size = l.Seq, l.Port, l.Size
	m.short.Copy(&l.Body)
}

// Body is the letter's content, which must not be changed.
func (m *Mail) Body() []byte {
	if m.size > InlineBody {
		return *m.long
	}
	return m.short.Bytes()[:m.size]
}

// BodyStart is where Body begins, given its size.
func (m *Mail) BodyStart(size int) raw.Pointer {
	if size > InlineBody {
		return raw.First(*m.long)
	}
	return raw.Pointer(&m.short)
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
