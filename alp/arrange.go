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
	"github.com/warptree/warptree/ssv"
)

// Agents that stand in a space are kept in the order of their tiles, so that a wave
// finds its cells in the cache and each lane has a region of its own. They lose that
// order as they wander, are born and die, and are then sorted again.
//
// Those along the border with other ALPs come first, so that what they do travels while the others run.
const (
	// A district has about so many pages.
	districtPages = 32
	// Disorder is the tiles for each agent in some stretches of pages.
	stretches, stretchPages = 16, 4
)

// arranger sorts an ALP's agents, when they need it.
type arranger struct {
	*core
	// waved counts the activations of waves since disorder was last measured.
	waved int
	// wanted says that the disorder has grown, and allowed that a round of GVT has made that known.
	wanted, allowed bool
	// best is the disorder just after the last sort.
	best    float64
	tilings []tile.Tiling
	// outer is the share of the agents that stood outside the interior then.
	outer float64
	// Scratch.
	interior     ssv.Interior
	tiles        []uint64
	keys, starts []uint32
	sorted       []slot
}

// arrangeFirst puts the agents of a world that has just been loaded in order.
func (o *arranger) arrangeFirst() {
	o.tilings = o.Spec.Tilings(1, 1)
	if o.worthwhile() {
		o.sort()
	} else {
		o.sortPages()
	}
}

// note counts the activations of a wave, and now and then looks at the disorder.
func (o *arranger) note(activations int) {
	o.waved += activations
	if o.waved >= max(2*o.agents.size, o.Tuning.leastWaved) {
		o.waved = 0
		o.wanted = o.worthwhile() && o.disorder() >= o.Tuning.disorderFactor*o.best+o.Tuning.disorderMargin
	}
}

// due reports whether the agents should be sorted now, as far as the core is concerned. ALPs wait
// for each other at every instant, so when one wants to sort, all do that are half-way there.
func (o *arranger) due() bool {
	if !o.allowed {
		return false
	}
	wanted := o.wanted
	o.allowed, o.wanted = false, false
	// All of these name slots.
	settled := !o.inRanks() && o.history.empty() && !o.agenda.parked() && o.stats.Count[run.Evicted] == 0 &&
		len(o.agents.vacancies) == 0
	return settled && o.worthwhile() && (wanted || 2*o.disorder() >= (o.Tuning.disorderFactor+1)*o.best+o.Tuning.disorderMargin)
}

// worthwhile is false for one lane whose world stays in its cache.
func (o *arranger) worthwhile() bool {
	return o.Spec.Space() != nil && o.agents.size >= o.Tuning.leastSorted && (len(o.lanes) > 1 || !o.Lone || o.isLarge())
}

