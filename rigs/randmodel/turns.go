package randmodel

import (
	"fmt"

	"github.com/warptree/warptree"
)

// HasTurns reports whether kinds of a seed's model may act in turn.
func HasTurns(seed uint64) bool { return seed%3 == 2 }

// addTurns adds what only a turn can do.
func (m *maker) addTurns() {
	m.does(func(t *turn) {
		if t.inTurn {
			t.feel(pickBy[uint64](t.a.Won(), 5, 4))
		}
	})
	if m.draws("kills", 60) {
		m.rarely(pickBy(m.long, 40, pick(m, 2, 6)), func(t *turn) {
			if t.inTurn {
				t.a.Kill(t.somebody())
			}
		})
	}
}

// somebody is any agent, living or dead.
func (t *turn) somebody() warptree.ID {
	if t.draw(3) == 0 || t.friend == 0 {
		return warptree.ID(1 + t.draw(t.m.founders))
	}
	return t.friend
}

// takeTurns has a kind act in turn: by itself, or shuffled in among an earlier kind.
func takeTurns[S any](m *maker, k *warptree.Kind[S]) {
	if len(m.orders) > 0 && m.draws("shuffled", 50) {
		k.InTurnWith(pick(m, m.orders...))
		return
	}
	m.orders = append(m.orders, k.InTurn(pick(m, warptree.Step, warptree.Step, warptree.Step/2+1)))
}

func addAttribute[S any](m *maker, k *warptree.Kind[S], kindName string) {
	name := fmt.Sprint(kindName, "_purse")
	purse := warptree.NewAttribute[uint32](k, name)
	amount := func(t *turn) uint32 { return uint32(t.value()) }
	if m.indexed {
		below := pickBy(m.large, 4*m.founders, 8)
		amount = func(t *turn) uint32 { return uint32(t.draw(below)) }
		useIndex(m, purse, below)
	}
	m.founds(func(t *turn) {
		if k.Has(t.a.ID()) {
			purse.Set(t.a, t.a.ID(), amount(t))
		}
	})
	use := func(t *turn) {
		other := t.somebody()
		if !k.Has(other) {
			return
		}
		t.feel(uint64(purse.Get(t.a, other)), pickBy[uint64](purse.Has(t.a, other), 1, 0))
		if t.inTurn || other == t.newborn {
			purse.Set(t.a, other, amount(t))
			t.feel(uint64(purse.Get(t.a, other)))
		}
	}
	m.does(use, use)
	level := func(value uint32) float64 { return float64(value) / 3 }
	m.b.Metric(name, "", purse.Sum(level))
	m.b.Metric(name+"_median", "", purse.Distribution(level).Quantile(0.5))
}
