package warptree

import (
	"fmt"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// A graph does not know which edges lead to a node, and others may link it as it is removed. So
// those edges stay where they lie, and whatever reads edges leaves out the ones that have lost an end.

// RemoveNode takes a node out of the graph from the next instant on, with all edges from it and
// to it. Its number is never used again, and a link to it does nothing. Agents that stand on it stay
// there. The graph's [Nodes] must be Removable.
// In a turn that happens at once.
func (g *Graph[T]) RemoveNode(a *Agent, node int) {
	n := g.nodes
	if !n.Removable {
		refuse(fmt.Sprintf("removed a node from graph %s, which cannot lose any: declare it with NewGraphOn, and make its Nodes Removable", n.graph))
	}
	n.check(node)
	// This frees the memory of all its edges, if the graph is linked both ways.
	if a.f.At != vt.Founding {
		for _, e := range g.appendStored(a, nil, node) {
			g.Unlink(a, node, e.To)
			g.Unlink(a, e.To, node)
		}
	}
	if n.isAdded(node) {
		emit(a, model.OpRemove, model.Inserts, n.added.key(n.bucket(node)), word, uint64(node))
	} else {
		n.removed.Write(a, node, true)
	}
}

// Has reports whether the graph had a node before this instant.
// In a turn it also sees what that turn and the earlier ones have done.
func (g *Graph[T]) Has(a *Agent, node int) bool {
	n := g.nodes
	if n.isAdded(node) {
		_, present := tile.Search(n.added.read(a, n.bucket(node)), n.added.v.Stride, uint64(node))
		return present
	}
	return uint(node) < uint(n.Count) && (!n.Removable || !n.removed.Read(a, node))
}

// hasLost reports whether a node has been removed. It reads nothing of a graph that cannot lose any.
func (g *Graph[T]) hasLost(a *Agent, node int) bool { return g.nodes.Removable && !g.Has(a, node) }

// appendEdges is Edges for a search, which has one slice for all the nodes that it visits.
func (g *Graph[T]) appendEdges(a *Agent, edges []Edge[T], node int) []Edge[T] {
	before := len(edges)
	edges = g.appendStored(a, edges, node)
	switch {
	case !g.nodes.Removable:
		return edges
	case !g.Has(a, node):
		return edges[:before]
	}
	return edges[:before+len(slices.DeleteFunc(edges[before:], func(e Edge[T]) bool { return !g.Has(a, e.To) }))]
}

// all lists the nodes in order.
func (g *Graph[T]) all(a *Agent) (nodes []int) {
	for node := range g.nodes.Count {
		if g.Has(a, node) {
			nodes = append(nodes, node)
		}
	}
	return append(nodes, g.Added(a)...)
}
