// Package reference is the sequential oracle: the rules of a model in their
// plainest executable form. It runs one instant at a time with maps and sorting,
// and shares no scheduling, history or routing code with the engine, so that a
// fault in either shows as a difference.
//
// It is an engine part, and no promise of compatibility covers it.
package reference

import (
	"container/heap"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
)

type agent struct {
	kind  *model.Kind
	state raw.Pointer
	core  model.Core
}

// Kernel holds a whole world and runs it.
type Kernel struct {
	spec   *model.Spec
	agents map[vt.ID]*agent
	mail   map[vt.ID][]queue // undelivered, a queue for each port that has some
	items  map[vt.Key][]byte
	// entries is by index.
	entries map[int][]model.Entry
	// won holds the winners of the claims of the last instant.
	won map[vt.ID]bool
	// The agenda says who may be due when. It can name too many, never too few.
	agenda   map[vt.Instant][]vt.ID
	instants instants

	frame   *model.Frame
	polled  map[uint8][]model.Mail
	changes map[vt.Key][]change
	rows    []model.Row
	stopAt  vt.Time
	ledger  run.Ledger

	observer *Observer
	repeater *Repeater
	// witness may be nil. Settled is what it has yet to be told.
	witness Witness
	settled []Settlement
}

// New loads a world. Rows and tallies of founders are the caller's to count.
func New(spec *model.Spec, from world.Stream) (*Kernel, error) { return NewWitnessed(spec, from, nil) }

// NewWitnessed is New for a kernel that has a witness, from the founders' changes on.
func NewWitnessed(spec *model.Spec, from world.Stream, witness Witness) (*Kernel, error) {
	k := &Kernel{
		spec: spec, agents: map[vt.ID]*agent{}, mail: map[vt.ID][]queue{}, items: map[vt.Key][]byte{},
		won: map[vt.ID]bool{}, agenda: map[vt.Instant][]vt.ID{}, polled: map[uint8][]model.Mail{},
		changes: map[vt.Key][]change{}, entries: map[int][]model.Entry{}, ledger: run.NewLedger(spec), witness: witness,
	}
	k.frame = model.NewFrame(spec, source{k})
	err := from(world.Visitor{
		Agent: func(a *world.Agent) {
			state := a.Kind.State.Allocate(1)
			a.Kind.State.Restore(a.Kind.State.Append(nil, a.State), state, nil)
			k.agents[a.ID] = &agent{a.Kind, state, model.Core{Timer: a.Timer, Cell: a.Cell}}
			k.plan(a.Timer, a.ID)
		},
		Mail: func(to vt.ID, m *model.Mail) { k.post(to, *m) },
		Item: func(key vt.Key, value []byte) { k.items[key] = k.spec.Vars[key.Var()].Narrow([]byte{}, value) },
		Effect: func(from vt.ID, seq int, e *model.Effect, data []byte) {
			if e.Op.OnItem() {
				k.changes[vt.Key(e.Target)] = append(k.changes[vt.Key(e.Target)], change{from, seq, e.Op, slices.Clone(data)})
			}
		},
	})
	k.applyChanges(vt.Founding)
	k.dropMailToTheDead()
	return k, err
}

// Advance runs every instant before limit, showing rows to emit. It ends early,
// at the end of a tick, once interrupted returns true.
func (k *Kernel) Advance(limit vt.Time, emit func([]model.Row) error, interrupted func(now vt.Time, activations uint64) bool) (run.Outcome, error) {
	defer k.dropMailToTheDead()
	for {
		at, due := k.next()
		if k.stopAt > 0 {
			limit = min(limit, k.stopAt)
		}
		if at >= limit.Start() {
			return run.Outcome{Time: limit, StopAt: k.stopAt, Idle: at == vt.Never}, nil
		}
		delete(k.agenda, at)
		if fault := k.runInstant(due, at); fault != nil {
			return run.Outcome{Fault: fault}, nil
		}
		k.observer.closed()
		if len(k.rows) > 0 {
			if err := emit(k.rows); err != nil {
				return run.Outcome{}, err
			}
			k.rows = nil
		}
		if interrupted(at.Time(), k.ledger.Activations) {
			limit = at.Time() + 1
		}
	}
}

func (k *Kernel) runInstant(due []vt.ID, at vt.Instant) *model.Fault {
	if k.spec.IsTurns(at) || k.spec.WhenDue() != nil && at.IsDueTurn() {
		return k.takeTurns(due, at)
	}
	for _, id := range due {
		if fault := k.activate(id, at); fault != nil {
			return fault
		}
	}
	k.applyChanges(at)
	return nil
}

