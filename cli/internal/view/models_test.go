package view_test

import (
	"math"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/geo"
	"github.com/warptree/warptree/models"
)

const red, green, blue = 0xff0000, 0x00ff00, 0x0000ff

var testModels = append(models.All(), ramp, puddle, hive, cube, lanes, crowd, bank, faulty, isles, stripes)

// ramp has a layer that rises along X, of which one cell is written, and a field. It says nothing of looks.
var ramp = warptree.Define("ramp", "", func(b *warptree.Builder) {
	side := b.Int("side", 50, 1, 10_000, "")
	b.Text("title", "", "")
	b.Until(4 * warptree.Step)
	board := warptree.Board{Width: side, Height: side, Origin: warptree.Cell{X: -5, Y: 3}}
	height := warptree.NewLayer(b, "height", board, func(c warptree.Cell) int { return c.X })
	scent := warptree.NewField(b, "scent", board, nil)
	diggers := warptree.NewKind[struct{}](b, "digger")
	diggers.Create(1, func(a *warptree.Agent, _ *struct{}) {
		height.Write(a, board.Origin, side-6)
		scent.Add(a, warptree.Cell{X: 35, Y: 36}, 2.5)
	})
	diggers.Every(warptree.Step)
})

// puddle has a field that is blue where it is wet, and red on its dry diagonal.
var puddle = warptree.Define("puddle", "", func(b *warptree.Builder) {
	b.Until(4 * warptree.Step)
	water := warptree.NewField(b, "water", warptree.Board{Width: 65, Height: 65}, nil)
	water.Draw(func(c warptree.Cell, depth float64, _ warptree.Time) warptree.Colour {
		switch {
		case depth > 0:
			return blue
		case c.X == c.Y:
			return red
		}
		return green
	})
	clouds := warptree.NewKind[struct{}](b, "cloud")
	clouds.Create(1, func(a *warptree.Agent, _ *struct{}) { water.Add(a, warptree.Cell{X: 40, Y: 3}, 1) })
	clouds.Every(warptree.Step)
})

type bee struct {
	home    warptree.Cell
	born    warptree.Time
	visited warptree.Map[string, int]
	load    warptree.Slice[float64]
}

// hive has one red bee in the second row of a board of hexagons.
var hive = warptree.Define("hive", "", func(b *warptree.Builder) {
	board := warptree.Board{Width: 6, Height: 5}
	b.DrawHexagons()
	b.Until(4 * warptree.Step)
	honey := warptree.NewLayer(b, "honey", board, func(c warptree.Cell) bool { return c == warptree.Cell{X: 0, Y: 3} })
	honey.Draw(func(_ warptree.Cell, full bool, _ warptree.Time) warptree.Colour {
		if full {
			return green
		}
		return blue
	})
	comb := warptree.NewGrid[struct{}](b, "comb", board)
	bees := warptree.NewKind[bee](b, "bee")
	bees.Every(warptree.Step)
	bees.Create(1, func(a *warptree.Agent, me *bee) {
		me.home, me.born = comb.Move(a, warptree.Cell{X: 2, Y: 1}, struct{}{}), warptree.Step/2
		me.visited.Set(a, "<b>rose", 2)
		me.load.Append(a, 0.25)
	})
	bees.Draw(func(*bee) warptree.Look { return warptree.Look{Colour: red, Label: "queen"} })
})

// cube has birds on a spiral: green in the lower half, red in the upper.
var cube = warptree.Define("cube", "", func(b *warptree.Builder) {
	const count = 200
	b.Until(4 * warptree.Step)
	sky := warptree.NewSpace3[struct{}](b, "sky", warptree.Volume{Width: 10, Height: 10, Depth: 10, Origin: warptree.Point3{X: -5, Y: -5, Z: 100}})
	birds := warptree.NewKind[warptree.Point3](b, "bird")
	birds.Create(count, func(a *warptree.Agent, at *warptree.Point3) {
		sin, cos := math.Sincos(float64(a.Index()) / 8)
		*at = sky.Move(a, warptree.Point3{X: 3 * cos, Y: 3 * sin, Z: 100 + 10*float64(a.Index())/count}, struct{}{})
	})
	birds.Every(warptree.Step)
	birds.Draw(func(at *warptree.Point3) warptree.Look {
		return warptree.Look{Colour: warptree.Blend(green, red, math.Floor(at.Z-104)), Heading: warptree.Point{X: -at.Y, Y: at.X}}
	})
})

// lanes has two nodes on a level, with an edge. In its first step a red walker adds a third
// below the second, links it to the first, and moves there.
var lanes = warptree.Define("lanes", "", func(b *warptree.Builder) {
	b.Until(4 * warptree.Step)
	nodes := warptree.Nodes{Count: 2, Growth: 4, Position: func(node int) warptree.Point { return warptree.Point{X: float64(node)} }}
	graph := warptree.NewGraphOn(b, "roads", nodes, func(int) []warptree.Edge[struct{}] { return []warptree.Edge[struct{}]{{To: 1}} })
	town := warptree.NewGraphSpace[struct{}](b, "town", graph)
	walkers := warptree.NewKind[struct{}](b, "walker")
	walkers.Create(1, func(a *warptree.Agent, _ *struct{}) { a.At(0) })
	walkers.Step(func(a *warptree.Agent, _ *struct{}) {
		added := graph.AddNode(a, warptree.Point{X: 1, Y: 1})
		graph.Link(a, added, 0, struct{}{})
		graph.Unlink(a, 0, 1)
		town.Move(a, added, struct{}{})
	})
	walkers.Draw(func(*struct{}) warptree.Look { return warptree.Look{Colour: red} })
})

