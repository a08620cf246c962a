package model

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// A turn is an activation that has the world to itself. It sees its own changes, its
// claims are decided at once, and it includes the births of its children.
//
// A kernel that runs turns one by one gives the frame a Stage, and the changes are
// made there as they happen. Without one, the frame keeps them in an overlay, and at
// the end adds what they come to to its effects.

// Stage is a world that a turn changes at once.
type Stage interface {
	// Change carries out an effect on an item, which is no claim.
	Change(op Op, key vt.Key, data []byte)
	// Move takes an occupant out of one cell, which may be zero, and puts its entry in
	// another, which may be the same.
	Move(from, to vt.Key, entry []byte)
}

// turn is what a frame keeps during one.
type turn struct {
	overlay overlay
	// outcomes is those of claims, for the kind's handler.
	outcomes []bool
	killed   []vt.ID
	// signed counts the effects that name their author.
	signed int
	// cradles has room for a state of each kind.
	cradles [vt.MaxKinds]raw.Pointer
}

// takeTurn is Run, for an agent's turn or for its part in the aftermath of another's.
func (f *Frame) takeTurn(state raw.Pointer) {
	f.turn.signed = 0
	f.turn.killed = f.turn.killed[:0]
	if f.Stage == nil {
		f.turn.overlay.begin(f)
		defer f.turn.overlay.end(f)
	}
	if f.Turn.IsAftermath() {
		f.undergo(state)
		return
	}
	f.act(state)
	if f.children > 0 {
		f.bearChildren()
	}
	if f.Spec.Traced {
		f.trace(state)
		f.sign()
	}
}

// act runs the handlers of the frame's agent, within a turn.
func (f *Frame) act(state raw.Pointer) {
	f.turn.outcomes = f.turn.outcomes[:0]
	if f.Born {
		f.begin(state)
	}
	if f.Core.Timer == f.At && !f.Died {
		f.fire()
		if step := f.Kind.Step; step != nil {
			step(f, state)
		}
	}
	for i := 0; i < len(f.turn.outcomes) && !f.Died; i++ {
		f.Won = f.turn.outcomes[i]
		f.Kind.Claim(f, state)
	}
	if f.Died {
		f.dropAttributes(f.Kind, f.ID)
		f.vanish()
	} else if turns := f.Kind.Turns; turns != nil {
		f.Core.Timer = turns.From(f.Core.Timer)
	}
	if len(f.Effects) > f.turn.signed {
		f.sign()
	}
}

// Spent is the timer of an agent that has died during the turns of an instant.
const Spent vt.Instant = 0

func (f *Frame) vanish() {
	f.moveTo(0)
	f.Died, f.Core.Timer = true, Spent
}

// sign names the frame's agent as the author of the latest effects.
func (f *Frame) sign() {
	for i := f.turn.signed; i < len(f.Effects); i++ {
		switch e := &f.Effects[i]; e.Op {
		case OpRow:
			e.Target = uint64(f.ID)
		case OpMail:
			// Mail that waits to be polled and has no delay is there for the later turns.
			if e.Port == BirthPort || e.Port == KillPort || e.At.Time() == f.At.Time() && f.Spec.Polled(e.Port) {
				e.At = f.At
			}
			start := len(f.Data)
			f.Data = binary.LittleEndian.AppendUint64(append(f.Data, e.In(f.Data)...), uint64(f.ID))
			f.fill(e, OpPost, e.Port, e.Target, e.At, start)
		}
	}
	f.turn.signed = len(f.Effects)
}

// SplitPost takes apart the data of an OpPost.
func SplitPost(data []byte) (body []byte, sender vt.ID) {
	n := len(data) - 8
	return data[:n], vt.ID(binary.LittleEndian.Uint64(data[n:]))
}

// bearChildren runs the births of those that the turn has spawned, and of theirs.
func (f *Frame) bearChildren() {
	kind, id, core, died, stillborn := f.Kind, f.ID, f.Core, f.Died, false
	// A birth may fail or be abandoned, and the kernel must still find its agent in the frame.
	defer func() { f.Kind, f.ID, f.Core, f.Died, f.Born = kind, id, core, died, false }()
	for i := 0; i < len(f.Effects); i++ {
		if e := &f.Effects[i]; e.Op == OpPost && e.Port == BirthPort && !f.bear(i) {
			stillborn = true
		}
	}
	if stillborn {
		f.Effects = slices.DeleteFunc(f.Effects, func(e Effect) bool { return e.Op == OpPost && e.Len == 0 })
		f.turn.signed = len(f.Effects)
	}
}

