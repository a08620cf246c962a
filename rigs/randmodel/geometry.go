package randmodel

import (
	"math"

	"github.com/warptree/warptree"
)

// addGeometry draws volumes, neighbourhoods, and graphs on which agents stand.
func (m *maker) addGeometry(odds int) {
	if m.declares("volume", odds/2) {
		m.addVolume()
	}
	if m.declares("neighbourhood", odds/2) {
		m.addNeighbourhood()
	}
	if m.declares("roads", odds/2) {
		m.addRoads()
	}
}

func (m *maker) addVolume() {
	side := func() float64 { return math.Sqrt(m.zoom()) * pick(m, 1, 3.3, 7.5) }
	v := warptree.Volume{
		Width: side(), Height: side(), Depth: side(), Reach: pick(m, 0.7, 2.4),
		WrapX: m.draws("wrap-x", 50), WrapY: m.draws("wrap-y", 50), WrapZ: m.draws("wrap-z", 50),
		Origin: pick(m, warptree.Point3{}, warptree.Point3{X: -2.5, Y: 100, Z: -0.1}),
	}
	space, takes := warptree.NewSpace3[uint16](m.b, "volume", v), m.draws("take", 50)
	meet := func(t *turn, found []warptree.Neighbour3[uint16]) {
		for _, n := range found {
			t.feel(uint64(n.ID), uint64(n.Value))
			t.feelFloats(n.At.X, n.At.Y, n.At.Z, n.Offset.X, n.Offset.Y, n.Offset.Z)
			t.friend = n.ID
		}
		if takes && len(found) > 0 && t.claims() {
			space.Take(t.a, found[t.draw(len(found))])
		}
	}
	move := func(t *turn) { space.Move(t.a, pickBy(t.draw(8) == 0, v.Origin, space.Random(t.a)), uint16(t.draw(3))) }
	m.founds(move, move)
	m.does(func(t *turn) { meet(t, space.Near(t.a, space.Random(t.a), 3*t.fraction())) }, func(t *turn) {
		p, reach := space.Random(t.a), 3*t.fraction()
		low := warptree.Point3{X: p.X - reach, Y: p.Y - reach/2, Z: p.Z - reach}
		meet(t, space.Within(t.a, low, warptree.Point3{X: p.X + reach/3, Y: p.Y + reach, Z: p.Z + reach/2}))
	})
	m.b.Metric("in_volume", "", space.Count())
}

func (m *maker) addNeighbourhood() {
	board := m.board()
	board.Wrap = false
	board.WrapX = m.draws("wrap-x", 50)
	board.WrapY = board.Height%2 == 0 && m.draws("wrap-y", 50)
	board.Origin = pick(m, warptree.Cell{}, warptree.Cell{X: -2, Y: 7}, warptree.Cell{X: -2, Y: 1 << 15})
	shape := pick(m, warptree.Moore, warptree.VonNeumann, warptree.Hexagonal)
	hive := warptree.NewGrid[uint8](m.b, "hive", board)
	honey := warptree.NewLayer[uint8](m.b, "honey", board, nil)
	m.founds(func(t *turn) {
		hive.Move(t.a, t.cell(board), uint8(t.draw(3)))
		honey.Write(t.a, t.cell(board), uint8(t.draw(3)))
	})
	m.does(func(t *turn) {
		centre := t.cell(board)
		for _, o := range hive.Around(t.a, centre, t.draw(3), shape) {
			way := board.Offset(centre, o.At)
			t.feel(uint64(o.ID), uint64(o.Value), uint64(way.X), uint64(way.Y), uint64(board.Distance(centre, o.At, shape)))
		}
	}, func(t *turn) {
		centre := t.cell(board)
		for _, p := range honey.Around(t.a, centre, t.draw(3), shape) {
			t.feel(uint64(p.At.X), uint64(p.At.Y), uint64(p.Value))
		}
		if next := board.Neighbours(centre, 1, shape); len(next) > 0 {
			hive.Move(t.a, next[t.draw(len(next))], uint8(t.draw(3)))
		}
	})
}

func (m *maker) addRoads() {
	// A route may visit every node, so even a large model's nodes fall into small towns.
	const townSize = 8
	nodes := warptree.Nodes{Count: m.size(), Growth: pick(m, 0, 1, 3, 20)}
	nodes.Position = func(node int) warptree.Point {
		return warptree.Point{X: float64(node / townSize), Y: float64(node % townSize)}
	}
	inTown := func(node, by int) int { return min(node-node%townSize+(node+by)%townSize, nodes.Count-1) }
	roads := warptree.NewGraphOn(m.b, "roads", nodes, func(node int) []warptree.Edge[uint8] {
		return []warptree.Edge[uint8]{{To: inTown(node, 1), Value: 1}, {To: inTown(node, 3), Value: 2}}[:1+node%2]
	})
	space, takes := warptree.NewGraphSpace[uint32](m.b, "on_roads", roads), m.draws("take", 50)
	// pair is two nodes of one town, either of which may have been added.
	pair := func(t *turn) (from, to int) {
		near := roads.Near(t.a, t.draw(nodes.Count), 1+t.draw(3))
		return near[t.draw(len(near))].Node, near[t.draw(len(near))].Node
	}
	m.founds(func(t *turn) { space.Move(t.a, t.draw(nodes.Count), uint32(t.draw(3))) })
	m.does(func(t *turn) {
		centre, next := pair(t)
		found := append(space.Near(t.a, centre, t.draw(3)), space.At(t.a, next)...)
		for _, v := range found {
			t.feel(uint64(v.ID), uint64(v.Node), uint64(v.Hops), uint64(v.Value))
			t.friend = v.ID
		}
		if takes && len(found) > 0 && t.claims() {
			space.Take(t.a, found[t.draw(len(found))])
		} else {
			space.Move(t.a, next, uint32(t.draw(3)))
		}
	}, func(t *turn) {
		from, to := pair(t)
		route, _ := roads.Route(t.a, from, to, func(_ int, e warptree.Edge[uint8]) float64 { return float64(e.Value) })
		t.feelFloats(route.Cost)
		for _, node := range route.Nodes {
			t.feel(uint64(node))
			t.feelFloats(roads.Position(t.a, node).X)
		}
		if t.draw(3) == 0 {
			roads.Unlink(t.a, from, to)
		} else {
			roads.Link(t.a, from, to, uint8(t.draw(4)))
		}
	})
	if nodes.Growth > 0 {
		m.founds(func(t *turn) {
			if t.draw(int(2*m.zoom())) > 0 {
				return
			}
			old, added := t.draw(nodes.Count), roads.AddNode(t.a, warptree.Point{X: t.fraction()})
			roads.Link(t.a, old, added, 1)
			roads.Link(t.a, added, old, 1)
			space.Move(t.a, added, 0)
		})
		m.rarely(int(2*m.zoom()), func(t *turn) {
			for _, node := range roads.Added(t.a) {
				t.feel(uint64(node), uint64(len(roads.Edges(t.a, node))))
			}
		})
	}
	m.b.Metric("road_nodes", "", roads.CountNodes())
	m.b.Metric("road_edges", "", roads.Count())
	m.b.Metric("on_roads", "", space.Count())
}
