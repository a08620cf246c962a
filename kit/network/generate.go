package network

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// maxEdges bounds a generated network.
const maxEdges = 500_000_000

// SmallWorld generates the network of Watts and Strogatz. The nodes form a ring
// in which each is joined to the degree nearest, an even number. Each edge then
// has the chance rewired of leading to a random node instead. A loop or a repeat
// that results is dropped.
//
// As in every generated network, an edge is a link of weight 1 each way.
func SmallWorld(random *rand.Rand, nodes, degree int, rewired float64) (*Network, error) {
	if err := checkEvenSize("small-world", nodes, degree); err != nil {
		return nil, err
	}
	if !(rewired >= 0 && rewired <= 1) {
		return nil, fmt.Errorf("a small-world network cannot have %g of its edges rewired; give a share from 0 to 1", rewired)
	}
	reach := degree / 2
	edges := make([]edge, 0, nodes*reach)
	for from := range nodes {
		to := from
		for range reach {
			to++
			if to == nodes {
				to = 0
			}
			e := edge{int32(from), int32(to)}
			if random.Float64() < rewired {
				e[1] = int32(random.IntN(nodes))
			}
			edges = append(edges, e)
		}
	}
	return undirected(nodes, edges), nil
}

// ScaleFree generates the network of Barabási and Albert, whose mean degree
// nears the given even number. The first degree/2 + 1 nodes are all joined. Each
// later one joins degree/2 earlier nodes, chosen in proportion to their degrees.
func ScaleFree(random *rand.Rand, nodes, degree int) (*Network, error) {
	if err := checkEvenSize("scale-free", nodes, degree); err != nil {
		return nil, err
	}
	joins := degree / 2
	edges := make([]edge, 0, nodes*joins)
	founders := min(joins+1, nodes)
	for from := range int32(founders) {
		for to := range from {
			edges = append(edges, edge{from, to})
		}
	}
	joinedBy := make([]int32, nodes) // the latest node to have chosen each
	for from := int32(founders); int(from) < nodes; from++ {
		// A node is an end of as many edges as its degree, so a random end is a fair choice.
		earlier := len(edges)
		for len(edges) < earlier+joins {
			end := random.IntN(2 * earlier)
			to := edges[end/2][end%2]
			if joinedBy[to] != from {
				joinedBy[to] = from
				edges = append(edges, edge{from, to})
			}
		}
	}
	return undirected(nodes, edges), nil
}

// Random generates the network of Erdős and Rényi with the given mean degree.
// It has nodes × degree / 2 edges, or all that are possible if those are fewer,
// and every set of so many is as likely as any other.
func Random(random *rand.Rand, nodes, degree int) (*Network, error) {
	if err := checkSize("random", nodes, degree); err != nil {
		return nil, err
	}
	// Pair number k joins node k % n to the node 1 + k/n places further round a ring.
	n := int64(nodes)
	pairs := n * (n - 1) / 2
	count := min(n*int64(degree)/2, pairs)
	edges := make([]edge, 0, count)
	for _, k := range sample(random, pairs, int(count)) {
		edges = append(edges, edge{int32(k % n), int32((k + 1 + k/n) % n)})
	}
	return undirected(nodes, edges), nil
}

// sample draws count different numbers below limit.
func sample(random *rand.Rand, limit int64, count int) []int64 {
	drawn := make([]int64, 0, count)
	if limit/16 < int64(count) {
		// Repeats would be common, so each number is considered in turn.
		for k := int64(0); len(drawn) < count; k++ {
			if random.Int64N(limit-k) < int64(count-len(drawn)) {
				drawn = append(drawn, k)
			}
		}
	}
	for len(drawn) < count {
		for len(drawn) < count {
			drawn = append(drawn, random.Int64N(limit))
		}
		slices.Sort(drawn)
		drawn = slices.Compact(drawn)
	}
	return drawn
}

func checkSize(kind string, nodes, degree int) error {
	switch {
	case nodes < 0 || nodes > maxNodes:
		return fmt.Errorf("a %s network cannot have %d nodes; give 0 to %d", kind, nodes, maxNodes)
	case degree < 0:
		return fmt.Errorf("a %s network cannot have a mean degree of %d; give 0 or more", kind, degree)
	case float64(nodes)*float64(degree)/2 > maxEdges:
		return fmt.Errorf("a %s network of %d nodes and a mean degree of %d is over the limit of %d edges", kind, nodes, degree, maxEdges)
	}
	return nil
}

func checkEvenSize(kind string, nodes, degree int) error {
	if degree%2 != 0 {
		return fmt.Errorf("a %s network cannot have a mean degree of %d; give an even number", kind, degree)
	}
	return checkSize(kind, nodes, degree)
}

// An edge joins two nodes both ways.
type edge [2]int32

// undirected equals New with a link each way and then Simplify, without a call for each link.
func undirected(nodes int, edges []edge) *Network {
	n := bothWays(nodes, edges)
	n.sort()
	n.Simplify()
	return n
}

// bothWays leaves each node's links unsorted.
func bothWays(nodes int, edges []edge) *Network {
	degrees := make([]int, nodes+1)
	for _, e := range edges {
		degrees[e[0]]++
		degrees[e[1]]++
	}
	n := allocate(degrees)
	// Since add fills from the back, this leaves a ring's links nearly sorted.
	for _, e := range slices.Backward(edges) {
		n.add(int(e[0]), int(e[1]))
		n.add(int(e[1]), int(e[0]))
	}
	return n
}
