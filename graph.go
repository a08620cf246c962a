package warptree

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Edge leads to a node of a [Graph].
type Edge[T any] struct {
	To    int
	Value T
}

// Graph is a directed graph whose edges carry a T and can change during a run.
// Its nodes count from 0; for an undirected graph, link both ways.
type Graph[T any] struct {
	// shared has an item for each of the first nodes, which holds its edges.
	shared
	nodes *nodeSet
	// later has the edges of the added nodes, in the buckets of those nodes.
	later shared
}

// laterEdge leaves an added node.
type laterEdge[T any] struct {
	id   uint64 // tells it from the others in its bucket
	from int
	edge Edge[T]
}

func edgeID(from, to int) uint64 { return vt.Mix(vt.Mix(uint64(from)) + uint64(to)) }

// NewGraph declares a graph. Each node starts with the edges initial(node), or
// none if initial is nil. Initial is called at any time, and must depend on the node
// alone. T holds no string, slice or map.
//
// Of two edges to one node the first counts; [Cheapest] keeps the cheapest. Such edges
// draw a warning if they differ, and are among the graph's first million nodes and edges.
func NewGraph[T any](b *Builder, name string, nodes int, initial func(node int) []Edge[T]) *Graph[T] {
	return NewGraphOn(b, name, Nodes{Count: nodes}, initial)
}

// NewGraphOn is [NewGraph] for nodes that have positions, or that come and go.
func NewGraphOn[T any](b *Builder, name string, nodes Nodes, initial func(node int) []Edge[T]) *Graph[T] {
	t := flatPlan[Edge[T], T]("graph", name)
	lends[Edge[T]](b)
	g := &Graph[T]{shared: shareEntries(b, name, nodes.Count, t)}
	g.nodes = newNodeSet(b, name, nodes)
	if nodes.Growth > 0 {
		g.later = shareEntries(b, name+"-edges", nodes.Growth, plan[laterEdge[T]]("graph", name))
	}
	g.describe()
	if initial == nil {
		return g
	}
	g.v.Initial = func(buf []byte, node int) []byte {
		edges := slices.Clone(initial(node))
		slices.SortStableFunc(edges, byTarget)
		for _, e := range slices.CompactFunc(edges, sameTarget) {
			g.key(e.To)
			buf = codec.Put(t, buf, e)
		}
		return buf
	}
	b.lastly = append(b.lastly, func() { g.warnOfParallels(t, initial) })
	return g
}

// Cheapest returns some edges without the parallel ones: of those to one node it keeps
// the one of least cost, and of equals the first. It is for a graph's initial edges.
func Cheapest[T any](edges []Edge[T], cost func(Edge[T]) float64) []Edge[T] {
	edges = slices.Clone(edges)
	slices.SortStableFunc(edges, func(a, b Edge[T]) int { return cmp.Or(byTarget(a, b), cmp.Compare(cost(a), cost(b))) })
	return slices.CompactFunc(edges, sameTarget)
}

// The search for parallel edges ends after so many nodes and edges, since every process makes it.
const mostSearched = 1 << 20

// warnOfParallels tells the user of initial edges that are dropped, and differ from the one that is kept.
func (g *Graph[T]) warnOfParallels(t *codec.Type, initial func(node int) []Edge[T]) {
	var edges []Edge[T]
	var dropped, from, to int
	for node, searched := 0, 0; node < g.nodes.Count && searched < mostSearched; node++ {
		edges = appendInitial(edges[:0], initial, node)
		searched += 1 + len(edges)
		slices.SortStableFunc(edges, byTarget)
		for kept, i := 0, 1; i < len(edges); i++ {
			if !sameTarget(edges[kept], edges[i]) {
				kept = i
			} else if !bytes.Equal(codec.Put(t, nil, edges[kept]), codec.Put(t, nil, edges[i])) {
				dropped, from, to = dropped+1, node, edges[i].To
			}
		}
	}
	if dropped > 0 {
		g.b.spec.Warnings = append(g.b.spec.Warnings, fmt.Sprintf("graph %s has parallel edges, as from node %d to node %d, and keeps only the first of each; that drops at least %d with other values. "+
			"To keep the cheapest, pass each node's edges through warptree.Cheapest.", g.nodes.graph, from, to, dropped))
	}
}

