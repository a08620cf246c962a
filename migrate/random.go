package migrate

import (
	"math/rand/v2"
	"slices"

	"github.com/warptree/warptree/tree"
)

// Random is a policy for tests, with its seed. At every plan it splits and merges
// CLPs, moves LPs, and scatters agents and state. It claims to save everything.
type Random uint64

// Plan draws from the seed and the time of the fence.
func (seed Random) Plan(m *tree.Map, u *tree.Usage) (*tree.Layout, float64) {
	r, l, workers := rand.New(rand.NewPCG(uint64(seed), uint64(u.Time))), m.Clone(), len(u.Busy)
	gone := make([]bool, len(l.Parents))
	for clp := range gone {
		gone[clp] = r.IntN(3) == 0
	}
	l.Merge(gone)
	for range r.IntN(4) {
		l.Split(r.IntN(len(l.Parents)), r.IntN(workers))
	}
	l.Leaves, l.ALPWorkers = nil, nil
	for range 1 + r.IntN(2*workers) {
		l.Leaves = append(l.Leaves, r.IntN(len(l.Parents)))
		l.ALPWorkers = append(l.ALPWorkers, r.IntN(workers))
	}
	scatter := func(units []uint16, places int) {
		for lot := range slices.Chunk(units, 16<<r.IntN(8)) {
			place := uint16(r.IntN(places))
			for i := range lot {
				lot[i] = place
			}
		}
	}
	scatter(l.Groups, len(l.Leaves))
	scatter(l.Regions, len(l.Leaves))
	for _, owners := range l.Owners() {
		scatter(owners, len(l.Parents))
	}
	return l, 1
}