// next finds the first instant at which anybody is due, and who, by id.
func (k *Kernel) next() (vt.Instant, []vt.ID) {
	for len(k.instants) > 0 {
		at := k.instants[0]
		named := slices.Compact(slices.Sorted(slices.Values(k.agenda[at])))
		due := slices.DeleteFunc(named, func(id vt.ID) bool { return !k.isDue(id, at) })
		if len(due) > 0 {
			return at, due
		}
		delete(k.agenda, at)
		heap.Pop(&k.instants)
	}
	return vt.Never, nil
}

func (k *Kernel) isDue(id vt.ID, at vt.Instant) bool {
	a := k.agents[id]
	if a != nil && (a.core.Timer == at || a.core.Claim != 0) {
		return true
	}
	return slices.ContainsFunc(k.mail[id], func(q queue) bool {
		first := &q[0]
		return first.At == at && (first.Port == model.BirthPort || a != nil && !k.spec.Polled(first.Port))
	})
}

func (k *Kernel) plan(at vt.Instant, id vt.ID) {
	if at == vt.Never {
		return
	}
	if k.agenda[at] == nil {
		heap.Push(&k.instants, at)
	}
	k.agenda[at] = append(k.agenda[at], id)
}

func (k *Kernel) activate(id vt.ID, at vt.Instant) *model.Fault {
	a := k.agents[id]
	births := k.collect(id, at, func(port uint8) bool { return port == model.BirthPort })
	if len(births) > 1 || len(births) == 1 && a != nil {
		return k.spec.Collision(id, at)
	}
	if a == nil {
		a = &agent{kind: k.spec.KindOf(id)}
		a.state = a.kind.State.Allocate(1)
		a.kind.State.Restore(births[0].Body(), a.state, nil)
		k.agents[id] = a
	}
	clear(k.polled)

	f := k.frame
	f.Kind = a.kind
	f.ID = id
	f.At = at
	f.Core = a.core
	f.Woke = k.collect(id, at, func(port uint8) bool { return !k.spec.Polled(port) })
	f.Born, f.Mailed = len(births) > 0, len(f.Woke) > 0
	k.run(f, a.state)
	if f.Failed {
		return f.Fault()
	}
	k.observer.ran(f)
	if f.Core.Timer != a.core.Timer || f.Born {
		k.plan(f.Core.Timer, id)
	}
	a.core = f.Core
	if a.core.Claim != 0 {
		k.plan(at+1, id)
	}
	if f.Died {
		delete(k.agents, id)
	}
	if f.Stopped && k.stopAt == 0 {
		k.stopAt = run.StopTime(k.spec, at)
	}
	k.ledger.Activations++
	k.ledger.Last = at
	k.ledger.Take(&f.Counts)
	for seq := range f.Out.Effects {
		k.carryOut(seq, &f.Out.Effects[seq])
	}
	return nil
}

func (k *Kernel) carryOut(seq int, e *model.Effect) {
	f := k.frame
	switch data := e.In(f.Out.Data); e.Op {
	case model.OpMail:
		m := model.Mail{At: e.At, From: f.ID, Sent: f.At, Seq: uint32(seq), Port: e.Port}
		m.SetBody(data)
		k.post(vt.ID(e.Target), m)
	case model.OpRow:
		row := model.NewRow(f.ID, f.Rank, seq, e, slices.Clone(data))
		k.ledger.Rows.AddRow(&row)
		k.rows = append(k.rows, row)
	case model.OpTally:
		k.ledger.Tallies[e.Port] += int64(e.Target)
	default:
		k.changes[vt.Key(e.Target)] = append(k.changes[vt.Key(e.Target)], change{f.ID, seq, e.Op, slices.Clone(data)})
	}
}

// Ledger is what the kernel's activations add up to.
func (k *Kernel) Ledger() *run.Ledger { return &k.ledger }

// Agents counts the living.
func (k *Kernel) Agents() int { return len(k.agents) }

// World shows the world between two calls of Advance.
func (k *Kernel) World(v world.Visitor) error {
	for id, a := range k.agents {
		if v.Agent != nil {
			v.Agent(&world.Agent{ID: id, Kind: a.kind, Timer: a.core.Timer, Cell: a.core.Cell, State: a.state})
		}
		if v.Mail != nil {
			for _, m := range inOrder(slices.Concat(k.mail[id]...)) {
				v.Mail(id, &m)
			}
		}
	}
	if v.Item != nil {
		show := k.spec.Widening(v.Item)
		for key, value := range k.items {
			show(key, value)
		}
	}
	return nil
}
