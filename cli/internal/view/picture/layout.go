package picture

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A spring wants two nodes to be as far apart as there are edges between them.
type spring struct {
	node, other int32
	length      float32
}

// A layout is where the nodes of a network lie.
type layout struct {
	points []point
	// clustered says that the network has no true shape in a plane, so only neighbours are kept close.
	clustered bool
}

// layOut places nodes. Given former places it only adjusts them, so that a changing network
// does not jump about.
func layOut(nodes int, edges []edge, former layout) layout {
	random := rand.New(rand.NewPCG(1, 1))
	l, isNew := former, former.points == nil
	if isNew {
		l.points = make([]point, nodes)
	}
	// Nothing can part two nodes that are in one place.
	for i := range l.points {
		l.points[i].X += random.Float64() / 100
		l.points[i].Y += random.Float64() / 100
	}
	if !l.clustered {
		stretch(l.points, edges, isNew, random)
	}
	if l.clustered || isTangled(l.points, edges) {
		cluster(l.points, edges, !l.clustered, random)
		l.clustered = true
	}
	return l
}

// stretch makes distances in the plane like those in the network. It relaxes springs one at
// a time, by ever smaller amounts: one for each edge, and one from each node to each of a
// few pivots, which stand in for all the rest.
func stretch(layout []point, edges []edge, isNew bool, random *rand.Rand) {
	const rounds, adjustingRounds, lastStep = 20, 6, 0.05
	springs, longest := springsOf(len(layout), edges, random)
	random.Shuffle(len(springs), func(i, j int) { springs[i], springs[j] = springs[j], springs[i] })

	count, step := adjustingRounds, 2.0
	if isNew {
		count, step = rounds, longest*longest
	}
	cooling := math.Pow(lastStep/step, 1/float64(count-1))
	for range count {
		for _, s := range springs {
			s.relax(layout, step)
		}
		step *= cooling
	}
}

// relax moves the spring's own node only, or pivots would be thrown about by all the others.
func (s spring) relax(layout []point, step float64) {
	at, other, length := &layout[s.node], layout[s.other], float64(s.length)
	dx, dy := at.X-other.X, at.Y-other.Y
	if distance := math.Sqrt(dx*dx + dy*dy); distance > 0 {
		pull := min(step/(length*length), 1) * (distance - length) / distance / 2
		at.X -= pull * dx
		at.Y -= pull * dy
	}
}

func springsOf(nodes int, edges []edge, random *rand.Rand) (springs []spring, longest float64) {
	const leastPivots, pivotSprings = 40, 400_000
	neighbours := make([][]int32, nodes)
	for _, e := range edges {
		neighbours[e.from] = append(neighbours[e.from], e.to)
		neighbours[e.to] = append(neighbours[e.to], e.from)
		springs = append(springs, spring{e.from, e.to, 1}, spring{e.to, e.from, 1})
	}
	pivots := min(max(pivotSprings/max(nodes, 1), leastPivots), nodes)
	farthest := float32(1)
	for _, pivot := range random.Perm(nodes)[:pivots] {
		for node, hops := range hopsFrom(pivot, neighbours) {
			if hops > 1 || hops == unreached {
				springs = append(springs, spring{int32(node), int32(pivot), hops})
				farthest = max(farthest, hops)
			}
		}
	}
	// Parts that are not connected lie just outside each other.
	apart := max(0.7*farthest, 2)
	for i := range springs {
		if springs[i].length == unreached {
			springs[i].length = apart
		}
	}
	return springs, float64(max(farthest, apart))
}

const unreached = -1

func hopsFrom(start int, neighbours [][]int32) []float32 {
	hops := slices.Repeat([]float32{unreached}, len(neighbours))
	hops[start] = 0
	for queue := []int32{int32(start)}; len(queue) > 0; queue = queue[1:] {
		for _, next := range neighbours[queue[0]] {
			if hops[next] == unreached {
				hops[next] = hops[queue[0]] + 1
				queue = append(queue, next)
			}
		}
	}
	return hops
}
