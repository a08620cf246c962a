package warptree_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/rigs/simtest"
)

type point3 = warptree.Point3

// A side is one axis of a space under test.
type side struct {
	origin, size float64
	wrap         bool
}

// A sighting is a neighbour in any number of dimensions. Those that it lacks are 0.
type sighting struct {
	agent      int
	at, offset [3]float64
}

// A scene is agents in a space of two or three dimensions.
type scene struct {
	sides  []side
	reach  float64
	points [][3]float64
}

// A look is a query of a scene: near if that is set, and else within.
type look struct {
	near              bool
	centre, low, high [3]float64
	radius            float64
}

func solid(p [3]float64) point3 { return point3{X: p[0], Y: p[1], Z: p[2]} }
func flat(p [3]float64) point   { return point{X: p[0], Y: p[1]} }

// declare makes the scene's space, and returns how to move in it and query it.
func (s scene) declare(b *builder) (move func(a *agent), query func(a *agent, l look) []sighting) {
	x, y := s.sides[0], s.sides[1]
	if len(s.sides) == 2 {
		space := warptree.NewSpace[int](b, "space", warptree.Area{
			Width: x.size, Height: y.size, WrapX: x.wrap, WrapY: y.wrap, Origin: point{X: x.origin, Y: y.origin}, Reach: s.reach,
		})
		move = func(a *agent) { space.Move(a, flat(s.points[a.Index()]), a.Index()) }
		return move, func(a *agent, l look) (seen []sighting) {
			found := space.Within(a, flat(l.low), flat(l.high))
			if l.near {
				found = space.Near(a, flat(l.centre), l.radius)
			}
			for _, n := range found {
				seen = append(seen, sighting{n.Value, [3]float64{n.At.X, n.At.Y}, [3]float64{n.Offset.X, n.Offset.Y}})
			}
			return seen
		}
	}
	z := s.sides[2]
	space := warptree.NewSpace3[int](b, "space", warptree.Volume{
		Width: x.size, Height: y.size, Depth: z.size, WrapX: x.wrap, WrapY: y.wrap, WrapZ: z.wrap,
		Origin: point3{X: x.origin, Y: y.origin, Z: z.origin}, Reach: s.reach,
	})
	move = func(a *agent) { space.Move(a, solid(s.points[a.Index()]), a.Index()) }
	return move, func(a *agent, l look) (seen []sighting) {
		found := space.Within(a, solid(l.low), solid(l.high))
		if l.near {
			found = space.Near(a, solid(l.centre), l.radius)
		}
		for _, n := range found {
			seen = append(seen, sighting{n.Value, [3]float64{n.At.X, n.At.Y, n.At.Z}, [3]float64{n.Offset.X, n.Offset.Y, n.Offset.Z}})
		}
		return seen
	}
}

// seen is what the first agent finds, on the reference or on tiles.
func (s scene) seen(t *testing.T, r *rapid.T, l look) (seen []sighting) {
	kernel := simtest.Sequential
	if rapid.IntRange(0, 3).Draw(r, "kernel") == 0 {
		kernel = kernels[2]
	}
	p := playOn(t, 1, func(b *builder) {
		move, query := s.declare(b)
		actors(b, len(s.points), 2, func(a *agent, now int) {
			if now == 0 {
				move(a)
			} else if a.Index() == 0 {
				seen = query(a, l)
			}
		})
	}, kernel)
	if p.err != nil {
		r.Fatal(p.err)
	}
	slices.SortStableFunc(seen, func(x, y sighting) int { return x.agent - y.agent })
	return seen
}

func TestNearEqualsBruteForceInAnySpace(t *testing.T) {
	total := 0
	rapid.Check(t, func(r *rapid.T) {
		s := scene{sides: make([]side, rapid.SampledFrom([]int{3, 3, 2}).Draw(r, "dimensions")), points: make([][3]float64, 25)}
		l := look{near: true}
		for d := range s.sides {
			x := side{
				rapid.SampledFrom([]float64{0, -0.5, 0.1, -180, 5e6 + 0.3}).Draw(r, "origin"),
				rapid.SampledFrom([]float64{1, 1, 0.3, 2.5, 7}).Draw(r, "size"),
				rapid.Bool().Draw(r, "wrap"),
			}
			inside := func() float64 { return min(x.origin+along(r, x.size), math.Nextafter(x.origin+x.size, x.origin)) }
			s.sides[d] = x
			l.centre[d] = inside()
			for i := range s.points {
				s.points[i][d] = inside()
			}
		}
		s.reach = rapid.SampledFrom([]float64{0, 0.1, 0.2, 0.5, 2, 20}).Draw(r, "reach")
		l.radius = rapid.SampledFrom([]float64{0.5, 0.3, 1.0 / 3, 0.51, 0, 0.1, 1, 3, math.Inf(1)}).Draw(r, "radius")

		var want []sighting
		for i, p := range s.points {
			found, squared := sighting{agent: i, at: p}, 0.0
			for d, x := range s.sides {
				found.offset[d] = way(l.centre[d], p[d], x.size, x.wrap)
				squared += float64(found.offset[d] * found.offset[d])
			}
			if i > 0 && squared <= l.radius*l.radius {
				want = append(want, found)
			}
		}
		if got := s.seen(t, r, l); !slices.Equal(got, want) {
			r.Fatalf("found %v\n want %v", got, want)
		}
		total += len(want)
	})
	if total == 0 {
		t.Error("no query found anybody")
	}
}

