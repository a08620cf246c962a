package randmodel

import "github.com/warptree/warptree"

func (m *maker) addSpaces(odds int) {
	if m.declares("space", odds) {
		m.addSpace(warptree.Area{Width: m.zoom() * pick(m, 1, 7.5, 10), Height: m.zoom() * pick(m, 1, 3.3, 10), Wrap: m.draws("torus", 50), Reach: pick(m, 1, 2.4, 6)})
	}
	if m.declares("grid", odds) {
		m.addGrid(m.board())
	}
	if m.declares("layer", odds) {
		m.addLayer(m.board())
	}
}

// zoom is how many times as wide and as high a large model's spaces are.
func (m *maker) zoom() float64 { return pickBy(m.large, 20.0, 1) }

func (m *maker) board() warptree.Board {
	if m.large {
		return warptree.Board{Width: pick(m, 33, 90), Height: pick(m, 40, 64), Wrap: m.draws("torus", 50)}
	}
	return warptree.Board{Width: pick(m, 1, 3, 4, 9), Height: pick(m, 1, 2, 5), Wrap: m.draws("torus", 50)}
}

func (t *turn) cell(b warptree.Board) warptree.Cell { return b.Cell(t.draw(b.Width * b.Height)) }

// box may reach beyond the board.
func (t *turn) box(b warptree.Board) (low, high warptree.Cell) {
	c := t.cell(b)
	return warptree.Cell{X: c.X - t.draw(3), Y: c.Y - t.draw(2)}, warptree.Cell{X: c.X + t.draw(2), Y: c.Y + t.draw(3)}
}

func (m *maker) addSpace(area warptree.Area) {
	space, takes := warptree.NewSpace[uint32](m.b, "space", area), m.draws("take", 50)
	// Half of all points lie on a lattice, so that agents return to where they were.
	point := func(t *turn) warptree.Point {
		if t.draw(2*int(m.zoom())) == 0 {
			return warptree.Point{X: area.Width * float64(t.draw(5)) / 4, Y: area.Height * float64(t.draw(3)) / 2}
		}
		return space.Random(t.a)
	}
	meet := func(t *turn, found []warptree.Neighbour[uint32]) {
		for _, n := range found {
			t.feel(uint64(n.ID), uint64(n.Value))
			t.feelFloats(n.At.X, n.At.Y, n.Offset.X, n.Offset.Y)
			t.friend = n.ID
		}
		if takes && len(found) > 0 && t.claims() {
			space.Take(t.a, found[t.draw(len(found))])
		}
	}
	move := func(t *turn) { space.Move(t.a, point(t), uint32(t.draw(3))) }
	m.founds(move, move)
	m.does(func(t *turn) { meet(t, space.Near(t.a, point(t), t.fraction()*area.Width*0.6/m.zoom())) }, func(t *turn) {
		p, side := point(t), t.fraction()*area.Height/m.zoom()
		meet(t, space.Within(t.a, warptree.Point{X: p.X - side, Y: p.Y - side/2}, warptree.Point{X: p.X + side/3, Y: p.Y + side/2}))
	}, func(t *turn) {
		t.feel(pickBy[uint64](space.Taken(t.a), 1, 0))
		if t.draw(4) == 0 {
			space.Leave(t.a)
		}
	})
	m.b.Metric("in_space", "", space.Count())
}

func (m *maker) addGrid(board warptree.Board) {
	grid, takes := warptree.NewGrid[uint64](m.b, "grid", board), m.draws("take", 50)
	meet := func(t *turn, found []warptree.Occupant[uint64]) {
		for _, o := range found {
			t.feel(uint64(o.ID), o.Value, uint64(o.At.X), uint64(o.At.Y))
			t.friend = o.ID
		}
		if takes && len(found) > 0 && t.claims() {
			grid.Take(t.a, found[t.draw(len(found))])
		}
	}
	m.founds(func(t *turn) { grid.Move(t.a, t.cell(board), t.value()) })
	m.does(func(t *turn) {
		switch t.draw(3) {
		case 0:
			meet(t, grid.At(t.a, board.Random(t.a)))
		case 1:
			meet(t, grid.Near(t.a, t.cell(board), t.draw(3)))
		default:
			low, high := t.box(board)
			meet(t, grid.Within(t.a, low, high))
		}
	}, func(t *turn) {
		t.feel(pickBy[uint64](grid.Taken(t.a), 1, 0), pickBy[uint64](grid.Empty(t.a, t.cell(board)), 1, 0))
		if t.draw(4) == 0 {
			grid.Leave(t.a)
		}
	})
	if m.draws("settle", 60) {
		m.does(func(t *turn) {
			if t.claims() {
				grid.Settle(t.a, t.cell(board), t.value())
			}
		})
	}
	m.b.Metric("on_grid", "", grid.Count())
	m.b.Metric("occupied", "", grid.Occupied())
}

func (m *maker) addLayer(board warptree.Board) {
	layer := warptree.NewLayer(m.b, "layer", board, func(c warptree.Cell) uint8 { return uint8(c.X+c.Y) % 3 })
	m.founds(func(t *turn) { layer.Write(t.a, t.cell(board), uint8(t.draw(3))) })
	m.does(func(t *turn) {
		c := t.cell(board)
		height := layer.Read(t.a, c)
		t.feel(uint64(height))
		if t.draw(2) == 0 && t.claims() {
			layer.Claim(t.a, c, height, height+1)
		}
	}, func(t *turn) {
		low, high := t.box(board)
		for _, p := range append(layer.Near(t.a, t.cell(board), t.draw(2)), layer.Within(t.a, low, high)...) {
			t.feel(uint64(p.At.X), uint64(p.At.Y), uint64(p.Value))
		}
	})
	m.b.Metric("height", "", layer.Sum(func(height uint8) float64 { return float64(height) }))
}
