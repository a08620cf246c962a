package model

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Output is the effects of an activation. To add one, append its data to Data, and tell
// a method of the frame where that starts.
type Output struct {
	Effects []Effect
	Data    []byte
}

func (o *Output) reset() {
	o.Effects = o.Effects[:0]
	o.Data = o.Data[:0]
}

// add appends an effect whose data is Data from start on. The output must not be full.
func (o *Output) add(op Op, port uint8, target uint64, at vt.Instant, start int) {
	n := len(o.Effects)
	o.Effects = o.Effects[:n+1]
	o.Effects[n].set(op, port, target, at, start, len(o.Data))
}

// addCopy appends an effect that was made earlier.
func (o *Output) addCopy(e *Effect) {
	o.Effects = append(o.Effects, Effect{})
	o.Effects[len(o.Effects)-1].set(e.Op, e.Port, e.Target, e.At, int(e.Offset), int(e.Offset+e.Len))
}

func (o *Output) full() bool { return len(o.Effects) == cap(o.Effects) || len(o.Data) > MaxEffectBytes }

//go:noinline
func (o *Output) grow() {
	o.checkSize(len(o.Effects))
	o.Effects = slices.Grow(o.Effects, 1)
}

// checkSize fails the activation if its data and so many effects are more than it may have.
func (o *Output) checkSize(effects int) {
	if len(o.Data)+32*effects > MaxEffectBytes {
		panic(Misuse("wrote, sent and recorded more than 256 MiB in one activation"))
	}
}

// Emit adds an effect whose data is the frame's from start on.
func (f *Frame) Emit(op Op, port uint8, target uint64, at vt.Instant, start int) {
	if f.InTurn() && op.OnItem() {
		f.edits.change(f, op, vt.Key(target), start)
		return
	}
	if f.Out.full() {
		f.Out.grow()
	}
	f.Out.add(op, port, target, at, start)
}

// Mail sends the frame's data from start on. It repeats After and Emit, since
// their calls would cost as much as the rest of a send.
func (f *Frame) Mail(port uint8, to vt.ID, delay vt.Time, start int) {
	at, spec := f.At+1, f.Spec
	if due := f.At.Time() + delay; delay > 0 && uint64(due) <= uint64(vt.MaxTime) {
		at = due.Start()
	} else if delay != 0 || f.rounds.reached(f.At) {
		at = f.After(delay)
	}
	if uint64(to-1) >= uint64(spec.Founders) || delay < spec.Lookahead {
		f.checkMail(to, delay)
	}
	if f.Out.full() {
		f.Out.grow()
	}
	f.Counts[Sends]++
	f.Out.add(OpMail, port, uint64(to), at, start)
}

func (f *Frame) checkMail(to vt.ID, delay vt.Time) {
	if f.Spec.KindOf(to) == nil {
		panic(Misuse(fmt.Sprintf("sent mail to id %d, which names no agent", to)))
	}
	if delay < f.Spec.Lookahead && to != f.ID && f.At != vt.Founding {
		panic(Misuse(fmt.Sprintf("sent mail with a delay of %s, below the model's lookahead of %s", delay, f.Spec.Lookahead)))
	}
}

// Spawn makes a child of a kind, whose state is the frame's data from start on.
func (f *Frame) Spawn(kind *Kind, start int) vt.ID {
	child := f.Child(kind)
	f.Emit(OpMail, BirthPort, uint64(child), f.After(0), start)
	kind.giveAttributes(f, child)
	return child
}

// Spawned reports whether the activation, which is no turn, has spawned an agent.
func (o *Output) Spawned(id vt.ID) bool {
	for i := range slices.Backward(o.Effects) {
		if e := &o.Effects[i]; e.Op == OpMail && e.Port == BirthPort && vt.ID(e.Target) == id {
			return true
		}
	}
	return false
}

// deferred is the move and the claim of an activation that is no turn. They are emitted
// last, so that only the final move counts and a death cancels both.
type deferred struct {
	move, claim Effect
	pending
}

// pending says which of those are set. Leaving space overrides the move.
type pending struct{ moving, leaving, claiming bool }

