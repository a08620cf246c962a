package model

import (
	"math"
	"runtime"
	"sync/atomic"
)

// Safeguards let a kernel take back an activation, or give up on one that does not return.
type Safeguards struct {
	// Logging asks undo-logged containers to fill Undo, which the kernel empties.
	Logging bool
	Undo    []func()
	Gate    Gate
}

// LogUndo says how to take back a change that is about to be made.
func (s *Safeguards) LogUndo(step func()) {
	s.Gate.Enter()
	s.Undo = append(s.Undo, step)
	s.Gate.Leave()
}

// Gate stands between a handler and all that it shares with the engine. Go cannot
// stop a goroutine, but one that finds the gate shut ends itself, and one that
// never comes back does no harm. The zero Gate is open and unwatched.
type Gate struct {
	// state is the ticket while the handler's own code runs.
	state  atomic.Uint64
	ticket uint64
}

const (
	inEngine = 0
	shut     = math.MaxUint64
)

// Admit starts an activation that can be shut out. Its ticket is not zero, and
// differs from the one before. The activation ends with Enter.
func (g *Gate) Admit(ticket uint64) {
	g.ticket = ticket
	g.Leave()
}

// Enter precedes a use of the engine. It does not return if the gate is shut.
func (g *Gate) Enter() {
	if g.state.Swap(inEngine) == shut {
		g.state.Store(shut)
		runtime.Goexit()
	}
}

// Leave goes back to the handler's own code.
func (g *Gate) Leave() { g.state.Store(g.ticket) }

func (g *Gate) isShut() bool { return g.state.Load() == shut }

// Ticket names the activation whose own code is running, or is zero. Any
// goroutine may call it.
func (g *Gate) Ticket() uint64 {
	if state := g.state.Load(); state != shut {
		return state
	}
	return 0
}

// Shut shuts out an activation, if its own code is still running. The caller, on
// any goroutine, then has all that the activation's goroutine had.
func (g *Gate) Shut(ticket uint64) bool { return g.state.CompareAndSwap(ticket, shut) }
