package warptree

import (
	"math/rand/v2"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// ID names an agent, the same on any layout. The zero ID is nobody.
type ID uint64

// Agent is an agent during one activation. It is valid until the handler that
// was given it returns, and only on that goroutine.
type Agent struct{ f model.Frame }

// ID is the agent's own.
func (a *Agent) ID() ID { return ID(a.f.ID) }

// Index is the agent's place among those that [Kind.Create] made, from 0, or -1
// if it was born during the run.
func (a *Agent) Index() int {
	if a.f.ID.IsChild() {
		return -1
	}
	return int(a.f.ID - a.f.Kind.First)
}

// Now is the time of this activation.
func (a *Agent) Now() Time { return Time(a.f.At.Time()) }

// Rand is a random stream fixed by the seed, the agent and the instant.
func (a *Agent) Rand() *rand.Rand { return a.f.Rand() }

// After sets the agent's one timer, replacing what it was set to. A delay of
// zero means the next round of this tick.
func (a *Agent) After(delay Time) { a.f.Core.Timer = a.f.After(vt.Time(delay)) }

// At sets the timer to a time, which must not be past.
func (a *Agent) At(t Time) { a.After(max(t, -MaxTime) - a.Now()) }

// Sleep clears the timer. Mail still wakes the agent.
func (a *Agent) Sleep() { a.f.Core.Timer = vt.Never }

// Fired reports whether the timer is among the causes of this step.
func (a *Agent) Fired() bool { return a.f.Fired }

// Die ends the agent when its handler returns. It leaves its space, and mail to
// it is dropped. What else it did in this activation stands, except a claim.
func (a *Agent) Die() { a.f.Died = true }

// Stop ends the run once this tick is over.
func (a *Agent) Stop() { a.f.Stopped = true }

// Fail ends the run with an error that names the agent, the time and the cause,
// unless this activation is rolled back. It does not return.
func (a *Agent) Fail(cause string) { refuse(cause) }

// Log writes a line to the run's log, once, when this instant is committed.
func (a *Agent) Log(line string) {
	f := &a.f
	start := len(f.Out.Data)
	f.Out.Data = append(f.Out.Data, line...)
	f.Emit(model.OpRow, model.LogTable, 0, f.At, start)
}

// Hold says that the agent is owed mail that would change this activation.
// Under constrained optimism the activation then waits until it is safe or more
// mail arrives; in other modes Hold does nothing. It never changes a result.
func (a *Agent) Hold() { a.f.View.Source.Hold() }
