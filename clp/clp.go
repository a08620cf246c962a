// Package clp is the communication logical process: a node of the tree that owns
// tiles of shared state and stands in the way of its agents' mail.
//
// A CLP is a pure state machine, with no goroutine, lock or clock. It applies
// effects to its tiles, answers an ALP's first read of one with a snapshot, and pushes
// later changes to the ghosts that are open. It relays mail to the owner's home at
// once, unless the owner polls without ghosts; then it holds what is stamped after
// the owner's read-until pointer.
//
// It is an engine part, and no promise of compatibility covers it.
package clp

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/mailbox"
	"github.com/warptree/warptree/ssv"
	"github.com/warptree/warptree/tree"
)

// CLP is one node of the tree.
type CLP struct {
	// Store holds the CLP's items. A leaf shares it with its partner ALP.
	Store *ssv.Store
	// Traffic counts the messages that reached or passed this node.
	Traffic uint64
	// Mails counts those that are held here.
	Mails int

	spec   *model.Spec
	layout *tree.Map
	self   wire.LP
	out    wire.Outbox
	boxes  map[vt.ID]*mailbox.Box
	buffer []byte
	relay  wire.Message
	_      vt.Apart
}

// New makes the CLP with an address, around a store that knows it by that.
func New(spec *model.Spec, layout *tree.Map, self wire.LP, store *ssv.Store, out wire.Outbox) *CLP {
	return &CLP{Store: store, spec: spec, layout: layout, self: self, out: out, boxes: map[vt.ID]*mailbox.Box{}}
}

// Handle takes a message that is addressed to this CLP, and may change it.
func (c *CLP) Handle(m *wire.Message, data []byte) {
	if m.Op == model.OpMail {
		c.handleMail(m, data)
		return
	}
	switch t, offset := c.Store.Tile(vt.Key(m.Target)); m.Verb {
	case wire.Open:
		c.Store.Subscribe(t, m.Source, m.At)
		c.buffer = c.Store.Snapshot(c.buffer[:0], t, m.At)
		m.Verb, m.Source, m.Dest = wire.Reply, c.self, m.Source
		c.out.Post(m, c.buffer)
	case wire.Close:
		c.Store.Subscribe(t, m.Source, m.At)
	default:
		c.Store.Change(t, offset, m, data)
		t.Publish(m, data, c.out)
	}
}

func (c *CLP) handleMail(m *wire.Message, data []byte) {
	owner := vt.ID(m.Target)
	box := c.boxes[owner]
	m.Source = c.self
	m.Dest, _ = c.layout.Address(owner)
	switch {
	case m.Verb == wire.Open:
		if box == nil {
			box = new(mailbox.Box)
			c.boxes[owner] = box
		}
		c.release(m, box, max(m.At, box.ReadUntil()))
		m.Verb = wire.Reply
		c.out.Post(m, nil)
	case m.Verb == wire.Close:
		if box != nil {
			c.release(m, box, vt.Never)
			delete(c.boxes, owner)
		}
	case box == nil || !c.spec.Polled(m.Port) || box.Late(m.At):
		c.out.Post(m, data)
	case m.Verb == wire.Apply:
		mail := m.Mail(data)
		box.Insert(&mail)
		c.Mails++
	default:
		// The mail may have been relayed before the owner first polled.
		if mail := m.Mail(nil); box.AntiInsert(&mail) {
			c.Mails--
		} else {
			c.out.Post(m, data)
		}
	}
}

// release sends on the mail up to an instant, along the route of a reply.
func (c *CLP) release(reply *wire.Message, box *mailbox.Box, until vt.Instant) {
	mails := box.Read(until)
	for i := range mails {
		c.relay = wire.Carry(vt.ID(reply.Target), &mails[i])
		c.relay.Source, c.relay.Dest = reply.Source, reply.Dest
		c.out.Post(&c.relay, mails[i].Body())
	}
	c.Mails -= box.Forget(until)
}

// Export shows one of several parts of the CLP's share of the world, at a fence.
func (c *CLP) Export(part, parts int, v world.Visitor) {
	if v.Item != nil {
		c.Store.Each(part, parts, v.Item)
	}
	if v.Mail == nil || part > 0 {
		return
	}
	for owner, box := range c.boxes {
		for m := range box.Unread {
			v.Mail(owner, m)
		}
	}
}

// GiveUp readies the CLP, at a fence, for another layout of the same tree. It shows a
// visitor the items that change hands, which it counts, and all the mail that it holds.
func (c *CLP) GiveUp(next *tree.Map, atlas *ssv.Atlas, v world.Visitor) (moved uint64) {
	c.layout = next
	c.Store.Rehome(atlas, func(key vt.Key, value []byte) {
		if len(value) > 0 {
			moved++
		}
		v.Item(key, value)
	})
	c.Export(0, 1, world.Visitor{Mail: v.Mail})
	clear(c.boxes)
	c.Mails = 0
	return moved
}
