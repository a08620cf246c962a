// Package microbes is a Moran process on a lattice: two strains compete for the cells of a full board.
package microbes

import "github.com/warptree/warptree"

type microbe struct {
	at     warptree.Cell
	mutant bool
}

var sides = [...]warptree.Cell{{X: 1}, {Y: 1}, {X: -1}, {Y: -1}}

// Model is the colony.
var Model = warptree.Define("microbes", "Microbes take turns to divide, and each child replaces a neighbour.", func(b *warptree.Builder) {
	side := b.Int("side", 100, 2, 10_000, "side of the torus, which has a microbe in every cell")
	division := b.Float("division", 0.2, 0, 1, "a microbe's chance to divide in a step")
	fitness := b.Float("fitness", 1.1, 0, 1000, "a mutant's chance, as a multiple of that")
	b.Until(100 * warptree.Step)

	board := warptree.Board{Width: side, Height: side, Wrap: true}
	dish, microbes := warptree.NewGrid[struct{}](b, "dish", board), warptree.NewKind[microbe](b, "microbe")
	settle := func(a *warptree.Agent, me *microbe) { me.at = dish.Move(a, me.at, struct{}{}) }
	microbes.InTurn(warptree.Step)
	microbes.Create(side*side, func(a *warptree.Agent, me *microbe) {
		me.at, me.mutant = board.Cell(a.Index()), a.Index()%2 == 1
		settle(a, me)
	})
	microbes.OnBirth(settle)
	microbes.Step(func(a *warptree.Agent, me *microbe) {
		chance := division
		if me.mutant {
			chance *= fitness
		}
		if a.Rand().Float64() >= chance {
			return
		}
		way := sides[a.Rand().IntN(len(sides))]
		next := warptree.Cell{X: me.at.X + way.X, Y: me.at.Y + way.Y}
		a.Kill(dish.At(a, next)[0].ID)
		microbes.Spawn(a, microbe{next, me.mutant})
	})

	mutant := func(me *microbe) float64 {
		if me.mutant {
			return 1
		}
		return 0
	}
	looks := [...]warptree.Look{{Label: "wild", Colour: warptree.Heat(0)}, {Label: "mutant", Colour: warptree.Heat(1)}}
	microbes.Draw(func(me *microbe) warptree.Look { return looks[int(mutant(me))] })
	b.Metric("microbes", "living microbes, which is one for each cell", microbes.Count())
	b.Metric("mutants", "share of them that are mutants", microbes.Mean(mutant))
})
