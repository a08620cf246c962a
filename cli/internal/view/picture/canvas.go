package picture

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/warptree/warptree"
)

// The colours that are not the model's. They go with those of the page.
const (
	backInk warptree.Colour = 0x0d1117
	cardInk warptree.Colour = 0x161c26
	lineInk warptree.Colour = 0x2a3342
	edgeInk warptree.Colour = 0x93a1b5
	textInk warptree.Colour = 0xe6edf3
)

// A canvas is an opaque image. It draws its few shapes by their distance from each pixel,
// as a rasteriser of paths would take seconds over a hundred thousand of them.
type canvas struct{ *image.RGBA }

func newCanvas(width, height int) canvas {
	c := canvas{image.NewRGBA(image.Rect(0, 0, width, height))}
	c.fill(c.Rect, backInk)
	return c
}

func (c canvas) clone() canvas {
	copied := *c.RGBA
	copied.Pix = slices.Clone(c.Pix)
	return canvas{&copied}
}

func (c canvas) fill(r image.Rectangle, colour warptree.Colour) {
	r = r.Intersect(c.Rect)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			c.set(x, y, colour)
		}
	}
}

func (c canvas) set(x, y int, colour warptree.Colour) {
	pixel := c.Pix[y*c.Stride+4*x:][:4]
	pixel[0], pixel[1], pixel[2], pixel[3] = uint8(colour>>16), uint8(colour>>8), uint8(colour), 0xff
}

func (c canvas) get(x, y int) warptree.Colour {
	pixel := c.Pix[y*c.Stride+4*x:][:4]
	return warptree.Colour(pixel[0])<<16 | warptree.Colour(pixel[1])<<8 | warptree.Colour(pixel[2])
}

// tint covers a share of a pixel, which may lie outside.
func (c canvas) tint(x, y int, colour warptree.Colour, share float64) {
	if share > 0 && uint(x) < uint(c.Rect.Max.X) && uint(y) < uint(c.Rect.Max.Y) {
		c.set(x, y, warptree.Blend(c.get(x, y), colour, share))
	}
}

// dot draws a disc or an arrow. A large one has a dark rim, to stand out on any ground.
func (c canvas) dot(d *dot) {
	const leastRimmedRadius, leastArrowRadius, arrowLength = 2.5, 1.5, 1.7
	outside := func(x, y float64) float64 { return math.Sqrt(x*x+y*y) - d.radius }
	reach := d.radius
	if length := math.Hypot(d.heading.X, d.heading.Y); length > 0 && d.radius >= leastArrowRadius {
		tip := arrowLength * d.radius
		cos, sin := d.heading.X/length, d.heading.Y/length
		// The flanks have the normal (5, 12) / 13, and the tail is notched.
		outside = func(x, y float64) float64 {
			ahead, aside := x*cos+y*sin, math.Abs(y*cos-x*sin)
			return max((5*(ahead-tip)+12*aside)/13, -0.8*(ahead+0.3*tip)-0.6*aside)
		}
		reach = 1.2 * tip
	}
	rimmed := d.radius >= leastRimmedRadius
	if rimmed {
		reach++
	}
	top, bottom := max(int(d.at.Y-reach-0.5), 0), min(int(d.at.Y+reach+0.5), c.Rect.Max.Y-1)
	left, right := max(int(d.at.X-reach-0.5), 0), min(int(d.at.X+reach+0.5), c.Rect.Max.X-1)
	for y := top; y <= bottom; y++ {
		for x := left; x <= right; x++ {
			distance := outside(float64(x)+0.5-d.at.X, float64(y)+0.5-d.at.Y)
			if rimmed {
				c.tint(x, y, backInk, 1.3-distance)
			}
			c.tint(x, y, warptree.Colour(d.Colour), 0.5-distance)
		}
	}
}

// polygon fills the pixels whose centres lie within an odd number of rings.
func (c canvas) polygon(rings [][]point, colour warptree.Colour) {
	var crossings []image.Point
	for _, ring := range rings {
		for i, from := range ring {
			to := ring[(i+1)%len(ring)]
			for y := int(math.Ceil(min(from.Y, to.Y) - 0.5)); y < int(math.Ceil(max(from.Y, to.Y)-0.5)); y++ {
				x := from.X + (float64(y)+0.5-from.Y)/(to.Y-from.Y)*(to.X-from.X)
				crossings = append(crossings, image.Pt(int(math.Round(x)), y))
			}
		}
	}
	slices.SortFunc(crossings, func(a, b image.Point) int { return cmp.Or(a.Y-b.Y, a.X-b.X) })
	for pair := range slices.Chunk(crossings, 2) {
		c.fill(image.Rectangle{pair[0], pair[1].Add(image.Pt(0, 1))}, colour)
	}
}

// line is one pixel wide. In each column, or each row if it is steep, it is shared between
// the two pixels that it passes between.
func (c canvas) line(from, to point, colour warptree.Colour, opacity float64) {
	isSteep := math.Abs(to.Y-from.Y) > math.Abs(to.X-from.X)
	if isSteep {
		from, to = point{from.Y, from.X}, point{to.Y, to.X}
	}
	if from.X > to.X {
		from, to = to, from
	}
	slope := (to.Y - from.Y) / (to.X - from.X)
	for along := int(math.Round(from.X)); along < int(math.Round(to.X)); along++ {
		across := from.Y + slope*(float64(along)+0.5-from.X) - 0.5
		first := int(math.Floor(across))
		second := opacity * (across - float64(first))
		if isSteep {
			c.tint(first, along, colour, opacity-second)
			c.tint(first+1, along, colour, second)
		} else {
			c.tint(along, first, colour, opacity-second)
			c.tint(along, first+1, colour, second)
		}
	}
}
