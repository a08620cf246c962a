package warptree

import (
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Visitor is another agent, as a query of a [GraphSpace] finds it.
type Visitor[T any] struct {
	ID ID
	// Node is where it stands, so many Hops from the centre of the query.
	Node, Hops int
	Value      T
}

// GraphSpace lets agents stand on the nodes of a [Graph], any number to a node, each
// showing a T to the others. An agent is in at most one space or grid at a time.
type GraphSpace[T any] struct {
	// place has a cell for each of the first nodes, and then one for each bucket of added nodes.
	place
	nodes *nodeSet
	near  func(a *Agent, centre, hops int) []Reached
}

// onNode is what the kernel takes for an occupant's value.
type onNode[T any] struct {
	node  int
	value T
}

// NewGraphSpace declares a space on the nodes of a graph. T holds no string, slice or map.
func NewGraphSpace[T, E any](b *Builder, name string, graph *Graph[E]) *GraphSpace[T] {
	t := flatPlan[occupant[onNode[T]], T]("space", name)
	cells := max(graph.nodes.Count+graph.nodes.Growth, 1)
	v := &model.Var{Name: name, Class: model.Cells, Len: cells, Type: t, Stride: t.Size}
	s := &GraphSpace[T]{place{share(b, v), t}, graph.nodes, graph.Near}
	graph.describeSpace(&s.place)
	return s
}

func (s *GraphSpace[T]) cell(node int) int {
	if s.nodes.isAdded(node) {
		return s.nodes.Count + s.nodes.bucket(node)
	}
	return node
}

// Move puts the agent on a node from the next instant on, showing value. No edge
// need lead there.
// In a turn that happens at once.
func (s *GraphSpace[T]) Move(a *Agent, node int, value T) {
	at := s.nodes.position(a, node)
	move(a, &s.place, s.first+vt.Key(s.cell(node)), at.X, at.Y, onNode[T]{node, value})
}

// At returns the other agents that were on a node before this instant, by id.
// In a turn it also sees what that turn and the earlier ones have done.
func (s *GraphSpace[T]) At(a *Agent, node int) []Visitor[T] {
	s.nodes.check(node)
	return s.appendVisitors(a, nil, Reached{Node: node})
}

// Near returns the other agents on the nodes that [Graph.Near] finds, in the order of those.
func (s *GraphSpace[T]) Near(a *Agent, centre, hops int) []Visitor[T] {
	var found []Visitor[T]
	for _, reached := range s.near(a, centre, hops) {
		found = s.appendVisitors(a, found, reached)
	}
	return found
}

func (s *GraphSpace[T]) appendVisitors(a *Agent, found []Visitor[T], at Reached) []Visitor[T] {
	for _, o := range raw.Values[occupant[onNode[T]]](s.read(a, s.cell(at.Node))) {
		if o.value.node == at.Node && o.id != a.ID() {
			found = append(found, Visitor[T]{o.id, at.Node, at.Hops, o.value.value})
		}
	}
	return found
}

// Take claims a visitor. Of those who claim it at this instant one wins, unless it
// moves or leaves at this instant too. It is then out of the space.
func (s *GraphSpace[T]) Take(a *Agent, v Visitor[T]) {
	s.nodes.check(v.Node)
	s.take(a, s.key(s.cell(v.Node)), v.ID)
}
