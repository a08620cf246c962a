package alp

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/mailbox"
)

// Agents that stand in a space are kept in the order of their tiles, so that a wave
// finds its cells in the cache and each lane has a region of its own. They lose that
// order as they wander, are born and die, and are then sorted again.
const (
	// A population smaller than this stays as it is.
	leastSorted = 1024
	// A district has about so many pages.
	districtPages = 32
	// Disorder is measured after at least so many activations.
	leastWaved = 1 << 15
	// Disorder is the tiles for each agent in some stretches of pages.
	stretches, stretchPages = 16, 4
	// Agents are sorted when it has grown by this factor, and by at least this much.
	disorderFactor, disorderMargin = 3, 0.05
)

// order says when an ALP's agents need sorting.
type order struct {
	// waved counts the activations of waves since disorder was last measured.
	waved int
	// best is the disorder just after the last sort.
	best    float64
	tilings []tile.Tiling
	// Scratch.
	tiles        []uint64
	keys, starts []uint32
	sorted       []slot
}

// due reports whether the agents should be sorted now.
func (o *order) due(a *ALP) bool {
	if o.waved < 2*a.agents.size || o.waved < leastWaved && !a.Cramped {
		return false
	}
	o.waved = 0
	// History, requests and limbo all name slots.
	settled := a.phase.at == 0 && a.history.empty() && !a.agendas.parked() && a.Count[run.Evicted] == 0 &&
		len(a.fetches.requests)+len(a.limbo)+len(a.suspended.waiting) == 0
	return settled && o.worthwhile(a) && (a.Cramped || o.disorder(&a.agents) > disorderFactor*o.best+disorderMargin)
}

func (o *order) worthwhile(a *ALP) bool {
	return a.Spec.Space() != nil && (a.agents.size >= leastSorted || a.Cramped)
}

func (o *order) disorder(agents *population) float64 {
	distinct, seen := 0, 1
	for i := range stretches {
		first := i * len(agents.pages) / stretches
		o.tiles = o.tiles[:0]
		for _, pg := range agents.pages[first:min(first+stretchPages, len(agents.pages))] {
			for set := pg.used; set != 0; set &= set - 1 {
				if cell := pg.agents[firstOf(set)].core.Cell; cell != 0 {
					t, _ := o.tilings[cell.Var()].Locate(cell.Index())
					o.tiles = append(o.tiles, uint64(vt.NewKey(cell.Var(), t)))
				}
			}
		}
		seen += len(o.tiles)
		slices.Sort(o.tiles)
		distinct += len(slices.Compact(o.tiles))
	}
	return float64(distinct) / float64(seen)
}

// reorder sorts the agents of each kind by where they stand.
func (a *ALP) reorder() {
	a.dropSpentBoxes()
	var pages []*page
	for _, kind := range a.Spec.Kinds {
		pages = append(pages, a.sortKind(kind)...)
	}
	a.renumber(pages)
	a.order.best = a.order.disorder(&a.agents)
}

// dropSpentBoxes is for a model without mail, where a child has a box only if its birth might
// have been cancelled. A page with boxes is slower and larger, and sorting would bring them to all.
func (a *ALP) dropSpentBoxes() {
	if a.agents.addressed {
		return
	}
	for _, pg := range a.agents.pages {
		needed := false
		for set := pg.used; set != 0 && pg.boxes != nil; set &= set - 1 {
			ag, box := &pg.agents[firstOf(set)], pg.box(0, firstOf(set))
			if ag.is(indexed) && ag.is(alive) && box.Next() == vt.Never {
				read, _ := box.Clear()
				a.own.mails -= read
				a.agents.index(ag.id, noSlot)
				ag.status &^= indexed | expected
			}
			needed = needed || ag.is(indexed)
		}
		if !needed {
			pg.boxes = nil
		}
	}
}

// sortKind moves the agents of a kind to full pages, and returns those. The lanes of an ALP
// that is alone copy them to fresh pages, side by side, which takes memory for both.
func (a *ALP) sortKind(kind *model.Kind) []*page {
	old := slices.DeleteFunc(slices.Clone(a.agents.pages), func(pg *page) bool { return pg.kind != kind })
	if len(old) == 0 {
		return nil
	}
	sorted, each := a.sortSlots(old), bits.OnesCount64(old[0].all)
	if !a.alone {
		return a.permute(old, sorted)
	}
	fresh := make([]*page, (len(sorted)+each-1)/each)
	for i := range fresh {
		fresh[i] = a.agents.blank(kind)
		fresh[i].number = int32(i)
	}
	a.sharePages(fresh, func(_ *lane, pg *page) {
		first := int(pg.number) * each
		for place, s := range sorted[first:min(first+each, len(sorted))] {
			pg.adopt(place, a.agents.page(s), s.place())
		}
	})
	supply := &a.agents.kinds[kind.Index]
	for _, pg := range slices.Backward(old) {
		pg.used = 0
		supply.spare = append(supply.spare, pg)
	}
	return fresh
}

