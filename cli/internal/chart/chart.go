// Package chart draws results as SVG: a panel for each metric, since their scales differ.
package chart

import (
	"image/color"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Figure is panels that share their horizontal axis, and the meaning of their lines.
type Figure struct {
	XLabel string
	// Names, if set, label the positions 0, 1 and so on of the horizontal axis.
	Names []string
	// Caption stands above the panels. Legend, if set, names each panel's lines in their order.
	Caption string
	Legend  []string
	// Joined draws a line through the points, with their intervals as a band. Otherwise
	// an interval is a bar. Marked draws a dot at each point.
	Joined, Marked bool
	Panels         []Panel
}

// Panel has at most MaxLines lines.
type Panel struct {
	Title string
	Lines [][]Point
}

// Point is a value, and an interval around it unless Low is not below High. One that
// is not finite is left out.
type Point struct{ X, Y, Low, High float64 }

// MaxLines is how many lines can be told apart.
const MaxLines = len(palette)

var palette = [...]color.NRGBA{
	{0x1f, 0x6f, 0xb5, 0xff}, {0xe6, 0x7e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xc8, 0x28, 0x28, 0xff}, {0x8e, 0x5c, 0xc0, 0xff},
	{0x7f, 0x52, 0x3c, 0xff}, {0xe0, 0x6c, 0xb8, 0xff}, {0x55, 0x55, 0x55, 0xff}, {0xa6, 0xa6, 0x14, 0xff}, {0x17, 0xb4, 0xcf, 0xff},
}

const (
	panelWidth, panelHeight = 12 * vg.Centimeter, 7 * vg.Centimeter
	margin                  = vg.Length(8)
	bandOpacity             = 0x40
	// Axes overflow beyond this.
	maxValue = 1e150
)

// WriteSVG draws a figure that has at least one panel.
func (f *Figure) WriteSVG(out io.Writer) error {
	across := min(len(f.Panels), 2)
	width := panelWidth * vg.Length(across)
	head := f.layOutHeading(width)
	tiles := draw.Tiles{
		Cols: across, Rows: (len(f.Panels) + across - 1) / across,
		PadX: 2 * margin, PadY: 2 * margin, PadTop: margin + head.height, PadBottom: margin, PadLeft: margin, PadRight: 2 * margin,
	}
	canvas := vgsvg.New(width, head.height+panelHeight*vg.Length(tiles.Rows))
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	head.draw(page)
	for i, panel := range f.Panels {
		p, err := f.plot(panel)
		if err != nil {
			return err
		}
		p.Draw(tiles.At(page, i%across, i/across))
	}
	_, err := canvas.WriteTo(out)
	return err
}

func (f *Figure) plot(panel Panel) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text = panel.Title
	p.X.Label.Text = f.XLabel
	for _, face := range []*font.Font{&p.Title.TextStyle.Font, &p.X.Label.TextStyle.Font, &p.X.Tick.Label.Font, &p.Y.Tick.Label.Font} {
		face.Variant = "Sans"
	}
	drawn := false
	for i, line := range panel.Lines {
		line = slices.DeleteFunc(slices.Clone(line), func(at Point) bool { return !drawable(at.X) || !drawable(at.Y) })
		if len(line) == 0 {
			continue
		}
		drawn = true
		if err := f.addLine(p, line, palette[i]); err != nil {
			return nil, err
		}
	}
	if !drawn {
		return p, nil
	}
	fit(&p.X)
	fit(&p.Y)
	if f.Names != nil {
		name(&p.X, f.Names)
	}
	return p, nil
}

func drawable(x float64) bool { return math.Abs(x) < maxValue }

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

func (f *Figure) addLine(p *plot.Plot, line []Point, ink color.NRGBA) error {
	var values, lows, highs plotter.XYs
	for _, at := range line {
		values = append(values, plotter.XY{X: at.X, Y: at.Y})
		if !drawable(at.Low) || !drawable(at.High) || at.Low >= at.High {
			at.Low, at.High = at.Y, at.Y
		}
		lows = append(lows, plotter.XY{X: at.X, Y: at.Low})
		highs = append(highs, plotter.XY{X: at.X, Y: at.High})
	}
	switch {
	case slices.Equal(lows, highs):
	case f.Joined && len(line) > 1:
		slices.Reverse(highs)
		band, err := plotter.NewPolygon(slices.Concat(lows, highs))
		if err != nil {
			return err
		}
		band.Color = color.NRGBA{ink.R, ink.G, ink.B, bandOpacity}
		band.Width = 0
		p.Add(band)
	default:
		for i := range line {
			p.Add(stroke(plotter.XYs{lows[i], highs[i]}, ink, 1))
		}
	}
	if f.Joined {
		p.Add(stroke(values, ink, 1.5))
	}
	if f.Marked {
		p.Add(&plotter.Scatter{XYs: values, GlyphStyle: draw.GlyphStyle{Color: ink, Radius: 2, Shape: draw.CircleGlyph{}}})
	}
	return nil
}

func stroke(through plotter.XYs, ink color.Color, width vg.Length) *plotter.Line {
	return &plotter.Line{XYs: through, LineStyle: draw.LineStyle{Color: ink, Width: width}}
}