func (o *arranger) disorder() float64 {
	agents := &o.agents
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

// sort sorts the agents of each kind by where they stand.
func (o *arranger) sort() {
	o.dropSpentBoxes()
	if o.outer = 0; o.mayMiss && o.Layout.Regions != nil {
		o.interior = o.Store.Interior()
	}
	var pages []*page
	for _, kind := range o.Spec.Kinds {
		pages = append(pages, o.sortKind(kind)...)
	}
	o.interior = ssv.Interior{}
	o.renumber(pages)
	o.best, o.waved = o.disorder(), 0
}

// early is how many of a wave's n agents should run before its effects are first sent. It
// is zero if too few would be left to hide their journey.
func (o *arranger) early(n int) int {
	const margin = 1.125
	if o.outer == 0 || o.outer > 0.5 || n < o.Tuning.sharedPass {
		return 0
	}
	return int(margin*o.outer*float64(n)) + 1
}

// dropSpentBoxes is for a model without mail, where a child has a box only if its birth might
// have been cancelled. A page with boxes is slower and larger, and sorting would bring them to all.
func (o *arranger) dropSpentBoxes() {
	if o.agents.addressed {
		return
	}
	for _, pg := range o.agents.pages {
		needed := false
		for set := pg.used; set != 0 && pg.boxes != nil; set &= set - 1 {
			ag, box := &pg.agents[firstOf(set)], seat{pg, firstOf(set)}.box(0)
			if ag.is(indexed) && ag.is(alive) && box.Next() == vt.Never {
				read, _ := box.Clear()
				o.own.mails -= read
				o.agents.index(ag.id, noSlot)
				ag.status &^= indexed | expected
			}
			needed = needed || ag.is(indexed)
		}
		if !needed {
			pg.boxes = nil
		}
	}
}

// sortKind moves the agents of a kind to full pages, and returns those. Lanes copy them to
// fresh pages side by side, which takes memory for both.
func (o *arranger) sortKind(kind *model.Kind) []*page {
	old := slices.DeleteFunc(slices.Clone(o.agents.pages), func(pg *page) bool { return pg.kind != kind })
	if len(old) == 0 {
		return nil
	}
	sorted, each := o.sortSlots(old), bits.OnesCount64(old[0].all)
	if len(o.lanes) == 1 && !o.Lone {
		return o.permute(old, sorted)
	}
	fresh := make([]*page, (len(sorted)+each-1)/each)
	for i := range fresh {
		fresh[i] = o.agents.blank(kind)
		fresh[i].number = int32(i)
	}
	o.sharePages(fresh, func(_ *lane, pg *page) {
		first := int(pg.number) * each
		for index, s := range sorted[first:min(first+each, len(sorted))] {
			seat{pg, index}.adopt(o.agents.seat(s))
		}
	})
	supply := &o.agents.kinds[kind.Index]
	for _, pg := range slices.Backward(old) {
		pg.used = 0
		supply.spare = append(supply.spare, pg)
	}
	return fresh
}

// permute is sortKind within the old pages, for an ALP of one thread that may have been
// given peers for their memory.
func (o *arranger) permute(pages []*page, sorted []slot) []*page {
	kind, each := pages[0].kind, bits.OnesCount64(pages[0].all)
	// rank gives the index in sorted of the agent that is in each slot.
	rank, aside := o.keys, seat{o.agents.blank(kind), 0}
	for i, s := range sorted {
		rank[s] = uint32(i)
	}
	for i, from := range sorted {
		if i+2*stage < len(sorted) {
			o.agents.seat(sorted[i+2*stage]).prefetchAgent()
			prefetch.Value(&rank[sorted[i+2*stage]])
		}
		target := pages[i/each]
		to, source := slotAt(target.number, i%each), o.agents.seat(from)
		if to == from {
			continue
		}
		displaced := target.used&to.bit() != 0
		if displaced {
			aside.adopt(seat{target, to.index()})
		}
		seat{target, to.index()}.adopt(source)
		if displaced {
			source.adopt(aside)
			sorted[rank[to]], rank[from] = from, rank[to]
		} else {
			source.page.used &^= from.bit()
		}
	}
	aside.page.used = 0
	full, supply := (len(sorted)+each-1)/each, &o.agents.kinds[kind.Index]
	supply.spare = append(append(supply.spare, aside.page), pages[full:]...)
	return pages[:full]
}

// adopt moves an agent to this seat from another.
func (s seat) adopt(from seat) {
	*s.agent() = *from.agent()
	from.agent().due = vt.Never
	s.page.used |= 1 << s.index
	t := s.page.kind.State
	t.Assign(s.state(), from.state())
	if !t.Flat {
		t.Clear(from.state())
	}
	if !s.agent().is(indexed) {
		return
	}
	if s.page.boxes == nil {
		s.page.boxes = make([][pageSlots]mailbox.Box, len(from.page.boxes))
	}
	for number := range uint8(len(from.page.boxes)) {
		*s.box(number) = *from.box(number)
		*from.box(number) = mailbox.Box{}
	}
}

// sortSlots lists the agents of some pages by tile and cell, by a counting sort that
// has about as many buckets as agents. Those who stand nowhere come first, as they were,
// and those in the interior last.
func (o *arranger) sortSlots(pages []*page) []slot {
	bucketBits := bits.Len(uint(len(pages)*pageSlots)) - 2
	o.keys = resized(o.keys, len(o.agents.pages)*pageSlots)
	o.sharePages(pages, func(_ *lane, pg *page) {
		for set := pg.used; set != 0; set &= set - 1 {
			index := firstOf(set)
			o.keys[slotAt(pg.number, index)] = o.bucket(pg.agents[index].core.Cell, bucketBits)
		}
	})
	o.starts = resized(o.starts, 2<<bucketBits+2)
	clear(o.starts)
	for _, pg := range pages {
		for set := pg.used; set != 0; set &= set - 1 {
			o.starts[o.keys[slotAt(pg.number, firstOf(set))]+1]++
		}
	}
	for i := 1; i < len(o.starts); i++ {
		o.starts[i] += o.starts[i-1]
	}
	o.outer += float64(o.starts[1<<bucketBits+1]) / float64(o.agents.size)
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

// bucket is from 1 to 1<<bucketBits, or so many more in the interior, or 0 for no cell.
func (o *arranger) bucket(cell vt.Key, bucketBits int) uint32 {
	if cell == 0 {
		return 0
	}
	tiling := &o.tilings[cell.Var()]
	t, offset := tiling.Locate(cell.Index())
	excess := max(bits.Len(uint(tiling.Tiles()*tiling.Items()-1))-bucketBits, 0)
	bucket := uint32((t*tiling.Items()+offset)>>excess) + 1
	if o.interior.Has(cell) {
		bucket += 1 << bucketBits
	}
	return bucket
}

func resized[T any](scratch []T, n int) []T { return slices.Grow(scratch[:0], n)[:n] }

// sortPages puts the pages of a world that has just been loaded in the order of their agents' ids.
func (o *arranger) sortPages() {
	pages := slices.Clone(o.agents.pages)
	slices.SortFunc(pages, func(x, y *page) int {
		return cmp.Or(cmp.Compare(x.kind.Index, y.kind.Index), cmp.Compare(x.agents[0].id, y.agents[0].id))
	})
	o.renumber(pages)
}

// renumber makes some pages the population, and then finds the agents and their instants anew.
func (o *arranger) renumber(pages []*page) {
	agents := &o.agents
	agents.pages = pages
	agents.directory.forget()
	if o.Spec.HasTurns() { // parents that go in a random order would open a page for each child
		agents.divide(1)
	} else {
		agents.divide(len(o.lanes) * (len(pages)/(len(o.lanes)*districtPages) + 1))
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
	agents.byDistrict = slices.IsSortedFunc(pages, func(x, y *page) int { return int(x.district - y.district) })
	o.rewriteAgenda()
}
