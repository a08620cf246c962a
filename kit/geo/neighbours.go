package geo

import "slices"

// Any stretch of border that two polygons share starts at a corner of one of them. So probes
// are set beside each edge near both its ends: so many metres along it, and so many aside.
// They find a neighbour although its corners are others, as in a wall of bricks.
const probeAlong, probeAside = 3, 0.5

func findNeighbours(shapes []shape, index *boxTree) [][]int {
	found := make([][]int, len(shapes))
	_ = inParallel(len(shapes), func(i int) error { // it cannot fail
		if shapes[i].sort != ofPolygons {
			return nil
		}
		var candidates []int
		index.visit(shapes[i].box.widened(probeAside), func(other int) {
			if other != i && shapes[other].sort == ofPolygons {
				candidates = append(candidates, other)
			}
		})
		shapes[i].probe(func(p point) {
			for at := len(candidates) - 1; at >= 0; at-- {
				if other := candidates[at]; shapes[other].holds(p) {
					found[i], candidates = append(found[i], other), slices.Delete(candidates, at, at+1)
				}
			}
		})
		return nil
	})
	mutual := make([][]int, len(shapes))
	for i, others := range found {
		for _, other := range others {
			mutual[i], mutual[other] = append(mutual[i], other), append(mutual[other], i)
		}
	}
	for i := range mutual {
		slices.Sort(mutual[i])
		mutual[i] = slices.Clip(slices.Compact(mutual[i]))
	}
	return mutual
}

func (s *shape) probe(visit func(point)) {
	beside := func(from, to point) {
		length := distance(from, to)
		if length == 0 {
			return
		}
		// Beside a short edge the probes keep closer, or they would reach round its corners.
		share := min(probeAlong/length, 0.5)
		on, aside := between(from, to, share), share*probeAside/probeAlong
		dx, dy := aside*(to.Y-from.Y), aside*(from.X-to.X)
		visit(point{X: on.X + dx, Y: on.Y + dy})
		visit(point{X: on.X - dx, Y: on.Y - dy})
	}
	for _, ring := range s.lines {
		for i := 1; i < len(ring); i++ {
			beside(ring[i-1], ring[i])
			beside(ring[i], ring[i-1])
		}
	}
}
