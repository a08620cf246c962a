package warptree

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// Point3 is a position or an offset in a [Space3].
type Point3 struct{ X, Y, Z float64 }

// Volume is the extent of a [Space3].
type Volume struct {
	Width, Height, Depth float64
	// Wrap joins all opposite faces. WrapX, WrapY and WrapZ join one pair each.
	Wrap, WrapX, WrapY, WrapZ bool
	// Reach is the usual radius of a query, from which the space sizes its
	// cells. Any radius works. Zero gives about a thousand shafts of cells.
	Reach float64
	// Origin is the corner with the least coordinates.
	Origin Point3
}

// Neighbour3 is another agent, as a query of a [Space3] finds it.
type Neighbour3[T any] struct {
	ID ID
	At Point3
	// Offset leads from the centre of the query to At, by the shortest way.
	Offset Point3
	Value  T
}

// Space3 is a [Space] in three dimensions.
type Space3[T any] struct {
	place
	x, y, z axis
}

// The kernel knows only planes of cells, and sees a Space3 from above. A shaft is
// the cells at one X and Y, which lie side by side in a row of that plane. A query
// reads one run of cells from each shaft that it touches. Runs cost more than
// cells do, so shafts are so wide that the usual query touches four, and their cells are thin.
const (
	shaftReaches   = 2
	cellsPerShaft  = 8 // in a length as great as its width
	maxVolumeCells = 1 << 26
)

// deep is what the kernel takes for an occupant's value.
type deep[T any] struct {
	z     float64
	value T
}

// NewSpace3 declares a space in three dimensions. T holds no string, slice or map.
func NewSpace3[T any](b *Builder, name string, v Volume) *Space3[T] {
	b.Require(saneSide(v.Width) && saneSide(v.Height) && saneSide(v.Depth) && v.Reach >= 0, fmt.Sprintf(
		"space %s is %g by %g by %g with a reach of %g; its sides must be positive and finite, and its reach not negative", name, v.Width, v.Height, v.Depth, v.Reach))
	requireOrigin(b, name, v.Origin.X, v.Width)
	requireOrigin(b, name, v.Origin.Y, v.Height)
	requireOrigin(b, name, v.Origin.Z, v.Depth)
	side := v.shaftWidth()
	x := newAxis(v.Origin.X, v.Width, side, v.Wrap || v.WrapX)
	y := newAxis(v.Origin.Y, v.Height, side, v.Wrap || v.WrapY)
	z := newAxis(v.Origin.Z, v.Depth, side/cellsPerShaft, v.Wrap || v.WrapZ)
	plane := &model.Plane{Left: x.origin, Top: y.origin, Width: x.size, Height: y.size, Columns: x.cells * z.cells, Rows: y.cells}
	plane.Floor, plane.Depth = z.origin, z.size
	flatPlan[T, T]("space", name) // so that an error names T's own fields
	lends[Neighbour3[T]](b)
	return &Space3[T]{newPlace[deep[T]](b, name, plane), x, y, z}
}

// shaftWidth follows the reach, unless that would give too many cells.
func (v Volume) shaftWidth() float64 {
	side := shaftReaches * v.Reach
	if v.Reach == 0 {
		side = math.Sqrt(v.Width * v.Height / 1024)
	}
	side = max(side, max(v.Width, v.Height, v.Depth)/maxVolumeCells)
	for max(v.Width/side, 1)*max(v.Height/side, 1)*max(cellsPerShaft*v.Depth/side, 1) > maxVolumeCells {
		side *= 1.125
	}
	return side
}

func (s *Space3[T]) fit(p Point3) Point3 {
	x, okX := s.x.fit(p.X)
	y, okY := s.y.fit(p.Y)
	z, okZ := s.z.fit(p.Z)
	if !okX || !okY || !okZ {
		refuse(fmt.Sprintf("position (%g, %g, %g) is outside space %s, which is %g by %g by %g%s",
			p.X, p.Y, p.Z, s.v.Name, s.x.size, s.y.size, s.z.size, describeOrigin(Point3{s.x.origin, s.y.origin, s.z.origin})))
	}
	return Point3{x, y, z}
}

func (s *Space3[T]) cell(p Point3) vt.Key {
	shaft := s.y.cell(p.Y)*s.x.cells + s.x.cell(p.X)
	return s.first + vt.Key(shaft*s.z.cells+s.z.cell(p.Z))
}

// Random draws a position.
func (s *Space3[T]) Random(a *Agent) Point3 {
	return s.fit(Point3{s.x.random(a), s.y.random(a), s.z.random(a)})
}

// Move is [Space.Move] in three dimensions.
func (s *Space3[T]) Move(a *Agent, to Point3, value T) Point3 {
	to = s.fit(to)
	move(a, &s.place, s.cell(to), to.X, to.Y, deep[T]{to.Z, value})
	return to
}

// Take is [Space.Take] in three dimensions.
func (s *Space3[T]) Take(a *Agent, n Neighbour3[T]) { s.take(a, s.cell(s.fit(n.At)), n.ID) }

