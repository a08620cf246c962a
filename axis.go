package warptree

import (
	"fmt"
	"math"
)

// farthestOrigin is how many of its sides a space may lie from zero. Further out,
// a float64 could not tell its cells apart.
const farthestOrigin = 1e9

// axis is one dimension of a continuous space.
type axis struct {
	origin, end float64
	size, scale float64 // scale is cells per unit
	half        float64 // the longest shortest way; infinite without wrapping
	slack       float64 // more than rounding can move a coordinate
	cells       int
	wrap        bool
}

// newAxis makes cells that are at least side long, if it is that long itself.
func newAxis(origin, size, side float64, wrap bool) axis {
	x := axis{origin: origin, end: origin + size, size: size, half: math.Inf(1), wrap: wrap}
	x.cells = max(int(size/side), 1)
	x.scale = float64(x.cells) / size
	x.slack = (size + math.Abs(origin)) * 1e-12
	if wrap {
		x.half = size / 2
	}
	return x
}

func saneSide(size float64) bool { return size >= 1e-100 && size <= 1e100 }

func requireOrigin(b *Builder, name string, origin, size float64) {
	b.Require(math.Abs(origin) <= farthestOrigin*size, fmt.Sprintf(
		"space %s has a side of %g that starts at %g; an origin must be within %g sides of zero", name, size, origin, farthestOrigin))
}

// fit wraps a coordinate, and reports whether it is then in the space.
func (x *axis) fit(c float64) (float64, bool) {
	if c >= x.origin && c < x.end || !x.wrap {
		return c, c >= x.origin && c <= x.end
	}
	c = math.Mod(c-x.origin, x.size)
	if c < 0 {
		c += x.size
	}
	if x.origin != 0 { // adding zero would change the sign of -0, and so a digest
		c += x.origin
	}
	if c == x.end { // a coordinate just below the origin rounds up to the far edge
		c = x.origin
	}
	return c, !math.IsNaN(c)
}

// random draws a coordinate. The conversion keeps processors from fusing the
// product with the sum, which could round beyond the end.
func (x *axis) random(a *Agent) float64 { return x.origin + float64(a.Rand().Float64()*x.size) }

func (x *axis) cell(c float64) int { return min(int((c-x.origin)*x.scale), x.cells-1) }

// cover errs outward, so that rounding never hides an occupant.
func (x *axis) cover(spans *[2]span, low, high float64) []span {
	low, high = low-x.slack, high+x.slack
	if last := (high - x.origin) * x.scale; low >= x.origin && low <= high && last < float64(x.cells) {
		first := int((low - x.origin) * x.scale)
		spans[0] = span{First: first, N: int(last) - first + 1}
		return spans[:1]
	}
	low, high = max(low, x.origin-2*x.size), min(high, x.origin+3*x.size)
	first := int(math.Floor((low - x.origin) * x.scale))
	last := int(math.Floor((high - x.origin) * x.scale))
	return cover(spans, first, last, x.cells, x.wrap)
}

func (x *axis) shortest(d float64) float64 {
	if d > x.half {
		return d - x.size
	} else if d < -x.half {
		return d + x.size
	}
	return d
}

// detour is what shortest takes off a difference.
func (x *axis) detour(d float64) float64 {
	if d > x.half {
		return x.size
	} else if d < -x.half {
		return -x.size
	}
	return 0
}

// inland reports whether a query stays clear of the edges that wrap.
func (x *axis) inland(c, radius float64) bool {
	radius += 1000 * x.slack
	return !x.wrap || c-radius > x.origin && c+radius < x.end
}

// roomy reports whether the cells that a query covers all lie well within half
// a side of its centre, so that those of one span are reached the same way round.
func (x *axis) roomy(radius float64) bool { return !x.wrap || (x.half-radius)*x.scale > 2 }

// image is c, or its copy beyond an edge that wraps, whichever is nearer to another coordinate.
func (x *axis) image(c, near float64) float64 { return near - x.shortest(near-c) }

// An interval is one side of a box. If its axis wraps, its low end and its centre
// are in the space.
type interval struct {
	axis              *axis
	low, high, centre float64
}

// interval takes finite ends.
func (x *axis) interval(low, high float64) interval {
	if !x.wrap {
		return interval{x, low, high, (low + high) / 2}
	}
	start, _ := x.fit(low)
	high += start - low
	centre, _ := x.fit((start + high) / 2)
	return interval{x, start, high, centre}
}

func (i *interval) holds(c float64) bool {
	return c >= i.low && c <= i.high || i.axis.wrap && c+i.axis.size <= i.high
}

// offset leads from the centre to a coordinate.
func (i *interval) offset(c float64) float64 { return i.axis.shortest(c - i.centre) }

// cover keeps an interval that lies far outside from overflowing a cell's number.
func (i *interval) cover(spans *[2]span) []span {
	x := i.axis
	return x.cover(spans, min(i.low, x.origin+2*x.size), max(i.high, x.origin-x.size))
}

// describeOrigin ends a message about a space or a board that does not start at zero.
func describeOrigin[P comparable](origin P) string {
	var zero P
	if origin == zero {
		return ""
	}
	return fmt.Sprintf(" from the origin %+v", origin)
}
