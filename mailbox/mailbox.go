// Package mailbox is the incremental mailbox of PDES-MAS (Chen et al. 2020):
// mails in canonical order, and a pointer to how far the owner has read.
//
// A send inserts one mail and a receive moves the pointer, so neither copies the
// box, and only the owner is ever rolled back. Algorithm 1 of the paper is
// AntiRead and AntiInsert. Whoever inserts or withdraws a mail that is Late must
// first roll the owner back until it no longer is.
//
// It is an engine part, and no promise of compatibility covers it.
package mailbox

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// deepAt is how many mails an insert may push along before they move to the deep part of the box.
const deepAt = 64

// A box of up to so many mails is short.
const shortBox = 4

// Box is one agent's mail. The zero Box is empty.
type Box struct {
	// mails[kept:read] have been read, and are kept in case that is undone.
	mails      []model.Mail
	kept, read int32
	readUntil  vt.Instant
	// latest is no less than any stamp in mails. It spares most inserts a look at them.
	latest vt.Instant
	// deep holds unread mail whose stamps are after all those in mails. It is nil or not empty.
	deep *deep
}

// ReadUntil is the instant of the owner's latest read.
func (b *Box) ReadUntil() vt.Instant { return b.readUntil }

// Late reports whether the owner has already read past a stamp.
func (b *Box) Late(stamp vt.Instant) bool { return stamp <= b.readUntil }

// Next is the stamp of the first unread mail, or vt.Never.
func (b *Box) Next() vt.Instant {
	if i := uint(b.read); i < uint(len(b.mails)) {
		return b.mails[i].At
	}
	return b.deepest()
}

// deepest is the first stamp of the deep mail, or vt.Never.
func (b *Box) deepest() vt.Instant {
	if b.deep == nil {
		return vt.Never
	}
	return b.deep.first
}

// Post is Insert for a mail in parts. It mostly needs no search, nor any memory.
func (b *Box) Post(at vt.Instant, from vt.ID, sent vt.Instant, seq uint32, port uint8, body []byte) {
	m := b.wedge(at, from, sent, seq)
	if m == nil {
		whole := model.Mail{At: at, From: from, Sent: sent, Seq: seq, Port: port}
		whole.SetBody(body)
		b.Insert(&whole)
		return
	}
	m.At, m.From, m.Sent = at, from, sent
	m.Seq, m.Port = seq, port
	m.SetBody(body)
}

// PostLetter is Post for a letter.
func (b *Box) PostLetter(l *model.Letter, from vt.ID, sent vt.Instant) {
	if m := b.wedge(l.At, from, sent, l.Seq); m != nil {
		m.Fill(l, from, sent)
		return
	}
	var whole model.Mail
	whole.Fill(l, from, sent)
	b.Insert(&whole)
}

// wedge makes room for a mail, which the caller must fill in. It returns nil if that would take
// memory, or push many others along.
func (b *Box) wedge(at vt.Instant, from vt.ID, sent vt.Instant, seq uint32) *model.Mail {
	n := len(b.mails)
	switch {
	case b.CanAppend(at):
		return b.Append(at)
	case n >= cap(b.mails) || b.deep != nil || n-int(b.read) > deepAt:
		return nil
	}
	b.mails = b.mails[:n+1]
	mails := b.mails
	for ; n > int(b.read) && !precedes(&mails[n-1], at, from, sent, seq); n-- {
		mails[n] = mails[n-1]
	}
	return &mails[n]
}

// CanAppend reports whether a stamp is after all others, and there is memory for its mail.
func (b *Box) CanAppend(at vt.Instant) bool {
	return at > b.latest && len(b.mails) < cap(b.mails) && b.deep == nil
}

// Append is wedge for such a mail.
func (b *Box) Append(at vt.Instant) *model.Mail {
	n := len(b.mails)
	b.latest, b.mails = at, b.mails[:n+1]
	return &b.mails[n]
}

// precedes is Mail.Before, for another mail that is in parts.
func precedes(m *model.Mail, at vt.Instant, from vt.ID, sent vt.Instant, seq uint32) bool {
	switch {
	case m.At != at:
		return m.At < at
	case m.From != from:
		return m.From < from
	}
	return m.Sent < sent || m.Sent == sent && m.Seq < seq
}

// Insert adds a mail that is not Late.
func (b *Box) Insert(m *model.Mail) {
	b.latest = max(b.latest, m.At)
	if m.At >= b.deepest() {
		b.deep.add(m)
		return
	}
	place := b.search(m)
	if len(b.mails)-place > deepAt {
		b.sink(m.At)
		b.deep.add(m)
		return
	}
	b.mails = slices.Insert(b.mails, place, *m)
}

// search finds the first unread mail that is not before m.
func (b *Box) search(m *model.Mail) int {
	low, end := int(b.read), len(b.mails)
	for low < end {
		if middle := (low + end) / 2; b.mails[middle].Before(m) {
			low = middle + 1
		} else {
			end = middle
		}
	}
	return low
}

// sink makes the unread mail from a stamp on deep.
func (b *Box) sink(from vt.Instant) {
	if b.deep == nil {
		b.deep = &deep{first: vt.Never}
	}
	first := b.search(&model.Mail{At: from})
	for i := first; i < len(b.mails); i++ {
		b.deep.add(&b.mails[i])
	}
	b.mails = b.mails[:first]
}

