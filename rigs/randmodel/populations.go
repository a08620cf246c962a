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

// addRelations adds a graph whose nodes come and go, a board, and the measures over both.
func (m *maker) addRelations() {
	nodes, board := warptree.Nodes{Count: m.size(), Growth: 3, Removable: true}, m.board()
	web := warptree.NewGraphOn(m.b, "web", nodes, func(node int) []warptree.Edge[uint8] {
		return []warptree.Edge[uint8]{{To: (node + 1) % nodes.Count}, {To: node / 2}}[:node%3]
	})
	stones := warptree.NewLayer[uint8](m.b, "stones", board, nil)
	m.founds(func(t *turn) {
		web.Link(t.a, t.draw(nodes.Count), t.draw(nodes.Count), 1)
		stones.Write(t.a, t.cell(board), uint8(t.draw(3)))
		if t.draw(12) == 0 {
			web.RemoveNode(t.a, t.draw(nodes.Count))
		}
	})
	m.does(func(t *turn) {
		near := web.Near(t.a, t.draw(nodes.Count), 2)
		for _, reached := range near {
			t.feel(uint64(reached.Node), uint64(len(web.Edges(t.a, reached.Node))))
		}
		if len(near) == 0 {
			return
		}
		switch node := near[t.draw(len(near))].Node; t.draw(pickBy(m.large, 200, 4)) {
		case 0:
			web.RemoveNode(t.a, node)
			t.feel(pickBy[uint64](web.Has(t.a, node), 1, 0))
		case 1:
			added := web.AddNode(t.a, warptree.Point{})
			web.Link(t.a, node, added, 2)
			web.Link(t.a, added, t.draw(nodes.Count), 3)
		}
	})
	m.b.Metric("web_nodes", "", web.CountNodes())
	m.b.Metric("web_edges", "", web.Count())
	m.b.Metric("web_degrees", "", web.Degrees().Variance())
	m.b.Metric("web_parts", "", web.Components().Gini())
	m.b.Metric("stone_clusters", "", stones.Clusters(warptree.Moore, func(x, y uint8) bool { return x == y }).Count())
}

// survey measures a hash of a kind's agents, in their order.
func survey[S any](m *maker, k *warptree.Kind[S], mindOf func(*S) *mind) warptree.Measure {
	return m.b.Survey(func(a *warptree.Agent) float64 {
		t := &turn{mind: &mind{hash: a.Rand().Uint64()}}
		for id, s := range k.States(a) {
			t.feel(uint64(id), mindOf(s).hash)
		}
		return float64(t.hash)
	})
}
