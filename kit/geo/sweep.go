package geo

import (
	"cmp"
	"math"
	"slices"
)

// An edge is a side of a polygon that is not level. It leads northward.
type edge struct{ low, high point }

// edgesOf gives those of some rings in an order that does not depend on how the rings were written.
func edgesOf(rings [][]point) (edges []edge) {
	for _, ring := range rings {
		edges = slices.Grow(edges, len(ring))
		for i := 1; i < len(ring); i++ {
			if p, q := ring[i-1], ring[i]; p.Y < q.Y {
				edges = append(edges, edge{p, q})
			} else if q.Y < p.Y {
				edges = append(edges, edge{q, p})
			}
		}
	}
	slices.SortFunc(edges, func(a, b edge) int {
		if a.low != b.low {
			return comparePoints(a.low, b.low)
		}
		return comparePoints(a.high, b.high)
	})
	return edges
}

// at is the edge's point at some Y.
func (e *edge) at(y float64) point {
	return point{X: e.low.X + (y-e.low.Y)/(e.high.Y-e.low.Y)*(e.high.X-e.low.X), Y: y}
}

// compareEdges puts two from west to east. It looks midway along the stretch that they
// share, since at its ends they may touch.
func compareEdges(a, b *edge) int {
	y := (max(a.low.Y, b.low.Y) + min(a.high.Y, b.high.Y)) / 2
	return cmp.Compare(a.at(y).X, b.at(y).X)
}

// A sweep moves a line northward over a polygon. Between the first and second edges that the
// line crosses it is inside, and so between the third and fourth. While such a pair stays
// together it bounds a trapezoid.
type sweep struct {
	edges []edge
	// crossed numbers the edges on the line, from west to east.
	crossed []int
	// open is by edge, for the trapezoid that lies east of it.
	open []opening
	emit func(triangle [3]point, area float64)
}

// An opening is a trapezoid that the line has not left yet.
type opening struct {
	east  *edge // nil if there is none
	since float64
}

// triangulate cuts what lies within an odd number of rings into triangles, a few for each edge.
// Where edges cross, the triangles are only about right.
func triangulate(edges []edge, emit func(triangle [3]point, area float64)) {
	s := &sweep{edges: edges, open: make([]opening, len(edges)), emit: emit}
	byEnd := make([]int, len(edges))
	for i := range byEnd {
		byEnd[i] = i
	}
	slices.SortFunc(byEnd, func(a, b int) int { return cmp.Or(cmp.Compare(edges[a].high.Y, edges[b].high.Y), a-b) })
	for started := 0; len(byEnd) > 0; {
		y := edges[byEnd[0]].high.Y
		if started < len(edges) {
			y = min(y, edges[started].low.Y)
		}
		// So many of the crossed edges at each side lie beyond all changes.
		west, east := len(s.crossed), len(s.crossed)
		for ; len(byEnd) > 0 && edges[byEnd[0]].high.Y == y; byEnd = byEnd[1:] {
			at := slices.Index(s.crossed, byEnd[0])
			s.pair(byEnd[0], nil, y)
			s.crossed = slices.Delete(s.crossed, at, at+1)
			west, east = min(west, at), min(east, len(s.crossed)-at)
		}
		for ; started < len(edges) && edges[started].low.Y == y; started++ {
			at, _ := slices.BinarySearchFunc(s.crossed, started, func(a, b int) int { return compareEdges(&edges[a], &edges[b]) })
			west, east = min(west, at), min(east, len(s.crossed)-at)
			s.crossed = slices.Insert(s.crossed, at, started)
		}
		for at := west &^ 1; at < len(s.crossed)-east; at += 2 {
			s.pair(s.crossed[at], &edges[s.crossed[at+1]], y)
			s.pair(s.crossed[at+1], nil, y)
		}
	}
}

// pair gives an edge another partner to its east, or none, and ends the trapezoid that it had.
func (s *sweep) pair(west int, east *edge, y float64) {
	old := s.open[west]
	if old.east == east {
		return
	}
	s.open[west] = opening{east, y}
	if old.east == nil {
		return
	}
	southWest, southEast := s.edges[west].at(old.since), old.east.at(old.since)
	northWest, northEast := s.edges[west].at(y), old.east.at(y)
	s.emit([3]point{southWest, southEast, northWest}, math.Abs(southEast.X-southWest.X)*(y-old.since)/2)
	s.emit([3]point{northWest, northEast, southEast}, math.Abs(northEast.X-northWest.X)*(y-old.since)/2)
}
