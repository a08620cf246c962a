package picture

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
)

// A chart is the picture of a map without its agents, with north up. It never changes, so it is kept.
type chart struct {
	// corner is the position at the top left.
	corner         model.Point
	pixelsPerMetre float64
	// land has the shapes' fills, and below them the scale. The map itself is height pixels high.
	land    canvas
	height  int
	strokes []stroke
	// cells is nil unless the subject has a board. It has the cell of the board's lattice at each pixel, or -1.
	cells []int32
}

// A stroke is a line of a shape, in pixels.
type stroke struct {
	points []point
	colour warptree.Colour
}

func (s *Scene) chart() *chart {
	s.painter.drawing.Lock()
	defer s.painter.drawing.Unlock()
	if s.painter.charts[s.subject] == nil {
		s.painter.charts[s.subject] = newChart(s.painter.spec, s.subject, s.painter.side, s.question.Stride)
	}
	return s.painter.charts[s.subject]
}

func newChart(spec *model.Spec, s *subject, side, stride int) *chart {
	const leastWidth = MinSide
	low, high := frameOf(spec, s)
	footer := max(side/30, 18)
	c := &chart{pixelsPerMetre: min(float64(side)/(high.X-low.X), float64(side-footer)/(high.Y-low.Y))}
	width := max(int(math.Round((high.X-low.X)*c.pixelsPerMetre)), leastWidth, side/4)
	c.height = max(int(math.Round((high.Y-low.Y)*c.pixelsPerMetre)), leastPixels)
	c.corner = model.Point{X: (low.X + high.X - float64(width)/c.pixelsPerMetre) / 2, Y: (low.Y + high.Y + float64(c.height)/c.pixelsPerMetre) / 2}
	c.land = newCanvas(width, c.height+footer)
	for shape := range spec.Looks.Map.Shapes {
		c.add(shape)
	}
	if board := spec.Looks.Map.BoardOf(s.plane); board != nil {
		c.findCells(board, newLattice(s.plane, stride))
	}
	c.drawFooter(footer)
	return c
}

// frameOf holds the map with a margin, and any space of the subject's that is larger.
func frameOf(spec *model.Spec, s *subject) (low, high model.Point) {
	low, high = spec.Looks.Map.Low, spec.Looks.Map.High
	margin := max(0.02*max(high.X-low.X, high.Y-low.Y), 1)
	low, high = model.Point{X: low.X - margin, Y: low.Y - margin}, model.Point{X: high.X + margin, Y: high.Y + margin}
	for _, space := range s.spaces {
		if p := spec.Vars[space].Plane; p != nil && !p.Discrete {
			low = model.Point{X: min(low.X, p.Left), Y: min(low.Y, p.Top)}
			high = model.Point{X: max(high.X, p.Left+p.Width), Y: max(high.Y, p.Top+p.Height)}
		}
	}
	return low, high
}

func (c *chart) pixel(p model.Point) point {
	return point{(p.X - c.corner.X) * c.pixelsPerMetre, (c.corner.Y - p.Y) * c.pixelsPerMetre}
}

func (c *chart) position(x, y float64) model.Point {
	return model.Point{X: c.corner.X + x/c.pixelsPerMetre, Y: c.corner.Y - y/c.pixelsPerMetre}
}

// add leaves out the points of a line that lie too close to the one before to be seen.
func (c *chart) add(shape model.Shape) {
	const leastStepPixels, farthestPixels = 1.5, 10 * MaxSide
	var rings [][]point
	for _, line := range shape.Lines {
		var points []point
		for i, position := range line {
			p := c.pixel(position)
			if !(math.Abs(p.X)+math.Abs(p.Y) < farthestPixels) {
				continue
			}
			if n := len(points); n == 0 || i == len(line)-1 || math.Hypot(p.X-points[n-1].X, p.Y-points[n-1].Y) >= leastStepPixels {
				points = append(points, p)
			}
		}
		rings = append(rings, points)
		if shape.Stroke != 0 {
			c.strokes = append(c.strokes, stroke{points, warptree.Colour(shape.Stroke)})
		}
	}
	if shape.Fill != 0 {
		c.land.polygon(rings, warptree.Colour(shape.Fill))
	}
}

func (c *chart) findCells(board *model.MapBoard, l lattice) {
	for y := range c.height {
		for x := range c.land.Rect.Dx() {
			cell := -1
			if column, row, found := board.CellAt(c.position(float64(x)+0.5, float64(y)+0.5)); found {
				cell = (row-board.Top)/l.stride*l.columns + (column-board.Left)/l.stride
			}
			c.cells = append(c.cells, int32(cell))
		}
	}
}

