package warptree

import (
	"math"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Letter is a mail as its receiver sees it. Letters come in the order of their
// stamps, then of their senders' ids, then of sending.
type Letter[T any] struct {
	From ID
	// At is the stamp: the time of sending plus the delay.
	At    Time
	Value T
}

type channel struct {
	index uint8
	// short says that a body fits in a model.Letter. The bits of fields are then those that are no padding.
	short  bool
	fields model.ShortBody
	body   *codec.Type
}

func newChannel[T any](b *Builder, name string, polled bool) channel {
	b.declare("mail", name, len(b.spec.Ports))
	lends[Letter[T]](b)
	port := &model.Port{Name: name, Type: plan[T]("mail", name), Polled: polled}
	b.spec.Ports = append(b.spec.Ports, port)
	c := channel{index: uint8(len(b.spec.Ports) - 1), body: port.Type}
	if c.short = c.body.Flat && c.body.Size <= model.InlineBody; c.short {
		ones := model.ShortBody{math.MaxUint64, math.MaxUint64}
		copy(c.fields.Bytes()[:], c.body.Append(nil, raw.Address(&ones)))
	}
	return c
}

// Port carries mail that wakes its receiver.
type Port[T any] struct{ channel }

// NewPort declares a sort of waking mail.
func NewPort[T any](b *Builder, name string) *Port[T] { return &Port[T]{newChannel[T](b, name, false)} }

// Send makes the receiver take a step after the delay, in which it can get a
// copy of value. No delay means the next round. Mail to the dead is dropped.
func (p *Port[T]) Send(a *Agent, to ID, delay Time, value T) {
	send(&a.f, &p.channel, to, delay, value)
}

// Received is the port's mail of this instant. It is not kept for a later one.
func (p *Port[T]) Received(a *Agent) []Letter[T] {
	if !a.f.Mailed {
		return nil
	}
	return open[T](&a.f, &p.channel, a.f.Woke)
}

// Mailbox carries mail that waits until its receiver asks. Every agent has its own.
type Mailbox[T any] struct{ channel }

// NewMailbox declares a sort of polled mail.
func NewMailbox[T any](b *Builder, name string) *Mailbox[T] {
	return &Mailbox[T]{newChannel[T](b, name, true)}
}

// Send puts a copy of value in the receiver's mailbox after the delay. No delay
// means the next round. Mail to the dead is dropped.
func (m *Mailbox[T]) Send(a *Agent, to ID, delay Time, value T) {
	send(&a.f, &m.channel, to, delay, value)
}

// Poll returns the mail stamped since the last activation that polled.
func (m *Mailbox[T]) Poll(a *Agent) []Letter[T] {
	return open[T](&a.f, &m.channel, a.f.Poll(m.index))
}

func send[T any](f *model.Frame, c *channel, to ID, delay Time, value T) {
	if c.short && cap(f.Out.Letters) > 0 {
		if body := f.Letter(c.index, vt.ID(to), vt.Time(delay), raw.SizeOf[T]()); body != nil {
			*(*T)(raw.Pointer(body)) = value
			body[0], body[1] = body[0]&c.fields[0], body[1]&c.fields[1]
			return
		}
	}
	start := len(f.Out.Data)
	if !codec.TryPut(c.body, &f.Out.Data, value) {
		f.Out.Data = codec.Put(c.body, f.Out.Data, value)
	}
	f.Mail(c.index, vt.ID(to), vt.Time(delay), start)
}

// open gives the letters of one port among some mail.
func open[T any](f *model.Frame, c *channel, mails []model.Mail) []Letter[T] {
	if !c.body.Flat || f.Kind.Keeps {
		return openToKeep[T](c, mails)
	}
	letters, n := raw.Borrow[Letter[T]](&f.View.Scratch, len(mails)), 0
	for i := range mails {
		if m := &mails[i]; m.Port == c.index {
			letter := (*Letter[T])(raw.Add(raw.First(letters), n*raw.SizeOf[Letter[T]]()))
			letter.From, letter.At = ID(m.From), stampOf(m)
			letter.Value = *(*T)(bodyStart(m, raw.SizeOf[T]()))
			n++
		}
	}
	return letters[:n:n]
}

// openToKeep is open for letters that need memory of their own.
func openToKeep[T any](c *channel, mails []model.Mail) []Letter[T] {
	n := 0
	for i := range mails {
		n += oneIf(mails[i].Port == c.index)
	}
	letters := make([]Letter[T], 0, n)
	for i := range mails {
		if m := &mails[i]; m.Port == c.index {
			letters = append(letters, Letter[T]{ID(m.From), stampOf(m), codec.Get[T](c.body, m.Body())})
		}
	}
	return letters
}
