package sweep

import (
	"iter"
	"math/rand/v2"
	"slices"
	"strconv"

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
func (p *Plan) Identity() Plan {
	identity := *p
	if p.Paired {
		identity.Replicates = 0
	}
	return identity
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

// Run is the run with a number from 1 to Len.
func (p *Plan) Run(number int) Run {
	// Seeds have few enough digits to survive a spreadsheet.
	r := Run{Number: number, Seed: vt.Mix(p.Seed) >> 17}
	if p.Paired {
		r.Point = (number-1)%p.points + 1
		r.Replicate = (number-1)/p.points + 1
		r.Seed += uint64(r.Replicate)
	} else {
		r.Point = (number-1)/p.Replicates + 1
		r.Replicate = (number-1)%p.Replicates + 1
		r.Seed += uint64(number)
	}
	r.Values = p.values(r.Point)
	return r
}

// values is those of a point. In a grid the last axis varies fastest, and the listed slowest.
func (p *Plan) values(point int) []string {
	values, rest := make([]string, len(p.Axes)), point-1
	var stream vt.Stream
	stream.Key(p.Seed, vt.ID(rest), vt.Founding)
	for i, a := range slices.Backward(p.Axes) {
		switch {
		case p.Samples > 0:
			values[i] = a.draw(rand.New(&stream))
		case a.Listed:
			values[i] = a.Values[(point-1)/(p.points/len(p.listed))]
		default:
			values[i] = a.Values[rest%len(a.Values)]
			rest /= len(a.Values)
		}
	}
	return values
}

func (a *Axis) draw(random *rand.Rand) string {
	switch {
	case a.Values != nil:
		return a.Values[random.IntN(len(a.Values))]
	case a.Type == "int":
		return strconv.FormatInt(int64(a.From)+random.Int64N(int64(a.To-a.From)+1), 10)
	}
	// The conversion forbids a fused multiply-add, which only some hosts would do.
	return strconv.FormatFloat(min(a.From+float64(random.Float64()*(a.To-a.From)), a.To), 'f', -1, 64)
}
