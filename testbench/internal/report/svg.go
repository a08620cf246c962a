package report

import (
	"bytes"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

const width, height, margin, legendRow vg.Length = 420, 290, 10, 14

// axisLength is roughly what is left of the width for the x axis.
const axisLength = width - 8*margin

// Okabe and Ito's colours, which most colour-blind readers can tell apart. The
// shapes do the same in print.
var (
	colours = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {60, 60, 60, 255}}
	shapes  = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, polygon{{X: -1.2}, {Y: 1.2}, {X: 1.2}, {Y: -1.2}}, polygon{{X: -1, Y: 0.7}, {X: 1, Y: 0.7}, {Y: -1.1}}}
	ring    = draw.GlyphStyle{Color: color.Gray{90}, Radius: 6, Shape: draw.RingGlyph{}}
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

// SVG draws the medians with whiskers over their ranges: as lines if the ticks are
// numbers, and otherwise as bars, or on a logarithmic axis as dots.
func (c *Chart) SVG() ([]byte, error) {
	p := plot.New()
	p.Title.Text, p.X.Label.Text = c.Title, c.XLabel
	if c.Caveat != "" {
		p.X.Label.Text += "\n" + c.Caveat
	}
	for style, size := range map[*draw.TextStyle]vg.Length{
		&p.Title.TextStyle: 12, &p.X.Label.TextStyle: 10, &p.Y.Label.TextStyle: 10, &p.X.Tick.Label: 9, &p.Y.Tick.Label: 9, &p.Legend.TextStyle: 9,
	} {
		style.Font.Variant, style.Font.Size = "Sans", size
	}
	p.Title.TextStyle.Font.Size *= min(1, axisLength/roomFor(p.Title.TextStyle, c.Title))
	p.Title.Padding, p.X.Label.Padding = 8, 4
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{215}
	m := &marks{Chart: c}
	m.scaleX(&p.X)
	m.scaleY(&p.Y)
	p.Add(grid, m)

	canvas := vgsvg.New(width, height)
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	page = draw.Crop(page, margin, -2*margin, margin, -margin)
	area := draw.Crop(page, legendRow+4, 0, m.legend(page, p.Legend.TextStyle)+4, 0)
	p.Draw(area)
	// Given this label, the library squeezes a logarithmic axis to make room for it.
	label := p.Y.Label.TextStyle
	label.Rotation, label.XAlign, label.YAlign = math.Pi/2, draw.XCenter, draw.YTop
	page.FillText(label, vg.Point{X: page.Min.X, Y: area.Center().Y + margin}, c.YLabel)
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	return out.Bytes(), err
}

// roomFor is the width to allow for a text. A viewer that lacks the font may use a wider one.
func roomFor(style draw.TextStyle, text string) vg.Length { return 1.15 * style.Width(text) }

// marks is a chart as a plot.Plotter.
type marks struct {
	*Chart
	places           []float64
	categories, logY bool
}

func (m *marks) bars() bool { return m.categories && !m.logY }

func (m *marks) scaleX(axis *plot.Axis) {
	var ticks plot.ConstantTicks
	for _, label := range m.Ticks {
		x, err := strconv.ParseFloat(label, 64)
		m.places = append(m.places, x)
		m.categories = m.categories || err != nil
	}
	for i, label := range m.Ticks {
		if m.categories {
			m.places[i] = float64(i)
		}
		if stride := (len(m.Ticks) + 9) / 10; (i+1)%stride != 0 && !m.categories {
			label = ""
		}
		ticks = append(ticks, plot.Tick{Value: m.places[i], Label: strings.ReplaceAll(label, ", ", "\n")})
	}
	if m.categories && crowded(ticks, axis.Tick.Label) {
		for i := range ticks {
			ticks[i].Label = m.Ticks[i]
		}
		slanted := &axis.Tick.Label
		slanted.Rotation, slanted.XAlign, slanted.YAlign = math.Pi/4, draw.XRight, draw.YCenter
	}
	low, high := slices.Min(m.places), slices.Max(m.places)
	axis.Tick.Marker = ticks
	switch {
	case m.categories || low == high:
		axis.Min, axis.Max = low-0.5, high+0.5
	case m.LogX:
		axis.Scale, axis.Min, axis.Max = plot.LogScale{}, low/1.1, high*1.1
	default:
		axis.Min, axis.Max = low-(high-low)/25, high+(high-low)/25
	}
}

// crowded reports whether the labels of evenly spaced ticks would run into each other.
func crowded(ticks []plot.Tick, style draw.TextStyle) bool {
	return slices.ContainsFunc(ticks, func(t plot.Tick) bool { return roomFor(style, t.Label) > axisLength/vg.Length(len(ticks)) })
}

