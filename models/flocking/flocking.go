// Package flocking is Reynolds's boids on a torus.
package flocking

import (
	"math"

	"github.com/warptree/warptree"
)

const cohere, separate, match, tooClose = 0.03, 0.015, 0.05, 1.0

type bird struct{ at, velocity warptree.Point }

// Model is the flock.
var Model = warptree.Define("flocking", "Birds steer toward, away from and along with their neighbours.", func(b *warptree.Builder) {
	n := b.Int("birds", 400, 0, 1_000_000_000, "birds")
	side := b.Float("side", math.Sqrt(56.25*float64(max(n, 1))), 1e-6, 1e9, "side of the torus; by default 56.25 square units per bird")
	vision := b.Float("vision", 15, 0, 1e9, "how far a bird sees")
	corner := b.Float("corner", 1, 0, 1, "share of the side, from one corner, within which the birds start")
	b.Until(100 * warptree.Step)

	reach := max(vision, side/math.Sqrt(float64(n+1)))
	sky := warptree.NewSpace[warptree.Point](b, "sky", warptree.Area{Width: side, Height: side, Wrap: true, Reach: reach})
	birds := warptree.NewKind[bird](b, "bird")
	birds.Every(warptree.Step)
	birds.Create(n, func(a *warptree.Agent, me *bird) {
		me.velocity.Y, me.velocity.X = math.Sincos(2 * math.Pi * a.Rand().Float64())
		at := sky.Random(a)
		me.at = sky.Move(a, warptree.Point{X: at.X * corner, Y: at.Y * corner}, me.velocity)
	})
	birds.Step(func(a *warptree.Agent, me *bird) {
		var pullX, pullY float64
		seen := sky.Near(a, me.at, vision)
		for i := range seen {
			way, velocity, gain := seen[i].Offset, seen[i].Value, cohere
			if way.X*way.X+way.Y*way.Y < tooClose*tooClose {
				gain -= separate
			}
			pullX += gain*way.X + match*velocity.X
			pullY += gain*way.Y + match*velocity.Y
		}
		count := float64(max(len(seen), 1))
		vx, vy := me.velocity.X+pullX/count, me.velocity.Y+pullY/count
		if speed := math.Sqrt(vx*vx + vy*vy); speed > 0 {
			me.velocity = warptree.Point{X: vx / speed, Y: vy / speed}
		}
		me.at = sky.Move(a, warptree.Point{X: me.at.X + me.velocity.X, Y: me.at.Y + me.velocity.Y}, me.velocity)
	})
	birds.Draw(func(me *bird) warptree.Look { return warptree.Look{Heading: me.velocity} })

	b.Metric("birds", "birds", birds.Count())
	b.Metric("alignment", "length of the mean velocity, from 0 to 1", warptree.Combine(
		func(mean []float64) float64 { return math.Hypot(mean[0], mean[1]) },
		birds.Mean(func(me *bird) float64 { return me.velocity.X }),
		birds.Mean(func(me *bird) float64 { return me.velocity.Y })))
})
