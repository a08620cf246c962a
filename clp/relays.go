package clp

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/ssv"
)

// Where agents write anywhere, every ALP sends a tile's owner a short bundle. Passing each on to all
// ghosts would take messages by the square of the ALPs. So the owner keeps those that are shorter than
// shortBundle bytes until the round of GVT ends, and then sends each ghost one.
const shortBundle = 512

// relays is the bundles that are being kept.
type relays struct {
	list []relay
	data []byte
}

type relay struct {
	tile   *ssv.Tile
	key    vt.Key
	at     vt.Instant
	author wire.LP
	// It has so many records, from start to end in the data.
	records, start, end uint32
}

// publish sends a change to the ghosts of its tile, now or by Relay. A round waits only
// for what has crossed between workers.
func (c *CLP) publish(t *ssv.Tile, m *wire.Message, data []byte) {
	if m.Verb != wire.Bundle || len(data) >= shortBundle || t.Ghosts() < 2 || c.Layout.Worker(m.Source) == c.Layout.Worker(c.Self) {
		t.Publish(m, data, c.Out)
		return
	}
	r := &c.relays
	start := len(r.data)
	r.data = append(r.data, data...)
	r.list = append(r.list, relay{t, t.Key(), m.At, m.Source, m.Seq, uint32(start), uint32(len(r.data))})
}

// Relay sends the bundles that have been kept. It must be called as each round ends.
func (c *CLP) Relay() {
	r := &c.relays
	byPeriod := func(a, b relay) int { return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.at, b.at)) }
	slices.SortFunc(r.list, byPeriod)
	for first, end := 0, 0; first < len(r.list); first = end {
		for end < len(r.list) && byPeriod(r.list[first], r.list[end]) == 0 {
			end++
		}
		c.relayPeriod(r.list[first:end])
	}
	r.list, r.data = r.list[:0], r.data[:0]
}

// relayPeriod joins the bundles of one tile and instant. Each ALP has already applied its own.
func (c *CLP) relayPeriod(bundles []relay) {
	first, m := &bundles[0], &c.message
	*m = wire.Message{Source: c.Self, Verb: wire.Bundle}
	m.Target, m.At = uint64(first.key), first.at
	for alp := range first.tile.Address(m) {
		c.buffer, m.Seq = c.buffer[:0], 0
		for i := range bundles {
			if b := &bundles[i]; b.author != alp {
				c.buffer, m.Seq = append(c.buffer, c.relays.data[b.start:b.end]...), m.Seq+b.records
			}
		}
		if m.Seq > 0 {
			c.Out.Post(m, c.buffer)
		}
	}
}
