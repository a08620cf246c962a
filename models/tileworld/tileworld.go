// Package tileworld is Pollack and Ringuette's Tileworld for many agents, who
// carry tiles around obstacles and drop them into holes. Every change to the
// ground is a claim, so no tile is picked up twice and none is lost.
package tileworld

import "github.com/warptree/warptree"

type ground struct {
	obstacle bool
	// tiles is 1 where a tile lies, and minus its depth where there is a hole.
	tiles int8
}

type carrier struct {
	at, heading warptree.Cell
	// load is 1 while the agent carries a tile.
	load int8
}

const maxDepth = 3

// Model is the Tileworld.
var Model = warptree.Define("tileworld", "Agents compete to pick up tiles and carry them to holes.", func(b *warptree.Builder) {
	n := b.Int("agents", 200, 0, 100_000_000, "agents who carry tiles")
	side := b.Int("side", 100, 1, 10_000, "side of the torus")
	vision := b.Int("vision", 5, 0, 10_000, "how many cells away an agent sees")
	obstacles := b.Float("obstacles", 0.1, 0, 0.9, "share of the cells that are obstacles")
	supply := b.Float("supply", 0.1, 0, 0.5, "new tiles per agent and step, where there is room; holes appear half as often")
	b.Until(200 * warptree.Step)

	board := warptree.Board{Width: side, Height: side, Wrap: true}
	start, open := make([]ground, side*side), []warptree.Cell{{}}
	for i := 1; i < len(start); i++ {
		start[i].obstacle = b.Rand().Float64() < obstacles
		if !start[i].obstacle {
			open = append(open, board.Cell(i))
		}
	}
	world := warptree.NewLayer(b, "ground", board, func(c warptree.Cell) ground { return start[c.Y*side+c.X] })
	floor := warptree.NewGrid[int8](b, "floor", board)
	made := b.Tally("tiles_made", "tiles that have appeared")
	placed := b.Tally("tiles_placed", "tiles dropped into holes")

	carriers := warptree.NewKind[carrier](b, "carrier")
	carriers.Every(warptree.Step)
	carriers.Create(n, func(a *warptree.Agent, me *carrier) {
		me.at = floor.Move(a, open[a.Rand().IntN(len(open))], 0)
		me.heading = anyWay(a)
	})
	carriers.Step(func(a *warptree.Agent, me *carrier) {
		goal, distance := warptree.Cell{}, -1
		for _, p := range world.Near(a, me.at, vision) {
			if me.load == 0 && p.Value.tiles > 0 || me.load == 1 && p.Value.tiles < 0 {
				way := warptree.Cell{X: shortest(p.At.X-me.at.X, side), Y: shortest(p.At.Y-me.at.Y, side)}
				if d := max(way.X, -way.X, way.Y, -way.Y); distance < 0 || d < distance {
					goal, distance = way, d
				}
			}
		}
		if distance == 0 {
			here := world.Read(a, me.at)
			world.Claim(a, me.at, here, ground{tiles: here.tiles + 2*me.load - 1})
			return
		}
		if distance > 0 {
			me.heading = warptree.Cell{X: min(max(goal.X, -1), 1), Y: min(max(goal.Y, -1), 1)}
		}
		for range 4 { // a few tries to get round an obstacle
			if next := (warptree.Cell{X: me.at.X + me.heading.X, Y: me.at.Y + me.heading.Y}); !world.Read(a, next).obstacle {
				me.at = floor.Move(a, next, me.load)
				break
			}
			me.heading = anyWay(a)
		}
	})
	carriers.OnClaim(func(a *warptree.Agent, me *carrier, won bool) {
		if won {
			placed.Add(a, int(me.load))
			me.load = 1 - me.load
			floor.Move(a, me.at, me.load)
		}
	})

	// Each supplier looks after one stretch of the cells, and stands there so as to
	// be kept near them. Its state is what it last tried to put down.
	suppliers := warptree.NewKind[ground](b, "supplier")
	stretches := min(n, len(open))
	suppliers.Every(warptree.Step)
	suppliers.Create(stretches, func(a *warptree.Agent, _ *ground) { floor.Move(a, open[a.Index()*len(open)/stretches], -1) })
	suppliers.Step(func(a *warptree.Agent, offer *ground) {
		switch draw := a.Rand().Float64(); {
		case draw < supply:
			offer.tiles = 1
		case draw < 1.5*supply:
			offer.tiles = -1 - int8(a.Rand().IntN(maxDepth))
		default:
			return
		}
		stretch := open[a.Index()*len(open)/stretches : (a.Index()+1)*len(open)/stretches]
		world.Claim(a, stretch[a.Rand().IntN(len(stretch))], ground{}, *offer)
	})
	suppliers.OnClaim(func(a *warptree.Agent, offer *ground, won bool) {
		if won && offer.tiles > 0 {
			made.Add(a, 1)
		}
	})

	b.Metric("tiles_lying", "tiles on the ground", world.Sum(func(g ground) float64 { return float64(max(g.tiles, 0)) }))
	b.Metric("tiles_carried", "tiles that agents hold", carriers.Sum(func(me *carrier) float64 { return float64(me.load) }))
})

// anyWay draws one of the eight directions.
func anyWay(a *warptree.Agent) warptree.Cell {
	way := (5 + a.Rand().IntN(8)) % 9
	return warptree.Cell{X: way%3 - 1, Y: way/3 - 1}
}

// shortest is the least offset on a ring that leads where d does.
func shortest(d, side int) int { return (d+side+side/2)%side - side/2 }