// bear runs the birth that an effect asks for, and leaves in it what the child has become.
// If the child does not survive, it leaves the effect empty and reports false.
func (f *Frame) bear(seq int) bool {
	child := vt.ID(f.Effects[seq].Target)
	encoded, parent := SplitPost(f.Effects[seq].In(f.Data))
	f.Effects[seq].Len = 0
	if f.Killed(child) {
		return false
	}
	f.Kind = f.Spec.Kinds[child.ChildKind()]
	f.ID = child
	f.Born = true
	f.Died = false
	f.Fired = false
	f.Won = false
	f.keyed = false
	f.children = 0
	cradle := &f.turn.cradles[f.Kind.Index]
	if *cradle == nil {
		*cradle = f.Kind.State.Allocate(1)
	}
	f.Kind.SetState(*cradle, encoded)
	f.act(*cradle)
	if f.Died {
		return false
	}
	le, start := binary.LittleEndian, len(f.Data)
	f.Data = le.AppendUint64(le.AppendUint64(f.Data, uint64(f.Core.Timer)), uint64(f.Core.Cell))
	f.Data = le.AppendUint64(f.Kind.State.Append(f.Data, *cradle), uint64(parent))
	f.fill(&f.Effects[seq], OpPost, BirthPort, uint64(child), f.At, start)
	return true
}

// SplitBirth takes apart the body of a turn's post on the BirthPort.
func SplitBirth(body []byte) (core Core, state []byte) {
	le := binary.LittleEndian
	return Core{Timer: vt.Instant(le.Uint64(body)), Cell: vt.Key(le.Uint64(body[8:]))}, body[16:]
}

// undergo is the agent's part in an aftermath.
func (f *Frame) undergo(state raw.Pointer) {
	if f.Birth != nil {
		core, encoded := SplitBirth(f.Birth)
		f.Core = core
		f.Kind.SetState(state, encoded)
	}
	if f.Doomed {
		f.vanish()
	}
}

// Kill ends another agent. The kernel takes it out of its cell when the turn is over,
// and until then the frame hides it.
func (f *Frame) Kill(victim vt.ID) {
	kind := f.Spec.KindOf(victim)
	switch {
	case kind == nil:
		panic(Misuse(fmt.Sprintf("killed id %d, which names no agent", victim)))
	case victim == f.ID:
		f.Died = true
		return
	case f.Turn == 0:
		panic(Misuse("killed another agent outside a turn: give its kind InTurn, or send the victim mail and let it die"))
	}
	place, known := slices.BinarySearch(f.turn.killed, victim)
	if known {
		return
	}
	f.turn.killed = slices.Insert(f.turn.killed, place, victim)
	f.altered = true
	f.Counts[Writes]++
	f.dropAttributes(kind, victim)
	f.Emit(OpMail, KillPort, uint64(victim), f.At, len(f.Data))
}

// Killed reports whether this turn has killed an agent.
func (f *Frame) Killed(id vt.ID) bool {
	_, killed := slices.BinarySearch(f.turn.killed, id)
	return killed
}

// changeNow makes a change whose data is the frame's from start on.
func (f *Frame) changeNow(op Op, key vt.Key, start int) {
	f.checkChanges()
	if f.Stage != nil {
		f.Stage.Change(op, key, f.Data[start:])
	} else {
		f.turn.overlay.add(f, op, key, start, len(f.Data))
	}
}

func (f *Frame) checkChanges() {
	f.changes++
	if len(f.Data)+32*int(f.changes) > MaxEffectBytes {
		panic(tooManyEffects)
	}
}

func (f *Frame) moveNow(to vt.Key, start int) {
	f.checkChanges()
	from := f.Core.Cell
	f.Core.Cell = to
	if f.Stage != nil {
		f.Stage.Move(from, to, f.Data[start:])
		return
	}
	if from != to && from != 0 {
		// An entry starts with its id.
		f.turn.overlay.add(f, OpRemove, from, start, start+8)
	}
	f.turn.overlay.add(f, OpPut, to, start, len(f.Data))
}

// claimNow decides a claim by the world as it is.
func (f *Frame) claimNow(op Op, key vt.Key, start int) {
	f.checkChanges()
	f.Counts[Writes]++
	value, data := f.Read(key), f.Data[start:]
	switch op {
	case OpClaim:
		expected, claimed := SplitClaim(data)
		f.Won = bytes.Equal(expected, value)
		if f.Won {
			f.changeNow(OpWrite, key, len(f.Data)-len(claimed))
		}
	case OpSettle:
		f.Won = len(value) == 0
		if f.Won {
			f.moveNow(key, start)
		}
	default:
		_, f.Won = tile.Search(value, f.Spec.Vars[key.Var()].Stride, tile.EntryID(data))
		if f.Won {
			f.changeNow(OpRemove, key, start)
		}
	}
	if f.Kind.Claim != nil {
		f.turn.outcomes = append(f.turn.outcomes, f.Won)
	}
}

// Outcome is that of the latest claim that has been decided.
func (f *Frame) Outcome() bool {
	if f.claiming {
		panic(Misuse("asked whether a claim won before it was decided: outside a turn, the kind's OnClaim learns that"))
	}
	return f.Won
}

// Poll is Source.Poll. A child has no mail during the turn that bears it.
func (f *Frame) Poll(port uint8) []Mail {
	f.Counts[Polls]++
	if f.Turn != 0 && f.Born {
		return nil
	}
	return f.Source.Poll(port)
}
