package influence

import (
	"math/rand/v2"

	"github.com/warptree/warptree"
)

// Turn is an agent while it decides. It gives no way to touch the world, and is
// valid until Decide returns.
type Turn struct {
	a    *warptree.Agent
	step warptree.Time
}

// ID is the agent's own.
func (t Turn) ID() warptree.ID { return t.a.ID() }

// Index is the agent's place among those created at the start, or -1.
func (t Turn) Index() int { return t.a.Index() }

// Now is the time of the turn.
func (t Turn) Now() warptree.Time { return t.a.Now() }

// Rand is a random stream fixed by the seed, the agent and the time.
func (t Turn) Rand() *rand.Rand { return t.a.Rand() }

// Wake asks for a turn at a time, or as soon as possible if that is not ahead.
// It replaces an earlier request. With a fixed step it has nothing to do.
func (t Turn) Wake(at warptree.Time) {
	if t.step == 0 {
		t.a.At(turnFor(t.a, 0, at))
	}
}

// Die makes this turn the agent's last. Its influences still count.
func (t Turn) Die() { t.a.Die() }

// turnFor is the start of the step in which a time falls, or of the next step
// if that is later. Without a fixed step, every tick is one.
func turnFor(a *warptree.Agent, step, at warptree.Time) warptree.Time {
	step = max(step, 1)
	return max(at/step, a.Now()/step+1) * step
}

// Post carries messages of type M, and holds each until its step.
type Post[M any] struct {
	port *warptree.Port[M]
	step warptree.Time
}

// NewPost declares a sort of message for the agents of an environment.
func NewPost[M, Z, I any](e *Environment[Z, I], name string) *Post[M] {
	return &Post[M]{warptree.NewPort[M](e.b, name), e.rules.Step}
}

// Send has a message delivered at the turn for the step in which the time at
// falls. A time in this step or before it, such as 0, means the next step, or
// the next tick if there is no fixed step.
func (p *Post[M]) Send(t Turn, to warptree.ID, at warptree.Time, message M) {
	p.Notify(t.a, to, at, message)
}

// Notify is Send for a zone, during its reaction.
func (p *Post[M]) Notify(a *warptree.Agent, to warptree.ID, at warptree.Time, message M) {
	p.port.Send(a, to, turnFor(a, p.step, at)-a.Now(), message)
}

// Received is the messages that are due at this turn.
func (p *Post[M]) Received(t Turn) []warptree.Letter[M] { return p.port.Received(t.a) }
