package model

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// A turn is an activation that has the world to itself. It sees its own edits, its
// claims are decided at once, and it includes the births of its children.
type turn struct {
	// outcomes is those of claims, for the kind's handler.
	outcomes []bool
	// signed counts the effects that name their author.
	signed int
	// cradles has room for a state of each kind.
	cradles [vt.MaxKinds]raw.Pointer
}

func (t *turn) begin(f *Frame) {
	t.signed, t.outcomes, f.edits.killed.list = 0, t.outcomes[:0], f.edits.killed.list[:0]
}

// takeTurn is Act, for an agent's turn or for its part in the aftermath of another's.
func (f *Frame) takeTurn(state raw.Pointer) {
	f.turn.begin(f)
	if f.Stage == nil {
		f.edits.overlay.begin(&f.View)
		defer f.edits.overlay.end(f)
	}
	if f.Rank.IsAftermath() {
		f.aftermath(state)
		return
	}
	f.act(state)
	if f.draws.children > 0 {
		f.bearChildren()
	}
	f.conclude()
	if f.Spec.Traced {
		f.trace(state)
		f.turn.sign(f)
	}
}

// act runs the handlers of the frame's agent, within a turn.
func (f *Frame) act(state raw.Pointer) {
	if f.Born {
		f.begin(state)
	}
	if fires := f.Core.Timer == f.At; (fires || f.Mailed) && !f.Died {
		if fires {
			if !f.knowsPeriod() {
				f.findPeriod()
			}
			f.fire()
		}
		if step := f.Kind.Step; step != nil {
			step(f, state)
		}
	}
	f.settle(state)
}

// settle follows the step of an agent within a turn.
func (f *Frame) settle(state raw.Pointer) {
	for i := 0; i < len(f.turn.outcomes) && !f.Died; i++ {
		f.Won = f.turn.outcomes[i]
		f.Kind.Claim(f, state)
	}
	f.turn.outcomes = f.turn.outcomes[:0]
	if f.Died {
		f.Kind.dropAttributes(f, f.ID)
		f.vanish()
	} else if turns := f.Kind.Turns; turns != nil && f.Core.Timer.Round() != turns.Round {
		f.Core.Timer = f.turnFrom(turns, f.ID, f.Core.Timer)
	}
	if len(f.Out.Effects) > f.turn.signed {
		f.turn.sign(f)
	}
}

// Spent is the timer of an agent that has died during the turns of an instant.
const Spent vt.Instant = 0

func (f *Frame) vanish() {
	f.moveTo(0)
	f.Died, f.Core.Timer = true, Spent
}

// sign names the frame's agent as the author of the latest effects.
func (t *turn) sign(f *Frame) {
	for i := t.signed; i < len(f.Out.Effects); i++ {
		switch e := &f.Out.Effects[i]; e.Op {
		case OpRow:
			e.Target = uint64(f.ID)
		case OpMail:
			// Mail that waits to be polled and has no delay is there for the later turns.
			if e.Port == BirthPort || e.Port == KillPort || e.At.Time() == f.At.Time() && f.Spec.Polled(e.Port) {
				e.At = f.At
			}
			start := len(f.Out.Data)
			f.Out.Data = binary.LittleEndian.AppendUint64(append(f.Out.Data, e.In(f.Out.Data)...), uint64(f.ID))
			e.set(OpPost, e.Port, e.Target, e.At, start, len(f.Out.Data))
		}
	}
	t.signed = len(f.Out.Effects)
}

// SplitPost takes apart the data of an OpPost.
func SplitPost(data []byte) (body []byte, sender vt.ID) {
	n := len(data) - 8
	return data[:n], vt.ID(binary.LittleEndian.Uint64(data[n:]))
}

// bearChildren runs the births of those that the turn has spawned, and of theirs.
func (f *Frame) bearChildren() {
	kind, id, core, died, mailed, stillborn := f.Kind, f.ID, f.Core, f.Died, f.Mailed, false
	// A birth may fail or be abandoned, and the kernel must still find its agent in the frame.
	defer func() { f.Kind, f.ID, f.Core, f.Died, f.Mailed, f.Born = kind, id, core, died, mailed, false }()
	for i := 0; i < len(f.Out.Effects); i++ {
		if e := &f.Out.Effects[i]; e.Op == OpPost && e.Port == BirthPort && !f.bear(i) {
			stillborn = true
		}
	}
	if stillborn {
		f.Out.Effects = slices.DeleteFunc(f.Out.Effects, func(e Effect) bool { return e.Op == OpPost && e.Len == 0 })
		f.turn.signed = len(f.Out.Effects)
	}
}

// bear runs the birth that an effect asks for, and leaves in it what the child has become.
// If the child does not survive, it leaves the effect empty and reports false.
func (f *Frame) bear(seq int) bool {
	child := vt.ID(f.Out.Effects[seq].Target)
	encoded, parent := SplitPost(f.Out.Effects[seq].In(f.Out.Data))
	f.Out.Effects[seq].Len = 0
	if f.edits.killed.has(child) {
		return false
	}
	f.Kind, f.ID, f.Born = f.Spec.Kinds[child.ChildKind()], child, true
	f.Died, f.Fired, f.Won, f.Mailed = false, false, false, false
	f.draws.reset()
	cradle := &f.turn.cradles[f.Kind.Index]
	if *cradle == nil {
		*cradle = f.Kind.State.Allocate(1)
	}
	f.Kind.SetState(*cradle, encoded)
	f.act(*cradle)
	if f.Died {
		return false
	}
	le, start := binary.LittleEndian, len(f.Out.Data)
	f.Out.Data = le.AppendUint64(le.AppendUint64(f.Out.Data, uint64(f.Core.Timer)), uint64(f.Core.Cell))
	f.Out.Data = le.AppendUint64(f.Kind.State.Append(f.Out.Data, *cradle), uint64(parent))
	f.Out.Effects[seq].set(OpPost, BirthPort, uint64(child), f.At, start, len(f.Out.Data))
	return true
}

// SplitBirth takes apart the body of a turn's post on the BirthPort.
func SplitBirth(body []byte) (core Core, state []byte) {
	le := binary.LittleEndian
	return Core{Timer: vt.Instant(le.Uint64(body)), Cell: vt.Key(le.Uint64(body[8:]))}, body[16:]
}

// aftermath gives an agent the birth or the death that another's turn has dealt it.
func (f *Frame) aftermath(state raw.Pointer) {
	if f.Birth != nil {
		core, encoded := SplitBirth(f.Birth)
		f.Core = core
		f.Kind.SetState(state, encoded)
	}
	if f.Doomed {
		f.vanish()
	}
}

// claim decides a claim by the world as it is.
func (t *turn) claim(f *Frame, op Op, key vt.Key, start int) {
	f.Counts[Writes]++
	value, data := f.Read(key), f.Out.Data[start:]
	switch op {
	case OpClaim:
		expected, claimed := SplitClaim(data)
		f.Won = bytes.Equal(expected, value)
		if f.Won {
			f.edits.change(f, OpWrite, key, len(f.Out.Data)-len(claimed))
		}
	case OpSettle:
		f.Won = len(value) == 0
		if f.Won {
			f.edits.move(f, key, start)
		}
	default:
		_, f.Won = tile.Search(value, f.Spec.Vars[key.Var()].Stride, tile.EntryID(data))
		if f.Won {
			f.edits.change(f, OpRemove, key, start)
		}
	}
	if f.Kind.Claim != nil {
		t.outcomes = append(t.outcomes, f.Won)
	}
}
