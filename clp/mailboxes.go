package clp

import (
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/mailbox"
)

// handleMail relays mail to its owner's home at once, unless the owner polls without ghosts. Then
// it holds what is stamped after the owner's read-until pointer.
func (c *CLP) handleMail(m *wire.Message, data []byte) {
	owner := vt.ID(m.Target)
	box := c.boxes[owner]
	m.Source = c.Self
	m.Dest, _ = c.Layout.Address(owner)
	switch {
	case m.Verb == wire.Open:
		if box == nil {
			box = new(mailbox.Box)
			c.boxes[owner] = box
		}
		c.release(m, box, max(m.At, box.ReadUntil()))
		m.Verb = wire.Reply
		c.Out.Post(m, nil)
	case m.Verb == wire.Close:
		if box != nil {
			c.release(m, box, vt.Never)
			delete(c.boxes, owner)
		}
	case box == nil || !c.Spec.Polled(m.Port) || box.Late(m.At):
		c.Out.Post(m, data)
	case m.Verb == wire.Apply:
		mail := m.Mail(data)
		box.Insert(&mail)
		c.Mails++
	default:
		// The mail may have been relayed before the owner first polled.
		if mail := m.Mail(nil); box.AntiInsert(&mail) {
			c.Mails--
		} else {
			c.Out.Post(m, data)
		}
	}
}

// release sends on the mail up to an instant, along the route of a reply.
func (c *CLP) release(reply *wire.Message, box *mailbox.Box, until vt.Instant) {
	mails := box.Read(until)
	for i := range mails {
		c.message = wire.Carry(vt.ID(reply.Target), &mails[i])
		c.message.Source, c.message.Dest = reply.Source, reply.Dest
		c.Out.Post(&c.message, mails[i].Body())
	}
	c.Mails -= box.Forget(until)
}
