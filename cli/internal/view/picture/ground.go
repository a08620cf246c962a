package picture

import (
	"math"
	"slices"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/model"
)

// ground is the colour of each cell of a lattice, under any agents.
func (s *Scene) ground(p *Picture, l *lattice) []warptree.Colour {
	colours := slices.Repeat([]warptree.Colour{backInk}, l.cells())
	if s.subject.ground == none {
		return colours
	}
	shade := shadeOf(s.painter.spec, s.subject.ground)
	cells := s.shades(shade, l)
	if shade.own != nil {
		for cell := range cells {
			colours[cell] = warptree.Colour(cells[cell].Colour)
		}
		p.explain(s.painter.spec.Looks.LayerKeys[s.subject.ground]...)
		if shade.column != nil {
			p.explain(inferKeys(shade, cells)...)
		}
		return colours
	}
	values := make([]float64, len(cells))
	for cell := range cells {
		values[cell] = cells[cell].Value
	}
	low, high := 0.0, 1.0
	if shade.column.Type != model.BoolCell {
		low, high = span(values)
	}
	p.explain(heatKey(shade.field, low, high))
	ramp := heatRamp()
	for cell, value := range values {
		// Halves keep the differences finite.
		share := (value/2 - low/2) / (high/2 - low/2)
		if !math.IsNaN(share) {
			colours[cell] = ramp[int(min(max(share, 0), 1)*float64(len(ramp)-1))]
		}
	}
	return colours
}

// heatRamp is the colours of a heat map, from its low end to its high.
func heatRamp() []warptree.Colour {
	// There are few enough for a GIF to keep them beside the colours of agents.
	ramp := make([]warptree.Colour, 128)
	for i := range ramp {
		ramp[i] = warptree.Heat(float64(i) / float64(len(ramp)-1))
	}
	return ramp
}

// shades completes what the processes hold with the cells that nobody has written.
func (s *Scene) shades(shade *shade, l *lattice) []patch {
	values, held := make([]patch, l.cells()), make([]bool, l.cells())
	for _, a := range s.answers {
		for _, patch := range a.Patches {
			values[patch.Cell], held[patch.Cell] = patch, true
		}
	}
	layer := s.painter.spec.Vars[s.subject.ground]
	fill := func(index int, value []byte) {
		if cell, taken := l.take(index); taken {
			values[cell], held[cell] = shade.read(cell, index, value, s.question.Now), true
		}
	}
	var initial []byte
	for cell := range values {
		if !held[cell] {
			item := itemOf(layer, l.index(cell))
			initial = layer.Start(initial[:0], item)
			eachCell(layer, item, initial, fill)
		}
	}
	return values
}

// span is the least and the greatest finite value. If they are the same it reaches to zero,
// so that a layer of ones does not look like a layer of zeros.
func span(values []float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, value := range values {
		if value < low && !math.IsInf(value, 0) {
			low = value
		}
		if value > high && !math.IsInf(value, 0) {
			high = value
		}
	}
	switch {
	case low < high:
		return low + 0, high + 0 // which turns -0 into 0
	case low == high && low != 0:
		return min(low, 0), max(high, 0)
	}
	return 0, 1
}
