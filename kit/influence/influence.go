// Package influence is the influence and reaction style of modelling, after
// Cich et al. (2017). Agents do not change the world. At each of its turns an
// agent is given a perception and returns influences, and the environment then
// reacts to all the influences of that time together.
//
// The environment is one zone or many. A zone has a private state, and shows
// things to agents by writing the model's shared variables, from which their
// perceptions are made. All agents of one time perceive the same world, and a
// zone reacts at most once at any time, after them. Time advances by a fixed
// step, or to the next event.
package influence

import (
	"fmt"

	"github.com/warptree/warptree"
)

// Rules describes an environment whose zones each have a state Z, and react to
// influences of type I.
type Rules[Z, I any] struct {
	// Step is the fixed step, at each of which all agents have a turn and all
	// zones react. If it is zero, time advances to the next event: an agent has a
	// turn at time 0, when a message is due and when it asked to be woken; a zone
	// reacts when it is influenced and when its timer fires.
	Step warptree.Time
	// Zones is how many there are; zero means one.
	Zones int
	// Zone says which zone an influence acts on. One zone does not need it.
	Zone func(influence I) int
	// Create sets up zone a.Index(). It may be nil.
	Create func(a *warptree.Agent, zone *Z)
	// React resolves the influences on zone a.Index(). They come in the order of
	// their agents' ids, so a conflict is fairly settled by a.Rand, not by order.
	React func(a *warptree.Agent, zone *Z, influences []warptree.Letter[I])
}

// Environment is the zones, and the clock of the agents in them.
type Environment[Z, I any] struct {
	b          *warptree.Builder
	rules      Rules[Z, I]
	zones      *warptree.Kind[Z]
	influences *warptree.Port[I]
}

// NewEnvironment declares an environment.
func NewEnvironment[Z, I any](b *warptree.Builder, name string, rules Rules[Z, I]) *Environment[Z, I] {
	b.Require(rules.Step >= 0 && rules.Zones >= 0, fmt.Sprintf("environment %s has a step of %s and %d zones; neither can be negative", name, rules.Step, rules.Zones))
	b.Require(rules.React != nil, fmt.Sprintf("environment %s needs a React function", name))
	b.Require(rules.Zones <= 1 || rules.Zone != nil, fmt.Sprintf("environment %s has several zones, and needs a Zone function", name))
	e := &Environment[Z, I]{b, rules, warptree.NewKind[Z](b, name), warptree.NewPort[I](b, name)}
	// Influences take a round to arrive, so a zone's own timer is put off as long.
	due := warptree.NewPort[struct{}](b, name+"-due")
	if rules.Step > 0 {
		e.zones.Every(rules.Step)
	}
	e.zones.Create(max(rules.Zones, 1), rules.Create)
	e.zones.Step(func(a *warptree.Agent, zone *Z) {
		if a.Fired() {
			due.Send(a, a.ID(), 0, struct{}{})
		}
		if influences := e.influences.Received(a); len(influences) > 0 || len(due.Received(a)) > 0 {
			rules.React(a, zone, influences)
		}
	})
	return e
}

// Zones is the kind that the zones are, for metrics.
func (e *Environment[Z, I]) Zones() *warptree.Kind[Z] { return e.zones }

// Behaviour describes agents with a state S, who perceive a P and exert
// influences of type I.
type Behaviour[S, P, I any] struct {
	// Count is how many there are at the start.
	Count int
	// Create sets up an agent, and may be nil.
	Create func(a *warptree.Agent, me *S)
	// Perceive reads from the shared variables what the agent can sense, and
	// changes nothing. If it is nil, the perception is the zero P.
	Perceive func(a *warptree.Agent, me *S) P
	// Decide is the agent's turn.
	Decide func(t Turn, me *S, perception P) []I
}

// NewKind declares a kind of agent that lives in the environment. The result is
// for ids, metrics, and spawning from a reaction; its handlers are the kit's.
func NewKind[S, P, Z, I any](e *Environment[Z, I], name string, behaviour Behaviour[S, P, I]) *warptree.Kind[S] {
	e.b.Require(behaviour.Decide != nil, fmt.Sprintf("kind %s needs a Decide function", name))
	kind, step := warptree.NewKind[S](e.b, name), e.rules.Step
	if step > 0 {
		kind.Every(step)
	}
	kind.Create(behaviour.Count, func(a *warptree.Agent, me *S) {
		a.At(0)
		if behaviour.Create != nil {
			behaviour.Create(a, me)
		}
	})
	kind.OnBirth(func(a *warptree.Agent, _ *S) { a.At(turnFor(a, step, 0)) })
	kind.Step(func(a *warptree.Agent, me *S) {
		var perception P
		if behaviour.Perceive != nil {
			perception = behaviour.Perceive(a, me)
		}
		for _, influence := range behaviour.Decide(Turn{a, step}, me, perception) {
			zone := 0
			if e.rules.Zone != nil {
				zone = e.rules.Zone(influence)
			}
			e.influences.Send(a, e.zones.ID(zone), 0, influence)
		}
	})
	return kind
}
