// Package chart draws the plots of runs, sweeps, calibrations and the testbench, as SVG.
package chart

import (
	"image/color"
	"io"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Figure is panels that share the meaning of their axes and lines. Each has its own scale.
type Figure struct {
	X, Y Axis
	// Caption stands above the panels. Legend, if set, names each panel's lines in their order.
	Caption string
	Legend  []string
	// Style is that of every line that has none in Styles.
	Style  Style
	Styles map[int]Style
	// Ring, if set, tells the legend what a ring around a point means.
	Ring   string
	Panels []Panel
}

// Panel has at most MaxLines lines.
type Panel struct {
	Title string
	Lines [][]Point
	// X, if set, takes the place of the figure's.
	X *Axis
}

// Point is a value, and an interval around it unless Low is not below High. One that
// is not finite is left out.
type Point struct {
	X, Y, Low, High float64
	Ringed          bool
}

// Style says how the points of a line are drawn.
type Style struct {
	// Joined draws a stroke through them, and Marked a symbol at each.
	Joined, Dashed, Marked bool
	// Band joins their intervals too. Otherwise an interval is a whisker.
	Band bool
	// Bars rise from zero. They need an axis with names.
	Bars bool
}

// Curve is the style of a quantity over time.
var Curve = Style{Joined: true, Band: true}

func (f *Figure) style(line int) Style {
	if style, own := f.Styles[line]; own {
		return style
	}
	return f.Style
}

const (
	panelWidth, panelHeight = 12 * vg.Centimeter, 7 * vg.Centimeter
	// A lone panel is drawn this much larger.
	loneScale = 1.25
	margin    = vg.Length(8)
	// axisRoom is roughly what a panel's labels take of its width.
	axisRoom = 8 * margin
	// labelRoom is what the label of a vertical axis takes.
	labelRoom = 2 * margin
)

// WriteSVG draws a figure that has at least one panel.
func (f *Figure) WriteSVG(out io.Writer) error {
	size := vg.Point{X: panelWidth, Y: panelHeight}
	if len(f.Panels) == 1 {
		size = size.Scale(loneScale)
	}
	across := min(len(f.Panels), 2)
	width := size.X * vg.Length(across)
	head := f.layOutHeading(width)
	tiles := draw.Tiles{
		Cols: across, Rows: (len(f.Panels) + across - 1) / across,
		PadX: 2 * margin, PadY: 2 * margin, PadTop: margin + head.height, PadBottom: margin, PadLeft: margin, PadRight: 2 * margin,
	}
	canvas := vgsvg.New(width, head.height+size.Y*vg.Length(tiles.Rows))
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	head.draw(page)
	for i, panel := range f.Panels {
		f.drawPanel(tiles.At(page, i%across, i/across), panel)
	}
	_, err := canvas.WriteTo(out)
	return err
}

func (f *Figure) drawPanel(area draw.Canvas, panel Panel) {
	x, length := f.X, area.Size().X-axisRoom
	if panel.X != nil {
		x = *panel.X
	}
	p := plot.New()
	p.Title.Text, p.X.Label.Text = panel.Title, x.Label
	for style, size := range map[*draw.TextStyle]vg.Length{
		&p.Title.TextStyle: 12, &p.X.Label.TextStyle: 10, &p.Y.Label.TextStyle: 10, &p.X.Tick.Label: 9, &p.Y.Tick.Label: 9,
	} {
		style.Font.Variant, style.Font.Size = "Sans", size
	}
	p.Title.TextStyle.Font.Size *= min(1, length/roomFor(p.Title.TextStyle, panel.Title))
	p.Title.Padding, p.X.Label.Padding = 6, 4
	m := newMarks(f, panel, x.Names != nil)
	if xs, ys := m.extent(); !xs.empty() {
		x.scale(&p.X, xs, length)
		f.Y.scale(&p.Y, ys, length)
		grid := plotter.NewGrid()
		grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{225}
		p.Add(grid, m)
	}
	if f.Y.Label != "" {
		// Given this label, the library squeezes a logarithmic axis to make room for it.
		label := p.Y.Label.TextStyle
		label.Rotation, label.XAlign, label.YAlign = upright, draw.XCenter, draw.YTop
		area.FillText(label, vg.Point{X: area.Min.X, Y: area.Center().Y + margin}, f.Y.Label)
		area = draw.Crop(area, labelRoom, 0, 0, 0)
	}
	p.Draw(area)
}

// roomFor is the width to allow for a text. A viewer that lacks the font may use a wider one.
func roomFor(style draw.TextStyle, text string) vg.Length { return 1.2 * style.Width(text) }

// printable cuts a user's text to a length, and replaces what XML cannot hold.
func printable(text string, most int) string {
	letters := []rune(strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text))
	if len(letters) <= most {
		return string(letters)
	}
	// The values of a parameter, such as paths, tend to differ at their ends.
	return "…" + string(letters[len(letters)-most+1:])
}

// Spaced picks at most so many of a list, evenly from its first to its last.
func Spaced[T any](list []T, most int) []T {
	if len(list) <= most {
		return list
	}
	picked := make([]T, most)
	for i := range picked {
		picked[i] = list[i*(len(list)-1)/(most-1)]
	}
	return picked
}

// MaxPoints is the most that are worth drawing in one line.
const MaxPoints = 1000
