package warptree_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/simtest"
)

type point = warptree.Point

// survey puts agent i+1 at points[i], showing i, and returns what the first finds.
func survey(t *testing.T, area warptree.Area, points []point, query func(*warptree.Space[int], *agent) []warptree.Neighbour[int]) (found []warptree.Neighbour[int]) {
	p := playOn(t, 1, func(b *builder) {
		space := warptree.NewSpace[int](b, "space", area)
		actors(b, len(points), 2, func(a *agent, now int) {
			if now == 0 {
				space.Move(a, points[a.Index()], a.Index())
			} else if a.Index() == 0 {
				found = slices.Clone(query(space, a))
			}
		})
	}, simtest.Sequential)
	if p.err != nil {
		t.Fatal(p.err)
	}
	slices.SortStableFunc(found, func(x, y warptree.Neighbour[int]) int { return x.Value - y.Value })
	return found
}

// along draws a coordinate, often one on a border between cells.
func along(t *rapid.T, side float64) float64 {
	if parts := rapid.SampledFrom([]int{0, 0, 2, 3, 10, 20}).Draw(t, "parts"); parts > 0 {
		return side * float64(rapid.IntRange(0, parts-1).Draw(t, "part")) / float64(parts)
	}
	return math.Mod(rapid.Float64Range(0, side).Draw(t, "coordinate"), side)
}

func drawSpace(t *rapid.T) (warptree.Area, []point) {
	sides := rapid.SampledFrom([]float64{1, 1, 0.3, 7, 10, 100})
	area := warptree.Area{Width: sides.Draw(t, "width"), Height: sides.Draw(t, "height"), Wrap: rapid.Bool().Draw(t, "wrap")}
	area.Reach = max(area.Width, area.Height) * rapid.SampledFrom([]float64{0, 0.05, 0.1, 0.3, 0.5, 2}).Draw(t, "reach")
	return area, rapid.SliceOfN(rapid.Custom(func(t *rapid.T) point { return point{X: along(t, area.Width), Y: along(t, area.Height)} }), 8, 30).Draw(t, "points")
}

// way is the shortest among all images of a coordinate.
func way(from, to, side float64, wrap bool) float64 {
	d := to - from
	for _, image := range []float64{d - side, d + side} {
		if wrap && math.Abs(image) < math.Abs(d) {
			d = image
		}
	}
	return d
}

func TestNearEqualsBruteForce(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		area, points := drawSpace(r)
		centre := point{X: along(r, area.Width), Y: along(r, area.Height)}
		radius := area.Width * rapid.SampledFrom([]float64{0, 0.05, 0.1, 0.17, 1.0 / 3, 0.5, 0.51, 1, 3, math.Inf(1)}).Draw(r, "radius")
		var want []warptree.Neighbour[int]
		for i, p := range points {
			dx, dy := way(centre.X, p.X, area.Width, area.Wrap), way(centre.Y, p.Y, area.Height, area.Wrap)
			if i > 0 && float64(dx*dx)+float64(dy*dy) <= radius*radius {
				want = append(want, warptree.Neighbour[int]{ID: warptree.ID(i + 1), At: p, Offset: point{X: dx, Y: dy}, Value: i})
			}
		}
		got := survey(t, area, points, func(s *warptree.Space[int], a *agent) []warptree.Neighbour[int] { return s.Near(a, centre, radius) })
		if !slices.Equal(got, want) {
			r.Fatalf("found %v\n want %v", got, want)
		}
	})
}

func TestWithinEqualsBruteForce(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		// In eighths all the arithmetic is exact, so edges can be held to.
		eighths := func(least, most int, label string) float64 {
			return float64(rapid.IntRange(least, most).Draw(r, label)) / 8
		}
		area := warptree.Area{Width: eighths(1, 40, "width"), Height: eighths(1, 40, "height"), Wrap: rapid.Bool().Draw(r, "wrap"), Reach: eighths(0, 12, "reach")}
		points := make([]point, 20)
		for i := range points {
			points[i] = point{X: math.Mod(eighths(0, 40, "x"), area.Width), Y: math.Mod(eighths(0, 40, "y"), area.Height)}
		}
		low := point{X: eighths(-60, 60, "left"), Y: eighths(-60, 60, "bottom")}
		high := point{X: low.X + eighths(0, 90, "across"), Y: low.Y + eighths(0, 90, "up")}
		inside := func(c, low, high, side float64) bool {
			if area.Wrap {
				c += math.Ceil((low-c)/side) * side
			}
			return c >= low && c <= high
		}
		var want, got []int
		for i, p := range points {
			if i > 0 && inside(p.X, low.X, high.X, area.Width) && inside(p.Y, low.Y, high.Y, area.Height) {
				want = append(want, i)
			}
		}
		for _, n := range survey(t, area, points, func(s *warptree.Space[int], a *agent) []warptree.Neighbour[int] { return s.Within(a, low, high) }) {
			got = append(got, n.Value)
		}
		if !slices.Equal(got, want) {
			r.Fatalf("found %v, want %v", got, want)
		}
	})
}

