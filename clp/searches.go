package clp

import (
	"math"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/tree"
)

// A range query by value starts at its ALP's leaf, and spreads over the tree. Each CLP answers for
// its own items, and passes the query along every other edge beyond which a key may be in range.
//
// It knows that by promises. Each neighbour promises bounds on the keys on its side of the edge, at all
// instants that are not yet committed. An effect that breaks a promise widens it at once, which rolls
// back those whose searches were pruned by it. Promises narrow again as time is committed.

// outlook is what a CLP knows of one index. Until that is first searched, all promises are of any key.
type outlook struct {
	searched bool
	// The rest is by edge. Those whom the promise before the last widening has misled were rolled back
	// only from that one's instant, widened. So an effect before it must be told of too.
	heard, told []model.Bounds
	widened     []vt.Instant
}

// pruning is an edge that a search was spared.
type pruning struct {
	index, edge int
	keys        model.Bounds
}

func (c *CLP) forgetPromises() {
	c.outlooks = make([]outlook, len(c.Spec.Indexes))
	for i := range c.outlooks {
		c.outlooks[i].heard = slices.Repeat([]model.Bounds{model.AllKeys}, len(c.edges))
		c.outlooks[i].told, c.outlooks[i].widened = slices.Clone(c.outlooks[i].heard), make([]vt.Instant, len(c.edges))
	}
}

// search answers one that has come from an LP, and passes it on.
func (c *CLP) search(by wire.Asker, from wire.LP, data wire.Fields) {
	share, s := data.Share(), data.Search()
	o := &c.outlooks[s.Index]
	o.searched = true
	c.footprints = c.footprints[:0]
	c.entries = c.readers.reads.Search(c.entries[:0], &s, by.At, func(item vt.Key) {
		if by.Speculative {
			c.footprints = append(c.footprints, model.FootprintOf(item, 1))
		}
	})
	s.Bounds = s.Decisive(c.entries)
	r := c.recordSearch(&by, &s)

	share.CLPs++
	onward := make([]wire.LP, 0, 4)
	for i, edge := range c.edges {
		switch {
		case edge.To == from:
		case o.heard[i].Meets(s.Bounds):
			onward = append(onward, edge.To)
		default:
			share.CLPs += edge.CLPs
			if r != nil {
				r.pruned = append(r.pruned, pruning{s.Index, i, s.Bounds})
			}
		}
	}
	if len(c.entries) > 0 || len(onward) == 0 {
		c.sendEntries(&by, share)
		share.CLPs = 0
	}
	for _, neighbour := range onward {
		c.buffer = wire.AppendSearch(wire.AppendShare(c.buffer[:0], share), &s)
		c.post(&by, wire.Search, neighbour, c.buffer)
		share.CLPs = 0
		if r != nil {
			r.forward(neighbour)
		}
	}
}

// recordSearch returns the record of a speculative reader, and otherwise nil.
func (c *CLP) recordSearch(by *wire.Asker, s *model.Search) *reader {
	if !by.Speculative {
		return nil
	}
	r, name := c.readers.enter(by)
	c.readers.reads.Note(name, c.footprints)
	c.readers.reads.NoteSearch(name, s.Index, s.Bounds)
	return r
}

// sendEntries sends those that the CLP has found. Only the last message has its share.
func (c *CLP) sendEntries(by *wire.Asker, share wire.Share) {
	const most = answerBytes / 16
	send := func(share wire.Share, entries []model.Entry) {
		c.buffer = wire.AppendShare(c.buffer[:0], share)
		for _, e := range entries {
			c.buffer = wire.AppendEntry(c.buffer, e)
		}
		c.post(by, wire.Entries, by.ALP, c.buffer)
	}
	rest := c.entries
	for ; len(rest) > most; rest = rest[most:] {
		send(wire.Share{Number: share.Number}, rest[:most])
	}
	send(share, rest)
}

// A promise that has been broken is widened by one part in slack more than it must be, since keys
// often drift. It is narrowed only when that takes off more than twice as much.
const slack = 8

// widenPromises covers the keys that the latest effects may make.
func (c *CLP) widenPromises() {
	for index := range c.outlooks {
		if keys, at := c.Store.TakeEntered(index); at != vt.Never {
			c.widen(index, -1, keys, at+1)
		}
	}
}

// widen has all promises cover some keys from an instant on, except along the edge that has brought them.
func (c *CLP) widen(index, except int, keys model.Bounds, from vt.Instant) {
	o := &c.outlooks[index]
	for edge, told := range o.told {
		wider := told.Join(keys)
		if edge == except || wider == told && from >= o.widened[edge] {
			continue
		}
		o.widened[edge] = from
		if extra := (wider.High - wider.Low) / slack; except < 0 && extra < math.Inf(1) {
			if wider.Low < told.Low {
				wider.Low -= extra
			}
			if wider.High > told.High {
				wider.High += extra
			}
		}
		c.promise(index, edge, wider, from)
	}
}

// narrowPromises follows a rise of the floor.
func (c *CLP) narrowPromises() {
	for index := range c.outlooks {
		o := &c.outlooks[index]
		if !o.searched || c.NoPruning {
			continue
		}
		own := c.Store.KeyBounds(index)
		for edge, told := range o.told {
			keys := own
			for other, heard := range o.heard {
				if other != edge {
					keys = keys.Join(heard)
				}
			}
			hardlyNarrower := keys.High-keys.Low > (told.High-told.Low)*(slack-2)/slack
			if keys != told && !hardlyNarrower {
				c.promise(index, edge, keys, vt.Never)
			}
		}
	}
}

func (c *CLP) promise(index, edge int, keys model.Bounds, from vt.Instant) {
	c.outlooks[index].told[edge] = keys
	c.message = wire.Message{Effect: model.Effect{Target: uint64(index), At: from}, Source: c.Self, Dest: c.edges[edge].To, Verb: wire.Promise}
	c.buffer = wire.AppendBounds(c.buffer[:0], keys)
	c.Out.Post(&c.message, c.buffer)
}

// hearPromise takes a neighbour's.
func (c *CLP) hearPromise(m *wire.Message, data wire.Fields) {
	index, keys := int(m.Target), data.Bounds()
	edge := slices.IndexFunc(c.edges, func(e tree.Edge) bool { return e.To == m.Source })
	c.outlooks[index].heard[edge] = keys
	if m.At == vt.Never {
		return
	}
	entered := func(p pruning) bool { return p.index == index && p.edge == edge && p.keys.Meets(keys) }
	for i := range c.readers.all {
		if r := &c.readers.all[i]; r.At >= m.At && slices.ContainsFunc(r.pruned, entered) {
			c.orderRollback(r, model.AnyItem(c.Spec.Indexes[index].Registers))
		}
	}
	c.widen(index, edge, keys, m.At)
}
