package warptree

import (
	"fmt"

	"github.com/warptree/warptree/internal/exact"
	"github.com/warptree/warptree/internal/model"
)

// Tally counts events. Agents add to it and cannot read it, so it costs almost
// nothing and never causes a rollback.
type Tally struct{ index uint8 }

// Tally declares a tally, and a metric of the same name for its total.
func (b *Builder) Tally(name, doc string) Tally {
	t := Tally{b.tallies(name, 1)}
	b.Metric(name, doc, t.Total())
	return t
}

// tallies sets n aside, and returns the number of the first.
func (b *Builder) tallies(name string, n int) uint8 {
	b.open()
	first := len(b.spec.Tallies)
	if first+n > model.MaxDeclared {
		refuse(fmt.Sprintf("tally %s is one too many; the limit is %d, of which a float tally takes %d and a time average %d",
			name, model.MaxDeclared, exact.Digits, model.AverageTallies))
	}
	b.spec.Tallies = append(b.spec.Tallies, name)
	for part := 1; part < n; part++ {
		b.spec.Tallies = append(b.spec.Tallies, fmt.Sprintf("%s.%d", name, part))
	}
	return uint8(first)
}

// Add adds n to the tally.
func (t Tally) Add(a *Agent, n int) {
	a.f.Emit(model.OpTally, t.index, uint64(n), a.f.At, len(a.f.Out.Data))
}

// Total measures the tally.
func (t Tally) Total() Measure {
	return Measure{func(totals *model.Totals) float64 { return float64(totals.Tallies[t.index]) }}
}

// FloatTally is a [Tally] of amounts, such as money or waiting times. Its total does
// not depend on the order of the terms: they are added without rounding, apart from
// what a term has below 2^-96 (1e-29).
type FloatTally struct{ first uint8 }

// FloatTally declares a tally of floats, and a metric of the same name for its total.
func (b *Builder) FloatTally(name, doc string) FloatTally {
	t := FloatTally{b.tallies(name, exact.Digits)}
	b.Metric(name, doc, t.Total())
	return t
}

// Add adds x to the tally. The run fails unless x is smaller than 2^96 (7.9e28).
func (t FloatTally) Add(a *Agent, x float64) {
	digits, fits := exact.Split(x)
	if !fits {
		refuse(fmt.Sprintf("added %g to tally %s, which takes numbers from -7.9e28 to 7.9e28", x, a.f.Spec.Tallies[t.first]))
	}
	for i, digit := range digits {
		if digit != 0 {
			Tally{t.first + uint8(i)}.Add(a, int(digit))
		}
	}
}

// Total measures the tally.
func (t FloatTally) Total() Measure {
	return Measure{func(totals *model.Totals) float64 { return exact.Join(totals.Tallies[t.first:]) }}
}
