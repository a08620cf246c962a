package chart

import (
	"image/color"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	headingLine = vg.Length(15)
	swatchWidth = vg.Length(20)
	maxLabel    = 60
)

// heading is a figure's caption and legend. Above the panels, they hide no line.
type heading struct {
	style  text.Style
	labels []label
	height vg.Length
}

// label is placed from the top left corner. One of the legend has a swatch, which is given its centre.
type label struct {
	text        string
	right, down vg.Length
	swatch      func(page draw.Canvas, at vg.Point)
}

func (f *Figure) layOutHeading(width vg.Length) *heading {
	face := font.From(plot.DefaultFont, 10)
	face.Variant = "Sans"
	h := &heading{style: text.Style{Color: color.Black, Font: face, YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}}
	for _, word := range strings.Fields(f.Caption) {
		if last := len(h.labels) - 1; last >= 0 && margin+roomFor(h.style, h.labels[last].text+" "+word) < width {
			h.labels[last].text += " " + word
			continue
		}
		h.height += headingLine
		h.labels = append(h.labels, label{text: word, right: margin, down: h.height})
	}
	right := width
	add := func(name string, swatch func(draw.Canvas, vg.Point)) {
		needed := swatchWidth + roomFor(h.style, name) + margin
		if right+needed > width {
			right = margin
			h.height += headingLine
		}
		h.labels = append(h.labels, label{name, right + swatchWidth, h.height, swatch})
		right += needed
	}
	for line, name := range f.Legend {
		add(printable(name, maxLabel), f.style(line).swatch(line))
	}
	if f.Ring != "" {
		add(f.Ring, func(page draw.Canvas, at vg.Point) { page.DrawGlyph(ring, at) })
	}
	if h.height > 0 {
		h.height += margin
	}
	return h
}

func (s Style) swatch(line int) func(draw.Canvas, vg.Point) {
	return func(page draw.Canvas, at vg.Point) {
		if s.Joined {
			page.StrokeLine2(s.pen(line), at.X-7, at.Y, at.X+7, at.Y)
		}
		if s.Bars {
			page.DrawGlyph(draw.GlyphStyle{Color: ink(line), Radius: 4.5, Shape: draw.BoxGlyph{}}, at)
		} else if s.Marked {
			page.DrawGlyph(symbol(line), at)
		}
	}
}

func (h *heading) draw(page draw.Canvas) {
	for _, l := range h.labels {
		at := vg.Point{X: l.right, Y: page.Max.Y - l.down}
		page.FillText(h.style, at, l.text)
		if l.swatch != nil {
			l.swatch(page, vg.Point{X: at.X - swatchWidth/2 - 1, Y: at.Y})
		}
	}
}
