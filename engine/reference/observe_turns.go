package reference

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// watch returns a stage that tells the observer of each change. Those of a turn are not
// among its effects. None is ever lost, and its claims compete with nobody's.
func (o *Observer) watch(s model.Stage) model.Stage {
	if o == nil {
		return s
	}
	return observedStage{s, o}
}

type observedStage struct {
	model.Stage
	o *Observer
}

func (s observedStage) Change(op model.Op, key vt.Key, data []byte) {
	k := s.o.kernel
	s.o.chains.changed(key, op)
	if op == model.OpRemove && k.spec.Vars[key.Var()].Class == model.Cells {
		if victim := vt.ID(tile.EntryID(data)); victim != k.frame.ID {
			s.o.taken.take(victim, key)
		}
	}
	s.Stage.Change(op, key, data)
}

func (s observedStage) Move(from, to vt.Key, entry []byte) {
	if from != 0 {
		s.o.chains.changed(from, model.OpRemove)
	}
	s.o.chains.changed(to, model.OpPut)
	s.o.moves.movedInTurn(s.o.kernel.frame, from, to)
	s.Stage.Move(from, to, entry)
}

// noteKills is told of a turn before the kernel has removed its victims.
func (o *Observer) noteKills(f *model.Frame) {
	for i := range f.Out.Effects {
		e := &f.Out.Effects[i]
		if e.Op != model.OpPost || e.Port != model.KillPort {
			continue
		}
		id := vt.ID(e.Target)
		if victim := o.kernel.agents[id]; victim != nil && victim.core.Cell != 0 {
			o.chains.changed(victim.core.Cell, model.OpRemove)
		}
		delete(o.taken.unaware, id)
	}
}
