package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// MaxLines is how many lines can be told apart.
const MaxLines = len(palette)

// The first colours are close to Okabe and Ito's, which most colour-blind readers can tell apart. The
// shapes do the same in print.
var (
	palette = [...]color.NRGBA{
		{0x1f, 0x6f, 0xb5, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff}, {0x3c, 0x3c, 0x3c, 0xff},
		{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x8e, 0x5c, 0xc0, 0xff}, {0x7f, 0x52, 0x3c, 0xff}, {0xa6, 0xa6, 0x14, 0xff},
	}
	shapes = []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{},
		polygon{{X: -1.2}, {Y: 1.2}, {X: 1.2}, {Y: -1.2}}, polygon{{X: -1, Y: 0.7}, {X: 1, Y: 0.7}, {Y: -1.1}},
	}
	ring = draw.GlyphStyle{Color: color.Gray{90}, Radius: 6, Shape: draw.RingGlyph{}}
)

const (
	bandOpacity = 0x40
	// A line of more points than crowd has smaller symbols.
	crowd      = 40
	whiskerCap = vg.Length(2.5)
)

// polygon is a filled glyph, by its corners in radii.
type polygon []vg.Point

func (p polygon) DrawGlyph(canvas *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	var corners []vg.Point
	for _, corner := range p {
		corners = append(corners, at.Add(corner.Scale(style.Radius)))
	}
	canvas.FillPolygon(style.Color, corners)
}

func ink(line int) color.NRGBA { return palette[line%len(palette)] }

func symbol(line int) draw.GlyphStyle {
	return draw.GlyphStyle{Color: ink(line), Radius: 3, Shape: shapes[line%len(shapes)]}
}

func (s Style) pen(line int) draw.LineStyle {
	pen := draw.LineStyle{Color: ink(line), Width: 1.4}
	if s.Dashed {
		pen.Dashes = []vg.Length{4, 2}
	}
	return pen
}

// marks is the lines of a panel, as a plot.Plotter.
type marks struct {
	figure *Figure
	// lines has only what can be drawn. A point without an interval has its value at both ends.
	lines [][]Point
	// slot is the width that each line has at a name.
	slot float64
}

func newMarks(f *Figure, panel Panel, named bool) *marks {
	m := &marks{figure: f}
	if named {
		m.slot = min(0.8/float64(len(panel.Lines)), 0.12)
		if f.Style.Bars {
			m.slot = min(0.8/float64(len(panel.Lines)), 0.3)
		}
	}
	for i, line := range panel.Lines {
		var kept []Point
		for _, at := range line {
			if !drawable(at.Low) || !drawable(at.High) || at.Low >= at.High {
				at.Low, at.High = at.Y, at.Y
			}
			at.X += (float64(i) - float64(len(panel.Lines)-1)/2) * m.slot
			if drawable(at.X) && drawable(at.Y) {
				kept = append(kept, at)
			}
		}
		m.lines = append(m.lines, kept)
	}
	return m
}

func (m *marks) extent() (xs, ys span) {
	xs, ys = noSpan, noSpan
	for _, line := range m.lines {
		for _, at := range line {
			xs, ys = xs.with(at.X), ys.with(at.Y).with(at.Low).with(at.High)
		}
	}
	return xs, ys
}

// placing finds the values of a panel on its canvas.
type placing struct {
	draw.Canvas
	toX, toY func(float64) vg.Length
}

func (p placing) at(x, y float64) vg.Point { return vg.Point{X: p.toX(x), Y: p.toY(y)} }

func (m *marks) Plot(canvas draw.Canvas, p *plot.Plot) {
	on := placing{Canvas: canvas}
	on.toX, on.toY = p.Transforms(&canvas)
	for line, points := range m.lines {
		style := m.figure.style(line)
		style.Band = style.Band && len(points) > 1
		if style.Band {
			on.band(points, ink(line))
		}
		var path []vg.Point
		for _, point := range points {
			m.drawPoint(on, line, style, point)
			path = append(path, on.at(point.X, point.Y))
		}
		if style.Joined && len(path) > 1 {
			canvas.StrokeLines(style.pen(line), path)
		}
	}
}

func (m *marks) drawPoint(on placing, line int, style Style, point Point) {
	centre, whisker := on.at(point.X, point.Y), draw.LineStyle{Color: ink(line), Width: 0.8}
	switch {
	case style.Bars:
		left, right := point.X-0.45*m.slot, point.X+0.45*m.slot
		on.FillPolygon(ink(line), []vg.Point{on.at(left, 0), on.at(left, point.Y), on.at(right, point.Y), on.at(right, 0)})
		whisker.Color = color.Black
	case style.Marked:
		glyph := symbol(line)
		if len(m.lines[line]) > crowd {
			glyph.Radius = 1.6
		}
		on.DrawGlyphNoClip(glyph, centre)
	}
	if point.Low < point.High && !style.Band {
		low, high := on.toY(point.Low), on.toY(point.High)
		on.StrokeLine2(whisker, centre.X, low, centre.X, high)
		for _, end := range []vg.Length{low, high} {
			on.StrokeLine2(whisker, centre.X-whiskerCap, end, centre.X+whiskerCap, end)
		}
	}
	if point.Ringed {
		on.DrawGlyphNoClip(ring, centre)
	}
}

func (p placing) band(points []Point, ink color.NRGBA) {
	var lows, highs []vg.Point
	for _, point := range points {
		lows, highs = append(lows, p.at(point.X, point.Low)), append(highs, p.at(point.X, point.High))
	}
	if !slices.Equal(lows, highs) {
		slices.Reverse(highs)
		ink.A = bandOpacity
		p.FillPolygon(ink, slices.Concat(lows, highs))
	}
}
