package warptree

import (
	"fmt"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Turns is the order in which the agents of a kind act, for [Kind.InTurnWith].
type Turns struct{ turns *model.Turns }

// InTurn is like [Kind.Every], but the agents go one after another, in a new random
// order at every multiple of the period. Children take part from the next period, and a
// timer that an agent sets fires in the first turn that is not before it.
//
// A turn sees all that earlier turns did, and its own writes, additions and moves. Its
// claims are decided at once (see [Agent.Won]). It can change any agent's [Attribute],
// and [Agent.Kill] any agent. Its children are born as it ends.
//
// Turns follow the simultaneous activations of their time. Kinds go one after another
// in the order of their declaration, unless [Kind.InTurnWith] shuffles them together.
func (k *Kind[S]) InTurn(period Time) Turns {
	k.b.open()
	k.b.Require(period > 0, fmt.Sprintf("kind %s has a period of %s; it must be positive", k.kind.Name, period))
	turns := &model.Turns{Period: vt.Time(min(period, MaxTime)), Round: vt.FirstTurnRound + k.kind.Index}
	k.b.spec.Turns = append(k.b.spec.Turns, turns)
	k.InTurnWith(Turns{turns})
	return Turns{turns}
}

// InTurnWith shuffles the agents of this kind in among those of another, whose InTurn
// returned turns. At most 15 kinds can share an order.
func (k *Kind[S]) InTurnWith(turns Turns) {
	k.b.open()
	switch {
	case turns.turns == nil:
		refuse(fmt.Sprintf("kind %s joins turns that came from no call of InTurn", k.kind.Name))
	case k.kind.Every > 0 || k.kind.Turns != nil:
		k.refuseSecondSchedule()
	case turns.turns.Seats == vt.MaxSeats:
		refuse(fmt.Sprintf("kind %s is one too many in its order of turns; the limit is %d", k.kind.Name, vt.MaxSeats))
	}
	turns.turns.Seats++
	k.kind.Turns, k.kind.Seat, k.kind.Every = turns.turns, turns.turns.Seats, turns.turns.Period
	k.kind.Beat = turns.turns.Beat
}

// InTurnWhenDue makes each step of the kind a turn, at whatever time its timer or its mail
// gives. So agents can kill, pay and move at random times. The kind has no period.
//
// Those of all such kinds who are due at one tick go in a random order, after the simultaneous
// activations that are due then, and before the kinds that have [Kind.InTurn]. A child's
// [Kind.OnBirth] is part of its parent's turn, and is no turn if the parent takes none.
// At most 15 kinds can be like this.
func (k *Kind[S]) InTurnWhenDue() {
	k.b.open()
	k.InTurnWith(Turns{k.b.spec.DeclareWhenDue()})
}

func (k *Kind[S]) refuseSecondSchedule() {
	if k.kind.Every > 0 {
		refuse(fmt.Sprintf("kind %s already has a period: give it one of Every, InTurn and InTurnWith", k.kind.Name))
	}
	refuse(fmt.Sprintf("kind %s already takes turns when it is due, and has no period: set its timer with After", k.kind.Name))
}

// Won reports whether the agent's latest claim succeeded. In a turn that is known as
// soon as the claim is made, so a turn can make many and needs no [Kind.OnClaim]. If the
// kind has one, it is called for each claim in order, once the step has returned.
func (a *Agent) Won() bool { return a.f.ClaimWon() }

// Kill ends another agent, during a turn. The victim leaves its space, loses its
// attributes and never runs again. Killing the dead does nothing.
func (a *Agent) Kill(victim ID) { a.f.Kill(vt.ID(victim)) }
