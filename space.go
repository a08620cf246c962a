package warptree

import (
	"fmt"
	"math"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/tile"
	"github.com/warptree/warptree/internal/vt"
)

// Point is a position or an offset in a [Space].
type Point struct{ X, Y float64 }

// Area is the extent of a [Space].
type Area struct {
	Width, Height float64
	// Wrap joins opposite edges, making a torus.
	Wrap bool
	// Reach is the usual radius of a query, from which the space sizes its
	// cells. Any radius works. Zero gives about a thousand cells.
	Reach float64
	// WrapX joins only the edges at the least and the greatest X, and WrapY those at Y.
	WrapX, WrapY bool
	// Origin is the corner with the least coordinates.
	Origin Point
}

// Neighbour is another agent, as a query of a [Space] finds it.
type Neighbour[T any] struct {
	ID ID
	At Point
	// Offset leads from the centre of the query to At, by the shortest way.
	Offset Point
	Value  T
}

// Space is a continuous plane in which agents stand, each showing a T to the
// others. An agent is in at most one Space or [Grid] at a time.
type Space[T any] struct {
	place
	x, y axis
}

const maxSpaceCells = 1 << 24

// NewSpace declares a space. T holds no string, slice or map.
func NewSpace[T any](b *Builder, name string, area Area) *Space[T] {
	b.Require(saneSide(area.Width) && saneSide(area.Height) && area.Reach >= 0, fmt.Sprintf(
		"space %s is %g by %g with a reach of %g; its sides must be positive and finite, and its reach not negative", name, area.Width, area.Height, area.Reach))
	requireOrigin(b, name, area.Origin.X, area.Width)
	requireOrigin(b, name, area.Origin.Y, area.Height)
	whole := area.Width * area.Height
	side := max(area.Reach, math.Sqrt(whole/maxSpaceCells), max(area.Width, area.Height)/maxSpaceCells)
	if area.Reach == 0 {
		side = max(side, math.Sqrt(whole/1024))
	}
	x := newAxis(area.Origin.X, area.Width, side, area.Wrap || area.WrapX)
	y := newAxis(area.Origin.Y, area.Height, side, area.Wrap || area.WrapY)
	plane := &model.Plane{Left: x.origin, Top: y.origin, Width: x.size, Height: y.size, Columns: x.cells, Rows: y.cells}
	lends[Neighbour[T]](b)
	return &Space[T]{newPlace[T](b, name, plane), x, y}
}

// holds reports whether fit would leave a point as it is, for a reason that is quick to see.
func (s *Space[T]) holds(p Point) bool {
	return p.X >= s.x.origin && p.X < s.x.end && p.Y >= s.y.origin && p.Y < s.y.end
}

func (s *Space[T]) fit(p Point) Point {
	x, okX := s.x.fit(p.X)
	y, okY := s.y.fit(p.Y)
	if !okX || !okY {
		refuse(fmt.Sprintf("position (%g, %g) is outside space %s, which is %g by %g%s",
			p.X, p.Y, s.v.Name, s.x.size, s.y.size, describeOrigin(Point{s.x.origin, s.y.origin})))
	}
	return Point{x, y}
}

func (s *Space[T]) cell(p Point) vt.Key {
	return s.first + vt.Key(s.y.cell(p.Y)*s.x.cells+s.x.cell(p.X))
}

// Random draws a position.
func (s *Space[T]) Random(a *Agent) Point {
	return s.fit(Point{s.x.random(a), s.y.random(a)})
}

// Move puts the agent at a position from the next instant on, showing value.
// It returns the position, wrapped where the space wraps.
// In a turn that happens at once.
func (s *Space[T]) Move(a *Agent, to Point, value T) Point {
	if !s.holds(to) {
		to = s.fit(to)
	}
	move(a, &s.place, s.cell(to), to.X, to.Y, value)
	return to
}

// Near returns the other agents that were within radius of centre before this
// instant, each once, in an order that no layout changes.
// In a turn it also sees what that turn and the earlier ones have done.
func (s *Space[T]) Near(a *Agent, centre Point, radius float64) []Neighbour[T] {
	if !(radius >= 0) {
		refuse(fmt.Sprintf("searched space %s with a radius of %g; it must be 0 or more", s.v.Name, radius))
	}
	if !s.holds(centre) {
		centre = s.fit(centre)
	}
	q := disc{centre: centre, squared: radius * radius, self: a.ID()}
	var spans [2][2]span
	columns, rows := s.x.cover(&spans[0], centre.X-radius, centre.X+radius), s.y.cover(&spans[1], centre.Y-radius, centre.Y+radius)
	// Away from the edges, nobody is within reach the other way round.
	inland := s.x.inland(centre.X, radius) && s.y.inland(centre.Y, radius)
	var window tile.Window
	if inland && len(columns) == 1 && len(rows) == 1 && a.f.Window(&window, s.number, s.x.cells, columns[0], rows[0]) {
		return nearIn[T](a, &window, &q)
	}
	found, n, roomy := s.candidates(a, columns, rows), 0, inland || s.x.roomy(radius) && s.y.roomy(radius)
	for _, run := range a.f.View.Runs {
		entries := raw.Values[occupant[T]](run)
		if !roomy {
			n += s.siftAround(found[n:], entries, &q)
		} else if len(entries) > 0 {
			if !inland {
				q.detour = Point{s.x.detour(entries[0].x - centre.X), s.y.detour(entries[0].y - centre.Y)}
			}
			n = sift[T](raw.First(found), n, raw.First(entries), 0, len(entries), &q)
		}
	}
	return found[:n:n]
}

