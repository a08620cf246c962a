package reference

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Witness is shown every activation of a Kernel, and what became of every change. It must leave the world as it is.
type Witness interface {
	// Before is given a frame that is ready to run. It may put its own Source in front of the frame's, until After.
	Before(f *model.Frame, state raw.Pointer)
	// After is called even if the activation has failed.
	After(f *model.Frame, state raw.Pointer)
	// Settled is called at the end of an instant, item by item, and within a turn at each change.
	Settled(s *Settlement)
}

// Settlement is what the changes of one instant made of an item.
type Settlement struct {
	Item          vt.Key
	At            vt.Instant
	Before, After []byte
	Changes       []Change
}

// Change is one agent's effect on that item.
type Change struct {
	By   vt.ID
	Op   model.Op
	Data []byte
	// Lost says that another change prevailed, or that a claim failed.
	Lost bool
}

// run runs the activation that the frame is ready for.
func (k *Kernel) run(f *model.Frame, state raw.Pointer) {
	k.repeater.rehearse(f, state)
	if k.witness == nil {
		f.Run(state)
		return
	}
	k.witness.Before(f, state)
	f.Run(state)
	k.witness.After(f, state)
}

// settle notes what applyChanges has decided, for the witness. Where changes compete, they come strongest first.
func (k *Kernel) settle(key vt.Key, at vt.Instant, after []byte, changes []change) {
	if k.witness == nil {
		return
	}
	s := Settlement{Item: key, At: at, Before: k.value(key), After: after}
	// decided is by entry, of which a register has one.
	decided := map[uint64]bool{}
	for _, c := range changes {
		lost := c.op.IsClaim() && !k.won[c.from]
		switch class := k.spec.Vars[key.Var()].Class; {
		case lost:
		case class == model.Register:
			lost, decided[0] = decided[0], true
		case (class == model.Cells || class == model.Edges) && !c.op.IsClaim():
			entry := tile.EntryID(c.data)
			lost, decided[entry] = decided[entry], true
		}
		s.Changes = append(s.Changes, Change{c.from, c.op, c.data, lost})
	}
	k.settled = append(k.settled, s)
}

// tellSettled does so in the order of the items.
func (k *Kernel) tellSettled() {
	slices.SortFunc(k.settled, func(a, b Settlement) int { return cmp.Compare(a.Item, b.Item) })
	for i := range k.settled {
		k.witness.Settled(&k.settled[i])
	}
	k.settled = k.settled[:0]
}
