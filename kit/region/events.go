package region

import (
	"slices"

	"github.com/warptree/warptree"
)

// Interaction is a sort of event between two agents in one region, in which
// one gives the other a T.
type Interaction[T any] struct{ toRegion *warptree.Port[addressed[T]] }

// addressed names the other agent of an interaction.
type addressed[T any] struct {
	other warptree.ID
	value T
}

// NewInteraction declares a sort of interaction. Handle is run by the agent who
// is approached, within the same tick, so it can answer with no delay.
func NewInteraction[T, R, S any](w *World[R, S], name string, handle func(a Agent, me *S, from warptree.ID, value T)) *Interaction[T] {
	toRegion, toAgent := warptree.NewPort[addressed[T]](w.b, name), warptree.NewPort[addressed[T]](w.b, name+"-delivery")
	w.inRegion = append(w.inRegion, func(r Region, _ *R) {
		for _, l := range toRegion.Received(r.Agent) {
			w.require(r, l.From, "started interaction", name)
			w.require(r, l.Value.other, "is approached for interaction", name)
			toAgent.Send(r.Agent, l.Value.other, 0, addressed[T]{l.From, l.Value.value})
		}
	})
	w.inAgent = append(w.inAgent, func(a Agent, me *S) {
		for _, l := range toAgent.Received(a.Agent) {
			handle(a, me, l.Value.other, l.Value.value)
		}
	})
	return &Interaction[T]{toRegion}
}

// Start has the agent interact with another after a delay. They must then be in
// the same region.
func (i *Interaction[T]) Start(a Agent, with warptree.ID, delay warptree.Time, value T) {
	i.toRegion.Send(a.Agent, a.roads.regionID(a.regionAfter(delay)), delay, addressed[T]{with, value})
}

// Action is a sort of event in which an agent inspects or changes its region,
// as a T describes.
type Action[T any] struct{ toRegion *warptree.Port[T] }

// NewAction declares a sort of action. The region runs apply, and within the
// same tick the agent learns the outcome through done, unless that is nil.
func NewAction[T, Outcome, R, S any](w *World[R, S], name string,
	apply func(r Region, state *R, by warptree.ID, value T) Outcome, done func(a Agent, me *S, outcome Outcome),
) *Action[T] {
	toRegion, toAgent := warptree.NewPort[T](w.b, name), warptree.NewPort[Outcome](w.b, name+"-outcome")
	w.inRegion = append(w.inRegion, func(r Region, state *R) {
		for _, l := range toRegion.Received(r.Agent) {
			w.require(r, l.From, "started action", name)
			outcome := apply(r, state, l.From, l.Value)
			if done != nil {
				toAgent.Send(r.Agent, l.From, 0, outcome)
			}
		}
	})
	w.inAgent = append(w.inAgent, func(a Agent, me *S) {
		for _, l := range toAgent.Received(a.Agent) {
			done(a, me, l.Value)
		}
	})
	return &Action[T]{toRegion}
}

// Start has the agent act after a delay, on the region where its moves so far
// will have put it. It must still be there then.
func (act *Action[T]) Start(a Agent, delay warptree.Time, value T) {
	act.toRegion.Send(a.Agent, a.roads.regionID(a.regionAfter(delay)), delay, value)
}

// Update is a sort of event in which a region changes with no agent's part in
// it, as a T describes.
type Update[T any] struct {
	toRegion *warptree.Port[T]
	roads    *roads
}

// NewUpdate declares a sort of update. The region runs apply.
func NewUpdate[T, R, S any](w *World[R, S], name string, apply func(r Region, state *R, value T)) *Update[T] {
	toRegion := warptree.NewPort[T](w.b, name)
	w.inRegion = append(w.inRegion, func(r Region, state *R) {
		for _, l := range toRegion.Received(r.Agent) {
			apply(r, state, l.Value)
		}
	})
	return &Update[T]{toRegion, w.roads}
}

// Start has any region updated after a delay. Anybody may call it.
func (u *Update[T]) Start(a *warptree.Agent, region int, delay warptree.Time, value T) {
	u.toRegion.Send(a, u.roads.regionID(region), delay, value)
}

func (w *World[R, S]) require(r Region, id warptree.ID, did, event string) {
	if !slices.Contains(*r.guests, id) {
		fail(r.Agent, "the agent with index %d %s %s in region %d, but is not there: an event cannot reach across regions", w.agents.Index(id), did, event, r.Index())
	}
}
