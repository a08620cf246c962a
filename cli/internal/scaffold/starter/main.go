// This program is a model and its command line.
package main

import (
	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
)

// person is one agent's private state.
type person struct {
	at    warptree.Point
	knows bool
}

// hearing is a row of the records.
type hearing struct {
	From warptree.ID
	At   warptree.Point
}

var rumour = warptree.Define("rumour", "People wander about a town, and pass a rumour on.", func(b *warptree.Builder) {
	n := b.Int("people", 2000, 1, 10_000_000, "people in the town")
	side := b.Float("side", 100, 1, 1e6, "width and height of the town")
	earshot := b.Float("earshot", 2, 0.01, 1e6, "how far a person hears")
	chance := b.Float("chance", 0.3, 0, 1, "chance per step of hearing it from a neighbour who knows")
	b.Until(100 * warptree.Step)

	// Each person stands in the town, and shows the others whether they know.
	town := warptree.NewSpace[bool](b, "town", warptree.Area{Width: side, Height: side, Wrap: true, Reach: earshot})
	hearings := warptree.NewRecords[hearing](b, "hearings")

	people := warptree.NewKind[person](b, "person")
	people.Every(warptree.Step)
	people.Create(n, func(a *warptree.Agent, me *person) {
		me.knows = a.Index() == 0
		me.at = town.Move(a, town.Random(a), me.knows)
	})
	people.Step(func(a *warptree.Agent, me *person) {
		for _, other := range town.Near(a, me.at, earshot) {
			if !me.knows && other.Value && a.Rand().Float64() < chance {
				me.knows = true
				hearings.Add(a, hearing{From: other.ID, At: me.at})
			}
		}
		me.at.X += a.Rand().NormFloat64()
		me.at.Y += a.Rand().NormFloat64()
		me.at = town.Move(a, me.at, me.knows)
	})

	b.Metric("knowing", "people who have heard the rumour", people.Sum(func(me *person) float64 {
		if me.knows {
			return 1
		}
		return 0
	}))
})

func main() { cli.Main(rumour) }
