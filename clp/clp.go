// Package clp is the communication logical process: a node of the tree that owns
// tiles of shared state and stands in the way of its agents' mail.
//
// A CLP is a pure state machine, with no goroutine, lock or clock. It applies effects to its
// tiles, and serves each tile to each ALP in one of two ways:
//
//   - Pulled, as in PDES-MAS. A read is a query, which the CLP answers from the write period of
//     its instant (reads.go, searches.go). It records a speculative reader, and orders its rollback
//     if a write or an anti-message then changes what it read (readers.go).
//   - Pushed, once that is cheaper (pushing.go). The ALP has a ghost, which is sent every change.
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

	Setting
	boxes   map[vt.ID]*mailbox.Box
	readers readers
	relays  relays
	edges   []tree.Edge
	// outlooks is by index.
	outlooks []outlook

	// Scratch.
	router     tree.Router
	buffer     []byte
	message    wire.Message
	onward     []wire.Part
	footprints []model.Footprint
	entries    []model.Entry
	_          vt.Apart
}

// Setting is what a CLP is given.
type Setting struct {
	Spec   *model.Spec
	Layout *tree.Map
	Self   wire.LP
	Out    wire.Outbox
	// Lanes is how many threads may change the store at once.
	Lanes int
	// NoPruning sends every search to every CLP.
	NoPruning bool
	// Tolerant says that no reader will obey an order to roll back, so a change needs to find only one.
	Tolerant bool
}

// New makes a CLP, whose items have their initial values.
func New(s Setting, atlas *ssv.Atlas) *CLP {
	c := &CLP{Store: ssv.NewStore(s.Spec, atlas, s.Self), Setting: s, boxes: map[vt.ID]*mailbox.Box{}, edges: s.Layout.Edges(s.Self)}
	c.router = tree.Router{Self: s.Self, Out: s.Out}
	c.readers.init(c.Store.Keep(c, !s.Layout.IsOneStore()), s.Lanes)
	c.forgetPromises()
	return c
}

// Handle takes a message that is addressed to this CLP, and may change it.
func (c *CLP) Handle(m *wire.Message, data []byte) {
	switch {
	case m.Op == model.OpMail:
		c.handleMail(m, data)
	case m.Verb == wire.Read:
		c.read(m.Asker(), data)
	case m.Verb == wire.Search:
		c.search(m.Asker(), m.Source, data)
	case m.Verb == wire.Withdraw:
		c.withdraw(m.Asker())
	case m.Verb == wire.Promise:
		c.hearPromise(m, data)
	default:
		c.handleItem(m, data)
	}
}

func (c *CLP) handleItem(m *wire.Message, data []byte) {
	switch t, offset := c.Store.Tile(vt.Key(m.Target)); m.Verb {
	case wire.Open:
		c.Relay() // the snapshot has those changes
		c.Store.Subscribe(t, m.Source, vt.Never)
		c.buffer = c.Store.Snapshot(c.buffer[:0], t)
		m.Verb, m.Source, m.Dest = wire.Reply, c.Self, m.Source
		c.Out.Post(m, c.buffer)
	case wire.Close:
		c.Store.Subscribe(t, m.Source, m.At)
	default:
		c.Store.Change(t, offset, m, data)
		c.publish(t, m, data)
		c.Notify()
	}
}

// Notify sends what has come of the latest changes to the store.
func (c *CLP) Notify() {
	c.orderRollbacks()
	c.widenPromises()
}

// Advance says that nobody will read before an instant, and that no effect before it will come.
func (c *CLP) Advance(floor vt.Instant) {
	c.Store.Advance(floor, nil)
	c.readers.expire(c.Store.Floor())
	c.narrowPromises()
}

// Rewind ends the turns of an instant.
func (c *CLP) Rewind(at vt.Instant) {
	c.Store.Rewind(at)
	c.readers.expire(vt.Never)
	for i := range c.outlooks {
		clear(c.outlooks[i].widened)
	}
}

// post sends a message about a query.
func (c *CLP) post(about *wire.Asker, verb wire.Verb, to wire.LP, data []byte) {
	about.Address(&c.message, verb, c.Self, to)
	c.Out.Post(&c.message, data)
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
	c.Layout = next
	c.forgetPromises()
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
