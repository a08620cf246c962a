package warptree_test

import (
	"fmt"

	"github.com/warptree/warptree"
)

func ExampleField() {
	show(func(b *warptree.Builder) {
		b.Until(3 * warptree.Step)
		nest := warptree.Cell{X: 5, Y: 5}
		scent := warptree.NewField(b, "scent", warptree.Board{Width: 11, Height: 11}, nil)
		scent.Diffuse(warptree.Diffusion{Every: warptree.Step, Share: 0.5, Decay: 0.5})
		ants := warptree.NewKind[struct{}](b, "ant")
		ants.Every(warptree.Step)
		ants.Create(4, nil)
		ants.Step(func(a *warptree.Agent, _ *struct{}) {
			scent.Add(a, nest, 8)
			if a.Index() == 0 {
				a.Log(fmt.Sprint(scent.Read(a, nest), " here, ", scent.Read(a, warptree.Cell{X: 6, Y: 5}), " next door"))
			}
		})
	})
	// Output:
	// 0 ant 0 (id 2): 0 here, 0 next door
	// 1 ant 0 (id 2): 32 here, 0 next door
	// 2 ant 0 (id 2): 40 here, 1 next door
}

func ExampleGrid_RandomEmpty() {
	show(func(b *warptree.Builder) {
		street := warptree.Board{Width: 3, Height: 1}
		town := warptree.NewGrid[struct{}](b, "town", street)
		people := warptree.NewKind[struct{}](b, "person")
		people.Create(2, func(a *warptree.Agent, _ *struct{}) {
			town.Move(a, street.Cell(a.Index()), struct{}{})
			a.After(0)
		})
		people.Step(func(a *warptree.Agent, _ *struct{}) {
			if cell, found := town.RandomEmpty(a); found {
				a.Log(fmt.Sprint("could move to ", cell))
			}
		})
	})
	// Output:
	// 0 person 0 (id 1): could move to {2 0}
	// 0 person 1 (id 2): could move to {2 0}
}

func ExampleKind_Times() {
	show(func(b *warptree.Builder) {
		b.Until(3 * warptree.Step)
		clocks := warptree.NewKind[struct{}](b, "clock")
		clocks.Times(24, warptree.Step)
		clocks.Create(1, nil)
		clocks.Step(func(a *warptree.Agent, _ *struct{}) {
			if hour := a.Now() * 24 / warptree.Step; hour%24 == 12 {
				a.Log("noon")
			}
		})
	})
	// Output:
	// 0.5 clock 0 (id 1): noon
	// 1.5 clock 0 (id 1): noon
	// 2.5 clock 0 (id 1): noon
}

func ExampleBuilder_Statistic() {
	show(func(b *warptree.Builder) {
		b.Until(2 * warptree.Step)
		sellers := warptree.NewKind[float64](b, "seller")
		lowest := b.Statistic(sellers.Min(func(price *float64) float64 { return *price }), warptree.Step)
		sellers.Every(warptree.Step)
		sellers.Create(2, func(a *warptree.Agent, price *float64) { *price = float64(10 + 5*a.Index()) })
		sellers.Step(func(a *warptree.Agent, price *float64) {
			*price = lowest.Read(a) - 1
			a.Log(fmt.Sprint("asks ", *price))
		})
	})
	// Output:
	// 0 seller 0 (id 1): asks 9
	// 0 seller 1 (id 2): asks 9
	// 1 seller 0 (id 1): asks 8
	// 1 seller 1 (id 2): asks 8
}

func ExampleShuffled() {
	show(func(b *warptree.Builder) {
		b.Until(3 * warptree.Step)
		orders := warptree.NewPort[struct{}](b, "order")
		bakers, buyers := warptree.NewKind[struct{}](b, "baker"), warptree.NewKind[struct{}](b, "buyer")
		bakers.Create(1, nil)
		bakers.Step(func(a *warptree.Agent, _ *struct{}) {
			first := warptree.Shuffled(a, orders.Received(a))[0]
			a.Log(fmt.Sprint("sells the loaf to buyer ", buyers.Index(first.From)))
		})
		buyers.Every(warptree.Step)
		buyers.Create(10, nil)
		buyers.Step(func(a *warptree.Agent, _ *struct{}) { orders.Send(a, bakers.ID(0), 0, struct{}{}) })
	})
	// Output:
	// 0 baker 0 (id 1): sells the loaf to buyer 1
	// 1 baker 0 (id 1): sells the loaf to buyer 1
	// 2 baker 0 (id 1): sells the loaf to buyer 6
}
