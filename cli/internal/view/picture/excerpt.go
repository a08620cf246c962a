package picture

import (
	"cmp"
	"iter"
	"slices"
)

// How much of a network is drawn. Nodes that have no positions must be laid out, which
// takes far longer than drawing them. Each node may have an equal part of maxEdges.
const (
	maxLaidOutNodes = 20_000
	maxPlacedNodes  = 200_000
	maxEdges        = 1_000_000
)

// A link is between two nodes as a model numbers them.
type link struct{ From, To int }

// An addedNode was added to a graph during the run.
type addedNode struct {
	Node int
	At   point
}

// An excerpt is the part of a network that is drawn, as it is at the start.
type excerpt struct {
	// nodes is in order, and links are between two of them.
	nodes []int
	links []link
}

// excerptOf takes the nodes that are nearest to the first. An even sample would have hardly any edges.
func excerptOf(s *subject) *excerpt {
	room := min(s.nodes, maxLaidOutNodes)
	if s.parts.Position != nil {
		room = min(s.nodes, maxPlacedNodes)
	}
	e, taken := new(excerpt), map[int]bool{}
	take := func(node int) {
		if node >= 0 && node < s.nodes && !taken[node] && len(e.nodes) < room {
			taken[node] = true
			e.nodes = append(e.nodes, node)
		}
	}
	searched := 0
	for root := 0; len(e.nodes) < room; root++ {
		for take(root); searched < len(e.nodes); searched++ {
			for to := range s.links(e.nodes[searched]) {
				take(to)
			}
		}
	}
	slices.Sort(e.nodes)
	for _, from := range e.nodes {
		e.links = appendLinks(e.links, from, s.links(from), len(e.nodes), func(node int) bool { return taken[node] })
	}
	return e
}

// appendLinks adds one node's part of the edges, among so many nodes.
func appendLinks(links []link, from int, targets iter.Seq2[int, float64], nodes int, isDrawn func(node int) bool) []link {
	full := len(links) + maxEdges/nodes
	for to := range targets {
		if len(links) == full {
			break
		}
		if isDrawn(to) {
			links = append(links, link{from, to})
		}
	}
	return links
}

// firstAdded is the added nodes that are drawn, in order.
func firstAdded(added []addedNode) []addedNode {
	slices.SortFunc(added, func(a, b addedNode) int { return cmp.Compare(a.Node, b.Node) })
	return added[:min(len(added), maxLaidOutNodes)]
}
