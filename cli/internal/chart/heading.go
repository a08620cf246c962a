package chart

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	headingLine = vg.Length(15)
	swatchWidth = vg.Length(14)
	maxLabel    = 60
	// A viewer that lacks the font takes another, which may be this much wider.
	widestFont = 1.25
)

// heading is a figure's caption and legend. Above the panels, they hide no line.
type heading struct {
	style  text.Style
	labels []label
	height vg.Length
}

// label is placed from the top left corner. Only those of the legend have ink.
type label struct {
	text        string
	right, down vg.Length
	ink         color.Color
}

func (f *Figure) layOutHeading(width vg.Length) *heading {
	face := font.From(plot.DefaultFont, 10)
	face.Variant = "Sans"
	h := &heading{style: text.Style{Color: color.Black, Font: face, YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}}
	if f.Caption != "" {
		h.height += headingLine
		h.labels = append(h.labels, label{text: f.Caption, right: margin, down: h.height})
	}
	right := width
	for i, name := range f.Legend {
		name = printable(name, maxLabel)
		needed := swatchWidth + widestFont*h.style.Width(name) + margin
		if right+needed > width {
			right = margin
			h.height += headingLine
		}
		h.labels = append(h.labels, label{name, right + swatchWidth, h.height, palette[i]})
		right += needed
	}
	if h.height > 0 {
		h.height += margin
	}
	return h
}

func (h *heading) draw(page draw.Canvas) {
	for _, l := range h.labels {
		at := vg.Point{X: l.right, Y: page.Max.Y - l.down}
		page.FillText(h.style, at, l.text)
		if l.ink != nil {
			page.StrokeLine2(draw.LineStyle{Color: l.ink, Width: 3}, at.X-swatchWidth, at.Y, at.X-3, at.Y)
		}
	}
}