// nearIn is the rest of Near, for a window.
func nearIn[T any](a *Agent, w *tile.Window, q *disc) []Neighbour[T] {
	found, n := raw.Borrow[Neighbour[T]](&a.f.View.Scratch, w.Most), 0
	for band := range w.Bands {
		left, right := &w.Panes[band&1][0], &w.Panes[band&1][1]
		for row := range left.Rows {
			first, end := rowOf(left, row)
			n = sift[T](raw.First(found), n, left.Entries, first, end, q)
			if w.Across > 1 {
				first, end = rowOf(right, row)
				n = sift[T](raw.First(found), n, right.Entries, first, end, q)
			}
		}
	}
	return found[:n:n]
}

// disc is a query of Near.
type disc struct {
	centre  Point
	squared float64
	self    ID
	// The shortest way to the occupants at hand is less than the direct one by detour.
	detour Point
}

// sift adds the entries from first up to end that are near enough to a list of n, and counts that anew. Storing every
// one and keeping some costs less than a branch that the processor cannot predict. It counts in bytes and checks no
// bounds, since most of a query's time is spent here.
func sift[T any](list raw.Pointer, n int, entries raw.Pointer, first, end int, q *disc) int {
	centre, detour, squared, self := q.centre, q.detour, q.squared, q.self
	for at, end := first*raw.SizeOf[occupant[T]](), end*raw.SizeOf[occupant[T]](); at < end; at += raw.SizeOf[occupant[T]]() {
		o, next := (*occupant[T])(raw.Add(entries, at)), (*Neighbour[T])(raw.Add(list, n*raw.SizeOf[Neighbour[T]]()))
		id, x, y := o.id, o.x, o.y
		if id == self {
			continue
		}
		next.ID, next.At = id, Point{x, y}
		next.Value = o.value
		dx, dy := x-centre.X-detour.X, y-centre.Y-detour.Y
		next.Offset = Point{dx, dy}
		n += oneIf(float64(dx*dx)+float64(dy*dy) <= squared)
	}
	return n
}

// siftAround is the plain rule, for a torus so small that the occupants of one run may be reached different ways round.
func (s *Space[T]) siftAround(found []Neighbour[T], entries []occupant[T], q *disc) (n int) {
	for i := range entries {
		o := &entries[i]
		dx, dy := s.x.shortest(o.x-q.centre.X), s.y.shortest(o.y-q.centre.Y)
		found[n] = Neighbour[T]{o.id, Point{o.x, o.y}, Point{dx, dy}, o.value}
		n += oneIf(float64(dx*dx)+float64(dy*dy) <= q.squared) & oneIf(o.id != q.self)
	}
	return n
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// Within is Near for the box with the given corners, its edges included. The
// box may reach beyond the space; on a torus it then wraps.
func (s *Space[T]) Within(a *Agent, low, high Point) []Neighbour[T] {
	if extent := high.X - low.X + high.Y - low.Y; !(low.X <= high.X && low.Y <= high.Y && extent <= math.MaxFloat64) {
		refuse(fmt.Sprintf("searched space %s from (%g, %g) to (%g, %g); the corners must be finite, the lower first", s.v.Name, low.X, low.Y, high.X, high.Y))
	}
	x, y := s.x.interval(low.X, high.X), s.y.interval(low.Y, high.Y)
	var columns, rows [2]span
	found := s.candidates(a, x.cover(&columns), y.cover(&rows))[:0]
	for _, data := range a.f.View.Runs {
		for _, o := range raw.Values[occupant[T]](data) {
			if o.id != a.ID() && x.holds(o.x) && y.holds(o.y) {
				found = append(found, Neighbour[T]{o.id, Point{o.x, o.y}, Point{x.offset(o.x), y.offset(o.y)}, o.value})
			}
		}
	}
	return found
}

// candidates reads some cells, and makes room for all that they hold.
func (s *Space[T]) candidates(a *Agent, columns, rows []span) []Neighbour[T] {
	return model.Lend[Neighbour[T]](&a.f, s.gather(&a.f, columns, rows)/raw.SizeOf[occupant[T]](), true)
}

// Take claims a neighbour. Of those who claim it at this instant one wins, unless
// it moves or leaves at this instant too. It is then out of the space.
func (s *Space[T]) Take(a *Agent, n Neighbour[T]) { s.take(a, s.cell(s.fit(n.At)), n.ID) }