func TestWithinEqualsBruteForceInAnySpace(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		// In eighths all the arithmetic is exact, so edges can be held to.
		eighths := func(least, most int, label string) float64 {
			return float64(rapid.IntRange(least, most).Draw(r, label)) / 8
		}
		s := scene{sides: make([]side, rapid.SampledFrom([]int{3, 3, 2}).Draw(r, "dimensions")), points: make([][3]float64, 25)}
		s.reach = eighths(0, 12, "reach")
		var l look
		for d := range s.sides {
			x := side{eighths(-500, 500, "origin"), eighths(1, 40, "size"), rapid.Bool().Draw(r, "wrap")}
			s.sides[d] = x
			l.low[d] = x.origin + eighths(-50, 45, "low")
			l.high[d] = l.low[d] + 10 - eighths(0, 80, "narrowing")
			for i := range s.points {
				s.points[i][d] = x.origin + math.Mod(eighths(0, 40, "coordinate"), x.size)
			}
		}
		var want, got []int
		for i, p := range s.points {
			inside := i > 0
			for d, x := range s.sides {
				if x.wrap {
					p[d] += math.Ceil((l.low[d]-p[d])/x.size) * x.size
				}
				inside = inside && p[d] >= l.low[d] && p[d] <= l.high[d]
			}
			if inside {
				want = append(want, i)
			}
		}
		for _, found := range s.seen(t, r, l) {
			got = append(got, found.agent)
			for d, x := range s.sides {
				// The offset leads from the centre to an image of the agent, and no way is shorter.
				beyond := (l.low[d]+l.high[d])/2 + found.offset[d] - s.points[found.agent][d]
				if x.wrap && (math.Mod(beyond, x.size) != 0 || math.Abs(found.offset[d]) > x.size/2) || !x.wrap && beyond != 0 {
					r.Fatalf("%+v has a wrong offset", found)
				}
			}
		}
		if !slices.Equal(got, want) {
			r.Fatalf("found %v, want %v", got, want)
		}
	})
}

func TestOnlyTheAxesThatWrapDo(t *testing.T) {
	volume := warptree.Volume{Width: 360, Height: 180, Depth: 10, WrapX: true, Origin: point3{X: -180, Y: -90, Z: 1}, Reach: 20}
	play(t, func(b *builder) {
		globe := warptree.NewSpace3[none](b, "globe", volume)
		actors(b, 1, 1, func(a *agent, _ int) {
			for _, x := range []float64{180, 190, -180.00000000000003, -900} {
				say(a, "%v", globe.Move(a, point3{X: x, Y: 90, Z: 1}, none{}))
			}
			for range 100 {
				globe.Move(a, globe.Random(a), none{})
			}
		})
	}).wantLog(t, "0 actor 0: {-180 90 1}", "0 actor 0: {-170 90 1}", "0 actor 0: {-180 90 1}", "0 actor 0: {-180 90 1}")
	wantFault(t, func(b *builder) {
		globe := warptree.NewSpace3[none](b, "globe", volume)
		actors(b, 1, 1, func(a *agent, _ int) { globe.Move(a, point3{}, none{}) })
	}, "agent actor 0 at time 0 (round 1): position (0, 0, 0) is outside space globe, which is 360 by 180 by 10 from the origin {X:-180 Y:-90 Z:1}")
}

func TestAVolumeOfAnyShapeHasBoundedCells(t *testing.T) {
	for _, v := range []warptree.Volume{
		{Width: 1e100, Height: 1e100, Depth: 1e100, Reach: 1e-300},
		{Width: 1e-100, Height: 1e-100, Depth: 1e100},
		{Width: 1e100, Height: 1, Depth: 1e-100, Reach: 1},
		{Width: 1, Height: 1, Depth: 1, Reach: math.Inf(1)},
	} {
		corner := point3{X: v.Width, Y: v.Height, Z: v.Depth}
		p := playOn(t, 1, func(b *builder) {
			space := warptree.NewSpace3[none](b, "space", v)
			actors(b, 2, 2, func(a *agent, _ int) {
				say(a, "%d", len(space.Near(a, space.Move(a, corner, none{}), 0)))
			})
		}, simtest.Sequential)
		p.wantLog(t, "0 actor 0: 0", "0 actor 1: 0", "1 actor 0: 1", "1 actor 1: 1")
	}
}
