// Package design places points in the unit cube, and measures from a model's values at
// them how much each factor matters.
//
// A design follows from its seed alone. Stored sweeps rely on that, so the way in which
// points are drawn must not change.
package design

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/samplemv"
)

// The kinds of design.
const (
	Latin  = "latin"
	Sobol  = "sobol"
	Morris = "morris"
)

// Kinds lists them.
var Kinds = []string{Latin, Sobol, Morris}

// Design is a block of points for each sample. Points count from 0, block by block.
//
//   - A Latin block is one point.
//   - A Sobol block is Saltelli's: a point A, then A with each factor in turn from B, then B.
//   - A Morris block is a path on a grid, which moves each factor once.
type Design struct {
	kind             string
	samples, factors int
	seed             uint64
	// base has a row for each sample of a Latin design, or with both A and B of a Sobol design.
	base *mat.Dense
}

// BlockSize is the number of points for each sample.
func BlockSize(kind string, factors int) int {
	switch kind {
	case Sobol:
		return factors + 2
	case Morris:
		return factors + 1
	}
	return 1
}

// New needs at least one sample and one factor.
func New(kind string, samples, factors int, seed uint64) *Design {
	d := &Design{kind: kind, samples: samples, factors: factors, seed: seed}
	source := rand.NewPCG(seed, 0)
	switch kind {
	case Latin:
		d.base = mat.NewDense(samples, factors, nil)
		samplemv.LatinHypercube{Q: distmv.NewUnitUniform(factors, nil), Src: source}.Sample(d.base)
	case Sobol:
		d.base = mat.NewDense(samples, 2*factors, nil)
		samplemv.Halton{Kind: samplemv.Owen, Q: distmv.NewUnitUniform(2*factors, nil), Src: source}.Sample(d.base)
	}
	return d
}

func (d *Design) blockSize() int { return BlockSize(d.kind, d.factors) }

// At has a number from 0 to 1 for each factor of a point.
func (d *Design) At(point int) []float64 {
	block, rank := point/d.blockSize(), point%d.blockSize()
	if d.kind == Morris {
		return d.path(block).after(rank)
	}
	row := d.base.RawRowView(block)
	a, b := slices.Clone(row[:d.factors]), row[d.factors:]
	switch {
	case rank > d.factors:
		copy(a, b)
	case rank > 0:
		a[rank-1] = b[rank-1]
	}
	return a
}

// SharesSeedWith is the first point that should have the same random numbers as this one.
// Points that are compared share them, so that chance is not taken for a factor's effect.
func (d *Design) SharesSeedWith(point int) int {
	if rank := point % d.blockSize(); rank <= d.factors {
		return point - rank
	}
	return point
}

// A Morris grid has four levels, and a move spans two of its three intervals.
const (
	levels    = 4
	moveSteps = levels / 2
)

// path is a Morris block: the level at which each factor starts, and the order of their moves.
type path struct{ start, order []int }

func (d *Design) path(block int) path {
	random := rand.New(rand.NewPCG(d.seed, 1+uint64(block)))
	p := path{order: random.Perm(d.factors)}
	for range d.factors {
		p.start = append(p.start, random.IntN(levels))
	}
	return p
}

// ends is where a factor is before its move, and after it.
func (p path) ends(factor int) (from, to float64) {
	level := p.start[factor]
	return float64(level) / (levels - 1), float64((level+moveSteps)%levels) / (levels - 1)
}

func (p path) after(moves int) []float64 {
	at := make([]float64, len(p.start))
	for rank, factor := range p.order {
		from, to := p.ends(factor)
		at[factor] = from
		if rank < moves {
			at[factor] = to
		}
	}
	return at
}