// Near is [Space.Near] in three dimensions.
func (s *Space3[T]) Near(a *Agent, centre Point3, radius float64) []Neighbour3[T] {
	if !(radius >= 0) {
		refuse(fmt.Sprintf("searched space %s with a radius of %g; it must be 0 or more", s.v.Name, radius))
	}
	centre = s.fit(centre)
	var spans [3][2]span
	count := s.read(a,
		s.x.cover(&spans[0], centre.X-radius, centre.X+radius),
		s.y.cover(&spans[1], centre.Y-radius, centre.Y+radius),
		s.z.cover(&spans[2], centre.Z-radius, centre.Z+radius))
	q := ball{centre: centre, image: centre, squared: radius * radius, self: a.ID()}
	// Away from the edges, nobody is within reach the other way round.
	q.inland = s.x.inland(centre.X, radius) && s.y.inland(centre.Y, radius) && s.z.inland(centre.Z, radius)
	q.rough = math.Inf(1)
	if q.inland || s.x.roomy(radius) && s.y.roomy(radius) && s.z.roomy(radius) {
		wider := radius + s.x.slack + s.y.slack + s.z.slack
		q.rough = wider * wider
	}
	found, n := model.Lend[Neighbour3[T]](&a.f, count, true), 0
	for _, data := range a.f.View.Runs {
		run := raw.Values[occupant[deep[T]]](data)
		if first := &run[0]; !q.inland {
			q.image = Point3{s.x.image(centre.X, first.x), s.y.image(centre.Y, first.y), s.z.image(centre.Z, first.value.z)}
		}
		for ; len(run) > 64; run = run[64:] {
			n += s.sift(found[n:], run[:64], &q)
		}
		n += s.sift(found[n:], run, &q)
	}
	return found[:n:n]
}

// ball is a query of Near.
type ball struct {
	centre  Point3
	squared float64
	self    ID
	inland  bool
	// Nobody in the run at hand is near whose squared distance from image is more than rough.
	image Point3
	rough float64
}

// sift keeps those of up to 64 occupants that are near enough. Most are not, and the
// first loop rules them out with no branch that the processor cannot predict.
func (s *Space3[T]) sift(found []Neighbour3[T], run []occupant[deep[T]], q *ball) (n int) {
	var likely uint64
	image, rough := q.image, q.rough
	for i := len(run) - 1; i >= 0; i-- {
		o := &run[i]
		dx, dy, dz := o.x-image.X, o.y-image.Y, o.value.z-image.Z
		likely = 2*likely + uint64(oneIf(dx*dx+dy*dy+dz*dz <= rough))
	}
	for ; likely != 0; likely &= likely - 1 {
		o, next := &run[bits.TrailingZeros64(likely)], &found[n]
		id, x, y, z := o.id, o.x, o.y, o.value.z
		dx, dy, dz := x-q.centre.X, y-q.centre.Y, z-q.centre.Z
		if !q.inland {
			dx = s.x.shortest(dx)
			dy = s.y.shortest(dy)
			dz = s.z.shortest(dz)
		}
		next.Value = o.value.value
		next.ID = id
		next.At = Point3{x, y, z}
		next.Offset = Point3{dx, dy, dz}
		n += oneIf(float64(dx*dx)+float64(dy*dy)+float64(dz*dz) <= q.squared) & oneIf(id != q.self)
	}
	return n
}

// Within is [Space.Within] in three dimensions.
func (s *Space3[T]) Within(a *Agent, low, high Point3) []Neighbour3[T] {
	extent := high.X - low.X + high.Y - low.Y + high.Z - low.Z
	if !(low.X <= high.X && low.Y <= high.Y && low.Z <= high.Z && extent <= math.MaxFloat64) {
		refuse(fmt.Sprintf("searched space %s from (%g, %g, %g) to (%g, %g, %g); the corners must be finite, the lower first",
			s.v.Name, low.X, low.Y, low.Z, high.X, high.Y, high.Z))
	}
	x, y, z := s.x.interval(low.X, high.X), s.y.interval(low.Y, high.Y), s.z.interval(low.Z, high.Z)
	var spans [3][2]span
	count := s.read(a, x.cover(&spans[0]), y.cover(&spans[1]), z.cover(&spans[2]))
	found := model.Lend[Neighbour3[T]](&a.f, count, true)[:0]
	for _, data := range a.f.View.Runs {
		for _, o := range raw.Values[occupant[deep[T]]](data) {
			at := Point3{o.x, o.y, o.value.z}
			if o.id != a.ID() && x.holds(at.X) && y.holds(at.Y) && z.holds(at.Z) {
				found = append(found, Neighbour3[T]{o.id, at, Point3{x.offset(at.X), y.offset(at.Y), z.offset(at.Z)}, o.value.value})
			}
		}
	}
	return found
}

// read gathers the cells where some spans cross, and counts their occupants.
func (s *Space3[T]) read(a *Agent, xs, ys, zs []span) int {
	columns := model.Lend[span](&a.f, cells(xs)*len(zs), true)[:0]
	for _, x := range xs {
		for shaft := x.First; shaft < x.First+x.N; shaft++ {
			for _, z := range zs {
				columns = append(columns, span{First: shaft*s.z.cells + z.First, N: z.N})
			}
		}
	}
	size := s.gather(&a.f, columns, ys)
	// Without the empty runs, loops over the rest are easier for the processor to predict.
	runs, n := a.f.View.Runs, 0
	for _, data := range runs {
		runs[n] = data
		n += oneIf(len(data) > 0)
	}
	a.f.View.Runs = runs[:n]
	return size / raw.SizeOf[occupant[deep[T]]]()
}
