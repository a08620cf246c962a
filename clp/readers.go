package clp

import (
	"slices"
	"sync/atomic"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// readers is the speculative activations that the CLP has answered. The store has what each has read,
// under its tag, and finds those whose write period an effect has changed.
type readers struct {
	reads *ssv.Readers
	// all is oldest first, and by tag from first on.
	all   []reader
	first int32
	tags  map[readerName]int32
	// disturbed has tags by shard. It is empty unless anyDisturbed is set.
	disturbed    [][]ssv.Disturbed
	anyDisturbed atomic.Bool
}

type readerName struct {
	alp    wire.LP
	ticket wire.Ticket
}

type reader struct {
	wire.Asker
	// ordered says that its rollback has been, and withdrawn that its ALP has undone it.
	ordered, withdrawn bool
	// Its searches have gone on to these neighbours, or have been spared those edges.
	forwarded []wire.LP
	pruned    []pruning
}

func (r *readers) init(reads *ssv.Readers, shards int) {
	r.reads, r.tags, r.disturbed = reads, map[readerName]int32{}, make([][]ssv.Disturbed, max(shards, 1))
}

// enter finds an activation's record, or makes one.
func (r *readers) enter(by *wire.Asker) (*reader, ssv.Reader) {
	name := readerName{by.ALP, by.Ticket}
	tag, known := r.tags[name]
	if !known {
		tag = r.first + int32(len(r.all))
		r.tags[name], r.all = tag, append(r.all, reader{Asker: *by})
	}
	return r.tagged(tag), ssv.Reader{At: by.At, Tag: tag}
}

// tagged is nil if the record has expired.
func (r *readers) tagged(tag int32) *reader {
	if i := uint32(tag - r.first); i < uint32(len(r.all)) {
		return &r.all[i]
	}
	return nil
}

// note records that an activation has read some items.
func (r *readers) note(by *wire.Asker, items []model.Footprint) {
	_, name := r.enter(by)
	r.reads.Note(name, items)
}

// expire drops the oldest records, as far as nothing can disturb them.
func (r *readers) expire(floor vt.Instant) {
	for len(r.all) > 0 && (r.all[0].withdrawn || r.all[0].At <= floor) {
		if oldest := &r.all[0]; !oldest.withdrawn {
			delete(r.tags, readerName{oldest.ALP, oldest.Ticket})
		}
		r.all, r.first = r.all[1:], r.first+1
	}
}

// Disturb takes a reader whose write period has been changed. This is the first step of a rollback in PDES-MAS.
func (c *CLP) Disturb(shard int, r ssv.Disturbed) (more bool) {
	c.readers.disturbed[shard] = append(c.readers.disturbed[shard], r)
	c.readers.anyDisturbed.Store(true)
	return !c.Tolerant
}

// orderRollbacks is the second: the CLP notifies their ALPs.
func (c *CLP) orderRollbacks() {
	r := &c.readers
	if !r.anyDisturbed.Load() {
		return
	}
	r.anyDisturbed.Store(false)
	for shard, disturbed := range r.disturbed {
		for _, each := range disturbed {
			c.orderRollback(r.tagged(each.Tag), each.Item)
		}
		r.disturbed[shard] = disturbed[:0]
	}
}

// orderRollback names the item that has changed as its target.
func (c *CLP) orderRollback(r *reader, item vt.Key) {
	if r != nil && !r.ordered && !r.withdrawn {
		r.ordered = true
		r.Address(&c.message, wire.RollBack, c.Self, r.ALP)
		c.message.Target = uint64(item)
		c.Out.Post(&c.message, nil)
	}
}

// withdraw is the third: it takes the anti-message of an activation's queries, and sends it
// after those that have gone on.
func (c *CLP) withdraw(by wire.Asker) {
	name := readerName{by.ALP, by.Ticket}
	tag, known := c.readers.tags[name]
	if !known {
		return
	}
	delete(c.readers.tags, name)
	r := c.readers.tagged(tag)
	r.withdrawn = true
	for _, neighbour := range r.forwarded {
		c.post(&by, wire.Withdraw, neighbour, nil)
	}
}

func (r *reader) forward(to wire.LP) {
	if !slices.Contains(r.forwarded, to) {
		r.forwarded = append(r.forwarded, to)
	}
}
