// Package roads is traffic in a town. Cars take the quickest route between junctions,
// and are slowed by the cars around them. A bypass opens during the run.
package roads

import (
	"math"

	"github.com/warptree/warptree"
)

const bypassSpeed = 4 // in blocks a step; streets have 1

type road struct{ speed float64 }

type car struct {
	junction int
	// ahead is the junctions that are still to come on this trip.
	ahead   []int
	started warptree.Time
}

// streets makes a square of junctions one block apart, each joined to the next in its row and column.
func streets(b *warptree.Builder, side int) *warptree.Graph[road] {
	town := warptree.Board{Width: side, Height: side}
	junctions := warptree.Nodes{Count: side * side, Growth: 1, Position: func(junction int) warptree.Point {
		return warptree.Point{X: float64(junction % side), Y: float64(junction / side)}
	}}
	return warptree.NewGraphOn(b, "roads", junctions, func(junction int) (roads []warptree.Edge[road]) {
		for _, next := range town.Neighbours(town.Cell(junction), 1, warptree.VonNeumann) {
			roads = append(roads, warptree.Edge[road]{To: next.Y*side + next.X, Value: road{speed: 1}})
		}
		return roads
	})
}

// Model is the town.
var Model = warptree.Define("roads", "Cars take the quickest routes through a town, and a bypass opens.", func(b *warptree.Builder) {
	n := b.Int("cars", 400, 0, 100_000_000, "cars")
	side := b.Int("side", 20, 2, 10_000, "junctions along a side of the town")
	slowing := b.Float("slowing", 0.1, 0, 1000, "share of a road's time that each other car within one hop adds")
	opening := b.Time("bypass", 100*warptree.Step, "when fast roads join the four corners to a new junction")
	b.Until(200 * warptree.Step)

	roads := streets(b, side)
	traffic := warptree.NewGraphSpace[struct{}](b, "traffic", roads)
	trips := b.Tally("trips", "trips that have ended")
	tripTime := b.FloatTally("trip_time", "the time that they took")
	duration := func(a *warptree.Agent, from int, e warptree.Edge[road]) float64 {
		p, q := roads.Position(a, from), roads.Position(a, e.To)
		return math.Hypot(p.X-q.X, p.Y-q.Y) / e.Value.speed
	}

	cars := warptree.NewKind[car](b, "car")
	cars.Create(n, func(a *warptree.Agent, me *car) {
		me.junction = a.Rand().IntN(side * side)
		traffic.Move(a, me.junction, struct{}{})
		a.At(0)
	})
	cars.Step(func(a *warptree.Agent, me *car) {
		if len(me.ahead) == 0 {
			if a.Now() > 0 {
				trips.Add(a, 1)
				tripTime.Add(a, (a.Now() - me.started).Steps())
			}
			elsewhere := (me.junction + 1 + a.Rand().IntN(side*side-1)) % (side * side)
			route, _ := roads.Route(a, me.junction, elsewhere, func(from int, e warptree.Edge[road]) float64 { return duration(a, from, e) })
			me.ahead, me.started = route.Nodes[1:], a.Now()
		}
		delay := 1 + slowing*float64(len(traffic.Near(a, me.junction, 1)))
		for _, e := range roads.Edges(a, me.junction) {
			if e.To == me.ahead[0] {
				a.After(warptree.Steps(delay * duration(a, me.junction, e)))
			}
		}
		// A car counts as being at the junction for which it is heading.
		me.junction, me.ahead = me.ahead[0], me.ahead[1:]
		traffic.Move(a, me.junction, struct{}{})
	})

	builders := warptree.NewKind[struct{}](b, "builder")
	builders.Create(1, func(a *warptree.Agent, _ *struct{}) { a.At(opening) })
	builders.Step(func(a *warptree.Agent, _ *struct{}) {
		centre := float64(side-1) / 2
		hub := roads.AddNode(a, warptree.Point{X: centre, Y: centre})
		for _, corner := range []int{0, side - 1, side * (side - 1), side*side - 1} {
			roads.Link(a, corner, hub, road{bypassSpeed})
			roads.Link(a, hub, corner, road{bypassSpeed})
		}
	})

	b.Metric("junctions", "junctions", roads.CountNodes())
})
