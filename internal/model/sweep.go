package model

import (
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// A sweep is the fast path of Act, for many agents of one kind and one instant whose timers
// alone are due. For each, the kernel calls Fire and then the kind's Step. Unless the activation
// has been routine it then calls Conclude, or ConcludeTurn.

// BeginSweep readies the frame for one, and returns when its agents will next be due. The kind
// has a Step, the run is not traced, and no mail is a Letter. Turns need a Stage.
func (f *Frame) BeginSweep(kind *Kind, at vt.Instant) (next vt.Instant) {
	f.Kind, f.At, f.Core.Claim = kind, at, 0
	f.Born, f.Mailed, f.Told = false, false, false
	f.turn.begin(f)
	if !f.knowsPeriod() {
		f.findPeriod()
	}
	return f.period.next
}

// Fire starts an activation, whose ID and Core the kernel has set. Its timer is that for the next time.
func (f *Frame) Fire() {
	f.reset()
	f.Fired, f.acting = true, true
}

// Routine reports whether it has left nothing to do, and has changed no more of its Core than the cell.
// If so, that ends it.
func (f *Frame) Routine(next vt.Instant) bool {
	f.acting = false
	return uint64(len(f.Out.Effects)|len(f.turn.outcomes))|uint64(f.deferred.pending|oneIf(f.Died)|oneIf(f.Stopped))|uint64(f.Core.Timer^next) == 0
}

func oneIf(condition bool) pending {
	if condition {
		return 1
	}
	return 0
}

// Conclude ends any other that is no turn, and reports whether all that it had left was a move.
func (f *Frame) Conclude(next vt.Instant) (routine bool) {
	d := &f.deferred
	if f.Died || d.pending != 0 {
		f.acting = true
		d.emit(f)
		f.conclude()
		f.acting = false
	}
	return d.pending == moving && len(f.Out.Effects) == 0 && f.Core.Timer == next && !f.Died && !f.Stopped
}

// ConcludeTurn ends any other turn.
func (f *Frame) ConcludeTurn(state raw.Pointer) {
	f.acting = true
	f.settle(state)
	if f.draws.children > 0 {
		f.bearChildren()
	}
	f.conclude()
	f.turn.begin(f)
	f.acting = false
}
