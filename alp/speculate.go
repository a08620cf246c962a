package alp

import (
	"sync/atomic"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// speculator runs an ALP's speculative activations. Such an activation can see a world
// that could not exist, and then never return. So it works on a copy of the state, and
// reaches all else through its frame's gate: the ALP can leave it behind at any moment.
type speculator struct {
	// current is nil until the ALP speculates, and after it has left one behind.
	current atomic.Pointer[speculation]
	tickets uint64
}

// speculation is all that a speculative activation can touch. It is a model.Source.
type speculation struct {
	*activation
	entry *entry
	// copies has room for a state of each kind, and copy is the one in use.
	copies [vt.MaxKinds]raw.Pointer
	copy   raw.Pointer
	// woke and polled are copies of its mail. Polled is valid until the next poll.
	woke, polled []model.Mail
	// undoable says that it may be left behind, which it may not in a relaxed mode.
	undoable atomic.Bool
}

func (w *timeWarp) speculation() *speculation {
	x := w.speculator.current.Load()
	if x == nil {
		x = &speculation{activation: newActivation(w.own)}
		x.speculative, x.frame.View.Source = true, x
		w.speculator.current.Store(x)
	}
	return x
}

// allows reports whether an activation at an instant may be speculated.
func (w *timeWarp) allows(at vt.Instant) bool {
	return !w.Lone && at < w.bounds.ceiling && w.throttle.allows(w.history.live, w.history.bytes+w.history.largeSize)
}

// speculateBefore runs the earliest activation, which is not safe, and reports whether there
// was one before an instant.
func (w *timeWarp) speculateBefore(horizon vt.Instant) bool {
	s, at := w.agenda.firstReady()
	if at >= horizon {
		return false
	}
	if !w.onlyCancels(s) {
		w.speculate(w.agents.seat(s))
		w.own.close()
	}
	return true
}

// speculate runs an activation that is not safe, and enters it in the history.
func (w *timeWarp) speculate(s seat) {
	l, x := w.own, w.speculation()
	w.stats.Count[run.Speculated]++
	l.sampler.due()
	l.beginCarefully(x.activation, s)
	f, e := x.frame, w.history.newEntry()
	x.entry, x.reads = e, 0
	x.reader.At, x.reader.Entry, x.reader.Generation = x.at, e.index, e.generation
	f.Logging = w.mayMiss || !w.relaxed()
	if f.Logging {
		e.before.save(x.activation)
	}
	if !w.runAhead(x) {
		return
	}
	e.before.takeUndo(f)
	if f.Abandoned {
		l.setAside(x.activation, &e.before)
		w.history.release(e)
		return
	}
	if f.Stopped {
		w.requestStop(f.At, false)
	}
	w.history.enter(e, x.activation)
	w.stats.Spread = max(w.stats.Spread, f.At.Time()-w.bounds.gvt.Time())
	if w.relaxed() {
		l.ledger.Last = max(l.ledger.Last, f.At)
	}
	l.update(x.activation)
	l.carryOut(x.activation, f.Out.Effects, f.Out.Data, w.sinkFor(x.activation))
	l.reschedule(s)
	if x.sampled {
		l.sampler.effects(w.core, f)
	}
	w.history.keepEffects(e, x.activation)
}

// runAhead calls the agent's handlers, and reports whether they came back.
func (w *timeWarp) runAhead(x *speculation) bool {
	if !x.openMail() {
		return true
	}
	f, kind, at := x.frame, x.page.kind, x.at
	if x.copies[kind.Index] == nil {
		x.copies[kind.Index] = kind.State.Allocate(1)
	}
	x.copy = x.copies[kind.Index]
	kind.State.Assign(x.copy, x.state())
	if f.Mailed {
		x.woke = append(x.woke[:0], f.Woke...)
		f.Woke = x.woke
	}
	if w.Invoke == nil {
		if undoable := !w.relaxed(); x.undoable.Load() != undoable {
			x.undoable.Store(undoable)
		}
		w.speculator.tickets++
		f.Gate.Admit(w.speculator.tickets)
		f.Run(x.copy)
		f.Gate.Enter()
	} else if overrun := w.Invoke(f, x.copy, w.relaxed()); overrun != nil && w.relaxed() {
		w.speculator.current.Store(nil)
		w.history.release(x.entry)
		w.own.evict(x.slot(), at, overrun)
		return false
	} else if overrun != nil {
		kind.State.Detach(x.copy)
		w.recover()
		return false
	}
	kind.State.Assign(x.state(), x.copy)
	return true
}

// Speculating names the speculative activation whose own code is running, or is zero.
// It may be called on any goroutine.
func (a *ALP) Speculating() (ticket uint64) {
	if x := a.warp.speculator.current.Load(); x != nil && x.undoable.Load() {
		return x.frame.Gate.Ticket()
	}
	return 0
}

// ShutOut gives up on a speculative activation, and reports whether it was still
// running. It may be called on any goroutine, which then takes over the ALP and calls
// Recover. The goroutine that ran the activation exits if that ever returns.
func (a *ALP) ShutOut(ticket uint64) bool {
	x := a.warp.speculator.current.Load()
	if x == nil || !x.frame.Gate.Shut(ticket) {
		return false
	}
	x.page.kind.State.Detach(x.copy)
	return true
}

// Recover undoes the activation that was shut out, and holds its agent until it is safe.
func (a *ALP) Recover() {
	a.warp.recover()
	a.core.own.close()
}

func (w *timeWarp) recover() {
	x := w.speculator.current.Swap(nil)
	x.entry.before.undo = x.frame.Undo
	x.holding = true
	w.own.setAside(x.activation, &x.entry.before)
	w.history.release(x.entry)
}

func (x *speculation) Read(key vt.Key) []byte {
	x.frame.Gate.Enter()
	value := x.scratch.Copy(x.activation.Read(key))
	x.frame.Gate.Leave()
	return value
}

func (x *speculation) ReadRun(runs [][]byte, key vt.Key, n int, box *model.Box) [][]byte {
	x.frame.Gate.Enter()
	first := len(runs)
	runs = x.activation.ReadRun(runs, key, n, box)
	for i := first; i < len(runs); i++ {
		runs[i] = x.scratch.Copy(runs[i])
	}
	x.frame.Gate.Leave()
	return runs
}

func (x *speculation) Won(key vt.Key) bool {
	x.frame.Gate.Enter()
	won := x.activation.Won(key)
	x.frame.Gate.Leave()
	return won
}

func (x *speculation) Complete() {
	x.frame.Gate.Enter()
	x.activation.Complete()
	x.frame.Gate.Leave()
}

func (x *speculation) Hold() {
	x.frame.Gate.Enter()
	x.activation.Hold()
	x.frame.Gate.Leave()
}

func (x *speculation) Poll(port uint8) []model.Mail {
	x.frame.Gate.Enter()
	x.polled = append(x.polled[:0], x.activation.Poll(port)...)
	x.frame.Gate.Leave()
	return x.polled
}
