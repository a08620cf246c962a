package picture

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"strings"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"github.com/warptree/warptree"
)

// Captioned is the image above two lines of text: a title and the notes, and the legend.
// Its size follows from that of the image alone, so the frames of an animation agree.
func (p *Picture) Captioned(title string) (*image.RGBA, error) {
	const leastWidth, leastLinePixels = 400, 20
	size := p.Image.Rect.Size()
	width := max(size.X, leastWidth)
	line := max(width/36, leastLinePixels)
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return nil, err
	}
	face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: 0.62 * float64(line), DPI: 72})
	if err != nil {
		return nil, err
	}
	c := newCanvas(width, size.Y+2*line+line/2)
	c.fill(c.Rect, cardInk)
	draw.Draw(c.RGBA, p.Image.Rect.Add(image.Pt((width-size.X)/2, 0)), p.Image, image.Point{}, draw.Src)

	w := pen{c, face, line, image.Pt(line/2, size.Y+line)}
	w.write(title, textInk)
	w.write(strings.Join(p.Notes, "; "), edgeInk)
	w.at = image.Pt(line/2, size.Y+2*line)
	if p.Scale != nil {
		w.write(fmt.Sprintf("%s  %.4g", p.Scale.Name, p.Scale.Low), edgeInk)
		w.ramp()
		w.write(fmt.Sprintf("%.4g", p.Scale.High), edgeInk)
	}
	for _, key := range p.Legend {
		w.disc(key.Colour)
		w.write(fmt.Sprintf("%s: %d", key.Name, key.Count), edgeInk)
	}
	return c.RGBA, nil
}

// A pen writes along a baseline. What passes the edge is lost.
type pen struct {
	canvas canvas
	face   font.Face
	line   int
	at     image.Point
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

func (p *pen) ramp() {
	colours, width := Ramp(), 3*p.line
	for x := range width {
		p.canvas.fill(image.Rect(p.at.X+x, p.at.Y-p.line/2, p.at.X+x+1, p.at.Y), colours[x*(len(colours)-1)/(width-1)])
	}
	p.at.X += width + p.line/2
}

func opaque(c warptree.Colour) color.RGBA {
	return color.RGBA{uint8(c >> 16), uint8(c >> 8), uint8(c), 0xff}
}
