package alp

import (
	"math/bits"
	"sync"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/mailbox"
)

// Pages are made up to slabPages at a time, so that they lie side by side. A page
// of large states has fewer than pageSlots agents, and a slab of them fewer pages.
const (
	slabPages = 64
	slabBytes = 1 << 20
)

// population is an ALP's agents, and how to find them.
type population struct {
	spec  *model.Spec
	pages []*page
	// size counts the slots in use.
	size int
	// The pages of each kind fall into so many districts, by the order that they had when
	// last sorted. A child is put in its parent's, and a lane keeps to the same ones.
	districts int
	// byDistrict says that the pages are in the order of their districts.
	byDistrict bool
	kinds      []supply
	boxesEach  int
	// offering is held while the lanes of a wave take pages to fill.
	offering sync.Mutex

	// addressed says that every agent has boxes, and is in the index.
	addressed bool
	// directory is for when they are not.
	directory directory
	// founders holds slot + 1 by id, in runs that exist only where there are some.
	founders []*[indexRun]slot
	children childIndex
	// vacancies lists slots that may turn out to be nobody's.
	vacancies []vacancy
}

const indexRun = 256

// supply is the room that there is for one kind.
type supply struct {
	// roomy lists, by district, the pages that are at least half empty. Filling only
	// those keeps the children of neighbours together.
	roomy [][]*page
	// spare pages are empty, and have no number.
	spare []*page
	made  int
}

func (p *population) init(spec *model.Spec, addressed bool) {
	p.addressed = addressed
	p.spec, p.kinds = spec, make([]supply, len(spec.Kinds))
	p.divide(1)
	if addressed {
		p.founders = make([]*[indexRun]slot, spec.Founders/indexRun+1)
	}
	p.boxesEach = 1
	for _, port := range spec.Ports {
		if port.Polled {
			p.boxesEach++
		}
	}
}

// divide sets the number of districts, and forgets which pages have room.
func (p *population) divide(districts int) {
	p.districts = districts
	for i := range p.kinds {
		p.kinds[i].roomy = make([][]*page, districts)
	}
}

// poolRoom offers every free slot to the agents that come next, wherever they stand.
func (p *population) poolRoom() {
	p.divide(1)
	for _, pg := range p.pages {
		pg.district = 0
		p.fill(pg, 0)
	}
}

func (p *population) bytes() (total int64) {
	for i, kind := range p.spec.Kinds {
		each := kind.State.Size + raw.SizeOf[agent]()
		total += int64(p.kinds[i].made * pageSize(kind) * each)
	}
	return total
}

// pageSize is how many agents of a kind a page has room for.
func pageSize(kind *model.Kind) int {
	return min(max(slabBytes/4/(kind.State.Size+raw.SizeOf[agent]()), 1), pageSlots)
}

func (p *population) page(s slot) *page   { return p.pages[s.page()] }
func (p *population) agent(s slot) *agent { return &p.page(s).agents[s.index()] }

func (p *population) seat(s slot) seat { return seat{p.page(s), s.index()} }

// firstFewAreDue reports whether any agent of the first pages is due, which mostly spares a search for one.
func (p *population) firstFewAreDue() bool {
	for _, pg := range p.pages[:min(len(p.pages), 8)] {
		for set := pg.used; set != 0; set &= set - 1 {
			if pg.agents[firstOf(set)].due != vt.Never {
				return true
			}
		}
	}
	return false
}

// find gives the slot of an agent that is indexed, or noSlot.
func (p *population) find(id vt.ID) slot {
	if id.IsChild() {
		return p.children.find(id)
	}
	return p.findFounder(id)
}

// findFounder gives noSlot for any other agent too.
func (p *population) findFounder(id vt.ID) slot {
	if uint64(id/indexRun) < uint64(len(p.founders)) {
		if run := p.founders[id/indexRun]; run != nil {
			return run[id%indexRun] - 1
		}
	}
	return noSlot
}

// index says where an agent lies, or with noSlot that it is gone.
func (p *population) index(id vt.ID, s slot) {
	switch {
	case id.IsChild() && s == noSlot:
		p.children.remove(id)
	case id.IsChild():
		p.children.set(id, s)
	default:
		if p.founders[id/indexRun] == nil {
			p.founders[id/indexRun] = new([indexRun]slot)
		}
		p.founders[id/indexRun][id%indexRun] = s + 1
	}
}

// offer hands out a page with room, which is the taker's to fill until it is returned.
// Lanes may call it side by side.
func (p *population) offer(kind *model.Kind, district int32) *page {
	p.offering.Lock()
	defer p.offering.Unlock()
	if roomy := pop(&p.kinds[kind.Index].roomy[district]); roomy != nil {
		return roomy
	}
	fresh := p.blank(kind)
	fresh.number = int32(len(p.pages))
	fresh.district = district
	fresh.offered = true
	p.pages, p.byDistrict = append(p.pages, fresh), false
	return fresh
}

// fill takes a page back, and marks some of its slots as used.
func (p *population) fill(pg *page, filled members) {
	pg.used |= filled
	if filled != 0 {
		p.directory.add(batch{pg, filled})
	}
	p.size += bits.OnesCount64(filled)
	pg.offered = pg.used != pg.all
	if pg.offered {
		roomy := &p.kinds[pg.kind.Index].roomy[pg.district]
		*roomy = append(*roomy, pg)
	}
}

