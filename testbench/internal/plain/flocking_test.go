package plain

import (
	"math"
	"testing"
)

// The cells must find the neighbours that a look at every bird does.
func TestCellsMatchBruteForce(t *testing.T) {
	const side, n = 70.0, 4
	random, birds := stream(1), make([]boid, 200)
	for i := range birds {
		birds[i] = boid{side * random.Float64(), side * random.Float64(), random.NormFloat64(), random.NormFloat64()}
	}
	f := &flock{side, n, make([]boid, len(birds)), make([]int, n*n+2)}
	f.sort(birds)
	for i, me := range f.sorted {
		var pullX, pullY, seen float64
		for _, other := range birds {
			dx, dy, gain := math.Remainder(other.x-me.x, side), math.Remainder(other.y-me.y, side), cohere
			if math.Hypot(dx, dy) < 1 {
				gain -= separate
			}
			if other != me && math.Hypot(dx, dy) <= vision {
				pullX, pullY, seen = pullX+gain*dx+match*other.vx, pullY+gain*dy+match*other.vy, seen+1
			}
		}
		got, want := f.fly(i), math.Atan2(me.vy+pullY/seen, me.vx+pullX/seen)
		if !(math.Abs(math.Atan2(got.vy, got.vx)-want) < 1e-9) {
			t.Fatalf("bird %d flies %+v, and should head at %v", i, got, want)
		}
	}
}