// crowd has more agents than are drawn one by one, and says nothing of looks. Those on the left are of team 0.
var crowd = warptree.Define("crowd", "", func(b *warptree.Builder) {
	const side = 100
	isLoose := b.Bool("loose", false, "")
	b.Until(0)
	var place func(a *warptree.Agent, c warptree.Cell)
	board := warptree.Board{Width: side, Height: side}
	if isLoose {
		space := warptree.NewSpace[struct{}](b, "ground", warptree.Area{Width: side, Height: side})
		place = func(a *warptree.Agent, c warptree.Cell) {
			space.Move(a, warptree.Point{X: float64(c.X), Y: float64(c.Y)}, struct{}{})
		}
	} else {
		grid := warptree.NewGrid[struct{}](b, "ground", board)
		place = func(a *warptree.Agent, c warptree.Cell) { grid.Move(a, c, struct{}{}) }
	}
	type fan struct{ team int8 }
	warptree.NewKind[fan](b, "fan").Create(110_000, func(a *warptree.Agent, me *fan) {
		at := board.Cell(a.Index() % (side * side))
		me.team = int8(2 * at.X / side)
		place(a, at)
	})
})

// bank has three clients, of whom the second is rich, and then has a rich child.
var bank = warptree.Define("bank", "", func(b *warptree.Builder) {
	b.Until(4 * warptree.Step)
	clients := warptree.NewKind[struct{}](b, "client")
	savings := warptree.NewAttribute[float64](clients, "savings")
	clients.InTurn(warptree.Step)
	clients.Create(3, func(a *warptree.Agent, _ *struct{}) {
		if a.Index() == 1 {
			savings.Set(a, a.ID(), 7.5)
		}
	})
	clients.Step(func(a *warptree.Agent, _ *struct{}) {
		if a.Index() == 1 && a.Now() == 0 {
			savings.Set(a, clients.Spawn(a, struct{}{}), 1)
		}
	})
	savings.Draw(func(amount float64) warptree.Look {
		if amount > 0 {
			return warptree.Look{Colour: red, Label: "rich"}
		}
		return warptree.Look{Colour: blue, Label: "poor"}
	})
})

// faulty cannot be drawn, and fails on request.
var faulty = warptree.Define("faulty", "", func(b *warptree.Builder) {
	fails := b.Bool("fails", false, "")
	b.Until(2 * warptree.Step)
	things := warptree.NewKind[[]int](b, "thing")
	things.Create(1, nil)
	things.Every(warptree.Step)
	things.Step(func(a *warptree.Agent, _ *[]int) {
		if fails {
			a.Fail("as asked")
		}
	})
	things.Draw(func(list *[]int) warptree.Look { return warptree.Look{Size: float64((*list)[0])} })
})

// isles has a red hermit in the north-west of its map, which may have a raster.
var isles = warptree.Define("isles", "", func(b *warptree.Builder) {
	m := geo.NewMap(b, geo.Options{})
	regions := geo.ReadRegions[struct{}](m, b.File("regions", ""), geo.Choice{})
	if path := b.File("raster", ""); path != "" {
		raster := geo.ReadRaster(m, path)
		warptree.NewLayer(b, "height", raster.Board(), raster.Initial(math.NaN()))
	}
	regions.Shade("rank", func(region int) float64 { return float64(region) })
	sea, hermits := warptree.NewSpace[struct{}](b, "sea", m.Area(0)), warptree.NewKind[struct{}](b, "hermit")
	hermits.Create(1, func(a *warptree.Agent, _ *struct{}) { sea.Move(a, m.Project(20.02, 60.09), struct{}{}) })
	hermits.Draw(func(*struct{}) warptree.Look { return warptree.Look{Colour: red} })
	hermits.Every(warptree.Step)
	b.Until(warptree.Step)
})

type mood uint8

func (m mood) String() string { return [...]string{"calm", "cross"}[m] }

// stripes explains none of its colours.
var stripes = warptree.Define("stripes", "", func(b *warptree.Builder) {
	board := warptree.Board{Width: b.Int("stripes", 2, 1, 100, ""), Height: 2}
	paint := warptree.NewLayer(b, "paint", board, func(c warptree.Cell) int { return c.X })
	paint.Draw(func(_ warptree.Cell, stripe int, _ warptree.Time) warptree.Colour { return warptree.Palette(stripe) })
	zebras := warptree.NewKind[struct{ mood mood }](b, "zebra")
	zebras.Create(3, func(a *warptree.Agent, me *struct{ mood mood }) { me.mood = mood(a.Index()) })
	zebras.Every(warptree.Step)
})
