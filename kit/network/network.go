// Package network holds networks that do not change during a run, and generates
// the three classic kinds: [SmallWorld], [ScaleFree] and [Random].
//
// A network is made while a model is built, and all agents may then look at it.
// It takes 8 bytes per node and 4 per link, or 12 per link if it has weights.
// In a run of several processes, a [Divided] network spares each the links of the others.
// For a network that changes during a run, use warptree.Graph.
package network

import (
	"cmp"
	"iter"
	"math"
	"slices"
)

// maxNodes is the most that an int32 can number.
const maxNodes = math.MaxInt32

// A Link leads one way between two nodes, which count from 0.
type Link struct {
	From, To int
	Weight   float64
}

// A Network is the links that leave each of its nodes.
type Network struct {
	// The links of node i are those from starts[i] up to starts[i+1].
	starts  []int
	targets []int32
	weights []float64 // nil if all are 1
}

// New makes a network of the given links, with repeats and loops kept. For an
// edge that leads both ways, give a link each way. New ranges over the links
// twice, and panics if one names a node that is not there.
func New(nodes int, links iter.Seq[Link]) *Network {
	degrees, weighted := survey(nodes, links)
	n := allocate(degrees)
	if weighted {
		n.weights = make([]float64, len(n.targets))
	}
	for link := range links {
		at := n.add(link.From, link.To)
		if weighted {
			n.weights[at] = link.Weight
		}
	}
	n.sort()
	return n
}

// survey counts the links of each node, with a spare element at the end.
func survey(nodes int, links iter.Seq[Link]) (degrees []int, weighted bool) {
	if nodes < 0 || nodes > maxNodes {
		panic("network: the number of nodes must be from 0 to 2147483647")
	}
	degrees = make([]int, nodes+1)
	for link := range links {
		if min(link.From, link.To) < 0 || max(link.From, link.To) >= nodes {
			panic("network: a link names a node that is not there")
		}
		degrees[link.From]++
		weighted = weighted || link.Weight != 1
	}
	return degrees, weighted
}

// allocate makes room for each node's links, and takes over degrees, which has
// a spare element at its end. Each start begins at the end of its node's room,
// and is right once add has filled the room.
func allocate(degrees []int) *Network {
	total := 0
	for node, degree := range degrees {
		total += degree
		degrees[node] = total
	}
	return &Network{starts: degrees, targets: make([]int32, total)}
}

// add puts a link before those that its node has so far, and returns its place.
func (n *Network) add(from, to int) int {
	n.starts[from]--
	at := n.starts[from]
	n.targets[at] = int32(to)
	return at
}

// sort orders each node's links by target, then by weight.
func (n *Network) sort() {
	var links []Link
	for node := range n.Nodes() {
		start, end := n.starts[node], n.starts[node+1]
		if n.weights == nil {
			slices.Sort(n.targets[start:end])
			continue
		}
		links = links[:0]
		for to, weight := range n.Neighbours(node) {
			links = append(links, Link{node, to, weight})
		}
		slices.SortFunc(links, func(a, b Link) int {
			if a.To != b.To {
				return a.To - b.To
			}
			return cmp.Compare(a.Weight, b.Weight)
		})
		for i, link := range links {
			n.targets[start+i] = int32(link.To)
			n.weights[start+i] = link.Weight
		}
	}
}

// Simplify removes loops, and of the links from one node to another keeps the
// lightest. Call it during the build only.
func (n *Network) Simplify() { n.simplify(0) }

// simplify takes the number that the first node has among the targets.
func (n *Network) simplify(first int) {
	kept := 0
	for node := range n.Nodes() {
		start, end := n.starts[node], n.starts[node+1]
		n.starts[node] = kept
		previous := int32(-1)
		for at := start; at < end; at++ {
			to := n.targets[at]
			if to == previous || int(to) == first+node {
				continue
			}
			previous = to
			n.targets[kept] = to
			if n.weights != nil {
				n.weights[kept] = n.weights[at]
			}
			kept++
		}
	}
	n.starts[n.Nodes()] = kept
}

// Nodes is the number of nodes.
func (n *Network) Nodes() int { return len(n.starts) - 1 }

// Degree is the number of links that leave a node.
func (n *Network) Degree(node int) int { return n.starts[node+1] - n.starts[node] }

// Neighbours yields the target and the weight of each link that leaves a node,
// in the order of the targets and then of the weights.
func (n *Network) Neighbours(node int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for at := n.starts[node]; at < n.starts[node+1]; at++ {
			weight := 1.0
			if n.weights != nil {
				weight = n.weights[at]
			}
			if !yield(int(n.targets[at]), weight) {
				return
			}
		}
	}
}
