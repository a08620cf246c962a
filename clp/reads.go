package clp

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/wire"
)

// An answer is sent off once it has so many bytes, and the rest follows in another.
const answerBytes = 256 << 10

// read answers the parts of a query that lie in the CLP's tiles, and sends the others on.
func (c *CLP) read(by wire.Asker, parts wire.Fields) {
	c.buffer, c.onward, c.footprints = c.buffer[:0], c.onward[:0], c.footprints[:0]
	for len(parts) > 0 {
		p := parts.Part()
		if p.Owner != c.Self {
			c.onward = append(c.onward, p)
			continue
		}
		t, offset := c.Store.Tile(p.First)
		c.buffer = c.Store.Answer(c.buffer, t, offset, &p, &by)
		if len(c.buffer) >= answerBytes {
			c.post(&by, wire.Values, by.ALP, c.buffer)
			c.buffer = c.buffer[:0]
		}
		if by.Speculative {
			c.footprints = slices.AppendSeq(c.footprints, model.Footprints(p.First, max(int(p.N), 1)))
		}
		if by.Weight > 0 {
			c.weigh(t, &by)
		}
	}
	if len(c.buffer) > 0 {
		c.post(&by, wire.Values, by.ALP, c.buffer)
	}
	if len(c.footprints) > 0 {
		c.readers.note(&by, c.footprints)
	}
	if len(c.onward) > 0 {
		c.router.Forward(c.Layout, &by, c.onward)
	}
}
