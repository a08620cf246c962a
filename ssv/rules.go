package ssv

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

var le = binary.LittleEndian

// rules decides what the effects of one instant do to a tile. It is scratch space,
// for one thread.
type rules struct {
	seed uint64
	at   vt.Instant
	// winners is the claims that succeeded in the latest call of apply.
	winners []*record

	settles, takes  contest
	moves           tile.Moves
	removed, claims []*record
	amendments      []amendment
	removals        []byte
	merged          []byte
	initial         []byte
	records         []*record
	scratch         Scratch
	// before has entries for each index.
	before  [][]model.Entry
	entries []model.Entry
	// leaders has the index of the strongest write to each item.
	leaders [tile.MaxItems]int32
	// latest is each item's latest writer, while order is being checked.
	latest [tile.MaxItems]vt.ID
}

// apply changes values by the records of an instant, which it may reorder. Unless
// the values are packed or loose, they must hold every item that the records name.
func (r *rules) apply(v *model.Var, values *tile.Values, at vt.Instant, records []*record) {
	r.at, r.winners = at, r.winners[:0]
	switch v.Class {
	case model.Register:
		r.write(values, records)
	case model.IntCounter:
		for _, term := range records {
			total := values.Fixed(term.offset())
			le.PutUint64(total, le.Uint64(total)+term.word())
		}
	case model.FloatCounter:
		r.orderByWriter(records)
		for _, term := range records {
			model.AddFloat(values.Fixed(term.offset()), term.data())
		}
	case model.Log:
		r.orderByWriter(records)
		for _, value := range records {
			log := binary.AppendUvarint(values.List(value.offset()), uint64(value.size()))
			values.SetList(value.offset(), append(log, value.data()...))
		}
	case model.Block:
		r.amend(values, records)
	default:
		r.rearrange(v, values, records)
	}
}

// beats reports whether one effect prevails over another, which may be nil.
func (r *rules) beats(one, other *record) bool {
	switch {
	case other == nil:
		return true
	case one.writer == other.writer:
		return one.seq() > other.seq()
	}
	return vt.Priority(r.seed, r.at, one.writer) > vt.Priority(r.seed, r.at, other.writer)
}

// contest finds the strongest record for each of some numbered prizes.
type contest struct {
	// place gives a prize's place in leaders, plus one.
	place   []int32
	leaders []leader
}

type leader struct {
	prize int
	*record
}

func (c *contest) begin(prizes int) {
	for _, l := range c.leaders {
		c.place[l.prize] = 0
	}
	c.leaders = c.leaders[:0]
	if len(c.place) < prizes {
		c.place = make([]int32, 2*prizes)
	}
}

func (c *contest) enter(r *rules, prize int, entrant *record) {
	if place := c.place[prize]; place == 0 {
		c.leaders = append(c.leaders, leader{prize, entrant})
		c.place[prize] = int32(len(c.leaders))
	} else if l := &c.leaders[place-1]; r.beats(entrant, l.record) {
		l.record = entrant
	}
}

// cancel leaves a prize, if it is not negative, without a leading record. Nobody may enter after that.
func (c *contest) cancel(prize int) {
	if prize >= 0 && c.place[prize] != 0 {
		c.leaders[c.place[prize]-1].record = nil
	}
}

// write gives each register the value of its strongest write, among which a claim
// counts only if it expects the value that is there.
func (r *rules) write(values *tile.Values, records []*record) {
	records, claims := dropFailed(values, records)
	// Each write that leads so far is carried out, since few are contested.
	var written tile.Set
	for i, write := range records {
		offset := write.offset()
		if written.Has(offset) && !r.beats(write, records[r.leaders[offset]]) {
			continue
		}
		written.Add(offset)
		r.leaders[offset] = int32(i)
		value := write.data()
		if write.op() == model.OpClaim {
			_, value = model.SplitClaim(value)
		}
		if values.Form() == tile.Fixed {
			copyValue(values.Fixed(offset), value)
		} else {
			values.SetList(offset, append(values.List(offset)[:0], value...))
		}
	}
	for i := 0; i < len(records) && claims; i++ {
		if claim := records[i]; claim.op() == model.OpClaim && r.leaders[claim.offset()] == int32(i) {
			r.winners = append(r.winners, claim)
		}
	}
}

// dropFailed leaves out the claims that expect another value, and reports whether there were any claims.
func dropFailed(values *tile.Values, records []*record) (rest []*record, claims bool) {
	for i := 0; i < len(records); i++ {
		if records[i].op() != model.OpClaim {
			continue
		}
		claims = true
		expected, _ := model.SplitClaim(records[i].data())
		if value, _ := values.Get(records[i].offset()); !bytes.Equal(expected, value) {
			last := len(records) - 1
			records[i], records[last] = records[last], records[i]
			records, i = records[:last], i-1
		}
	}
	return records, claims
}

// orderByWriter puts each item's records in the order of their writers, and then
// of writing. Mostly they are so already, and finding that out is cheap.
func (r *rules) orderByWriter(records []*record) {
	var seen tile.Set
	for _, next := range records {
		offset := next.offset()
		if seen.Has(offset) && r.latest[offset] >= next.writer {
			slices.SortFunc(records, func(a, b *record) int {
				if a.writer != b.writer {
					return cmp.Compare(a.writer, b.writer)
				}
				return cmp.Compare(a.seq(), b.seq())
			})
			return
		}
		seen.Add(offset)
		r.latest[offset] = next.writer
	}
}
