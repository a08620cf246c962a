package warptree

import (
	"fmt"
	"math"
	"slices"
)

// Reached is a node, with the fewest edges that lead to it from the centre of a query.
type Reached struct{ Node, Hops int }

// Near returns the nodes to which at most so many edges led from centre before this
// instant, by hops and then by number. The centre comes first, unless it has been removed.
// In a turn it also sees what that turn and the earlier ones have done.
func (g *Graph[T]) Near(a *Agent, centre, hops int) []Reached {
	if hops < 0 {
		refuse(fmt.Sprintf("searched graph %s within %d hops; they must be 0 or more", g.v.Name, hops))
	}
	g.nodes.check(centre)
	if g.hasLost(a, centre) {
		return nil
	}
	found, seen := []Reached{{centre, 0}}, map[int]bool{centre: true}
	var edges []Edge[T]
	for hop, ring := 1, found; hop <= hops && len(ring) > 0; hop++ {
		before := len(found)
		for _, from := range ring {
			edges = g.appendEdges(a, edges[:0], from.Node)
			for _, e := range edges {
				if !seen[e.To] {
					seen[e.To] = true
					found = append(found, Reached{e.To, hop})
				}
			}
		}
		ring = found[before:]
		slices.SortFunc(ring, func(x, y Reached) int { return x.Node - y.Node })
	}
	return found
}

// Route is a way through a [Graph].
type Route struct {
	// Nodes starts with the origin, and ends with the destination.
	Nodes []int
	Cost  float64
}

// Route finds a cheapest way along the edges as they were before this instant, or
// reports that there is none. Cost prices an edge that leaves a node, from 0 up; an
// infinite price closes it. If cost is nil, each edge costs 1. The search visits the
// nodes that are cheaper to reach than the destination.
// In a turn it also sees what that turn and the earlier ones have done.
func (g *Graph[T]) Route(a *Agent, from, to int, cost func(from int, e Edge[T]) float64) (Route, bool) {
	g.nodes.check(from)
	g.nodes.check(to)
	if g.hasLost(a, to) {
		return Route{}, false
	}
	// This is Dijkstra's algorithm.
	best := map[int]arrival{from: {node: from}}
	pending := frontier{best[from]}
	var edges []Edge[T]
	for len(pending) > 0 {
		here := pending.pop()
		if here.node == to {
			return retrace(best, from, to), true
		}
		if here.cost > best[here.node].cost {
			continue // a cheaper way to it was found later
		}
		edges = g.appendEdges(a, edges[:0], here.node)
		for _, e := range edges {
			next := arrival{node: e.To, previous: here.node, cost: here.cost + g.price(cost, here.node, e)}
			if known, seen := best[e.To]; seen && known.cost <= next.cost || math.IsInf(next.cost, 1) {
				continue
			}
			best[e.To] = next
			pending.push(next)
		}
	}
	return Route{}, false
}

func (g *Graph[T]) price(cost func(from int, e Edge[T]) float64, from int, e Edge[T]) float64 {
	if cost == nil {
		return 1
	}
	price := cost(from, e)
	if !(price >= 0) {
		refuse(fmt.Sprintf("the edge from %d to %d of graph %s costs %g; a cost must be 0 or more", from, e.To, g.v.Name, price))
	}
	return price
}

// An arrival is the last edge of a way to a node, with the cost of the whole way.
type arrival struct {
	node, previous int
	cost           float64
}

func retrace(best map[int]arrival, from, to int) Route {
	nodes := []int{to}
	for node := to; node != from; node = best[node].previous {
		nodes = append(nodes, best[node].previous)
	}
	slices.Reverse(nodes)
	return Route{nodes, best[to].cost}
}

// before breaks ties by the node, so that a route does not depend on how the frontier is kept.
func (x arrival) before(y arrival) bool {
	return x.cost < y.cost || x.cost == y.cost && x.node < y.node
}

// frontier is a binary heap. That of container/heap would allocate each arrival.
type frontier []arrival

func (f *frontier) push(next arrival) {
	heap := append(*f, next)
	i := len(heap) - 1
	for ; i > 0 && next.before(heap[(i-1)/2]); i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i] = next
	*f = heap
}

func (f *frontier) pop() arrival {
	heap, n := *f, len(*f)-1
	first, last := heap[0], heap[n]
	i := 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && heap[child+1].before(heap[child]) {
			child++
		}
		if !heap[child].before(last) {
			break
		}
		heap[i] = heap[child]
		i = child
	}
	heap[i] = last
	*f = heap[:n]
	return first
}
