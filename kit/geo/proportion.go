package geo

import (
	"errors"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/warptree/warptree"
)

// InProportion returns a way to draw points, such that each cell gets them in proportion to
// its value, and one with no data gets none. A negative value is bad input.
func (r *Raster) InProportion() func(random *rand.Rand) warptree.Point {
	r.requireWeights()
	all := &patchwork{raster: r, bounds: r.lattice.all()}
	for cell := range r.values {
		all.add(cell)
	}
	if len(all.cells) == 0 {
		r.m.check(r.source, errors.New("no cell has a value above 0, so nothing can be placed in proportion to them"))
	}
	return all.random
}

// InProportion returns what serves as [Regions.Random], but draws the points of each polygon in
// proportion to a raster. A region in which the raster has nothing gets them uniformly, with a note.
func (r *Regions[T]) InProportion(weights *Raster) func(random *rand.Rand, region int) warptree.Point {
	// A region whose cells yield no point in trialTries has as good as no weight. Any other all but surely yields one in mostTries.
	const trialTries, mostTries = 2000, 200_000
	weights.requireWeights()
	patches := make([]*patchwork, r.Len())
	_ = inParallel(r.Len(), func(i int) error { // it cannot fail
		if s := &r.shapes[i]; s.sort == ofPolygons {
			p := newPatchwork(weights, s)
			if _, found := p.randomIn(s, rand.New(rand.NewPCG(1, 1)), trialTries); found {
				patches[i] = p
			}
		}
		return nil
	})
	if first := slices.Index(patches, nil); first >= 0 {
		without := len(patches) - len(slices.DeleteFunc(slices.Clone(patches), func(p *patchwork) bool { return p == nil }))
		r.m.b.Note(fmt.Sprintf("%s has nothing within %s, such as %s; points there are drawn uniformly", weights.source, counted(without, "region"), r.describe(first)))
	}
	return func(random *rand.Rand, region int) warptree.Point {
		if patches[region] != nil {
			if p, found := patches[region].randomIn(&r.shapes[region], random, mostTries); found {
				return p
			}
		}
		return r.Random(random, region)
	}
}

func (r *Raster) requireWeights() {
	if at := slices.IndexFunc(r.values, func(value float64) bool { return value < 0 }); at >= 0 {
		centre := r.lattice.position(r.cellBox(at).centre())
		r.m.check(r.source, fmt.Errorf("the cell at (%.8g, %.8g) has the value %g, and nothing can be in proportion to that; correct it, or make it the NODATA_value",
			centre.X, centre.Y, r.values[at]))
	}
}

// cellBox is a cell in columns and rows, given its place among the values.
func (r *Raster) cellBox(cell int) box {
	low := point{X: float64(cell % r.lattice.columns), Y: float64(cell / r.lattice.columns)}
	return box{low, point{X: low.X + 1, Y: low.Y + 1}}
}

// A patchwork is the parts of some cells that lie within bounds, which are in columns and rows.
type patchwork struct {
	raster  *Raster
	bounds  box
	cells   []int32
	weights lottery
}

// newPatchwork takes the cells that a polygon covers or touches.
func newPatchwork(r *Raster, s *shape) *patchwork {
	p := &patchwork{raster: r, bounds: noBox}
	// The outline is followed in steps shorter than a cell, and so meets no cell outside their boxes.
	var steps []box
	stride := min(distance(r.toPlane(point{}), r.toPlane(point{X: 1})), distance(r.toPlane(point{}), r.toPlane(point{Y: 1}))) / 2
	for _, ring := range s.lines {
		for i := 1; i < len(ring); i++ {
			from, to := ring[i-1], ring[i]
			if comparePoints(from, to) > 0 { // the same steps either way
				from, to = to, from
			}
			parts, last := math.Ceil(distance(from, to)/max(stride, 0.1)), r.toGrid(from)
			for part := 1.0; part <= parts; part++ {
				next := r.toGrid(between(from, to, part/parts))
				if step := (box{last, last}).with(next); !math.IsNaN(step.width()) {
					steps, p.bounds = append(steps, step), p.bounds.union(step)
				}
				last = next
			}
		}
	}
	window := cellsUnder(p.bounds, r.lattice)
	touched := image.NewAlpha(window)
	for _, step := range steps {
		under := cellsUnder(step, r.lattice)
		for y := under.Min.Y; y < under.Max.Y; y++ {
			for x := under.Min.X; x < under.Max.X; x++ {
				touched.Pix[touched.PixOffset(x, y)] = 1
			}
		}
	}
	for y := window.Min.Y; y < window.Max.Y; y++ {
		for x := window.Min.X; x < window.Max.X; x++ {
			cell := y*r.lattice.columns + x
			if r.values[cell] > 0 && (touched.Pix[touched.PixOffset(x, y)] == 1 || s.holds(r.toPlane(r.cellBox(cell).centre()))) {
				p.add(cell)
			}
		}
	}
	return p
}

func (p *patchwork) part(cell int) box { return p.raster.cellBox(cell).within(p.bounds) }

func (p *patchwork) add(cell int) {
	part := p.part(cell)
	if weight := p.raster.values[cell] * part.width() * part.height(); weight > 0 {
		p.cells = append(p.cells, int32(cell))
		p.weights.add(weight)
	}
}

func (p *patchwork) random(random *rand.Rand) point {
	part := p.part(int(p.cells[p.weights.draw(random)]))
	return p.raster.toPlane(part.at(random.Float64(), random.Float64()))
}

// randomIn draws until a point lies in a polygon.
func (p *patchwork) randomIn(s *shape, random *rand.Rand, tries int) (at point, found bool) {
	for ; tries > 0 && len(p.cells) > 0; tries-- {
		if at = p.random(random); s.holds(at) {
			return at, true
		}
	}
	return at, false
}
