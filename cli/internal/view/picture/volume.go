package picture

import (
	"cmp"
	"math"
	"slices"

	"github.com/warptree/warptree"
)

// The usual view of a volume, in degrees: from a little to one side, and a little above.
const usualTurn, tilt = 30, 22

// A camera projects along parallel lines, with Z upward.
type camera struct{ right, down, toward [3]float64 }

func newCamera(turn float64) camera {
	sin, cos := math.Sincos((usualTurn + turn) * math.Pi / 180)
	rise, level := math.Sincos(tilt * math.Pi / 180)
	return camera{
		right:  [3]float64{cos, -sin, 0},
		down:   [3]float64{sin * rise, cos * rise, -level},
		toward: [3]float64{sin * level, cos * level, rise},
	}
}

func along(axis, v [3]float64) float64 { return axis[0]*v[0] + axis[1]*v[1] + axis[2]*v[2] }

// drawVolume shows the box of a space, and in it the agents, the far ones dimmer.
func (s *Scene) drawVolume(p *Picture, marks []mark) {
	e, eye, side := extentOf(s.subject.plane), newCamera(s.options.Turn), float64(s.painter.side)
	c := newCanvas(s.painter.side, s.painter.side)
	p.Image, p.Turnable = c.RGBA, true

	// The box fits at any turn.
	diagonal := math.Hypot(e.size[0], e.size[1])
	rise, level := math.Sincos(tilt * math.Pi / 180)
	scale := 0.98 * side / max(diagonal, diagonal*rise+e.size[2]*level)
	depth := diagonal*level + e.size[2]*rise
	project := func(at [3]float64) (pixel point, nearness float64) {
		for i := range at {
			at[i] -= e.corner[i] + e.size[i]/2
		}
		return point{side/2 + scale*along(eye.right, at), side/2 + scale*along(eye.down, at)}, 0.5 + along(eye.toward, at)/depth
	}
	corner := func(bits int) point {
		at := e.corner
		for i := range at {
			at[i] += e.size[i] * float64(bits>>i&1)
		}
		pixel, _ := project(at)
		return pixel
	}
	for from := range 8 {
		for axis := range 3 {
			if to := from | 1<<axis; to != from {
				c.line(corner(from), corner(to), edgeInk, 0.6)
			}
		}
	}

	type body struct {
		dot
		nearness float64
	}
	var bodies []body
	radius := usualRadius(side*side/2, len(marks))
	s.placed(marks, func(m mark, at spot) {
		pixel, nearness := project(at.At)
		m.Colour = uint32(warptree.Blend(backInk, warptree.Colour(m.Colour), 0.3+0.9*nearness))
		heading := [3]float64{float64(m.Heading[0]), float64(m.Heading[1]), float64(m.Heading[2])}
		d := dot{m, pixel, point{along(eye.right, heading), along(eye.down, heading)}, radius * float64(m.Size)}
		bodies = append(bodies, body{d, nearness})
	})
	slices.SortStableFunc(bodies, func(a, b body) int { return cmp.Compare(a.nearness, b.nearness) })
	for _, b := range bodies {
		p.dots = append(p.dots, b.dot)
	}
}
