package engine

import (
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/tree"
)

// move takes the world to another layout. If that has the same tree, the LPs stay, and
// only the agents and tiles that change hands leave them. Otherwise all is loaded anew.
func (k *parallel) move(next *tree.Map, at vt.Time) error {
	if !next.SameTree(k.places.Layout) || k.alone != nil {
		return k.load(next, k.parts(), at)
	}
	parts := make([]world.Stream, len(k.workers))
	err := k.sideBySide(len(parts), func(i int) error {
		leaving := k.workers[i].giveUp(next)
		parts[i] = func(v world.Visitor) error { return world.NewUnpacker(k.d.Spec, v).Unpack(leaving) }
		return nil
	})
	if err != nil {
		return err
	}
	k.places = next
	if err := k.transfer(parts); err != nil {
		return err
	}
	return k.start(at)
}

// giveUp takes out of the worker's LPs what belongs elsewhere under a layout, and returns its records.
func (w *worker) giveUp(next *tree.Map) (records []byte) {
	pack := world.Pack(w.k.d.Spec, func(record []byte) { records = world.AppendRecord(records, record) })
	moved := &w.stats.Count[run.Migrations]
	for _, c := range w.clps {
		*moved += c.GiveUp(next, pack)
	}
	for _, a := range w.alps {
		*moved += a.GiveUp(next, pack)
	}
	return records
}
