package model

import (
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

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
