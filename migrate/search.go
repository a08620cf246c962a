package migrate

import (
	"math"

	"github.com/warptree/warptree/tree"
)

// A gain counts only by what it exceeds so many standard errors of the sample.
const sureness = 3.5

// span is some consecutive units.
type span struct{ first, size int }

func (s span) holds(unit int) bool { return unit >= s.first && unit < s.first+s.size }

// gain sums what a move would save on each sampled flow.
type gain struct{ total, squares float64 }

func (g *gain) add(saved float64) { g.total, g.squares = g.total+saved, g.squares+saved*saved }

// sure is the part of the gain that is unlikely to be noise.
func (g gain) sure() float64 { return g.total - sureness*math.Sqrt(g.squares) }

// move sends a span to one place, on the evidence of its flows.
type move struct {
	span
	flows []flow
	to    int
}

// search finds the spans to move. A single unit is seldom sampled enough to
// judge, but its neighbours tend to be used alike. So the units are quartered
// again and again, and a span moves whole if that surely gains more than the best
// that can be done with its quarters. The flows are in the order of their units.
func search(flows []flow, judge func(span, []flow) (to int, sure float64)) (moves []move) {
	var best func(s span, flows []flow) float64
	best = func(s span, flows []flow) (parts float64) {
		if float64(len(flows)) <= sureness*sureness {
			return 0
		}
		before, rest := len(moves), flows
		for quarter := (span{s.first, s.size / 4}); s.size > 1 && len(rest) > 0; quarter.first += quarter.size {
			var inside []flow
			inside, rest = cutWhile(rest, func(f *flow) bool { return quarter.holds(int(f.unit)) })
			parts += best(quarter, inside)
		}
		to, whole := judge(s, flows)
		if whole > parts {
			moves = append(moves[:before], move{s, flows, to})
		}
		return max(whole, parts)
	}
	best(span{0, tree.Units}, flows)
	return moves
}

// heaviest is the key with the most messages. Scratch has a zero for each key,
// and is left so.
func heaviest(flows []flow, scratch []float64, key func(*flow) int) (best int) {
	for i := range flows {
		k := key(&flows[i])
		scratch[k] += flows[i].n
		if scratch[k] > scratch[best] {
			best = k
		}
	}
	if len(scratch) <= len(flows) {
		clear(scratch)
		return best
	}
	for i := range flows {
		scratch[key(&flows[i])] = 0
	}
	return best
}

// placeState moves blocks, tiles and mailboxes toward the ports that use them: to
// the best CLP between their heaviest user and the root.
func (d *draft) placeState() {
	scratch, rest := make([]float64, len(d.Leaves)), d.flows
	for index, owners := range d.Owners() {
		var flows []flow
		flows, rest = cutWhile(rest, func(f *flow) bool { return int(f.table) == index })
		moves := search(flows, func(_ span, flows []flow) (to int, sure float64) {
			best, user := gain{total: math.Inf(-1)}, heaviest(flows, scratch, func(f *flow) int { return int(f.alp) })
			for clp := d.Leaves[user]; clp >= 0; clp = d.Parents[clp] {
				var g gain
				for _, f := range flows {
					if owner := owners[f.unit]; owner != uint16(clp) {
						g.add(f.n * (d.price(f.alp, owner) - d.price(f.alp, uint16(clp))))
					}
				}
				if g.total < best.total {
					break
				}
				best, to = g, clp
			}
			return to, best.sure()
		})
		for _, m := range moves {
			for unit := range m.size {
				owners[m.first+unit] = uint16(m.to)
			}
		}
	}
}
