// Package region is the style of modelling in which the environment dominates,
// after RAMSES (Cingolani et al. 2015). The world is regions in a [Topology].
// Each agent is in exactly one, and every event takes place in a region: a move
// ([Agent.Move]), an [Interaction] of two agents, an agent's [Action] on its
// region, or an [Update] of a region.
//
// Moving to a region that is not adjacent, or interacting with an agent in
// another region, fails the run. Moves take effect before all else at their
// time. Other events of one instant follow in the order in which their sorts
// were declared. Agents are neither born nor die.
//
// An agent's state stays with the agent, and never travels with a move. Keep a
// large one in a [warptree.Slice] or a [warptree.Map].
package region

import (
	"fmt"
	"slices"

	"github.com/warptree/warptree"
)

// Setup describes a world whose regions have a state R and whose agents have a
// state S. Its handlers may be nil.
type Setup[R, S any] struct {
	Topology *Topology
	// Start has an element for each agent: the region where it is at time 0.
	Start        []int
	CreateRegion func(r Region, state *R)
	CreateAgent  func(a Agent, me *S)
	// Arrive is called at time 0 and at the end of each move, with the agents
	// who came to the region earlier and are still there. Of two who come at
	// once, the one with the lower id is earlier.
	Arrive func(a Agent, me *S, others []warptree.ID)
	// Step is called when the agent's timer fires.
	Step func(a Agent, me *S)
}

// World is the regions and their agents.
type World[R, S any] struct {
	b *warptree.Builder
	*roads
	agents *warptree.Kind[guest[S]]
	hosts  *warptree.Kind[host[R]]
	// A welcome tells an agent who was in its new region before it.
	welcomes *warptree.Port[[]warptree.ID]
	// What regions and agents do with the mail of each sort of event.
	inRegion []func(r Region, state *R)
	inAgent  []func(a Agent, me *S)
}

// roads is the part of a world that does not depend on its types.
type roads struct {
	topology *Topology
	regionID func(region int) warptree.ID
	// A crossing is true for the region entered, and false for the one left.
	crossings *warptree.Port[bool]
}

type host[R any] struct {
	guests []warptree.ID
	state  R
}

type guest[S any] struct {
	route route
	state S
}

// route is an agent's latest move, which may lie ahead.
type route struct {
	from, to int
	arrival  warptree.Time
}

// New declares a world. A model has at most one, whose kinds are named "region"
// and agentName.
func New[R, S any](b *warptree.Builder, agentName string, setup Setup[R, S]) *World[R, S] {
	b.Require(setup.Topology != nil && setup.Topology.Len() > 0, "a world of regions needs a topology, such as region.Torus makes")
	for i, start := range setup.Start {
		if start < 0 || start >= setup.Topology.Len() {
			b.Check(fmt.Errorf("%s %d starts in region %d, but the regions are 0 to %d", agentName, i, start, setup.Topology.Len()-1))
		}
	}
	w := &World[R, S]{b: b, hosts: warptree.NewKind[host[R]](b, "region"), agents: warptree.NewKind[guest[S]](b, agentName)}
	w.roads = &roads{setup.Topology, w.hosts.ID, warptree.NewPort[bool](b, "crossing")}
	w.welcomes = warptree.NewPort[[]warptree.ID](b, "welcome")
	w.declareRegions(setup)
	w.declareAgents(setup)
	return w
}

// declareRegions has each region keep a list of who is there, and welcome those who come.
func (w *World[R, S]) declareRegions(setup Setup[R, S]) {
	w.hosts.Group(func(index int) int { return index })
	w.hosts.Create(setup.Topology.Len(), func(a *warptree.Agent, h *host[R]) {
		if setup.CreateRegion != nil {
			setup.CreateRegion(Region{a, &h.guests}, &h.state)
		}
	})
	w.hosts.Step(func(a *warptree.Agent, h *host[R]) {
		crossings := w.crossings.Received(a)
		for _, c := range crossings {
			if !c.Value {
				h.guests = slices.DeleteFunc(h.guests, func(id warptree.ID) bool { return id == c.From })
			}
		}
		for _, c := range crossings {
			if c.Value {
				w.welcomes.Send(a, c.From, 0, h.guests)
				h.guests = append(h.guests, c.From)
			}
		}
		for _, handle := range w.inRegion {
			handle(Region{a, &h.guests}, &h.state)
		}
	})
}

