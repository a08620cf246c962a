package sweep

import (
	"fmt"
	"hash/maphash"
	"iter"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// Run is one run of a plan. Its numbers count from 1.
type Run struct {
	Number, Point, Replicate int
	Seed                     uint64
	// Values has one for each axis.
	Values []string
}

// Len is the number of runs.
func (p *Plan) Len() int { return p.points * p.Replicates }

// Identity is the plan as far as it gives a run's number its meaning. A paired sweep
// numbers its runs replicate by replicate, so more replicates only add to its end.
//
// Stored journals know an axis's type only if the model declares it when it is given no
// parameters. Those declarations are plain.
func (p *Plan) Identity(plain []model.Param) Plan {
	identity := *p
	if p.Paired {
		identity.Replicates = 0
	}
	identity.Axes = slices.Clone(p.Axes)
	for i, a := range p.Axes {
		if a.Among(plain) == nil {
			untyped := *a
			untyped.Type = ""
			identity.Axes[i] = &untyped
		}
	}
	return identity
}

// Repeats is a note on the points that have the values of an earlier one, or "" if none has.
func (p *Plan) Repeats() string {
	if p.measuresSensitivity() { // such a design needs each of its points
		return ""
	}
	seed, distinct := maphash.MakeSeed(), map[uint64]bool{}
	for point := 1; point <= p.points; point++ {
		distinct[maphash.String(seed, strings.Join(p.values(point), "\x00"))] = true
	}
	if len(distinct) == p.points {
		return ""
	}
	note := fmt.Sprintf("%d of the %d points repeat an earlier one", p.points-len(distinct), p.points)
	if p.Paired {
		note += ", and being paired repeat its results too"
	}
	if p.Design != "" {
		return note + ": the parameters have too few values for so many samples"
	}
	if p.Samples > 0 {
		return note + ": samples are drawn with replacement; for each combination once, remove samples and give replicates"
	}
	return note + ": a value or a point is given twice"
}

func (p *Plan) number(point, replicate int) int {
	if p.Paired {
		return (replicate-1)*p.points + point
	}
	return (point-1)*p.Replicates + replicate
}

// Evenly gives the numbers of the runs in the order in which to do them: no point has
// its next replicate until all have had this one.
func (p *Plan) Evenly() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := range p.Len() {
			if !yield(p.number(i%p.points+1, i/p.points+1)) {
				return
			}
		}
	}
}

// NthSeed is one of the seeds that runs take. They have few enough digits to survive a spreadsheet.
func (p *Plan) NthSeed(n int) uint64 { return vt.Mix(p.Seed)>>17 + uint64(n) }

// RunOf is the run that had an outcome.
func (p *Plan) RunOf(o *Outcome) Run {
	if o.Values != nil {
		return Run{Number: o.Run, Seed: o.Seed, Values: o.Values}
	}
	return p.Run(o.Run)
}

// ValuesAt has a value for each axis, given a share of the way along it.
func (p *Plan) ValuesAt(shares []float64, digits int) []string {
	values := make([]string, len(p.Axes))
	for i, a := range p.Axes {
		values[i] = a.At(shares[i], digits)
	}
	return values
}

// Ends is the values at which all axes start, and those at which they end.
func (p *Plan) Ends() [][]string {
	shares := make([]float64, len(p.Axes))
	return [][]string{p.ValuesAt(shares, designDigits), p.ValuesAt(slices.Repeat([]float64{1}, len(shares)), designDigits)}
}

// Run is the run with a number from 1 to Len.
func (p *Plan) Run(number int) Run {
	r := Run{Number: number}
	if p.Paired {
		r.Point = (number-1)%p.points + 1
		r.Replicate = (number-1)/p.points + 1
		r.Seed = p.NthSeed(r.Replicate)
	} else {
		r.Point = (number-1)/p.Replicates + 1
		r.Replicate = (number-1)%p.Replicates + 1
		r.Seed = p.NthSeed(number)
		if p.design != nil {
			r.Seed = p.NthSeed(p.number(p.design.SharesSeedWith(r.Point-1)+1, r.Replicate))
		}
	}
	r.Values = p.values(r.Point)
	return r
}

// values is those of a point. In a grid the last axis varies fastest, and the listed slowest.
func (p *Plan) values(point int) []string {
	if p.design != nil {
		return p.ValuesAt(p.design.At(point-1), designDigits)
	}
	values, rest := make([]string, len(p.Axes)), point-1
	var stream vt.Stream
	stream.Key(p.Seed, vt.ID(rest), vt.Founding)
	for i, a := range slices.Backward(p.Axes) {
		switch {
		case p.Samples > 0:
			values[i] = a.draw(rand.New(&stream))
		case a.Listed:
			values[i] = a.Values[(point-1)/(p.points/p.listed)]
		default:
			values[i] = a.Values[rest%len(a.Values)]
			rest /= len(a.Values)
		}
	}
	return values
}
