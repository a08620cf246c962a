package alp

import (
	"math/bits"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/prefetch"
	"github.com/warptree/warptree/internal/vt"
)

// A table of so many entries stays in the cache.
const cachedEntries = 1 << 16

// directory finds the victims of kills, where agents get no mail and so have no index.
// Births and deaths then cost nothing until somebody of their kind is killed.
type directory struct {
	// tables has, by kind, slots + 1 by the hash of their agents' ids. An entry counts
	// only while the slot has that agent.
	tables [vt.MaxKinds][]slot
	// room is how many more agents each table can take. One that has none is out of date.
	room [vt.MaxKinds]int
	// newcomers have yet to be listed. They are counted against the room already.
	newcomers []batch
}

// findVictim gives an agent's slot, or noSlot. The agent may be dead.
func (t *turns) findVictim(id vt.ID) slot {
	agents, d, kind := &t.agents, &t.agents.directory, t.Spec.KindOf(id)
	if s := agents.find(id); s != noSlot || agents.addressed {
		return s
	}
	if s := d.find(agents, kind, id); s != noSlot {
		return s
	}
	// It may have been born during these turns.
	t.own.nursery.close(agents)
	return d.find(agents, kind, id)
}

func (d *directory) find(agents *population, kind *model.Kind, id vt.ID) slot {
	d.listNewcomers()
	if d.room[kind.Index] <= 0 {
		d.rewrite(agents, kind)
	}
	table := d.tables[kind.Index]
	for i := firstProbe(len(table), id); table[i] != 0; i = (i + 1) & (len(table) - 1) {
		if s := table[i] - 1; agents.agent(s).id == id {
			return s
		}
	}
	return noSlot
}

func (d *directory) rewrite(agents *population, kind *model.Kind) {
	n := 0
	for _, pg := range agents.pages {
		if pg.kind == kind {
			n += bits.OnesCount64(pg.used)
		}
	}
	// The room that is left pays for the next look at all pages.
	table := resized(d.tables[kind.Index], 2<<bits.Len(uint(n+n/2+len(agents.pages)/4+1)))
	clear(table)
	d.tables[kind.Index], d.room[kind.Index] = table, len(table)/2-n
	for _, pg := range agents.pages {
		if pg.kind == kind {
			d.enter(batch{pg, pg.used})
		}
	}
}

// forget is for when agents have changed slots.
func (d *directory) forget() { d.room, d.newcomers = [vt.MaxKinds]int{}, d.newcomers[:0] }

// add is told of slots that are about to have new agents, or that have just got them.
func (d *directory) add(b batch) {
	if room := &d.room[b.page.kind.Index]; *room > 0 {
		if *room -= bits.OnesCount64(b.set); *room > 0 {
			d.newcomers = append(d.newcomers, b)
		}
	}
}

func (d *directory) listNewcomers() {
	for _, b := range d.newcomers {
		d.enter(b)
	}
	d.newcomers = d.newcomers[:0]
}

func (d *directory) enter(b batch) {
	table := d.tables[b.page.kind.Index]
	for set := b.set; set != 0 && len(table) > cachedEntries; set &= set - 1 {
		prefetch.Value(&table[firstProbe(len(table), b.page.agents[firstOf(set)].id)])
	}
	for set := b.set; set != 0; set &= set - 1 {
		s := seat{b.page, firstOf(set)}
		i := firstProbe(len(table), s.agent().id)
		for table[i] != 0 && table[i] != s.slot()+1 {
			i = (i + 1) & (len(table) - 1)
		}
		table[i] = s.slot() + 1
	}
}