// drawFooter has a bar of a round length at the left, and an arrow to the north at the right.
func (c *chart) drawFooter(line int) {
	width, base := c.land.Rect.Dx(), c.height+3*line/4
	c.land.fill(image.Rect(0, c.height, width, c.height+line), backInk)
	metres := roundLength(0.25 * float64(width) / c.pixelsPerMetre)
	left, thickness := line/3, max(line/16, 1)
	right := left + int(math.Round(metres*c.pixelsPerMetre))
	c.land.fill(image.Rect(left, base-thickness, right, base), textInk)
	for _, end := range []int{left, right - thickness} {
		c.land.fill(image.Rect(end, base-line/3, end+thickness, base), textInk)
	}
	label := fmt.Sprintf("%g m", metres)
	if metres >= 1000 {
		label = fmt.Sprintf("%g km", metres/1000)
	}
	w := newPen(c.land, float64(line), image.Pt(right+line/4, base))
	w.write(label, textInk)
	w.at.X = width - 2*line/3
	w.write("N", textInk)
	arrow := point{float64(width - line), float64(base) - 0.2*float64(line)}
	c.land.dot(&dot{mark: mark{Colour: uint32(textInk)}, at: arrow, heading: point{0, -1}, radius: float64(line) / 5})
}

// roundLength is the greatest of 1, 2 and 5 times a power of ten that is within a length.
func roundLength(most float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(most))))
	for _, factor := range []float64{5, 2} {
		if factor*power <= most {
			return factor * power
		}
	}
	return power
}

// draw gives a new picture of the map. Ground, unless it is nil, colours the cells of the lattice.
func (c *chart) draw(ground []warptree.Colour) canvas {
	const opacity, dotRadius = 0.75, 2
	drawn := c.land.clone()
	for pixel, cell := range c.cells {
		if cell >= 0 && ground != nil {
			drawn.set(pixel%drawn.Rect.Dx(), pixel/drawn.Rect.Dx(), ground[cell])
		}
	}
	for _, s := range c.strokes {
		for i := 1; i < len(s.points); i++ {
			drawn.line(s.points[i-1], s.points[i], s.colour, opacity)
		}
		if len(s.points) == 1 {
			drawn.dot(&dot{mark: mark{Colour: uint32(s.colour)}, at: s.points[0], radius: dotRadius})
		}
	}
	return drawn
}

// A chartBoard places the cells of a lattice on a chart.
type chartBoard struct {
	lattice
	chart *chart
	board *model.MapBoard
}

func (b *chartBoard) project(s spot) point {
	return b.chart.pixel(b.board.Centre(int(s.At[0]), int(s.At[1])))
}

func (b *chartBoard) cellAt(x, y float64) (cell int, margin float64) {
	width := b.chart.land.Rect.Dx()
	if !(x >= 0 && x < float64(width) && y >= 0 && y < float64(b.chart.height)) {
		return -1, 0
	}
	return int(b.chart.cells[int(y)*width+int(x)]), 0
}

func (s *Scene) drawMap(p *Picture, marks []mark) {
	c, m := s.chart(), s.painter.spec.Looks.Map
	var ground []warptree.Colour
	if board := m.BoardOf(s.subject.plane); board != nil {
		b := &chartBoard{newLattice(s.subject.plane, s.question.Stride), c, board}
		p.board, p.layered = b, len(s.subject.layers) > 0
		if s.subject.ground != none {
			ground = s.ground(p, &b.lattice)
			p.noteStride(b.stride)
		}
	}
	p.Image = c.draw(ground).RGBA
	for _, key := range m.Keys {
		// A scale is that of the shading, which a layer hides.
		if ground == nil || len(key.Colours) == 1 {
			p.explain(key)
		}
	}
	usual, large := mapRadii(float64(c.land.Rect.Dx()*c.height), marks)
	s.placed(marks, func(m mark, at spot) {
		pixel := c.pixel(model.Point{X: at.At[0], Y: at.At[1]})
		if at.InCell {
			pixel = p.board.project(at)
		}
		radius := usual
		if m.Size > 1 {
			radius = large
		}
		p.dots = append(p.dots, flatDot(m, pixel, radius))
	})
	slices.SortStableFunc(p.dots, func(a, b dot) int { return cmp.Compare(a.Size, b.Size) })
}

// mapRadii is that of most agents, which in a crowd is so faint that the map shows through, and
// that of the agents whom the model makes larger, which can be seen even then if they are few.
func mapRadii(area float64, marks []mark) (usual, large float64) {
	const faintest, noticeable, widest = 0.2, 1.5, 7
	radius := func(agents int) float64 {
		return min(max(0.11*math.Sqrt(area/float64(max(agents, 1))), faintest), widest)
	}
	larger := 0
	for _, m := range marks {
		if m.Size > 1 {
			larger++
		}
	}
	return radius(len(marks)), max(radius(len(marks)), min(radius(larger), noticeable))
}
