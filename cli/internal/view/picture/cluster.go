package picture

import (
	"math"
	"math/rand/v2"
)

// spread is the root mean square of the points' distances from their centre.
func spread(points []point) float64 {
	var sum point
	var squares float64
	for _, p := range points {
		sum = point{sum.X + p.X, sum.Y + p.Y}
		squares += p.X*p.X + p.Y*p.Y
	}
	n := float64(max(len(points), 1))
	return math.Sqrt(max(squares/n-(sum.X*sum.X+sum.Y*sum.Y)/(n*n), 1e-12))
}

// isTangled reports whether edges pass by many nodes, as in a large small world, where every
// node is a few hops from all others.
func isTangled(points []point, edges []edge) bool {
	const mostSpacings = 2.5
	var length float64
	for _, e := range edges {
		length += math.Hypot(points[e.from].X-points[e.to].X, points[e.from].Y-points[e.to].Y)
	}
	spacing := spread(points) * math.Sqrt(2*math.Pi/float64(len(points)))
	return length > mostSpacings*spacing*float64(len(edges))
}

// cluster draws neighbours together and pushes random pairs apart. Both forces fade with
// distance, so a long edge is let be, and groups with many edges between them close up.
func cluster(points []point, edges []edge, isNew bool, random *rand.Rand) {
	const pulls, adjustingShare, strangers = 4_000_000, 0.1, 3
	rounds, rate := float64(min(max(pulls/max(len(edges), 1), 10), 300)), 1.0
	if isNew {
		scale := 3 / spread(points)
		for i, p := range points {
			points[i] = point{p.X * scale, p.Y * scale}
		}
	} else {
		rounds, rate = math.Ceil(adjustingShare*rounds), adjustingShare
	}
	for round := range int(rounds) {
		step := rate * (1 - float64(round)/rounds)
		for i, e := range edges {
			a, b := &points[e.from], &points[e.to]
			if (i+round)%2 == 1 {
				a, b = b, a
			}
			dx, dy := a.X-b.X, a.Y-b.Y
			pull := step * min(2/(1+dx*dx+dy*dy), 0.5)
			*a, *b = point{a.X - pull*dx, a.Y - pull*dy}, point{b.X + pull*dx, b.Y + pull*dy}
			for range strangers {
				stranger := points[random.IntN(len(points))]
				dx, dy := a.X-stranger.X, a.Y-stranger.Y
				squared := dx*dx + dy*dy
				push := step * 4 / ((0.1 + squared) * (1 + squared))
				*a = point{a.X + push*dx, a.Y + push*dy}
			}
		}
	}
}
