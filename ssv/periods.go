package ssv

import (
	"cmp"
	"slices"

	"github.com/tidwall/btree"

	"github.com/warptree/warptree/internal/vt"
)

// deepAt is how many periods a late one may push along before they move to a B-tree.
const deepAt = 64

// period is a write period of a tile: the records of one instant, in no order.
type period struct {
	at  vt.Instant
	log []byte
}

// periods is those of a tile that are not yet final, in the order of their instants.
// They lie side by side, which is quickest while few come late.
type periods struct {
	near []period
	// deep holds periods that follow all of near. It is nil or not empty.
	deep *btree.Map[vt.Instant, []byte]
}

// oldest is the instant of the first period, or vt.Never.
func (p *periods) oldest() vt.Instant {
	if len(p.near) > 0 {
		return p.near[0].at
	}
	return p.deepest()
}

func (p *periods) deepest() vt.Instant {
	if p.deep == nil {
		return vt.Never
	}
	at, _, _ := p.deep.Min()
	return at
}

// search finds the first of near from an instant on.
func (p *periods) search(at vt.Instant) (index int, found bool) {
	if n := len(p.near); n == 0 || p.near[n-1].at < at {
		return n, false
	} else if p.near[n-1].at == at {
		return n - 1, true
	}
	return slices.BinarySearchFunc(p.near, at, func(p period, at vt.Instant) int { return cmp.Compare(p.at, at) })
}

// get returns the log of an instant, which is nil if there is none.
func (p *periods) get(at vt.Instant) []byte {
	if at >= p.deepest() {
		log, _ := p.deep.Get(at)
		return log
	}
	if index, found := p.search(at); found {
		return p.near[index].log
	}
	return nil
}

// set replaces the log of an instant.
func (p *periods) set(at vt.Instant, log []byte) {
	if at >= p.deepest() {
		p.deep.Set(at, log)
		return
	}
	index, found := p.search(at)
	if found {
		p.near[index].log = log
		return
	}
	if len(p.near)-index > deepAt {
		p.sink(index)
	}
	p.near = slices.Insert(p.near, index, period{at, log})
}

// delete removes the period of an instant, which is there.
func (p *periods) delete(at vt.Instant) {
	if at >= p.deepest() {
		p.deep.Delete(at)
		p.tidy()
		return
	}
	index, _ := p.search(at)
	if len(p.near)-index > deepAt {
		p.sink(index + 1)
	}
	p.near = slices.Delete(p.near, index, index+1)
}

// sink moves the periods from an index on to the B-tree.
func (p *periods) sink(index int) {
	if p.deep == nil {
		p.deep = new(btree.Map[vt.Instant, []byte])
	}
	for _, later := range p.near[index:] {
		p.deep.Set(later.at, later.log)
	}
	p.near = slices.Delete(p.near, index, len(p.near))
}

func (p *periods) tidy() {
	if p.deep.Len() == 0 {
		p.deep = nil
	}
}

// between returns the periods from one instant up to, but not including, another.
func (p *periods) between(from, before vt.Instant) []period {
	for p.deepest() < before {
		at, log, _ := p.deep.PopMin()
		p.near = append(p.near, period{at, log})
		p.tidy()
	}
	first, _ := p.search(from)
	end, _ := p.search(before)
	return p.near[first:end]
}

// dropFirst removes n periods, which between has returned.
func (p *periods) dropFirst(n int) {
	if len(p.near)-n > deepAt {
		clear(p.near[:n])
		p.near = p.near[n:]
		return
	}
	p.near = slices.Delete(p.near, 0, n)
}

// from ranges over the periods from an instant on.
func (p *periods) from(at vt.Instant, yield func(at vt.Instant, log []byte) bool) {
	first, _ := p.search(at)
	for _, next := range p.near[first:] {
		if !yield(next.at, next.log) {
			return
		}
	}
	if p.deep != nil {
		p.deep.Ascend(at, yield)
	}
}
