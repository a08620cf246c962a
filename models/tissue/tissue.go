// Package tissue is a ball of cells that grow, divide and push each other apart, in
// three dimensions.
package tissue

import (
	"math"

	"github.com/warptree/warptree"
)

// A cell is born with a volume of 1, and divides on reaching 2. Its diameter is the
// cube root of its volume, so two cells that touch are less than reach apart.
const reach, stiffness = 1.3, 0.3

type cell struct {
	at     warptree.Point3
	volume float64
}

func length(p warptree.Point3) float64 { return math.Sqrt(p.X*p.X + p.Y*p.Y + p.Z*p.Z) }

// along is the point at some distance from p, in the direction of way.
func along(p, way warptree.Point3, distance float64) warptree.Point3 {
	scale := distance / max(length(way), 1e-9)
	return warptree.Point3{X: p.X + scale*way.X, Y: p.Y + scale*way.Y, Z: p.Z + scale*way.Z}
}

// Model is the tissue.
var Model = warptree.Define("tissue", "Cells grow, divide and push each other apart, in three dimensions.", func(b *warptree.Builder) {
	n := b.Int("cells", 1, 0, 100_000_000, "cells at the start: one in the centre, and the others anywhere")
	side := b.Float("side", 60, 3, 1e6, "side of the cube, whose opposite faces are joined")
	growth := b.Float("growth", 0.1, 0, 0.5, "mean gain in volume in a step")
	crowd := b.Int("crowd", 10, 1, 1000, "a cell that touches so many others stops growing")
	b.Until(150 * warptree.Step)

	corner := warptree.Point3{X: -side / 2, Y: -side / 2, Z: -side / 2}
	gel := warptree.NewSpace3[float64](b, "gel", warptree.Volume{Width: side, Height: side, Depth: side, Origin: corner, Wrap: true, Reach: reach})
	cells := warptree.NewKind[cell](b, "cell")
	show := func(a *warptree.Agent, me *cell) { me.at = gel.Move(a, me.at, math.Cbrt(me.volume)) }
	cells.Every(warptree.Step)
	cells.Create(n, func(a *warptree.Agent, me *cell) {
		me.volume = 1
		if a.Index() > 0 {
			me.at = gel.Random(a)
		}
		show(a, me)
	})
	cells.OnBirth(show)
	cells.Step(func(a *warptree.Agent, me *cell) {
		diameter, touching := math.Cbrt(me.volume), 0
		for _, other := range gel.Near(a, me.at, reach) {
			if overlap := (diameter+other.Value)/2 - length(other.Offset); overlap > 0 {
				me.at = along(me.at, other.Offset, -stiffness*overlap)
				touching++
			}
		}
		if touching < crowd {
			me.volume += 2 * growth * a.Rand().Float64()
		}
		if me.volume >= 2 {
			axis := warptree.Point3{X: a.Rand().NormFloat64(), Y: a.Rand().NormFloat64(), Z: a.Rand().NormFloat64()}
			me.volume /= 2
			cells.Spawn(a, cell{along(me.at, axis, 0.25), me.volume})
			me.at = along(me.at, axis, -0.25)
		}
		show(a, me)
	})

	cells.Draw(func(me *cell) warptree.Look {
		return warptree.Look{Colour: warptree.Heat(me.volume - 1), Size: math.Cbrt(me.volume)}
	})
	cells.DrawKey(warptree.HeatKey("volume", 1, 2))
	b.Metric("cells", "cells", cells.Count())
	b.Metric("volume", "their total volume", cells.Sum(func(me *cell) float64 { return me.volume }))
	b.Metric("radius", "greatest distance of a cell from the centre", cells.Max(func(me *cell) float64 { return length(me.at) }))
})
