package randmodel

import (
	"math"

	"github.com/warptree/warptree"
)

// PopulationSeeds is where, in each million, those begin whose models have what concerns a
// whole population. The models of the seeds below have none of it, and so stay as they are.
const PopulationSeeds = 500_000

// HasPopulations reports whether a seed is one of those.
func HasPopulations(seed uint64) bool { return seed%1_000_000 >= PopulationSeeds }

func addRoster[S any](m *maker, k *warptree.Kind[S]) {
	living, scale := warptree.NewRoster(k), pick(m, 0, 3, 200)
	weight := func(t *turn) float64 {
		if scale == 0 {
			return float64(t.draw(4))
		}
		return math.Ldexp(t.fraction(), t.draw(2*scale)-scale)
	}
	m.founds(func(t *turn) {
		if k.Has(t.a.ID()) {
			living.SetWeight(t.a, t.a.ID(), weight(t))
		}
	})
	m.does(func(t *turn) {
		id, found := pickBy(t.draw(2) == 0, living.Random, living.Weighted)(t.a)
		if t.feel(uint64(id)); found {
			t.friend = id
			t.feelFloats(living.Weight(t.a, id))
		}
	}, func(t *turn) {
		if other := t.somebody(); k.Has(other) && (t.inTurn || other == t.newborn) {
			living.SetWeight(t.a, other, weight(t))
		}
	})
	m.rarely(pickBy(m.large, 40, 2), func(t *turn) {
		t.feel(uint64(living.Len(t.a)))
		t.feelFloats(living.TotalWeight(t.a))
		if !m.large {
			for _, id := range living.All(t.a) {
				t.feel(uint64(id))
			}
		}
	})
}