// scaleY starts a linear axis at zero. A chart that has a zero cannot be logarithmic.
func (m *marks) scaleY(axis *plot.Axis) {
	low, high := math.Inf(1), 0.0
	for _, curve := range m.Curves {
		for _, cell := range curve.At {
			low = min(low, slices.Min(cell.Values))
			high = max(high, slices.Max(cell.Values))
		}
	}
	m.logY = m.LogY && low > 0
	if m.logY {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
		axis.Min, axis.Max = low/1.6, high*1.6
		return
	}
	axis.Tick.Marker = plot.TickerFunc(linearTicks)
	axis.Min, axis.Max = 0, high*1.08
	if high == 0 {
		axis.Max = 1
	}
}

func linearTicks(_, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10(high))-1)
	for _, factor := range []float64{2, 2.5, 2, 2} {
		if high/step > 7 {
			step *= factor
		}
	}
	for n := 0.0; n*step <= high; n++ {
		ticks = append(ticks, plot.Tick{Value: n * step, Label: Number(n * step)})
	}
	return ticks
}

func logTicks(low, high float64) (ticks []plot.Tick) {
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power++ {
		for digit := 1.0; digit < 10; digit++ {
			t := plot.Tick{Value: digit * math.Pow(10, power)}
			if digit == 1 || (digit == 2 || digit == 5) && high < 1000*low {
				t.Label = Number(t.Value)
			}
			if t.Value >= low && t.Value <= high {
				ticks = append(ticks, t)
			}
		}
	}
	return ticks
}

func (m *marks) glyph(curve int) draw.GlyphStyle {
	g := draw.GlyphStyle{Color: colours[curve%len(colours)], Radius: 3, Shape: shapes[curve%len(shapes)]}
	if m.bars() {
		g.Radius, g.Shape = 4.5, draw.BoxGlyph{}
	}
	return g
}

func (m *marks) Plot(canvas draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&canvas)
	slot := 0.12
	if m.bars() {
		slot = min(0.8/float64(len(m.Curves)), 0.3)
	}
	for i, curve := range m.Curves {
		glyph := m.glyph(i)
		pen := draw.LineStyle{Color: glyph.Color, Width: 0.8}
		var line []vg.Point
		for j, x := range m.places {
			cell, ok := curve.At[m.Ticks[j]]
			if !ok {
				continue
			}
			if m.categories {
				x += (float64(i) - float64(len(m.Curves)-1)/2) * slot
			}
			at := vg.Point{X: toX(x), Y: toY(cell.Median())}
			if m.bars() {
				left, right, ground := toX(x-0.45*slot), toX(x+0.45*slot), toY(0)
				canvas.FillPolygon(glyph.Color, []vg.Point{{X: left, Y: ground}, {X: left, Y: at.Y}, {X: right, Y: at.Y}, {X: right, Y: ground}})
				pen.Color = color.Black
			} else {
				canvas.DrawGlyph(glyph, at)
			}
			low, high := toY(slices.Min(cell.Values)), toY(slices.Max(cell.Values))
			canvas.StrokeLine2(pen, at.X, low, at.X, high)
			canvas.StrokeLine2(pen, at.X-2.5, low, at.X+2.5, low)
			canvas.StrokeLine2(pen, at.X-2.5, high, at.X+2.5, high)
			if cell.Oversubscribed {
				canvas.DrawGlyph(ring, at)
			}
			line = append(line, at)
		}
		pen.Width = 1.3
		if curve.Predicted {
			pen.Dashes = []vg.Length{4, 2}
		}
		if !m.categories {
			canvas.StrokeLines(pen, line)
		}
	}
}

// legend draws centred rows at the foot of a canvas, where they hide no data, and
// returns their height.
func (m *marks) legend(canvas draw.Canvas, style draw.TextStyle) vg.Length {
	const glyphRoom, gap = 16, 12
	type entry struct {
		name   string
		glyph  draw.GlyphStyle
		offset vg.Length
	}
	rows, widths := [][]entry{nil}, []vg.Length{0}
	add := func(name string, glyph draw.GlyphStyle) {
		needed := glyphRoom + roomFor(style, name) + gap
		if widths[len(rows)-1]+needed > canvas.Size().X {
			rows, widths = append(rows, nil), append(widths, 0)
		}
		last := len(rows) - 1
		rows[last] = append(rows[last], entry{name, glyph, widths[last]})
		widths[last] += needed
	}
	for i, curve := range m.Curves {
		add(curve.Label(), m.glyph(i))
	}
	if m.Oversubscribed() {
		add("more threads than cores", ring)
	}
	style.XAlign, style.YAlign = draw.XLeft, draw.YCenter
	for i, row := range rows {
		left, y := canvas.Center().X-widths[i]/2+2*margin, canvas.Min.Y+legendRow*(vg.Length(len(rows)-i)-0.5)
		for _, e := range row {
			canvas.DrawGlyph(e.glyph, vg.Point{X: left + e.offset + 6, Y: y})
			canvas.FillText(style, vg.Point{X: left + e.offset + glyphRoom, Y: y + 1}, e.name)
		}
	}
	return legendRow * vg.Length(len(rows))
}