// emit ends an activation that has died, or has something pending.
func (d *deferred) emit(f *Frame) {
	switch {
	case f.Died:
		f.Kind.dropAttributes(f, f.ID)
		f.moveTo(0)
		return
	case d.leaving:
		f.moveTo(0)
	case d.moving:
		d.emitMove(&f.Out, &f.Core)
	}
	if d.claiming {
		d.emitClaim(f)
	}
}

func (d *deferred) emitMove(out *Output, core *Core) {
	from, to := core.Cell, vt.Key(d.move.Target)
	if from != to {
		d.move.Port = Arrival
		core.Cell = to
	}
	if from != to && from != 0 {
		// An entry starts with its id.
		out.addCopy(&Effect{Target: uint64(from), At: d.move.At, Offset: d.move.Offset, Len: 8, Op: OpRemove, Port: Departure})
	}
	out.addCopy(&d.move)
}

func (d *deferred) emitClaim(f *Frame) {
	f.Core.Claim = Claim(d.claim.Target)
	if d.claim.Op == OpSettle {
		f.Core.Claim |= settling
		if !d.moving && f.Core.Cell != 0 && f.Standing() {
			f.Core.Claim |= exposed
		}
	}
	f.Out.addCopy(&d.claim)
}

// Move puts the agent in a cell, as the entry in the frame's data from start on.
func (f *Frame) Move(cell vt.Key, start int) {
	if f.InTurn() {
		f.edits.move(f, cell, start)
		return
	}
	f.deferred.move.set(OpPut, 0, uint64(cell), f.At, start, len(f.Out.Data))
	f.deferred.moving, f.deferred.leaving = true, false
}

// Leave takes the agent out of space.
func (f *Frame) Leave() {
	if f.InTurn() {
		f.moveTo(0)
	} else {
		f.deferred.leaving = true
	}
}

// moveTo takes the agent out of its cell, if that is another.
func (f *Frame) moveTo(cell vt.Key) {
	if f.Core.Cell != 0 && f.Core.Cell != cell {
		f.vacate(f.Core.Cell)
	}
	f.Core.Cell = cell
}

func (f *Frame) vacate(cell vt.Key) {
	start := len(f.Out.Data)
	f.Out.Data = binary.LittleEndian.AppendUint64(f.Out.Data, uint64(f.ID))
	f.Emit(OpRemove, 0, uint64(cell), f.At, start)
}

// Claim is one that awaits its outcome: the item's key, and two flags above it.
type Claim uint64

const (
	// settling marks a claim to an empty cell.
	settling Claim = 1 << (62 + iota)
	// exposed marks a settler who stays in its old cell meanwhile, and so can be taken there.
	exposed
)

// Key is the item that was claimed.
func (c Claim) Key() vt.Key { return vt.Key(c &^ (settling | exposed)) }

// Claim makes the activation's one claim, with the frame's data from start on.
func (f *Frame) Claim(op Op, key vt.Key, start int) {
	switch {
	case f.InTurn():
		f.turn.claim(f, op, key, start)
		return
	case f.At == vt.Founding:
		panic(Misuse("made a claim while being created: claim in its first step"))
	case f.Kind.Claim == nil:
		panic(Misuse("made a claim, but its kind has no OnClaim to learn the outcome"))
	case f.deferred.claiming:
		panic(Misuse("made two claims in one activation: make the second when the first is decided"))
	}
	f.After(0)
	f.Counts[Writes]++
	f.deferred.claiming = true
	f.deferred.claim.set(op, 0, uint64(key), f.At, start, len(f.Out.Data))
}

// resolveClaim tells the agent what came of its claim.
func (f *Frame) resolveClaim(state raw.Pointer) {
	claim := f.Core.Claim
	f.Core.Claim = 0
	f.Won = f.View.Source.Won(claim.Key())
	switch {
	case !f.Won || claim&settling == 0:
	case claim&exposed != 0 && !f.Standing():
		// It was taken from its old cell as it won the new one. The taker has been
		// told that it won, so the settler gives way.
		f.Won = false
		f.vacate(claim.Key())
	default:
		f.moveTo(claim.Key())
	}
	f.Kind.Claim(f, state)
}

// ClaimWon is Won for a model, which must not ask while a claim is pending.
func (f *Frame) ClaimWon() bool {
	if f.deferred.claiming {
		panic(Misuse("asked whether a claim won before it was decided: outside a turn, the kind's OnClaim learns that"))
	}
	return f.Won
}