func TestEveryRadiusFindsEachNeighbourOnce(t *testing.T) {
	var lattice []point
	for i := range 20 * 10 {
		lattice = append(lattice, point{X: float64(i%20) * 0.05, Y: float64(i/20) * 0.05})
	}
	// The counts are of lattice points in a disc, on a torus of 20 by 10, less the centre.
	for radius, want := range map[float64]int{0.0501: 4, 0.1001: 12, 0.2501: 79, 0.5001: 188, 0.56: 199, 1: 199, 7: 199} {
		found := survey(t, warptree.Area{Width: 1, Height: 0.5, Wrap: true, Reach: 0.05}, lattice,
			func(s *warptree.Space[int], a *agent) []warptree.Neighbour[int] { return s.Near(a, point{}, radius) })
		if len(found) != want || len(slices.Compact(found)) != want {
			t.Errorf("radius %g finds %d, want %d", radius, len(found), want)
		}
	}
}

func TestPositionsWrapIntoTheTorus(t *testing.T) {
	play(t, func(b *builder) {
		space := warptree.NewSpace[none](b, "space", warptree.Area{Width: 1, Height: 10, Wrap: true})
		walled := warptree.NewSpace[none](b, "walled", warptree.Area{Width: 1, Height: 10})
		actors(b, 2, 2, func(a *agent, now int) {
			if a.Index() == 1 {
				say(a, "%v", walled.Near(a, point{X: 1, Y: 9}, 1))
			} else if now == 0 {
				for _, p := range []point{{X: -1.4e-17, Y: 10}, {X: -0.25, Y: 1e6 + 3}} {
					say(a, "%v", space.Move(a, p, none{}))
				}
				walled.Move(a, point{X: 1, Y: 10}, none{})
			}
		})
	}).wantLog(t, "0 actor 0: {0 0}", "0 actor 0: {0.75 3}", "0 actor 1: []", "1 actor 1: [{1 {1 10} {0 1} {}}]")
}

// Agents jump anywhere, and look further than a partition is wide.
func TestJumpsLeaveOneOwner(t *testing.T) {
	const n = 30
	build := func(b *builder) {
		space := warptree.NewSpace[int](b, "space", warptree.Area{Width: 16, Height: 8, Wrap: true, Reach: 2})
		actors(b, n, 6, func(a *agent, now int) {
			found := space.Near(a, space.Move(a, space.Random(a), now), 9)
			if now > 0 && (len(found) != n-1 || slices.ContainsFunc(found, func(o warptree.Neighbour[int]) bool { return o.Value != now-1 })) {
				panic(fmt.Sprint("found ", found))
			}
			if a.Index() == 0 {
				say(a, "%v", found)
			}
		})
		b.Metric("placed", "", space.Count())
	}
	want := play(t, build)
	for _, partition := range []string{run.Environment, run.Hybrid} {
		p := playOn(t, 1, build, func(job *engine.Job) { job.Config.Workers, job.Config.Partition, job.Schedule = 8, partition, 1 })
		if p.metrics["placed"] != n || !slices.Equal(p.log, want.log) {
			t.Errorf("partition %s: %v placed, or neighbours in another order: %v", partition, p.metrics, p.err)
		}
	}
}

func TestOfTwoWolvesOneGetsTheSheep(t *testing.T) {
	for flees, want := range map[bool]map[string]float64{false: {"meals": 1, "taken": 1, "placed": 0}, true: {"meals": 0, "taken": 0, "placed": 1}} {
		p := play(t, func(b *builder) {
			space := warptree.NewSpace[none](b, "space", warptree.Area{Width: 4, Height: 4, Reach: 2})
			meals, taken := b.Tally("meals", ""), b.Tally("taken", "")
			actors(b, 3, 3, func(a *agent, now int) {
				switch sheep := a.Index() == 0; {
				case sheep && (now == 0 || now == 1 && flees):
					space.Move(a, point{X: 1, Y: 1 + float64(now)/10}, none{})
				case sheep && space.Taken(a):
					taken.Add(a, 1)
				case !sheep && now == 1:
					space.Take(a, space.Near(a, point{}, 2)[0])
				}
			}).OnClaim(func(a *agent, _ *none, won bool) {
				if won {
					meals.Add(a, 1)
				}
			})
			b.Metric("placed", "", space.Count())
		})
		if fmt.Sprint(p.metrics) != fmt.Sprint(want) {
			t.Errorf("flees %t: %v, want %v", flees, p.metrics, want)
		}
	}
}
