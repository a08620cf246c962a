// Package schelling is Schelling's model of segregation. By default all agents decide
// at once; of those who want the same cell one gets it, and the rest stay put. In turn,
// each moves as soon as it has decided.
package schelling

import "github.com/warptree/warptree"

type resident struct {
	home, wanted warptree.Cell
	group, happy int8
}

// Model is the town.
var Model = warptree.Define("schelling", "Two groups move house until they have enough neighbours like themselves.", func(b *warptree.Builder) {
	n := b.Int("agents", 1000, 0, 100_000_000, "residents, half in each group")
	side := b.Int("side", 40, 1, 10_000, "side of the grid")
	radius := b.Int("radius", 1, 0, 10_000, "how many cells away a neighbour can be")
	happyAt := b.Int("happy_at", 3, 0, 100_000_000, "neighbours of their own group that a resident wants")
	order := b.Choice("order", []string{"together", "turn"}, "whether residents decide all at once, or one after another in a random order")
	b.Require(n < side*side, "parameter agents must be less than side × side, to leave a cell empty")
	b.Until(20 * warptree.Step)

	board, homes := warptree.Board{Width: side, Height: side}, b.Rand().Perm(side*side)
	town := warptree.NewGrid[int8](b, "town", board)
	residents := warptree.NewKind[resident](b, "resident")
	if order == "turn" {
		residents.InTurn(warptree.Step)
	} else {
		residents.Every(warptree.Step)
	}
	search := func(a *warptree.Agent, me *resident) {
		for range 100 * side * side { // an empty cell is all but sure to turn up
			me.wanted = board.Random(a)
			if town.Empty(a, me.wanted) {
				town.Settle(a, me.wanted, me.group)
				return
			}
		}
	}
	residents.Create(n, func(a *warptree.Agent, me *resident) {
		me.group = int8(a.Index() % 2)
		me.home = town.Move(a, board.Cell(homes[a.Index()]), me.group)
	})
	residents.Step(func(a *warptree.Agent, me *resident) {
		alike := 0
		for _, other := range town.Near(a, me.home, radius) {
			if other.Value == me.group {
				alike++
			}
		}
		me.happy = 1
		if alike < happyAt {
			me.happy = 0
			search(a, me)
		}
	})
	residents.OnClaim(func(_ *warptree.Agent, me *resident, won bool) {
		if won {
			me.home = me.wanted
		}
	})
	b.Metric("agents", "residents", residents.Count())
	b.Metric("occupied", "cells with a resident", town.Occupied())
	b.Metric("happy", "residents who were content at their last step", residents.Sum(func(me *resident) float64 { return float64(me.happy) }))
})
