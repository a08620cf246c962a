package shapes

import "github.com/warptree/warptree"

type car struct {
	at    warptree.Cell
	speed int
}

// Traffic is the model of Nagel and Schreckenberg, on a grid of one row.
var Traffic = warptree.Define("traffic", "Cars speed up, brake and dawdle on a ring road.", func(b *warptree.Builder) {
	n := b.Int("cars", 2000, 1, 10_000_000, "cars")
	spacing := b.Int("spacing", 6, 1, 100, "cells of road for each car")
	limit := b.Int("limit", 5, 1, 100, "most cells that a car covers in a step")
	dawdle := b.Float("dawdle", 0.3, 0, 1, "chance that a car slows down for no reason")
	b.Until(100 * warptree.Step)

	road := warptree.NewGrid[struct{}](b, "road", warptree.Board{Width: n * spacing, Height: 1, Wrap: true})
	cars := warptree.NewKind[car](b, "car")
	cars.Every(warptree.Step)
	cars.Create(n, func(a *warptree.Agent, me *car) {
		me.at = road.Move(a, warptree.Cell{X: a.Index() * spacing}, struct{}{})
	})
	cars.Step(func(a *warptree.Agent, me *car) {
		wanted, free := min(me.speed+1, limit), 0
		for free < wanted && road.Empty(a, warptree.Cell{X: me.at.X + free + 1}) {
			free++
		}
		me.speed = free
		if me.speed > 0 && a.Rand().Float64() < dawdle {
			me.speed--
		}
		me.at = road.Move(a, warptree.Cell{X: me.at.X + me.speed}, struct{}{})
	})
	b.Metric("speed", "mean, in cells a step", cars.Mean(func(me *car) float64 { return float64(me.speed) }))
	b.Metric("occupied", "cells with a car, as many as there are cars", road.Occupied())
})