// appendInitial adds nothing if the model's function fails. A run that uses the node reports that.
func appendInitial[T any](edges []Edge[T], initial func(node int) []Edge[T], node int) []Edge[T] {
	defer func() { _ = recover() }()
	return append(edges, initial(node)...)
}

// shareEntries declares items that hold entries, each named by its first eight bytes.
func shareEntries(b *Builder, name string, items int, entry *codec.Type) shared {
	return share(b, &model.Var{Name: name, Class: model.Edges, Len: items, Type: entry, Stride: entry.Size})
}

func byTarget[T any](a, b Edge[T]) int    { return cmp.Compare(a.To, b.To) }
func sameTarget[T any](a, b Edge[T]) bool { return a.To == b.To }

// Edges returns those that left a node before this instant, by the node they lead to.
// In a turn it also sees what that turn and the earlier ones have done.
func (g *Graph[T]) Edges(a *Agent, node int) []Edge[T] {
	if g.nodes.isAdded(node) || g.nodes.Removable {
		return g.appendEdges(a, nil, node)
	}
	stored := raw.Values[Edge[T]](g.read(a, node))
	return append(model.Lend[Edge[T]](&a.f, len(stored), true)[:0], stored...)
}

// appendStored appends the edges that leave a node, even those that have lost an end.
func (g *Graph[T]) appendStored(a *Agent, edges []Edge[T], node int) []Edge[T] {
	if !g.nodes.isAdded(node) {
		return append(edges, raw.Values[Edge[T]](g.read(a, node))...)
	}
	before := len(edges)
	for _, e := range raw.Values[laterEdge[T]](g.later.read(a, g.nodes.bucket(node))) {
		if e.from == node {
			edges = append(edges, e.edge)
		}
	}
	slices.SortFunc(edges[before:], byTarget)
	return edges
}

// Link adds or replaces an edge from the next instant on. Of the changes to one
// edge at one instant one wins; changes to different edges all apply.
// In a turn that happens at once.
func (g *Graph[T]) Link(a *Agent, from, to int, value T) {
	g.nodes.check(to)
	g.nodes.check(from)
	edge := Edge[T]{to, value}
	if g.nodes.isAdded(from) {
		emit(a, model.OpPut, model.Inserts, g.later.key(g.nodes.bucket(from)), g.later.v.Type, laterEdge[T]{edgeID(from, to), from, edge})
	} else {
		emit(a, model.OpPut, model.Inserts, g.key(from), g.v.Type, edge)
	}
}

// Unlink removes an edge, if there is one, from the next instant on.
// In a turn that happens at once.
func (g *Graph[T]) Unlink(a *Agent, from, to int) {
	g.nodes.check(to)
	g.nodes.check(from)
	if g.nodes.isAdded(from) {
		emit(a, model.OpRemove, model.Inserts, g.later.key(g.nodes.bucket(from)), word, edgeID(from, to))
	} else {
		emit(a, model.OpRemove, model.Inserts, g.key(from), word, uint64(to))
	}
}

// Count measures the number of edges.
func (g *Graph[T]) Count() Measure {
	if g.nodes.Removable {
		return g.b.Survey(func(a *Agent) float64 { return sumOf(g.degrees(a)) })
	}
	if g.nodes.Growth == 0 {
		return g.countEntries()
	}
	return Combine(func(counts []float64) float64 { return counts[0] + counts[1] }, g.countEntries(), g.later.countEntries())
}

func (s *shared) countEntries() Measure { return s.b.fold(s.entries()) }

// entries takes the number of each item's for its term.
func (s *shared) entries() model.Fold {
	return model.Fold{Index: s.first.Var(), Item: func(data []byte) float64 { return float64(len(data) / s.v.Type.Size) }}
}
