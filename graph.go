package warptree

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/internal/codec"
	"github.com/warptree/warptree/internal/model"
)

// Edge leads to a node of a [Graph].
type Edge[T any] struct {
	To    int
	Value T
}

// Graph is a directed graph whose edges carry a T and can change during a run.
// Its nodes count from 0; for an undirected graph, link both ways.
type Graph[T any] struct{ shared }

// NewGraph declares a graph. Each node starts with the edges initial(node), or
// none if initial is nil; of two to one node the first counts. Initial is called
// at any time, and must depend on the node alone. T holds no string, slice or map.
func NewGraph[T any](b *Builder, name string, nodes int, initial func(node int) []Edge[T]) *Graph[T] {
	t := flatPlan[Edge[T], T]("graph", name)
	lends[Edge[T]](b)
	g := &Graph[T]{share(b, &model.Var{Name: name, Class: model.Edges, Len: nodes, Type: t, Stride: t.Size})}
	if initial == nil {
		return g
	}
	g.v.Initial = func(buf []byte, node int) []byte {
		edges := slices.Clone(initial(node))
		slices.SortStableFunc(edges, func(a, b Edge[T]) int { return cmp.Compare(a.To, b.To) })
		for _, e := range slices.CompactFunc(edges, func(a, b Edge[T]) bool { return a.To == b.To }) {
			g.key(e.To)
			buf = codec.Put(t, buf, e)
		}
		return buf
	}
	return g
}

// Edges returns those that left a node before this instant, by the node they lead to.
func (g *Graph[T]) Edges(a *Agent, node int) []Edge[T] {
	stored := entries[Edge[T]](g.read(a, node))
	return append(model.Lend[Edge[T]](&a.f, len(stored), true)[:0], stored...)
}

// Link adds or replaces an edge from the next instant on. Of the changes to one
// edge at one instant one wins; changes to different edges all apply.
func (g *Graph[T]) Link(a *Agent, from, to int, value T) {
	g.key(to)
	emit(a, model.OpPut, model.Inserts, g.key(from), g.v.Type, Edge[T]{to, value})
}

// Unlink removes an edge, if there is one, from the next instant on.
func (g *Graph[T]) Unlink(a *Agent, from, to int) {
	g.key(to)
	emit(a, model.OpRemove, model.Inserts, g.key(from), word, uint64(to))
}

// Count measures the number of edges.
func (g *Graph[T]) Count() Measure {
	return g.b.fold(model.Fold{Index: g.first.Var(), Item: func(data []byte) float64 { return float64(len(data) / g.v.Stride) }})
}
