package picture

import (
	"fmt"
	"math"

	"github.com/warptree/warptree"
)

// leastPixels is the least width and height of a plane, so that a road one cell wide can be seen.
const leastPixels = 24

// The rows of hexagons that are 1 wide lie rowPitch apart, and each is hexHeight high.
var (
	rowPitch  = math.Sqrt(3) / 2
	hexHeight = 2 / math.Sqrt(3)
)

// A board places the cells of a lattice in a picture.
type board struct {
	lattice
	width, height int
	// cell is the size of one, in pixels.
	cell      point
	hexagonal bool
}

func newBoard(l lattice, side int, hexagonal bool) *board {
	const leastHexagonPixels = 3
	b := &board{lattice: l}
	across, down := float64(l.columns)+0.5, float64(l.rows-1)*rowPitch+hexHeight
	if pixels := float64(side) / max(across, down); hexagonal && pixels >= leastHexagonPixels && l.stride == 1 {
		b.hexagonal, b.cell = true, point{pixels, pixels}
		b.width = int(math.Round(across * pixels))
		b.height = int(math.Round(down * pixels))
		return b
	}
	// Squares are whole pixels, or some would look larger than others.
	pixels := side / max(l.columns, l.rows)
	wide, high := max(pixels, divideUp(leastPixels, l.columns)), max(pixels, divideUp(leastPixels, l.rows))
	b.cell = point{float64(wide), float64(high)}
	b.width = wide * l.columns
	b.height = high * l.rows
	return b
}

// shift is how far along X a row of hexagons lies.
func (b *board) shift(row int) float64 {
	return 0.5 * float64((row+int(b.plane.Top))&1)
}

// project gives the pixel of a position. An agent stands in the middle of its cell.
func (b *board) project(s spot) point {
	x, y := s.At[0]-b.plane.Left, s.At[1]-b.plane.Top
	switch {
	case s.InCell && b.hexagonal:
		return point{(x + 0.5 + b.shift(int(y))) * b.cell.X, (y*rowPitch + hexHeight/2) * b.cell.Y}
	case s.InCell:
		x, y = x+0.5, y+0.5
	}
	return point{x / b.plane.Width * float64(b.width), y / b.plane.Height * float64(b.height)}
}

// cellAt is the cell of the lattice that has a pixel, or -1, and how many pixels lie between
// that and the edge of a hexagon.
func (b *board) cellAt(x, y float64) (cell int, margin float64) {
	x, y = x/b.cell.X, y/b.cell.Y
	if !b.hexagonal {
		return b.number(int(math.Floor(x)), int(math.Floor(y))), math.Inf(1)
	}
	y -= hexHeight / 2
	above, nearest := int(math.Floor(y/rowPitch)), math.Inf(1)
	for row := above; row <= above+1; row++ {
		column := math.Floor(x - b.shift(row))
		dx, dy := math.Abs(x-b.shift(row)-column-0.5), math.Abs(y-float64(row)*rowPitch)
		if distance := max(dx, dx/2+dy*rowPitch); distance < nearest {
			cell, nearest = b.number(int(column), row), distance
		}
	}
	return cell, (0.5 - nearest) * b.cell.X
}

func (b *board) number(column, row int) int {
	if column < 0 || column >= b.columns || row < 0 || row >= b.rows {
		return -1
	}
	return row*b.columns + column
}

func (b *board) paint(c canvas, colours []warptree.Colour) {
	if b.hexagonal {
		b.paintHexagons(c, colours)
		return
	}
	wide, high := int(b.cell.X), int(b.cell.Y)
	for y := range b.height {
		for column, colour := range colours[y/high*b.columns:][:b.columns] {
			for x := column * wide; x < (column+1)*wide; x++ {
				c.set(x, y, colour)
			}
		}
	}
}

func (b *board) paintHexagons(c canvas, colours []warptree.Colour) {
	const leastOutlinedPixels = 8
	for y := range b.height {
		for x := range b.width {
			cell, margin := b.cellAt(float64(x)+0.5, float64(y)+0.5)
			switch {
			case cell < 0:
			case b.cell.X >= leastOutlinedPixels:
				c.set(x, y, warptree.Blend(lineInk, colours[cell], margin))
			default:
				c.set(x, y, colours[cell])
			}
		}
	}
}

func (s *Scene) drawPlane(p *Picture, marks []mark) {
	plane := s.subject.plane
	if !plane.Discrete {
		s.drawOpenPlane(p, marks)
		return
	}
	b := newBoard(newLattice(plane, s.question.Stride), s.painter.side, s.painter.spec.Looks.Hexagons)
	c := newCanvas(b.width, b.height)
	p.Image = c.RGBA
	p.board = b
	p.layered = len(s.subject.layers) > 0
	colours := s.ground(p, &b.lattice)
	if s.question.Crowd {
		p.tenants = s.tenants(b.cells())
		for cell, t := range p.tenants {
			if t.ID != 0 {
				colours[cell] = warptree.Colour(t.Colour)
			}
		}
		p.Notes = append(p.Notes, "each cell has the colour of one of its agents")
	}
	if s.question.Crowd || s.subject.ground != none {
		p.noteStride(b.stride)
	}
	b.paint(c, colours)

	loose := usualRadius(float64(b.width*b.height), len(marks))
	// An agent fills most of its cell, unless that is too small to see.
	inCell := max(0.38*min(b.cell.X, b.cell.Y)/float64(b.stride), min(loose, 2))
	s.placed(marks, func(m mark, at spot) {
		radius := loose
		if at.InCell {
			radius = inCell
		}
		p.dots = append(p.dots, flatDot(m, b.project(at), radius))
	})
}

func (p *Picture) noteStride(stride int) {
	if stride > 1 {
		p.Notes = append(p.Notes, fmt.Sprintf("1 column and row in %d is drawn", stride))
	}
}

// drawOpenPlane is for a continuous space with no layer under it.
func (s *Scene) drawOpenPlane(p *Picture, marks []mark) {
	e := extentOf(s.subject.plane)
	scale := float64(s.painter.side) / max(e.size[0], e.size[1])
	width, height := max(math.Round(e.size[0]*scale), leastPixels), max(math.Round(e.size[1]*scale), leastPixels)
	p.Image = newCanvas(int(width), int(height)).RGBA
	radius := usualRadius(width*height, len(marks))
	s.placed(marks, func(m mark, at spot) {
		x, y := (at.At[0]-e.corner[0])/e.size[0], (at.At[1]-e.corner[1])/e.size[1]
		p.dots = append(p.dots, flatDot(m, point{x * width, y * height}, radius))
	})
}

func (s *Scene) tenants(cells int) []tenant {
	tenants := make([]tenant, cells)
	for _, a := range s.answers {
		for _, t := range a.Crowd {
			if tenants[t.Cell].yieldsTo(t.ID) {
				tenants[t.Cell] = t
			}
		}
	}
	return tenants
}
