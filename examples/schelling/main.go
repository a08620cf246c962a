// Schelling's model of segregation, with residents that move one after another.
package main

import (
	wt "github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
)

func main() {
	cli.Main(wt.Define("schelling", "Two groups move house until they are content.", func(b *wt.Builder) {
		b.Until(20 * wt.Step)
		board := wt.Board{Width: 40, Height: 40}
		town, homes := wt.NewGrid[int](b, "town", board), b.Rand().Perm(40*40)
		moves := b.Tally("moves", "changes of house")
		residents := wt.NewKind[wt.Cell](b, "resident")
		residents.InTurn(wt.Step)
		residents.Create(1000, func(a *wt.Agent, home *wt.Cell) {
			*home = town.Move(a, board.Cell(homes[a.Index()]), a.Index()%2)
		})
		residents.Step(func(a *wt.Agent, home *wt.Cell) {
			group, alike := a.Index()%2, 0
			for _, other := range town.Near(a, *home, 1) {
				if other.Value == group {
					alike++
				}
			}
			if alike < 3 {
				empty, _ := town.RandomEmpty(a)
				*home = town.Move(a, empty, group)
				moves.Add(a, 1)
			}
		})
	}))
}
