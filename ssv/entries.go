package ssv

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/internal/invariant"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
)

// rearrange changes the occupants of cells, or the edges of nodes. Each entry is
// decided by its strongest put or removal, and failing that by its strongest take.
// A cell that is empty, and has nobody put in it, goes to its strongest settler.
func (r *rules) rearrange(v *model.Var, values *tile.Values, records []*record) {
	switch values.Form() {
	case tile.Loose:
		r.rearrangeLoose(values, records)
		return
	case tile.Packed:
		if r.rearrangePacked(values, records) {
			return
		}
		r.winners = r.winners[:0]
		values.Unpack()
	}
	if v.Class == model.Cells {
		records = r.withDepartures(records)
		for _, change := range records {
			if !values.Holds(change.offset()) {
				values.Hold(change.offset(), nil)
			}
		}
	}
	slices.SortFunc(records, func(a, b *record) int {
		if a.offset() != b.offset() {
			return a.offset() - b.offset()
		}
		return cmp.Compare(a.word(), b.word())
	})
	for len(records) > 0 {
		n := 1
		for n < len(records) && records[n].offset() == records[0].offset() {
			n++
		}
		offset := records[0].offset()
		values.SetList(offset, r.rearrangeList(values.List(offset), v.Stride, records[:n]))
		records = records[n:]
	}
}

// withDepartures adds a removal for each put that implies one.
func (r *rules) withDepartures(records []*record) []*record {
	r.removals = r.removals[:0]
	for _, change := range records {
		if from, ok := change.departure(); ok {
			r.removals = appendRecord(r.removals, Change{Writer: change.writer, Op: model.OpRemove}, from, change.data()[:8])
		}
	}
	return listRecords(records, r.removals)
}

// rearrangeList merges the changes to one item, in the order of their entries, into it.
func (r *rules) rearrangeList(list []byte, stride int, records []*record) []byte {
	if len(list) == 0 && !slices.ContainsFunc(records, func(c *record) bool { return c.op() == model.OpPut }) {
		return r.settle(list, records)
	}
	// merged is to replace list[start:kept].
	merged, start, kept := r.merged[:0], 0, 0
	for len(records) > 0 {
		id := records[0].word()
		var decisive *record
		decisive, records = r.decide(records)
		if decisive == nil {
			continue
		}
		at, present := tile.Search(list[kept:], stride, id)
		at += kept
		puts := decisive.op() == model.OpPut
		if puts == present {
			copy(list[at:], entryOf(decisive))
			continue
		}
		if kept == start && len(merged) == 0 {
			start, kept = at, at
		}
		merged = append(append(merged, list[kept:at]...), entryOf(decisive)...)
		kept = at
		if present {
			kept += stride
		}
		if decisive.op() == model.OpTake {
			r.winners = append(r.winners, decisive)
		}
	}
	r.merged = merged
	if len(merged) != kept-start {
		invariant.Moved(len(list) - start)
	}
	return slices.Replace(list, start, kept, merged...)
}

// entryOf is the entry that a change leaves, if any.
func entryOf(change *record) []byte {
	if change.op() != model.OpPut {
		return nil
	}
	return change.data()
}

// decide finds which of the leading changes, those to one entry, prevails.
func (r *rules) decide(records []*record) (decisive *record, rest []*record) {
	var plain, taker *record
	id := records[0].word()
	for ; len(records) > 0 && records[0].word() == id; records = records[1:] {
		switch change := records[0]; change.op() {
		case model.OpSettle:
		case model.OpTake:
			if r.beats(change, taker) {
				taker = change
			}
		default:
			if r.beats(change, plain) {
				plain = change
			}
		}
	}
	return cmp.Or(plain, taker), records
}

func (r *rules) settle(empty []byte, records []*record) []byte {
	var settler *record
	for _, change := range records {
		if change.op() == model.OpSettle && r.beats(change, settler) {
			settler = change
		}
	}
	if settler == nil {
		return empty
	}
	r.winners = append(r.winners, settler)
	return append(empty, settler.data()...)
}

