package ssv

import (
	"slices"

	"github.com/tidwall/btree"

	"github.com/warptree/warptree/internal/vt"
)

// An item's periods are packed side by side, which is quickest while they are few.
// Where a late effect would have to push more than deepAt bytes along, those later
// periods move to a B-tree. They come back when a read or a fold reaches them.
const deepAt = 1 << 10

type deepPeriods = btree.Map[vt.Instant, []byte]

// deepest is the instant of the first period in the B-tree, or vt.Never.
func (it *Item) deepest() vt.Instant {
	if it.extra == nil || it.extra.deep == nil {
		return vt.Never
	}
	return it.extra.deepest
}

// sink moves the periods from an offset on to the B-tree.
func (it *Item) sink(from int) {
	x := it.more()
	if x.deep == nil {
		x.deep = new(deepPeriods)
	}
	x.deepest = headerAt(it.periods, from).at
	for offset := from; offset < len(it.periods); {
		at, end, _ := period(it.periods, offset)
		x.deep.Set(at, slices.Clone(it.periods[offset:end]))
		offset = end
	}
	it.periods = it.periods[:from]
}

// surface brings back the periods before an instant.
func (it *Item) surface(before vt.Instant) {
	for it.deepest() < before {
		_, effects, _ := it.extra.deep.PopMin()
		it.periods = append(it.periods, effects...)
		it.extra.findDeepest()
	}
}

func (x *extra) findDeepest() {
	var more bool
	if x.deepest, _, more = x.deep.Min(); !more {
		x.deep = nil
	}
}

func (x *extra) recordDeep(h header, data []byte) {
	effects, _ := x.deep.Get(h.at)
	end := len(effects)
	effects = slices.Grow(effects, h.span())[:end+h.span()]
	*headerAt(effects, end) = h
	copy(effects[end+headerBytes:], data)
	x.deep.Set(h.at, effects)
}

func (x *extra) withdrawDeep(at vt.Instant, writer vt.ID, seq uint32) (removed int) {
	effects, _ := x.deep.Get(at)
	if effects, removed = without(effects, 0, at, writer, seq); len(effects) > 0 {
		x.deep.Set(at, effects)
	} else {
		x.deep.Delete(at)
		x.findDeepest()
	}
	return removed
}
