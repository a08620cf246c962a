package model

import (
	"fmt"
	"slices"

	"github.com/warptree/warptree/internal/vt"
)

// Emit adds an effect whose data is the frame's from start on.
func (f *Frame) Emit(op Op, port uint8, target uint64, at vt.Instant, start int) {
	if f.Turn != 0 && op.OnItem() {
		f.changeNow(op, vt.Key(target), start)
		return
	}
	n := len(f.Effects)
	if n == cap(f.Effects) || len(f.Data) > MaxEffectBytes {
		f.grow()
	}
	f.Effects = f.Effects[:n+1]
	f.fill(&f.Effects[n], op, port, target, at, start)
}

const tooManyEffects = Misuse("wrote, sent and recorded more than 256 MiB in one activation")

//go:noinline
func (f *Frame) grow() {
	if len(f.Data)+32*len(f.Effects) > MaxEffectBytes {
		panic(tooManyEffects)
	}
	f.Effects = slices.Grow(f.Effects, 1)
}

func (f *Frame) fill(e *Effect, op Op, port uint8, target uint64, at vt.Instant, start int) {
	e.Target = target
	e.At = at
	e.Offset = uint32(start)
	e.Len = uint32(len(f.Data) - start)
	e.Op = op
	e.Port = port
}

// Mail sends the frame's data from start on. It repeats After and Emit, since
// their calls would cost as much as the rest of a send.
func (f *Frame) Mail(port uint8, to vt.ID, delay vt.Time, start int) {
	at, n, spec := f.At+1, len(f.Effects), f.Spec
	if due := f.At.Time() + delay; delay > 0 && uint64(due) <= uint64(vt.MaxTime) {
		at = due.Start()
	} else if delay != 0 || f.inLastRound() {
		at = f.After(delay)
	}
	if uint64(to-1) >= uint64(spec.Founders) || delay < spec.Lookahead {
		f.checkMail(to, delay)
	}
	if n == cap(f.Effects) || len(f.Data) > MaxEffectBytes {
		f.grow()
	}
	f.Counts[Sends]++
	f.Effects = f.Effects[:n+1]
	f.fill(&f.Effects[n], OpMail, port, uint64(to), at, start)
}

func (f *Frame) checkMail(to vt.ID, delay vt.Time) {
	if f.Spec.KindOf(to) == nil {
		panic(Misuse(fmt.Sprintf("sent mail to id %d, which names no agent", to)))
	}
	if delay < f.Spec.Lookahead && to != f.ID && f.At != vt.Founding {
		panic(Misuse(fmt.Sprintf("sent mail with a delay of %s, below the model's lookahead of %s", delay, f.Spec.Lookahead)))
	}
}

// emitLast adds an effect that was put off.
func (f *Frame) emitLast(e *Effect) {
	f.Effects = append(f.Effects, Effect{})
	last := &f.Effects[len(f.Effects)-1]
	last.Target = e.Target
	last.At = f.At
	last.Offset = e.Offset
	last.Len = e.Len
	last.Op = e.Op
	last.Port = e.Port
}

// Move puts the agent in a cell, as the entry in the frame's data from start on.
func (f *Frame) Move(cell vt.Key, start int) {
	if f.Turn != 0 {
		f.moveNow(cell, start)
		return
	}
	f.fill(&f.move, OpPut, 0, uint64(cell), f.At, start)
	f.moving, f.leaving = true, false
}

// Leave takes the agent out of space.
func (f *Frame) Leave() {
	if f.Turn != 0 {
		f.moveTo(0)
	} else {
		f.leaving = true
	}
}

// Child derives the id of the activation's next child.
func (f *Frame) Child(kind *Kind) vt.ID {
	f.children++
	return vt.Child(f.ID, f.At, int(f.children), kind.Index, f.Spec.ChildBits)
}

// Spawn makes a child of a kind, whose state is the frame's data from start on.
func (f *Frame) Spawn(kind *Kind, start int) vt.ID {
	child := f.Child(kind)
	f.Emit(OpMail, BirthPort, uint64(child), f.After(0), start)
	f.giveAttributes(kind, child)
	return child
}

// After is the instant that lies a delay ahead.
func (f *Frame) After(delay vt.Time) vt.Instant {
	if delay <= 0 && (delay < 0 || f.inLastRound()) {
		return f.afterLastRound(delay)
	}
	return f.At.After(delay)
}

// inLastRound reports whether the next round is out of reach, as it is for a turn too.
func (f *Frame) inLastRound() bool { return f.At.Round()&f.roundMask >= f.rounds }

func (f *Frame) afterLastRound(delay vt.Time) vt.Instant {
	switch {
	case delay == 0 && f.Turn != 0:
		return f.At.Time().Start() + vt.RoundAfterTurns
	case delay == 0:
		panic(Misuse(fmt.Sprintf("endless zero-delay loop: %d rounds have passed in one tick; give the loop a delay", f.rounds)))
	case delay <= -vt.MaxTime:
		panic(Misuse("scheduled into the past, or at a time that is not a number"))
	}
	panic(Misuse(fmt.Sprintf("scheduled into the past, with a delay of %s", delay)))
}
