package geo

import (
	"math"

	"github.com/warptree/warptree"
)

// A map is dark and dull, so that agents stand out on it.
const (
	landColour    warptree.Colour = 0x1a2230
	denseColour   warptree.Colour = 0x4d4670
	outlineColour warptree.Colour = 0x9aa7ba
	streetColour  warptree.Colour = 0x756a55
)

// Shade fills the regions in pictures by a value, which the legend calls by a name.
// A region whose value is not finite is left empty.
func (r *Regions[T]) Shade(name string, value func(region int) float64) {
	values, low, high := make([]float64, r.Len()), math.Inf(1), math.Inf(-1)
	isFinite := func(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
	for i := range values {
		if values[i] = value(i); isFinite(values[i]) {
			low, high = min(low, values[i]), max(high, values[i])
		}
	}
	r.fills = make([]warptree.Colour, len(values))
	for i, x := range values {
		if isFinite(x) {
			r.fills[i] = warptree.Blend(landColour, denseColour, (x-low)/(high-low))
		}
	}
	if low <= high {
		r.m.keys = append(r.m.keys, warptree.Key{Name: name, Colours: []warptree.Colour{landColour, denseColour}, Low: low, High: high})
		r.m.redraw()
	}
}

func (r *Regions[T]) draw(yield func(warptree.Shape) bool) {
	for i := range r.shapes {
		drawn := warptree.Shape{Lines: r.shapes[i].lines, Stroke: outlineColour}
		switch {
		case r.shapes[i].sort != ofPolygons:
		case r.fills != nil:
			drawn.Fill = r.fills[i]
		default:
			drawn.Fill = landColour
		}
		if !yield(drawn) {
			return
		}
	}
}

// showStreets draws their lines, with a key.
func (m *Map) showStreets(name string, lines [][]point) {
	m.keys = append(m.keys, warptree.Key{Name: name, Colours: []warptree.Colour{streetColour}})
	m.show(func(yield func(warptree.Shape) bool) { yield(warptree.Shape{Lines: lines, Stroke: streetColour}) })
}