// rearrangePacked is the fast path of rearrange, which needs no sorting: only an
// occupant itself puts or removes its entry, and if it does both the put comes last.
// It reports false if the tile is no longer suited to packing.
func (r *rules) rearrangePacked(values *tile.Values, records []*record) bool {
	moves, claims := &r.moves, r.claims[:0]
	moves.Begin(values)
	for _, change := range records {
		switch change.op() {
		case model.OpPut:
			if change.seq() < arrives {
				moves.Put(change.offset(), change.data())
				continue
			}
			moves.Add(change.offset(), change.data())
			if from, ok := change.departure(); ok {
				moves.Remove(from, change.word())
			}
		case model.OpRemove:
			moves.Remove(change.offset(), change.word())
		default:
			claims = append(claims, change)
		}
	}
	r.claims = claims
	if len(claims) > 0 {
		r.decideClaims()
	}
	return moves.Commit()
}

func (r *rules) decideClaims() {
	moves := &r.moves
	r.settles.begin(tile.MaxItems)
	r.takes.begin(moves.Occupants())
	for _, claim := range r.claims {
		if claim.op() == model.OpSettle {
			if moves.Vacant(claim.offset()) {
				r.settles.enter(r, claim.offset(), claim)
			}
		} else if occupant := moves.Undecided(claim.offset(), claim.word()); occupant >= 0 {
			r.takes.enter(r, occupant, claim)
		}
	}
	for _, settler := range r.settles.leaders {
		moves.Add(settler.offset(), settler.data())
		r.winners = append(r.winners, settler.record)
	}
	for _, taker := range r.takes.leaders {
		moves.Remove(taker.offset(), taker.word())
		r.winners = append(r.winners, taker.record)
	}
}

// rearrangeLoose is rearrange for a loose tile, whose changes are made one by one: first the
// removals, so that a put prevails, and last the claims.
func (r *rules) rearrangeLoose(values *tile.Values, records []*record) {
	r.claims, r.removed = r.claims[:0], r.removed[:0]
	for _, change := range records {
		switch op := change.op(); {
		case op == model.OpPut:
		case op == model.OpRemove:
			r.removed = append(r.removed, change)
		case op == model.OpTake || !values.Holds(change.offset()):
			r.claims = append(r.claims, change)
		}
	}
	for _, removal := range r.removed {
		values.Depart(removal.offset(), removal.word())
	}
	for _, change := range records {
		if from, departs := change.departure(); departs {
			values.Shift(from, change.offset(), change.start())
		} else if change.op() == model.OpPut {
			values.Arrive(change.offset(), change.start())
		}
	}
	if len(r.claims) > 0 {
		r.decideLooseClaims(values, records)
	}
}

// decideLooseClaims follows the puts and removals among some records. The cells of its settlers were empty before those.
func (r *rules) decideLooseClaims(values *tile.Values, records []*record) {
	r.settles.begin(tile.MaxItems)
	r.takes.begin(values.Numbers())
	for _, claim := range r.claims {
		if claim.op() == model.OpSettle {
			if !values.Holds(claim.offset()) {
				r.settles.enter(r, claim.offset(), claim)
			}
		} else if occupant := values.Find(claim.offset(), claim.word()); occupant >= 0 {
			r.takes.enter(r, occupant, claim)
		}
	}
	for i := 0; i < len(records) && len(r.takes.leaders) > 0; i++ {
		if put := records[i]; put.op() == model.OpPut {
			r.takes.cancel(values.Find(put.offset(), put.word()))
		}
	}
	for _, taker := range r.takes.leaders {
		if taker.record != nil {
			values.Depart(taker.offset(), taker.word())
			r.winners = append(r.winners, taker.record)
		}
	}
	for _, settler := range r.settles.leaders {
		values.Arrive(settler.offset(), settler.start())
		r.winners = append(r.winners, settler.record)
	}
}
