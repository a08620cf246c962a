// Wolves, sheep and grass. In each step all the sheep take a turn, and then all the wolves.
package main

import (
	wt "github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
)

type animal struct {
	at     wt.Cell
	energy float64
}

var board = wt.Board{Width: 100, Height: 100, Wrap: true}

func main() {
	cli.Main(wt.Define("wolfsheep", "Wolves eat sheep, and sheep eat grass.", func(b *wt.Builder) {
		b.Until(100 * wt.Step)
		grownAt := wt.NewLayer[wt.Time](b, "grass", board, nil)
		flock, pack := wt.NewGrid[struct{}](b, "flock", board), wt.NewGrid[struct{}](b, "pack", board)

		species(b, "sheep", 1000, 0.2, flock, func(a *wt.Agent, at wt.Cell) float64 {
			if grownAt.Read(a, at) > a.Now() {
				return 0
			}
			grownAt.Write(a, at, a.Now()+20*wt.Step)
			return 5
		})
		species(b, "wolves", 500, 0.1, pack, func(a *wt.Agent, at wt.Cell) float64 {
			prey := flock.At(a, at)
			if len(prey) == 0 {
				return 0
			}
			a.Kill(prey[a.Rand().IntN(len(prey))].ID)
			return 13
		})
	}))
}

// species declares animals that walk, eat, and then starve or breed. Eat returns the energy gained.
func species(b *wt.Builder, name string, n int, fertility float64, ground *wt.Grid[struct{}], eat func(*wt.Agent, wt.Cell) float64) {
	kind := wt.NewKind[animal](b, name)
	kind.InTurn(wt.Step)
	kind.Create(n, func(a *wt.Agent, me *animal) {
		me.at = ground.Move(a, board.Random(a), struct{}{})
		me.energy = float64(1 + a.Rand().IntN(10))
	})
	kind.OnBirth(func(a *wt.Agent, me *animal) { ground.Move(a, me.at, struct{}{}) })
	kind.Step(func(a *wt.Agent, me *animal) {
		around := board.Neighbours(me.at, 1, wt.Moore)
		me.at = ground.Move(a, around[a.Rand().IntN(len(around))], struct{}{})
		me.energy += eat(a, me.at) - 1
		if me.energy < 0 {
			a.Die()
		} else if a.Rand().Float64() < fertility {
			me.energy /= 2
			kind.Spawn(a, *me)
		}
	})
	b.Metric(name, "living "+name, kind.Count())
}
