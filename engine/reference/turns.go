package reference

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// takeTurns runs the agents that are due at an instant one after another, each on the
// world that the one before has left.
func (k *Kernel) takeTurns(due []vt.ID, at vt.Instant) *model.Fault {
	order := vt.NewOrder(k.spec.Seed, at)
	rank := func(id vt.ID) vt.Instant { return order.Rank(id, k.spec.KindOf(id).Seat) }
	slices.SortFunc(due, func(a, b vt.ID) int { return cmp.Compare(rank(a), rank(b)) })

	f := k.frame
	f.Stage = k.observer.watch(stage{k})
	defer func() { f.Stage, f.Rank = nil, 0 }()
	for _, id := range due {
		if k.agents[id] == nil { // it has been killed
			continue
		}
		f.Rank = rank(id)
		if fault := k.takeTurn(id, at); fault != nil {
			return fault
		}
	}
	return nil
}

func (k *Kernel) takeTurn(id vt.ID, at vt.Instant) *model.Fault {
	a, f := k.agents[id], k.frame
	clear(k.polled)
	f.Kind = a.kind
	f.ID = id
	f.At = at
	f.Core = a.core
	f.Woke = k.collect(id, at, func(port uint8) bool { return !k.spec.Polled(port) })
	f.Born, f.Mailed = false, len(f.Woke) > 0
	k.run(f, a.state)
	if f.Failed {
		return f.Fault()
	}
	k.observer.ran(f)
	a.core = f.Core
	if f.Died {
		delete(k.agents, id)
	} else {
		k.plan(a.core.Timer, id)
	}
	if f.Stopped && k.stopAt == 0 {
		k.stopAt = run.StopTime(k.spec, at)
	}
	k.ledger.Activations++
	k.ledger.Last = at
	k.ledger.Take(&f.Counts)

	var victims []vt.ID
	for seq := range f.Out.Effects {
		switch e := &f.Out.Effects[seq]; {
		case e.Op != model.OpPost:
			k.carryOut(seq, e)
		case e.Port == model.KillPort:
			victims = append(victims, vt.ID(e.Target))
		case e.Port != model.BirthPort:
			body, sender := model.SplitPost(e.In(f.Out.Data))
			m := model.Mail{At: e.At, From: sender, Sent: at, Seq: uint32(seq), Port: e.Port}
			m.SetBody(body)
			k.post(vt.ID(e.Target), m)
		case k.agents[vt.ID(e.Target)] != nil:
			return k.spec.Collision(vt.ID(e.Target), at)
		default:
			body, _ := model.SplitPost(e.In(f.Out.Data))
			k.bear(vt.ID(e.Target), body)
		}
	}
	for _, victim := range victims {
		k.kill(victim)
	}
	return nil
}

func (k *Kernel) bear(id vt.ID, body []byte) {
	core, state := model.SplitBirth(body)
	a := &agent{kind: k.spec.KindOf(id), core: core}
	a.state = a.kind.State.Allocate(1)
	a.kind.State.Restore(state, a.state, nil)
	k.agents[id] = a
	k.plan(core.Timer, id)
}

func (k *Kernel) kill(id vt.ID) {
	if a := k.agents[id]; a != nil && a.core.Cell != 0 {
		stage{k}.Change(model.OpRemove, a.core.Cell, le.AppendUint64(nil, uint64(id)))
	}
	delete(k.agents, id)
}

// stage makes each change of a turn as if it had an instant to itself.
type stage struct{ k *Kernel }

func (s stage) Change(op model.Op, key vt.Key, data []byte) {
	s.k.changes[key] = []change{{s.k.frame.ID, 0, op, slices.Clone(data)}}
	s.k.applyChanges(s.k.frame.At)
}

func (s stage) Move(from, to vt.Key, entry []byte) {
	if from != 0 {
		s.Change(model.OpRemove, from, entry[:8])
	}
	s.Change(model.OpPut, to, entry)
}
