package randmodel

import (
	"math"

	"github.com/warptree/warptree"
)

// HasIndexes reports whether a seed's model searches its variables and attributes by value.
func HasIndexes(seed uint64) bool { return seed%5 < 2 && seed > 4 }

// addIndexes gives a model with indexes a variable to search. Its keys are often near
// its own numbers, so that CLPs can prune.
func (m *maker) addIndexes() {
	m.shares = true
	n, spread := m.size(), pick(m, 1, 3, 1000)
	levels := warptree.NewVar(m.b, "level", n, func(i int) uint32 { return uint32(i) })
	near := func(t *turn, i int) uint32 { return uint32(i + t.draw(pickBy(t.draw(12) == 0, n, spread))) }
	m.founds(func(t *turn) {
		i := t.draw(n)
		levels.Write(t.a, i, near(t, i))
	})
	m.does(func(t *turn) {
		if i := t.draw(n); t.claims() {
			levels.Claim(t.a, i, pickBy(t.draw(3) == 0, uint32(i), levels.Read(t.a, i)), near(t, i))
		}
	})
	for range pick(m, 1, 1, 2) {
		useIndex(m, levels, n)
	}
}

// useIndex searches values, most of which are below a number.
func useIndex[K warptree.ID | int](m *maker, of warptree.Indexable[uint32, K], below int) {
	m.uses = append(m.uses, "index")
	sign, odd := pick(m, 1.0, -1), pick(m, 0, 0, 0, 1, 2)
	failing := !m.large && m.draws("failing-key", 5)
	index := warptree.NewIndex(of, func(value uint32) float64 {
		switch {
		case failing && value%61 == 60:
			panic("drawn to fail, as a key")
		case odd > 0 && value%7 == 3:
			return math.NaN()
		case odd > 1 && value%11 == 5:
			return math.Inf(int(value%2)*2 - 1)
		}
		return sign * float64(value)
	})
	find := func(t *turn, id K, found bool) { t.feel(uint64(id), pickBy[uint64](found, 1, 0)) }
	between := func(t *turn) {
		low := sign * float64(t.draw(below+1))
		if m.large && math.Abs(low) < 6 { // most may still be zero
			return
		}
		for _, id := range index.Between(t.a, low, low+float64(t.draw(6)-1)) {
			find(t, id, true)
		}
	}
	m.does(between, between, func(t *turn) {
		id, found := pickBy(t.draw(2) == 0, index.Least, index.Greatest)(t.a)
		find(t, id, found)
	})
}
