package geo

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// A shape is a feature on the plane.
type shape struct {
	sort  geometry
	lines [][]point
	box   box
	// pieces are triangles, which are flat for a line or a point. Sizes has their areas or lengths.
	pieces [][3]point
	sizes  lottery
	inside bands
	// tangled says that edges cross a little, so that a piece may stick out.
	tangled bool
}

const (
	// A point counts as on a line or a point if it is within touching metres.
	touching = 0.001
	// Simplified outlines often cross a little. They pass if that leaves at most this share of the area in doubt.
	mostInDoubt = 0.005
)

// newShape takes a feature whose lines are positions. Its error is the end of a sentence about that.
func newShape(f *feature) (shape, error) {
	s := shape{sort: f.sort, lines: f.lines, box: boxOf(f.lines...)}
	if f.sort == ofPolygons {
		err := s.cutUp(f.holes)
		return s, err
	}
	s.box = s.box.widened(touching)
	for _, line := range f.lines {
		for i := 1; i < len(line); i++ {
			s.addPiece([3]point{line[i-1], line[i], line[i]}, distance(line[i-1], line[i]))
		}
		if f.sort == ofPoints {
			s.addPiece([3]point{line[0], line[0], line[0]}, 1)
		}
	}
	if len(s.pieces) == 0 {
		return s, errors.New("is a line with no length; correct it, or make it a point")
	}
	return s, nil
}

func (s *shape) addPiece(corners [3]point, size float64) {
	if size > 0 {
		s.pieces = append(s.pieces, corners)
		s.sizes.add(size)
	}
}

// cutUp prepares a polygon. Its triangles must have the area that its rings give.
func (s *shape) cutUp(holes []bool) error {
	const leastArea = 1e-6
	edges := edgesOf(s.lines)
	s.pieces, s.sizes = make([][3]point, 0, 2*len(edges)), make(lottery, 0, 2*len(edges))
	triangulate(edges, s.addPiece)
	var ofRings float64
	for i, ring := range s.lines {
		if holes[i] {
			ofRings -= ringArea(ring)
		} else {
			ofRings += ringArea(ring)
		}
	}
	area := s.sizes.total()
	doubt := math.Abs(ofRings-area) / area
	switch {
	case area < leastArea:
		return errors.New("is a polygon with no area; a ring needs three corners that are not in line")
	case doubt > mostInDoubt:
		return fmt.Errorf("has an outline that crosses itself, parts that overlap, or a hole outside it, which leaves %.2g%% of its area in doubt; mend it, as with ogr2ogr -makevalid", min(100*doubt, 99))
	}
	s.inside, s.tangled = newBands(edges, s.box), doubt > 1e-9
	return nil
}

func ringArea(ring []point) float64 {
	var twice float64
	for i := 1; i < len(ring); i++ {
		twice += (ring[i].X - ring[i-1].X) * (ring[i].Y - ring[0].Y + ring[i-1].Y - ring[0].Y)
	}
	return math.Abs(twice) / 2
}

func (s *shape) holds(p point) bool {
	switch {
	case !s.box.holds(p):
		return false
	case s.sort == ofPolygons:
		return s.inside.holds(p)
	}
	return slices.ContainsFunc(s.pieces, func(piece [3]point) bool { return gapToSegment(p, piece[0], piece[1]) <= touching })
}

func gapToSegment(p, from, to point) float64 {
	if from == to {
		return distance(p, from)
	}
	dx, dy := to.X-from.X, to.Y-from.Y
	along := ((p.X-from.X)*dx + (p.Y-from.Y)*dy) / (dx*dx + dy*dy)
	return distance(p, between(from, to, min(max(along, 0), 1)))
}

func (s *shape) random(random *rand.Rand) (p point) {
	const mostTries = 100
	for range mostTries {
		piece, out := &s.pieces[s.sizes.draw(random)], random.Float64()
		if s.sort != ofPolygons {
			return between(piece[0], piece[1], out)
		}
		// A triangle widens from its first corner, so the far parts are the likelier.
		p = between(piece[0], between(piece[1], piece[2], random.Float64()), math.Sqrt(out))
		if !s.tangled || s.holds(p) {
			break
		}
	}
	return p
}

func (s *shape) centre() (centre point) {
	var before float64
	for i, piece := range s.pieces {
		own := between(piece[0], piece[1], 0.5)
		if s.sort == ofPolygons {
			own = between(own, piece[2], 1.0/3)
		}
		centre, before = between(centre, own, 1-before/s.sizes[i]), s.sizes[i]
	}
	return centre
}
