// This program has the models that the Python package is tested with.
package main

import (
	"math"
	"time"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/models/epidemic"
)

var ishigami = warptree.Define("ishigami", "A function with known Sobol indices.", func(b *warptree.Builder) {
	x1, x2, x3 := b.Float("x1", 0, -4, 4, ""), b.Float("x2", 0, -4, 4, ""), b.Float("x3", 0, -4, 4, "")
	y := math.Sin(x1) + 7*math.Pow(math.Sin(x2), 2) + 0.1*math.Pow(x3, 4)*math.Sin(x1)
	b.Metric("y", "its value", warptree.Combine(func([]float64) float64 { return y }))
})

type birth struct {
	Child warptree.ID
	Name  string
	Twin  bool
}

var family = warptree.Define("family", "A parent has a child each day.", func(b *warptree.Builder) {
	name, twin, fails := b.Text("name", "007", ""), b.Bool("twin", false, ""), b.Bool("fails", false, "")
	pause := time.Duration(b.Int("pause", 0, 0, 1000, "milliseconds that a day takes")) * time.Millisecond
	b.Calendar(b.Date("start", "2020-03-01", ""), "day")
	b.Until(10 * warptree.Step)
	births := warptree.NewRecords[birth](b, "births")
	births.OnCommit(func(warptree.Time, warptree.ID, birth) { time.Sleep(pause) })
	parents, children := warptree.NewKind[int](b, "parent"), warptree.NewKind[int](b, "child")
	parents.Every(warptree.Step)
	parents.Create(1, nil)
	parents.Step(func(a *warptree.Agent, _ *int) {
		if fails {
			a.Fail("out of cheese")
		}
		births.Add(a, birth{children.Spawn(a, a.Rand().IntN(1000)), name, twin})
	})
	b.Metric("children", "", children.Count())
	b.Metric("name", "named like a parameter", warptree.Combine(func([]float64) float64 { return float64(len(name)) }))
})

func main() { cli.Main(ishigami, family, epidemic.Model) }