// permute is sortKind within the old pages, for an ALP that has one thread.
func (a *ALP) permute(pages []*page, sorted []slot) []*page {
	kind, each := pages[0].kind, bits.OnesCount64(pages[0].all)
	seatOf := func(s slot) seat { return seat{a.agents.page(s), s.place()} }
	// rank gives the place in sorted of the agent that is in each slot.
	rank, aside := a.order.keys, seat{a.agents.blank(kind), 0}
	for i, s := range sorted {
		rank[s] = uint32(i)
	}
	for i, from := range sorted {
		if i+2*stage < len(sorted) {
			seatOf(sorted[i+2*stage]).prefetchAgent()
			prefetch.Value(&rank[sorted[i+2*stage]])
		}
		target := pages[i/each]
		to, source := slotAt(target.number, i%each), seatOf(from)
		if to == from {
			continue
		}
		displaced := target.used&to.bit() != 0
		if displaced {
			aside.page.adopt(aside.place, target, to.place())
		}
		target.adopt(to.place(), source.page, source.place)
		if displaced {
			source.page.adopt(source.place, aside.page, aside.place)
			sorted[rank[to]], rank[from] = from, rank[to]
		} else {
			source.page.used &^= from.bit()
		}
	}
	aside.page.used = 0
	full, supply := (len(sorted)+each-1)/each, &a.agents.kinds[kind.Index]
	supply.spare = append(append(supply.spare, aside.page), pages[full:]...)
	return pages[:full]
}

// adopt moves an agent here from another page.
func (p *page) adopt(place int, from *page, was int) {
	p.agents[place] = from.agents[was]
	from.agents[was].due = vt.Never
	p.used |= 1 << place
	t := p.kind.State
	t.Assign(p.state(place), from.state(was))
	if !t.Flat {
		t.Clear(from.state(was))
	}
	if !p.agents[place].is(indexed) {
		return
	}
	if p.boxes == nil {
		p.boxes = make([][pageSlots]mailbox.Box, len(from.boxes))
	}
	for number := range from.boxes {
		p.boxes[number][place] = from.boxes[number][was]
		from.boxes[number][was] = mailbox.Box{}
	}
}

// sortSlots lists the agents of some pages by tile and cell, by a counting sort that
// has about as many buckets as agents. Those who stand nowhere come first, as they were.
func (a *ALP) sortSlots(pages []*page) []slot {
	o, bucketBits := &a.order, bits.Len(uint(len(pages)*pageSlots))-2
	o.keys = resized(o.keys, len(a.agents.pages)*pageSlots)
	a.sharePages(pages, func(_ *lane, pg *page) {
		for set := pg.used; set != 0; set &= set - 1 {
			place := firstOf(set)
			o.keys[slotAt(pg.number, place)] = o.bucket(pg.agents[place].core.Cell, bucketBits)
		}
	})
	o.starts = resized(o.starts, 1<<bucketBits+2)
	clear(o.starts)
	for _, pg := range pages {
		for set := pg.used; set != 0; set &= set - 1 {
			o.starts[o.keys[slotAt(pg.number, firstOf(set))]+1]++
		}
	}
	for i := 1; i < len(o.starts); i++ {
		o.starts[i] += o.starts[i-1]
	}
	o.sorted = resized(o.sorted, int(o.starts[len(o.starts)-1]))
	for _, pg := range pages {
		for set := pg.used; set != 0; set &= set - 1 {
			s := slotAt(pg.number, firstOf(set))
			o.sorted[o.starts[o.keys[s]]] = s
			o.starts[o.keys[s]]++
		}
	}
	return o.sorted
}

// bucket is from 1 to 1<<bucketBits, or 0 for no cell.
func (o *order) bucket(cell vt.Key, bucketBits int) uint32 {
	if cell == 0 {
		return 0
	}
	tiling := &o.tilings[cell.Var()]
	t, offset := tiling.Locate(cell.Index())
	excess := max(bits.Len(uint(tiling.Tiles()*tiling.Items()-1))-bucketBits, 0)
	return uint32((t*tiling.Items()+offset)>>excess) + 1
}

func resized[T any](scratch []T, n int) []T { return slices.Grow(scratch[:0], n)[:n] }

// sortPages puts the pages of a world that has just been loaded in the order of their agents' ids.
func (a *ALP) sortPages() {
	pages := slices.Clone(a.agents.pages)
	slices.SortFunc(pages, func(x, y *page) int {
		return cmp.Or(cmp.Compare(x.kind.Index, y.kind.Index), cmp.Compare(x.agents[0].id, y.agents[0].id))
	})
	a.renumber(pages)
}

// renumber makes some pages the population, and then finds the agents and their instants anew.
func (a *ALP) renumber(pages []*page) {
	agents := &a.agents
	agents.pages = pages
	agents.unlisted = ^uint32(0)
	if a.Spec.HasTurns() { // parents that go in a random order would open a page for each child
		agents.divide(1)
	} else {
		agents.divide(len(a.lanes) * (len(pages)/(len(a.lanes)*districtPages) + 1))
	}
	var total, seen [vt.MaxKinds]int
	for _, pg := range pages {
		total[pg.kind.Index]++
	}
	for i, pg := range pages {
		kind := pg.kind.Index
		pg.number = int32(i)
		pg.district = int32(seen[kind] * agents.districts / total[kind])
		seen[kind]++
		agents.fill(pg, 0)
		for set := pg.used; set != 0 && pg.boxes != nil; set &= set - 1 {
			if ag := &pg.agents[firstOf(set)]; ag.is(indexed) {
				agents.index(ag.id, slotAt(pg.number, firstOf(set)))
			}
		}
	}
	a.rewriteAgenda()
}
