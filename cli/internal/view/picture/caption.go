package picture

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"github.com/warptree/warptree"
)

// Captioned is the image above two lines of text: a title and the notes, and the legend.
// Its size follows from that of the image alone, so the frames of an animation agree.
func (p *Picture) Captioned(title string) *image.RGBA {
	const leastWidth, leastLinePixels, smallestShare = 400, 20, 0.6
	size := p.Image.Rect.Size()
	width := max(size.X, leastWidth)
	line := max(width/36, leastLinePixels)
	c := newCanvas(width, size.Y+2*line+line/2)
	c.fill(c.Rect, cardInk)
	draw.Draw(c.RGBA, p.Image.Rect.Add(image.Pt((width-size.X)/2, 0)), p.Image, image.Point{}, draw.Src)

	w := newPen(c, float64(line), image.Pt(line/2, size.Y+line))
	w.write(title, textInk)
	w.write(strings.Join(p.Notes, "; "), edgeInk)
	// A long legend is written smaller. A trial on no canvas finds its length.
	trial := newPen(newCanvas(0, 0), float64(line), image.Pt(line, 0))
	p.writeLegend(trial)
	share := min(max(float64(width)/float64(trial.at.X), smallestShare), 1)
	p.writeLegend(newPen(c, share*float64(line), image.Pt(line/2, size.Y+2*line)))
	return c.RGBA
}

func (p *Picture) writeLegend(w *pen) {
	for _, scale := range p.Scales {
		if len(scale.Colours) == 1 {
			w.ramp(scale.Colours, w.line/2)
			w.write(scale.Name, edgeInk)
			continue
		}
		w.write(scale.Name+"  "+showBound(scale.Low), edgeInk)
		w.at.X -= w.line / 4
		w.ramp(scale.Colours, 2*w.line)
		w.write(showBound(scale.High), edgeInk)
	}
	for _, key := range p.Legend {
		if key.Colour != 0 {
			w.disc(key.Colour)
		}
		w.write(fmt.Sprintf("%s: %d", key.Name, key.Count), edgeInk)
	}
}

// showBound has four digits, or all of a whole number that is not huge.
func showBound(x float64) string {
	if size := math.Abs(x); size >= 1000 && size < 1e7 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

// A pen writes along a baseline. What passes the edge is lost.
type pen struct {
	canvas canvas
	face   font.Face
	line   int
	at     image.Point
}

var typeface = sync.OnceValue(func() *opentype.Font {
	parsed, _ := opentype.Parse(goregular.TTF) // it is part of the program
	return parsed
})

// newPen writes lines that are so many pixels apart.
func newPen(c canvas, line float64, at image.Point) *pen {
	face, _ := opentype.NewFace(typeface(), &opentype.FaceOptions{Size: 0.62 * line, DPI: 72}) // it takes any size
	return &pen{c, face, int(line), at}
}

func (p *pen) write(text string, colour warptree.Colour) {
	d := font.Drawer{Dst: p.canvas.RGBA, Src: image.NewUniform(opaque(colour)), Face: p.face, Dot: fixed.P(p.at.X, p.at.Y)}
	d.DrawString(text)
	p.at.X = d.Dot.X.Ceil() + p.line/2
}

func (p *pen) disc(colour uint32) {
	radius := float64(p.line) / 5
	p.canvas.dot(&dot{mark: mark{Colour: colour}, at: point{float64(p.at.X) + radius, float64(p.at.Y) - radius}, radius: radius})
	p.at.X += 3 * p.line / 5
}

// ramp draws a bar in which some colours blend.
func (p *pen) ramp(colours []uint32, width int) {
	for x := range width {
		along := float64(x*(len(colours)-1)) / float64(width-1)
		from, to := colours[int(along)], colours[min(int(along)+1, len(colours)-1)]
		colour := warptree.Blend(warptree.Colour(from), warptree.Colour(to), along-math.Floor(along))
		p.canvas.fill(image.Rect(p.at.X+x, p.at.Y-p.line/2, p.at.X+x+1, p.at.Y), colour)
	}
	p.at.X += width + p.line/4
}

func opaque(c warptree.Colour) color.RGBA {
	return color.RGBA{uint8(c >> 16), uint8(c >> 8), uint8(c), 0xff}
}