// Read moves the pointer to an instant, even if it finds nothing, and returns the
// mail that it passed. The slice is valid until the box next changes.
func (b *Box) Read(until vt.Instant) []model.Mail {
	if b.deep != nil {
		b.surface(until)
	}
	unread := b.mails[b.read:]
	n := len(unread)
	if b.latest > until {
		for n = 0; n < len(unread) && unread[n].At <= until; n++ {
		}
	}
	b.read, b.readUntil = b.read+int32(n), until
	return unread[:n]
}

// TakeSole is Read and Forget, if those find just one mail in a short box. It moves that out, and reports whether it has.
func (b *Box) TakeSole(until vt.Instant, into *model.Mail) bool {
	mails := b.mails
	if b.read != 0 || b.deep != nil || len(mails) == 0 || len(mails) > shortBox || mails[0].At > until || len(mails) > 1 && mails[1].At <= until {
		return false
	}
	*into = mails[0]
	for i := 1; i < len(mails); i++ {
		mails[i-1] = mails[i]
	}
	b.mails, b.readUntil = b.mails[:len(mails)-1], until
	return true
}

// IsEmpty reports whether the box has no mail, read or unread.
func (b *Box) IsEmpty() bool { return len(b.mails) == 0 && b.deep == nil }

// HasRead reports whether Forget may have anything to drop.
func (b *Box) HasRead() bool { return b.read != 0 }

// surface brings up the deep mail up to an instant.
func (b *Box) surface(until vt.Instant) {
	for b.deep != nil && b.deep.first <= until {
		b.mails = append(b.mails, b.deep.takeFirst()...)
		b.tidy()
	}
}

func (b *Box) tidy() {
	if b.deep.size == 0 {
		b.deep = nil
	}
}

// AntiRead undoes reads, by putting the pointer back to an instant.
func (b *Box) AntiRead(until vt.Instant) {
	b.readUntil = until
	for b.read > b.kept && b.mails[b.read-1].At > until {
		b.read--
	}
}

// AntiInsert withdraws the one mail with m's identity, which is not Late, and
// reports whether it was there.
func (b *Box) AntiInsert(m *model.Mail) bool {
	i := b.search(m)
	if len(b.mails)-i > deepAt {
		b.sink(m.At)
	}
	if m.At >= b.deepest() {
		found := b.deep.remove(m)
		b.tidy()
		return found
	}
	if i == len(b.mails) || m.Before(&b.mails[i]) {
		return false
	}
	b.mails = slices.Delete(b.mails, i, i+1)
	return true
}

// Forget drops the mail that was read up to an instant, once those reads are
// committed, and returns how many that was.
func (b *Box) Forget(until vt.Instant) int {
	if read := int(b.read); read == len(b.mails) && until >= b.readUntil {
		read -= int(b.kept)
		b.mails = b.mails[:0]
		b.kept, b.read = 0, 0
		return read
	}
	return b.forgetSome(until)
}

func (b *Box) forgetSome(until vt.Instant) int {
	kept := b.read
	for until < b.readUntil && kept > b.kept && b.mails[kept-1].At > until {
		kept--
	}
	forgotten := int(kept - b.kept)
	switch rest := len(b.mails) - int(kept); {
	case rest == 0:
		b.mails, b.kept, b.read = b.mails[:0], 0, 0
	case rest <= int(kept):
		b.mails = b.mails[:copy(b.mails, b.mails[kept:])]
		b.kept = 0
		b.read -= kept
	default:
		b.kept = kept
	}
	return forgotten
}

// Unread ranges over the unread mail, in order.
func (b *Box) Unread(yield func(*model.Mail) bool) {
	for i := int(b.read); i < len(b.mails); i++ {
		if !yield(&b.mails[i]) {
			return
		}
	}
	if b.deep != nil {
		b.deep.all(yield)
	}
}

// Move gives the box new memory, so that what it has returned so far stays as it is.
func (b *Box) Move() { b.mails = slices.Clone(b.mails) }

// Clear empties the box for another owner, and returns how much mail it held.
func (b *Box) Clear() (read, unread int) {
	read, unread = int(b.read-b.kept), len(b.mails)-int(b.read)
	if b.deep != nil {
		unread += b.deep.size
	}
	*b = Box{mails: b.mails[:0]}
	return read, unread
}

// NextOn is Next for the mail of one port.
func (b *Box) NextOn(port uint8) vt.Instant {
	for m := range b.Unread {
		if m.Port == port {
			return m.At
		}
	}
	return vt.Never
}

// Front is where the first mails lie, or will, as a hint for prefetching. It may be nil.
func (b *Box) Front() (first raw.Pointer, bytes int) {
	return raw.First(b.mails), min(max(len(b.mails), 1), shortBox) * raw.SizeOf[model.Mail]()
}

// PrefetchUnread asks for the first unread mails, or for the place of the next to come.
func (b *Box) PrefetchUnread() {
	prefetch.Slice(b.mails[b.read:min(len(b.mails)+1, int(b.read)+16, cap(b.mails))])
}

// PrefetchEnd asks for the last mail, and the place of the next to come.
func (b *Box) PrefetchEnd() {
	n := len(b.mails)
	prefetch.Slice(b.mails[max(n-1, 0):min(n+1, cap(b.mails))])
}
