package alp

import (
	"sync/atomic"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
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
}

func (a *ALP) speculation() *speculation {
	x := a.ahead.current.Load()
	if x == nil {
		x = &speculation{activation: newActivation(a)}
		x.speculative, x.frame.View.Source = true, x
		a.ahead.current.Store(x)
	}
	return x
}

// speculate runs an activation that is not safe, and enters it in the history.
func (a *ALP) speculate(s slot) {
	if a.onlyDoubts(s) {
		return
	}
	x := a.speculation()
	a.sampler.due()
	a.beginCarefully(x.activation, s)
	f, e := x.frame, a.history.newEntry()
	x.entry, x.reads = e, 0
	x.reader.At, x.reader.Entry, x.reader.Generation = x.at, e.index, e.generation
	f.Logging = a.remote || !a.relaxed
	if f.Logging {
		e.before.save(x.activation)
	}
	if !a.runAhead(x) {
		return
	}
	e.before.takeUndo(f)
	if f.Abandoned {
		a.park(x.activation, &e.before)
		a.history.release(e)
		return
	}
	if !x.at.IsAftermath() {
		a.own.count(f)
	}
	if f.Stopped {
		a.requestStop(f.At, false)
	}
	a.history.enter(e, x.activation)
	a.Spread = max(a.Spread, f.At.Time()-a.bounds.gvt.Time())
	if a.relaxed {
		a.own.ledger.Last = max(a.own.ledger.Last, f.At)
	}
	x.end()
	a.carryOut(x.activation)
	a.schedule(s)
	a.history.keepEffects(e, x.activation)
}

// runAhead calls the agent's handlers, and reports whether they came back.
func (a *ALP) runAhead(x *speculation) bool {
	if x.page.boxes != nil && !x.openMail() {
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
	if a.Invoke == nil {
		a.ahead.tickets++
		f.Gate.Admit(a.ahead.tickets)
		f.Run(x.copy)
		f.Gate.Enter()
	} else if overrun := a.Invoke(f, x.copy, a.relaxed); overrun != nil && a.relaxed {
		a.ahead.current.Store(nil)
		a.history.release(x.entry)
		a.evict(x.slot(), at, overrun)
		return false
	} else if overrun != nil {
		kind.State.Detach(x.copy)
		a.Recover()
		return false
	}
	kind.State.Assign(x.state(), x.copy)
	return true
}

// Speculating names the speculative activation whose own code is running, or is zero.
// It may be called on any goroutine.
func (a *ALP) Speculating() (ticket uint64) {
	if x := a.ahead.current.Load(); x != nil && !a.relaxed {
		return x.frame.Gate.Ticket()
	}
	return 0
}

// ShutOut gives up on a speculative activation, and reports whether it was still
// running. It may be called on any goroutine, which then takes over the ALP and calls
// Recover. The goroutine that ran the activation exits if that ever returns.
func (a *ALP) ShutOut(ticket uint64) bool {
	x := a.ahead.current.Load()
	if x == nil || !x.frame.Gate.Shut(ticket) {
		return false
	}
	x.page.kind.State.Detach(x.copy)
	return true
}

// Recover undoes the activation that was shut out, and holds its agent until it is safe.
func (a *ALP) Recover() {
	x := a.ahead.current.Swap(nil)
	x.entry.before.undo = x.frame.Undo
	x.holding = true
	a.park(x.activation, &x.entry.before)
	a.history.release(x.entry)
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
