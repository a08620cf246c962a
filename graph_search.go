package warptree

import (
	"fmt"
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
	s := newSearch(from)
	var edges []Edge[T]
	for here, spent, found := s.next(); found; here, spent, found = s.next() {
		if here == to {
			return Route{s.retrace(to), spent}, true
		}
		edges = g.appendEdges(a, edges[:0], here)
		for _, e := range edges {
			if total := spent + g.price(cost, here, e); total < s.toBeat(e.To) {
				s.improve(here, total, lead{node: e.To, estimate: total})
			}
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
