package calibrate

import "slices"

// equation says that the unknowns, each times its term, add up to a total.
type equation struct {
	terms []float64
	total float64
}

// solve finds the unknowns with the least squared error, given the least that each can be. It
// improves one at a time, which for so few is quick enough.
func solve(equations []equation, least []float64) []float64 {
	const sweeps = 20_000
	unknowns := slices.Clone(least)
	for range sweeps {
		for i := range unknowns {
			var pull, weight float64
			for _, e := range equations {
				pull += e.terms[i] * e.shortfall(unknowns)
				weight += e.terms[i] * e.terms[i]
			}
			if weight > 0 {
				unknowns[i] = max(unknowns[i]+pull/weight, least[i])
			}
		}
	}
	return unknowns
}

func (e equation) shortfall(unknowns []float64) float64 {
	rest := e.total
	for i, term := range e.terms {
		rest -= term * unknowns[i]
	}
	return rest
}
