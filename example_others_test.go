package warptree_test

import (
	"context"
	"fmt"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/queue"
)

// report runs a model, and prints some of its metrics.
func report(metrics []string, build func(b *warptree.Builder)) {
	result, err := warptree.Run(context.Background(), warptree.Define("example", "An example.", build), warptree.Options{Seed: 1})
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, name := range metrics {
		fmt.Printf("%s %.0f\n", name, result.Metrics[name])
	}
}

func Example_fromMesa() {
	report([]string{"coins", "broke"}, func(b *warptree.Builder) {
		b.Until(50 * warptree.Step)
		board := warptree.Board{Width: 20, Height: 20, Wrap: true}
		grid := warptree.NewGrid[struct{}](b, "grid", board)
		traders := warptree.NewKind[warptree.Cell](b, "trader")
		coins := warptree.NewAttribute[int](traders, "coins")
		traders.InTurn(warptree.Step)
		traders.Create(400, func(a *warptree.Agent, at *warptree.Cell) {
			coins.Set(a, a.ID(), 1)
			*at = grid.Move(a, board.Random(a), struct{}{})
		})
		traders.Step(func(a *warptree.Agent, at *warptree.Cell) {
			around := board.Neighbours(*at, 1, warptree.Moore)
			*at = grid.Move(a, around[a.Rand().IntN(len(around))], struct{}{})
			others := grid.At(a, *at)
			if mine := coins.Get(a, a.ID()); mine > 0 && len(others) > 0 {
				other := others[a.Rand().IntN(len(others))].ID
				coins.Set(a, other, coins.Get(a, other)+1)
				coins.Set(a, a.ID(), mine-1)
			}
		})
		b.Metric("coins", "in all", coins.Sum(func(n int) float64 { return float64(n) }))
		b.Metric("broke", "traders with none", coins.Sum(func(n int) float64 { return float64(1 - min(n, 1)) }))
	})
	// Output:
	// coins 400
	// broke 207
}

func Example_fromNetLogo() {
	report([]string{"scent"}, func(b *warptree.Builder) {
		b.Until(100 * warptree.Step)
		world := warptree.Board{Width: 33, Height: 33, Origin: warptree.Cell{X: -16, Y: -16}, Wrap: true}
		scent := warptree.NewField(b, "scent", world, nil)
		scent.Diffuse(warptree.Diffusion{Every: warptree.Step, Share: 0.5, Decay: 0.1})
		ants := warptree.NewKind[warptree.Cell](b, "ant")
		ants.InTurn(warptree.Step)
		ants.Create(50, func(a *warptree.Agent, at *warptree.Cell) { *at = world.Random(a) })
		ants.Step(func(a *warptree.Agent, at *warptree.Cell) {
			around := world.Neighbours(*at, 1, warptree.Moore)
			if next := around[a.Rand().IntN(len(around))]; scent.Read(a, next) >= scent.Read(a, *at)/2 {
				*at = next
			}
			scent.Add(a, *at, 2)
		})
		b.Metric("scent", "in all patches", scent.Sum(func(x float64) float64 { return x }))
	})
	// Output:
	// scent 1000
}

func Example_fromSimPy() {
	report([]string{"desk_served", "desk_reneged"}, func(b *warptree.Builder) {
		b.Until(2000 * warptree.Step)
		desk, service := queue.NewResource(b, "desk", 2), queue.Exponential(1)
		customers := warptree.NewKind[struct{}](b, "customer")
		queue.Arrivals(b, "door", queue.Exponential(0.5), func(a *warptree.Agent) { customers.Spawn(a, struct{}{}) })
		customers.OnBirth(func(a *warptree.Agent, _ *struct{}) {
			desk.RequestOn(a, queue.Terms{Patience: 2 * warptree.Step})
		})
		customers.Step(func(a *warptree.Agent, _ *struct{}) {
			if desk.Granted(a) {
				a.After(service(a))
				return
			}
			desk.Release(a) // it has been served, or has reneged
			a.Die()
		})
	})
	// Output:
	// desk_served 3471
	// desk_reneged 550
}
