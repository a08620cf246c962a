package warptree

import (
	"math"
	"slices"
)

// search finds a cheapest way between numbered nodes. It is A*, or with no estimates,
// Dijkstra's algorithm. Its user takes the next node, and offers the ways on from there.
type search struct {
	origin  int
	best    map[int]arrival
	pending frontier
}

// An arrival is the last step of a way to a node, with the cost of the whole way.
type arrival struct {
	previous int
	cost     float64
	// final says that no way to the node is cheaper.
	final bool
}

func newSearch(origin int) *search {
	return &search{origin, map[int]arrival{origin: {}}, frontier{{node: origin}}}
}

// next is the most promising node that has not been taken, and the cost of the way to it.
func (s *search) next() (node int, cost float64, found bool) {
	for len(s.pending) > 0 {
		node = s.pending.pop().node
		if way := s.best[node]; !way.final {
			way.final = true
			s.best[node] = way
			return node, way.cost, true
		}
	}
	return 0, 0, false
}

// toBeat is the cost below which a way to a node is of use.
func (s *search) toBeat(node int) float64 {
	switch known, seen := s.best[node]; {
	case !seen:
		return math.Inf(1)
	case known.final:
		return 0
	default:
		return known.cost
	}
}

// improve notes a way that beats the best so far.
func (s *search) improve(previous int, cost float64, to lead) {
	s.best[to.node] = arrival{previous: previous, cost: cost}
	s.pending.push(to)
}

// retrace lists the nodes from the origin to one that has been taken.
func (s *search) retrace(to int) []int {
	nodes := []int{to}
	for node := to; node != s.origin; {
		node = s.best[node].previous
		nodes = append(nodes, node)
	}
	slices.Reverse(nodes)
	return nodes
}

// A lead is a node to go on from. No way through it to the destination costs less than the estimate.
type lead struct {
	node     int
	estimate float64
	// remoteness chooses among equal estimates.
	remoteness float64
}

// before breaks ties by the node, so that a way does not depend on how the frontier is kept.
func (x lead) before(y lead) bool {
	switch {
	case x.estimate != y.estimate:
		return x.estimate < y.estimate
	case x.remoteness != y.remoteness:
		return x.remoteness < y.remoteness
	}
	return x.node < y.node
}

// frontier is a binary heap. That of container/heap would allocate each lead.
type frontier []lead

func (f *frontier) push(next lead) {
	heap := append(*f, next)
	i := len(heap) - 1
	for ; i > 0 && next.before(heap[(i-1)/2]); i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i] = next
	*f = heap
}

func (f *frontier) pop() lead {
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
