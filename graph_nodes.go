package warptree

import (
	"fmt"
	"math"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Nodes describes those of a [Graph].
type Nodes struct {
	// Count is how many there are at the start.
	Count int
	// Position says where each of those lies; without it they lie at zero. It is
	// called at any time, and must depend on the node alone.
	Position func(node int) Point
	// Growth is about how many will be added during the run. More may be, but
	// they are then slower to find. With zero, none can be added.
	Growth int
	// Removable lets agents remove nodes. A read of a node's edges then also reads
	// whether each of their ends is still there.
	Removable bool
}

// nodeSet is the nodes of a graph. Numbers in sequence would make agents that add nodes
// at one instant wait for each other. So an added node is named by a hash, as a child
// is, and is kept in one of Growth buckets.
type nodeSet struct {
	Nodes
	graph string
	added shared
	// removed is for the first nodes. An added one is taken out of its bucket.
	removed *Var[bool]
	// mark is the bits above the hash. They tell this graph's added nodes from its first
	// ones, and from those of the graphs declared beside it.
	mark int
}

// addedNode is an entry of a bucket.
type addedNode struct {
	node int
	at   Point
}

func newNodeSet(b *Builder, graph string, nodes Nodes) *nodeSet {
	b.Require(nodes.Growth >= 0 && nodes.Growth <= model.MaxItems-nodes.Count,
		fmt.Sprintf("graph %s has a growth of %d; it must be from 0 to %d", graph, nodes.Growth, model.MaxItems-nodes.Count))
	n := &nodeSet{Nodes: nodes, graph: graph}
	if nodes.Growth > 0 {
		n.added = shareEntries(b, graph+"-nodes", nodes.Growth, plan[addedNode]("graph", graph))
		n.mark = 16 + n.added.first.Var()%16
	}
	if nodes.Removable {
		n.removed = NewVar[bool](b, graph+"-removed", nodes.Count, nil)
		n.removed.v.CollisionsMeant = true
	}
	return n
}

func (n *nodeSet) isAdded(node int) bool { return node>>vt.ChildBits == n.mark && n.Growth > 0 }
func (n *nodeSet) bucket(node int) int   { return node % n.Growth }

// check refuses a number that names no node.
func (n *nodeSet) check(node int) {
	if uint(node) >= uint(n.Count) && !n.isAdded(node) {
		refuseIndex("variable", n.graph, node, n.Count)
	}
}

func (n *nodeSet) position(a *Agent, node int) Point {
	if n.isAdded(node) {
		return n.findAdded(a, node)
	}
	n.check(node)
	if n.Position == nil {
		return Point{}
	}
	return n.finite(n.Position(node))
}

func (n *nodeSet) finite(p Point) Point {
	if !(max(math.Abs(p.X), math.Abs(p.Y)) <= math.MaxFloat64) {
		refuse(fmt.Sprintf("a node of graph %s lies at (%g, %g); a position must be finite", n.graph, p.X, p.Y))
	}
	return p
}

// findAdded gives the position of a node that was added before this instant, or
// by this activation. A run that tolerates conflicts may hear of a node before it
// can see it, and then finds it at zero.
func (n *nodeSet) findAdded(a *Agent, node int) Point {
	f, bucket := &a.f, n.bucket(node)
	if f.At != vt.Founding {
		data := n.added.read(a, bucket)
		if at, present := tile.Search(data, n.added.v.Stride, uint64(node)); present {
			return raw.Values[addedNode](data[at:])[0].at
		}
	}
	own := f.OwnNode(node)
	return Point{own[0], own[1]}
}

// Position is where a node lies. That of an added node is zero once it has been removed.
func (g *Graph[T]) Position(a *Agent, node int) Point { return g.nodes.position(a, node) }

// AddNode adds a node with no edges, and returns its number. That is a large one, the
// same on any layout, and no index into an array. The agent can link the node and
// move to it at once. The others see it from the next instant on.
// In a turn that happens at once.
func (g *Graph[T]) AddNode(a *Agent, at Point) int {
	n := g.nodes
	if n.Growth == 0 {
		refuse(fmt.Sprintf("added a node to graph %s, which cannot grow: declare it with NewGraphOn, and give its Nodes a Growth", n.graph))
	}
	node := n.mark<<vt.ChildBits | int(a.f.Child(a.f.Kind)%(1<<vt.ChildBits))
	emit(a, model.OpPut, model.Inserts, n.added.key(n.bucket(node)), n.added.v.Type, addedNode{node, n.finite(at)})
	a.f.NoteNode(node, at.X, at.Y)
	return node
}

// Added returns the nodes that were added before this instant, by number. It takes
// time in proportion to the graph's Growth.
// In a turn it also sees what that turn and the earlier ones have done.
func (g *Graph[T]) Added(a *Agent) []int {
	var nodes []int
	for bucket := range g.nodes.Growth {
		for _, added := range raw.Values[addedNode](g.nodes.added.read(a, bucket)) {
			nodes = append(nodes, added.node)
		}
	}
	slices.Sort(nodes)
	return nodes
}

// CountNodes measures the number of nodes.
func (g *Graph[T]) CountNodes() Measure {
	var changes []Measure
	if g.nodes.Growth > 0 {
		changes = append(changes, g.nodes.added.countEntries())
	}
	if g.nodes.Removable {
		changes = append(changes, g.nodes.removed.Sum(func(removed bool) float64 { return -float64(oneIf(removed)) }))
	}
	return Combine(func(by []float64) float64 { return float64(g.nodes.Count) + sumOf(by) }, changes...)
}