// vacate frees some slots of a page, whose agents are not due and whose states are clear.
func (p *population) vacate(pg *page, freed members) {
	pg.used &^= freed
	p.size -= bits.OnesCount64(freed)
	if !pg.offered && 2*bits.OnesCount64(pg.used) <= bits.OnesCount64(pg.all) {
		p.fill(pg, 0)
	}
}

// admit makes an indexed slot for an agent that is not alive yet. Mailed gives it boxes, even if others have none.
func (p *population) admit(id vt.ID, mailed bool) seat {
	pg, index := p.takeSlot(p.spec.KindOf(id))
	if pg.boxes == nil && mailed {
		pg.boxes = make([][pageSlots]mailbox.Box, p.boxesEach)
	}
	pg.agents[index] = agent{id: id, due: vt.Never, core: model.Core{Timer: vt.Never}, status: indexed}
	p.index(id, slotAt(pg.number, index))
	return seat{pg, index}
}

// takeSlot is offer and fill, for one agent. Mostly the page stays where it is listed.
func (p *population) takeSlot(kind *model.Kind) (pg *page, index int) {
	if roomy := p.kinds[kind.Index].roomy[0]; len(roomy) > 0 && p.addressed {
		pg = roomy[len(roomy)-1]
		if free := pg.all &^ pg.used; free&(free-1) != 0 {
			pg.used |= free & -free
			p.size++
			return pg, firstOf(free)
		}
	}
	pg = p.offer(kind, 0)
	index = firstOf(pg.all &^ pg.used)
	p.fill(pg, 1<<index)
	return pg, index
}

// admitNewborn is admit for a child whose birth is certain, and which so needs no mail to be born.
func (p *population) admitNewborn(id vt.ID, state []byte) seat {
	s := p.admit(id, true)
	s.agent().status |= alive | newborn
	s.page.kind.SetState(s.state(), state)
	return s
}

// checkIDs finds a child that has lost its entry in the index to another with its id.
func (p *population) checkIDs() error {
	if p.children.size == 0 {
		return nil
	}
	for _, pg := range p.pages {
		for set := pg.used; set != 0; set &= set - 1 {
			s := seat{pg, firstOf(set)}
			if ag := s.agent(); p.find(ag.id) != s.slot() {
				return p.spec.Collision(ag.id, ag.core.Timer)
			}
		}
	}
	return nil
}

// blank returns an empty page that has no number yet.
func (p *population) blank(kind *model.Kind) *page {
	supply := &p.kinds[kind.Index]
	if len(supply.spare) == 0 {
		p.makeSlab(kind)
	}
	return pop(&supply.spare)
}

func (p *population) makeSlab(kind *model.Kind) {
	supply, size := &p.kinds[kind.Index], kind.State.Size+raw.SizeOf[agent]()
	slots := pageSize(kind)
	n := min(max(supply.made/4, 1), max(slabBytes/(slots*size), 1), slabPages)
	supply.made += n

	pages, agents, states := make([]page, n), make([][pageSlots]agent, n), kind.State.Allocate(n*slots)
	var boxes [][pageSlots]mailbox.Box
	if p.addressed {
		boxes = make([][pageSlots]mailbox.Box, n*p.boxesEach)
	}
	// The first is taken first.
	for i := n - 1; i >= 0; i-- {
		pg := &pages[i]
		*pg = page{agents: agents[i][:], first: raw.Address(&agents[i]), states: kind.State.Element(states, i*slots), kind: kind}
		pg.stateSize, pg.flat = kind.State.Size, kind.State.Flat
		pg.periodic = kind.Every > 0 && kind.Step != nil && kind.Turns == nil
		pg.all = ^members(0) >> (pageSlots - slots)
		if boxes != nil {
			pg.boxes = boxes[i*p.boxesEach:][:p.boxesEach]
		}
		supply.spare = append(supply.spare, pg)
	}
}

// nursery is the pages into which one lane puts new agents.
type nursery struct {
	// open has, by kind, the page that is being filled.
	open [vt.MaxKinds]filling
	// kinds has a bit for each of those that is set.
	kinds uint32
	done  []filling
}

type filling struct {
	page         *page
	free, filled members
}

// admit finds room for an agent. It counts as used once the nursery is closed.
func (n *nursery) admit(p *population, kind *model.Kind, district int32) seat {
	f := &n.open[kind.Index]
	if f.free == 0 || f.page.district != district {
		if f.page != nil {
			n.done = append(n.done, *f)
		}
		pg := p.offer(kind, district)
		*f = filling{page: pg, free: pg.all &^ pg.used}
		n.kinds |= 1 << kind.Index
	}
	index := firstOf(f.free)
	f.free &^= 1 << index
	f.filled |= 1 << index
	return seat{f.page, index}
}

// close gives the pages back.
func (n *nursery) close(p *population) {
	for _, f := range n.done {
		p.fill(f.page, f.filled)
	}
	n.done = n.done[:0]
	for ; n.kinds != 0; n.kinds &= n.kinds - 1 {
		f := &n.open[bits.TrailingZeros32(n.kinds)]
		p.fill(f.page, f.filled)
		*f = filling{}
	}
}

// pop takes the last element, or gives the zero value.
func pop[T any](stack *[]T) (last T) {
	if n := len(*stack); n > 0 {
		last, (*stack)[n-1] = (*stack)[n-1], last
		*stack = (*stack)[:n-1]
	}
	return last
}
