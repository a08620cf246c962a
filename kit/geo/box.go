package geo

import (
	"cmp"
	"math"
	"slices"

	"github.com/warptree/warptree"
)

type point = warptree.Point

func distance(p, q point) float64 { return math.Sqrt((p.X-q.X)*(p.X-q.X) + (p.Y-q.Y)*(p.Y-q.Y)) }

// between is the point that lies a share of the way from p to q.
func between(p, q point, share float64) point {
	return point{X: p.X + share*(q.X-p.X), Y: p.Y + share*(q.Y-p.Y)}
}

// comparePoints orders them from south to north, and then from west to east.
func comparePoints(p, q point) int {
	if p.Y != q.Y {
		return cmp.Compare(p.Y, q.Y)
	}
	return cmp.Compare(p.X, q.X)
}

// A box is a rectangle along the axes, with its edges.
type box struct{ low, high point }

// noBox holds nothing.
var noBox = box{point{X: math.Inf(1), Y: math.Inf(1)}, point{X: math.Inf(-1), Y: math.Inf(-1)}}

func boxOf(lines ...[]point) box {
	b := noBox
	for _, line := range lines {
		for _, p := range line {
			b = b.with(p)
		}
	}
	return b
}

func (b box) with(p point) box { return b.union(box{p, p}) }
func (b box) width() float64   { return b.high.X - b.low.X }
func (b box) height() float64  { return b.high.Y - b.low.Y }
func (b box) centre() point    { return between(b.low, b.high, 0.5) }

func (b box) union(c box) box {
	return box{point{X: min(b.low.X, c.low.X), Y: min(b.low.Y, c.low.Y)}, point{X: max(b.high.X, c.high.X), Y: max(b.high.Y, c.high.Y)}}
}

// within is the part of b that lies in c. If there is none, its width or height is negative.
func (b box) within(c box) box {
	return box{point{X: max(b.low.X, c.low.X), Y: max(b.low.Y, c.low.Y)}, point{X: min(b.high.X, c.high.X), Y: min(b.high.Y, c.high.Y)}}
}

func (b box) widened(by float64) box {
	return box{point{X: b.low.X - by, Y: b.low.Y - by}, point{X: b.high.X + by, Y: b.high.Y + by}}
}

func (b box) meets(c box) bool {
	return b.low.X <= c.high.X && c.low.X <= b.high.X && b.low.Y <= c.high.Y && c.low.Y <= b.high.Y
}

func (b box) holds(p point) bool { return b.meets(box{p, p}) }

// at is the point at some shares of the width and the height.
func (b box) at(across, up float64) point {
	return point{X: b.low.X + across*b.width(), Y: b.low.Y + up*b.height()}
}

// gap is the distance from a point to the nearest of the box.
func (b box) gap(p point) float64 {
	return distance(p, point{X: min(max(p.X, b.low.X), b.high.X), Y: min(max(p.Y, b.low.Y), b.high.Y)})
}

// mesh has rows of evenly spaced points from edge to edge, which cut the box into so many parts each way.
func (b box) mesh(parts int) (points []point) {
	for row := range parts + 1 {
		for column := range parts + 1 {
			points = append(points, b.at(float64(column)/float64(parts), float64(row)/float64(parts)))
		}
	}
	return points
}

// A boxTree finds numbered boxes by position. A leaf has one item, and any other node two halves.
type boxTree struct {
	box
	halves *[2]boxTree
	item   int
}

// newBoxTree takes at least one box.
func newBoxTree(count int, boxAt func(item int) box) *boxTree {
	leaves := make([]boxTree, count)
	for i := range leaves {
		leaves[i] = boxTree{box: boxAt(i), item: i}
	}
	root := joinLeaves(leaves)
	return &root
}

func joinLeaves(leaves []boxTree) boxTree {
	if len(leaves) == 1 {
		return leaves[0]
	}
	all := noBox
	for i := range leaves {
		all = all.union(leaves[i].box)
	}
	if all.width() > all.height() {
		slices.SortFunc(leaves, func(a, b boxTree) int { return cmp.Compare(a.low.X+a.high.X, b.low.X+b.high.X) })
	} else {
		slices.SortFunc(leaves, func(a, b boxTree) int { return cmp.Compare(a.low.Y+a.high.Y, b.low.Y+b.high.Y) })
	}
	half := len(leaves) / 2
	return boxTree{box: all, halves: &[2]boxTree{joinLeaves(leaves[:half]), joinLeaves(leaves[half:])}}
}

// visit gives each item whose box meets another.
func (t *boxTree) visit(b box, each func(item int)) {
	switch {
	case !t.meets(b):
	case t.halves == nil:
		each(t.item)
	default:
		t.halves[0].visit(b, each)
		t.halves[1].visit(b, each)
	}
}

// A nearby is an item and its distance from some point.
type nearby struct {
	item int
	gap  float64
}

// nearest improves on the best item so far. Of equals it takes the lowest number.
func (t *boxTree) nearest(p point, best nearby) nearby {
	gap := t.gap(p)
	switch {
	case !(gap <= best.gap):
		return best
	case t.halves == nil && gap == best.gap:
		return nearby{min(t.item, best.item), gap}
	case t.halves == nil:
		return nearby{t.item, gap}
	}
	near, far := &t.halves[0], &t.halves[1]
	if far.gap(p) < near.gap(p) {
		near, far = far, near
	}
	return far.nearest(p, near.nearest(p, best))
}
