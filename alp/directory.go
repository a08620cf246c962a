package alp

import (
	"math/bits"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// directory finds the victims of kills, where agents get no mail and so have no index.
// Births and deaths then cost nothing until somebody of their kind is killed.
type directory struct {
	// tables has, by kind, slots + 1 by the hash of their agents' ids. An entry counts
	// only while the slot has that agent.
	tables [vt.MaxKinds][]slot
	// room is how many more agents each table can take.
	room [vt.MaxKinds]int
}

// findVictim gives an agent's slot, or noSlot. The agent may be dead.
func (t *turns) findVictim(id vt.ID) slot {
	agents, d, kind := &t.agents, &t.directory, t.Spec.KindOf(id)
	if s := agents.find(id); s != noSlot || agents.addressed {
		return s
	}
	if agents.unlisted&(1<<kind.Index) != 0 || d.tables[kind.Index] == nil {
		t.own.nursery.close(agents)
		d.rewrite(agents, kind)
	}
	table := d.tables[kind.Index]
	for i := firstProbe(table, id); table[i] != 0; i = (i + 1) & (len(table) - 1) {
		if s := table[i] - 1; agents.agent(s).id == id {
			return s
		}
	}
	return noSlot
}

func firstProbe(table []slot, id vt.ID) int {
	return int(uint64(id) * 0x9e3779b97f4a7c15 >> ((bits.LeadingZeros64(uint64(len(table))) + 1) & 63))
}

func (d *directory) rewrite(agents *population, kind *model.Kind) {
	n := 0
	for _, pg := range agents.pages {
		if pg.kind == kind {
			n += bits.OnesCount64(pg.used)
		}
	}
	table := resized(d.tables[kind.Index], 2<<bits.Len(uint(n+n/2+1)))
	clear(table)
	for _, pg := range agents.pages {
		for set := pg.used; set != 0 && pg.kind == kind; set &= set - 1 {
			list(table, seat{pg, firstOf(set)})
		}
	}
	d.tables[kind.Index], d.room[kind.Index] = table, len(table)/2-n
	agents.unlisted &^= 1 << kind.Index
}

func list(table []slot, s seat) {
	i := firstProbe(table, s.agent().id)
	for table[i] != 0 {
		i = (i + 1) & (len(table) - 1)
	}
	table[i] = s.slot() + 1
}

// add enters a child that is born during the turns.
func (d *directory) add(agents *population, child seat) {
	kind := child.page.kind.Index
	if agents.unlisted&(1<<kind) != 0 || d.room[kind] == 0 {
		agents.unlisted |= 1 << kind
		return
	}
	list(d.tables[kind], child)
	d.room[kind]--
}