// declareAgents has each agent enter its first region, and handle the events that reach it.
func (w *World[R, S]) declareAgents(setup Setup[R, S]) {
	w.agents.Group(func(index int) int { return setup.Start[index] })
	w.agents.Create(len(setup.Start), func(a *warptree.Agent, g *guest[S]) {
		g.route.to = setup.Start[a.Index()]
		w.crossings.Send(a, w.hosts.ID(g.route.to), 0, true)
		if setup.CreateAgent != nil {
			setup.CreateAgent(Agent{a, &g.route, w.roads}, &g.state)
		}
	})
	w.agents.Step(func(a *warptree.Agent, g *guest[S]) {
		me := Agent{a, &g.route, w.roads}
		if welcome := w.welcomes.Received(a); len(welcome) > 0 && setup.Arrive != nil {
			setup.Arrive(me, &g.state, welcome[0].Value)
		}
		for _, handle := range w.inAgent {
			handle(me, &g.state)
		}
		if a.Fired() && setup.Step != nil {
			setup.Step(me, &g.state)
		}
	})
}

// ID names the agent with the given index in the setup's Start.
func (w *World[R, S]) ID(index int) warptree.ID { return w.agents.ID(index) }

// SumRegions measures the total of a term over the regions.
func (w *World[R, S]) SumRegions(term func(state *R) float64) warptree.Measure {
	return w.hosts.Sum(func(h *host[R]) float64 { return term(&h.state) })
}

// SumAgents measures the total of a term over the agents.
func (w *World[R, S]) SumAgents(term func(me *S) float64) warptree.Measure {
	return w.agents.Sum(func(g *guest[S]) float64 { return term(&g.state) })
}

// Region is a region during one of its events. Its Index is its number.
type Region struct {
	*warptree.Agent
	guests *[]warptree.ID
}

// Agents lists those in the region, in the order of their coming.
func (r Region) Agents() []warptree.ID { return slices.Clone(*r.guests) }

// Agent is an agent during one of its events.
type Agent struct {
	*warptree.Agent
	route *route
	roads *roads
}

// Region is where the agent is.
func (a Agent) Region() int { return a.regionAfter(0) }

func (a Agent) regionAfter(delay warptree.Time) int {
	if delay < a.route.arrival-a.Now() {
		return a.route.from
	}
	return a.route.to
}

// Move takes the agent to an adjacent region after a positive delay. Until then
// it stays where it is, and cannot start another move.
func (a Agent) Move(to int, delay warptree.Time) {
	from := a.Region()
	switch {
	case a.route.arrival > a.Now():
		fail(a.Agent, "moved to region %d while on its way to region %d: move again when it has arrived", to, a.route.to)
	case !a.roads.topology.Adjacent(from, to):
		fail(a.Agent, "moved from region %d to region %d, which is not adjacent: choose among its Neighbours", from, to)
	case delay <= 0:
		fail(a.Agent, "moved with a delay of %s: a move takes at least a tick", delay)
	}
	*a.route = route{from, to, a.Now() + min(delay, warptree.MaxTime)}
	a.roads.crossings.Send(a.Agent, a.roads.regionID(from), delay, false)
	a.roads.crossings.Send(a.Agent, a.roads.regionID(to), delay, true)
}

func fail(a *warptree.Agent, format string, args ...any) { a.Fail(fmt.Sprintf(format, args...)) }
