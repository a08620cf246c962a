package warptree_test

import (
	"context"
	"fmt"
	"os"

	"github.com/warptree/warptree"
)

// show runs a model, and prints what its agents log.
func show(build func(b *warptree.Builder)) {
	model := warptree.Define("example", "An example.", build)
	if _, err := warptree.Run(context.Background(), model, warptree.Options{Seed: 1, Log: os.Stdout}); err != nil {
		fmt.Println(err)
	}
}

func ExampleBuilder_Calendar() {
	show(func(b *warptree.Builder) {
		calendar := b.Calendar(b.Date("start", "2020-03-01", "the first day"), "day")
		lockdown := calendar.Time(b.Date("lockdown", "2020-03-23", "when schools close"))
		fmt.Println(lockdown, calendar.Date(lockdown+warptree.Step).Weekday())
	})
	// Output:
	// 22 Tuesday
}

// Traders give a coin to a random trader at every step, while they have one.
func Example() {
	model := warptree.Define("wealth", "Traders give coins away at random.", func(b *warptree.Builder) {
		n := b.Int("traders", 100, 1, 1_000_000, "traders, each starting with one coin")
		b.Until(50 * warptree.Step)

		traders := warptree.NewKind[struct{}](b, "trader")
		purse, living := warptree.NewAttribute[int](traders, "purse"), warptree.NewRoster(traders)
		traders.InTurn(warptree.Step)
		traders.Create(n, func(a *warptree.Agent, _ *struct{}) { purse.Set(a, a.ID(), 1) })
		traders.Step(func(a *warptree.Agent, _ *struct{}) {
			other, _ := living.Random(a)
			if me := a.ID(); purse.Get(a, me) > 0 {
				purse.Set(a, me, purse.Get(a, me)-1)
				purse.Set(a, other, purse.Get(a, other)+1)
			}
		})
		wealth := purse.Distribution(func(coins int) float64 { return float64(coins) })
		b.Metric("richest", "most coins held", wealth.Quantile(1))
	})

	for _, workers := range []int{1, 4} {
		result, err := warptree.Run(context.Background(), model, warptree.Options{Seed: 1, Workers: workers})
		if err != nil {
			panic(err)
		}
		fmt.Println(result.Metrics["richest"], result.Digest)
	}
	// Output:
	// 6 616ab3f56e29f3f0fc4719683114e79b
	// 6 616ab3f56e29f3f0fc4719683114e79b
}

func ExampleAgent_After() {
	show(func(b *warptree.Builder) {
		clocks := warptree.NewKind[int](b, "clock")
		clocks.Create(1, func(a *warptree.Agent, _ *int) { a.At(warptree.Step) })
		clocks.Step(func(a *warptree.Agent, rings *int) {
			a.Log("ring")
			*rings++
			if *rings < 3 {
				a.After(warptree.Steps(0.25))
			}
		})
	})
	// Output:
	// 1 clock 0 (id 1): ring
	// 1.25 clock 0 (id 1): ring
	// 1.5 clock 0 (id 1): ring
}

func ExampleKind_Spawn() {
	show(func(b *warptree.Builder) {
		cells := warptree.NewKind[int](b, "cell")
		cells.Every(warptree.Step)
		cells.Create(1, func(_ *warptree.Agent, mass *int) { *mass = 8 })
		cells.Step(func(a *warptree.Agent, mass *int) {
			*mass /= 2
			if *mass == 0 {
				a.Die()
				return
			}
			cells.Spawn(a, *mass)
			if a.Index() == 0 {
				a.Log(fmt.Sprint("divides into halves of ", *mass))
			}
		})
	})
	// Output:
	// 0 cell 0 (id 1): divides into halves of 4
	// 1 cell 0 (id 1): divides into halves of 2
	// 2 cell 0 (id 1): divides into halves of 1
}

func ExamplePort() {
	show(func(b *warptree.Builder) {
		ball := warptree.NewPort[int](b, "ball")
		players := warptree.NewKind[struct{}](b, "player")
		players.Create(2, func(a *warptree.Agent, _ *struct{}) {
			if a.Index() == 0 {
				ball.Send(a, players.ID(1), warptree.Step, 1)
			}
		})
		players.Step(func(a *warptree.Agent, _ *struct{}) {
			for _, letter := range ball.Received(a) {
				a.Log(fmt.Sprint("stroke ", letter.Value))
				if letter.Value < 3 {
					ball.Send(a, letter.From, warptree.Step, letter.Value+1)
				}
			}
		})
	})
	// Output:
	// 1 player 1 (id 2): stroke 1
	// 2 player 0 (id 1): stroke 2
	// 3 player 1 (id 2): stroke 3
}

func ExampleVar_Claim() {
	show(func(b *warptree.Builder) {
		owner := warptree.NewVar[warptree.ID](b, "owner", 1, nil)
		diners := warptree.NewKind[struct{}](b, "diner")
		diners.Create(2, func(a *warptree.Agent, _ *struct{}) { a.After(0) })
		diners.Step(func(a *warptree.Agent, _ *struct{}) { owner.Claim(a, 0, 0, a.ID()) })
		diners.OnClaim(func(a *warptree.Agent, _ *struct{}, won bool) {
			a.Log(fmt.Sprint("won ", won, ", owner ", diners.Index(owner.Read(a, 0))))
		})
	})
	// Output:
	// 0 diner 0 (id 1): won false, owner 1
	// 0 diner 1 (id 2): won true, owner 1
}

func ExampleCounter() {
	show(func(b *warptree.Builder) {
		b.Until(2 * warptree.Step)
		votes := warptree.NewCounter[int64](b, "votes", 1)
		voters := warptree.NewKind[struct{}](b, "voter")
		voters.Every(warptree.Step)
		voters.Create(2, nil)
		voters.Step(func(a *warptree.Agent, _ *struct{}) {
			votes.Add(a, 0, 1)
			a.Log(fmt.Sprint("sees ", votes.Read(a, 0)))
		})
	})
	// Output:
	// 0 voter 0 (id 1): sees 0
	// 0 voter 1 (id 2): sees 0
	// 1 voter 0 (id 1): sees 2
	// 1 voter 1 (id 2): sees 2
}

func ExampleNewIndex() {
	show(func(b *warptree.Builder) {
		b.Until(3 * warptree.Step)
		fitness := warptree.NewVar(b, "fitness", 4, func(i int) float64 { return []float64{0.5, 0.1, 0.9, 0.3}[i] })
		byFitness := warptree.NewIndex(fitness, func(f float64) float64 { return f })
		nature := warptree.NewKind[struct{}](b, "nature")
		nature.Every(warptree.Step)
		nature.Create(1, nil)
		nature.Step(func(a *warptree.Agent, _ *struct{}) {
			weakest, _ := byFitness.Least(a)
			a.Log(fmt.Sprint("replaces ", weakest, " among ", byFitness.Between(a, 0, 0.5)))
			fitness.Write(a, weakest, 1)
		})
	})
	// Output:
	// 0 nature 0 (id 1): replaces 1 among [1 3 0]
	// 1 nature 0 (id 1): replaces 3 among [3 0]
	// 2 nature 0 (id 1): replaces 0 among [0]
}

func ExampleSpace() {
	show(func(b *warptree.Builder) {
		sea := warptree.NewSpace[int](b, "sea", warptree.Area{Width: 10, Height: 10, Wrap: true, Reach: 2})
		ships := warptree.NewKind[warptree.Point](b, "ship")
		ships.Create(3, func(a *warptree.Agent, at *warptree.Point) {
			*at = sea.Move(a, warptree.Point{X: 4.5 * float64(a.Index()), Y: 5}, a.Index())
			a.After(0)
		})
		ships.Step(func(a *warptree.Agent, at *warptree.Point) {
			for _, other := range sea.Near(a, *at, 2) {
				a.Log(fmt.Sprint("sees ", other.Value, " at an offset of ", other.Offset))
			}
		})
	})
	// Output:
	// 0 ship 0 (id 1): sees 2 at an offset of {-1 0}
	// 0 ship 2 (id 3): sees 0 at an offset of {1 0}
}

func ExampleLayer() {
	show(func(b *warptree.Builder) {
		board := warptree.Board{Width: 5, Height: 1}
		height := warptree.NewLayer(b, "height", board, func(c warptree.Cell) int { return min(c.X, 2) })
		hill := warptree.NewGrid[struct{}](b, "hill", board)
		climbers := warptree.NewKind[warptree.Cell](b, "climber")
		climbers.Create(1, func(a *warptree.Agent, _ *warptree.Cell) { a.After(0) })
		climbers.Step(func(a *warptree.Agent, at *warptree.Cell) {
			for _, patch := range height.Near(a, *at, 1) {
				if patch.Value > height.Read(a, *at) {
					*at = hill.Move(a, patch.At, struct{}{})
					a.Log(fmt.Sprint("climbs to ", *at))
					a.After(warptree.Step)
				}
			}
		})
	})
	// Output:
	// 0 climber 0 (id 1): climbs to {1 0}
	// 1 climber 0 (id 1): climbs to {2 0}
}

func ExampleGraph() {
	show(func(b *warptree.Builder) {
		b.Until(2 * warptree.Step)
		roads := warptree.NewGraph(b, "roads", 3, func(node int) []warptree.Edge[float64] {
			return []warptree.Edge[float64]{{To: (node + 1) % 3, Value: 1.5}}
		})
		builders := warptree.NewKind[struct{}](b, "builder")
		builders.Every(warptree.Step)
		builders.Create(1, nil)
		builders.Step(func(a *warptree.Agent, _ *struct{}) {
			roads.Link(a, 0, 2, 4)
			a.Log(fmt.Sprint(roads.Edges(a, 0)))
		})
	})
	// Output:
	// 0 builder 0 (id 1): [{1 1.5}]
	// 1 builder 0 (id 1): [{1 1.5} {2 4}]
}

func ExampleGraphSpace() {
	show(func(b *warptree.Builder) {
		b.Until(2 * warptree.Step)
		river := warptree.Nodes{Count: 2, Growth: 1, Position: func(bank int) warptree.Point { return warptree.Point{X: 8 * float64(bank)} }}
		paths := warptree.NewGraphOn[struct{}](b, "paths", river, nil)
		town := warptree.NewGraphSpace[int](b, "town", paths)
		people := warptree.NewKind[struct{}](b, "person")
		people.Every(warptree.Step)
		people.Create(2, func(a *warptree.Agent, _ *struct{}) { town.Move(a, a.Index(), a.Index()) })
		people.Step(func(a *warptree.Agent, _ *struct{}) {
			if route, found := paths.Route(a, a.Index(), 1-a.Index(), nil); found {
				a.Log(fmt.Sprint("crosses at ", paths.Position(a, route.Nodes[1]), " to meet ", town.Near(a, 0, 2)[0].Value))
			} else if a.Index() == 0 {
				island := paths.AddNode(a, warptree.Point{X: 4, Y: 1})
				paths.Link(a, 0, island, struct{}{})
				paths.Link(a, island, 1, struct{}{})
			}
		})
	})
	// Output:
	// 1 person 0 (id 1): crosses at {4 1} to meet 1
}

func ExampleMap() {
	type explorer struct{ visits warptree.Map[int, int] }
	show(func(b *warptree.Builder) {
		b.Until(3 * warptree.Step)
		explorers := warptree.NewKind[explorer](b, "explorer")
		explorers.Every(warptree.Step)
		explorers.Create(1, nil)
		explorers.Step(func(a *warptree.Agent, me *explorer) {
			room := int(a.Now()/warptree.Step) % 2
			before, _ := me.visits.Get(room)
			me.visits.Set(a, room, before+1)
			a.Log(fmt.Sprint("visit ", before+1, " to room ", room))
		})
	})
	// Output:
	// 0 explorer 0 (id 1): visit 1 to room 0
	// 1 explorer 0 (id 1): visit 1 to room 1
	// 2 explorer 0 (id 1): visit 2 to room 0
}

func ExampleRecords() {
	type sale struct{ Price float64 }
	show(func(b *warptree.Builder) {
		sales := warptree.NewRecords[sale](b, "sales")
		sales.OnCommit(func(at warptree.Time, seller warptree.ID, s sale) { fmt.Println(at, seller, s.Price) })
		sellers := warptree.NewKind[struct{}](b, "seller")
		sellers.Create(2, func(a *warptree.Agent, _ *struct{}) { a.At(warptree.Step) })
		sellers.Step(func(a *warptree.Agent, _ *struct{}) { sales.Add(a, sale{9.5 + float64(a.Index())}) })
	})
	// Output:
	// 1 1 9.5
	// 1 2 10.5
}

func ExampleVerify() {
	tickets := 0 // a mistake: it is in no agent's state
	model := warptree.Define("queue", "Customers take tickets.", func(b *warptree.Builder) {
		customers := warptree.NewKind[int](b, "customer")
		customers.Create(1, func(a *warptree.Agent, _ *int) { a.At(warptree.Step) })
		customers.Step(func(_ *warptree.Agent, ticket *int) {
			tickets++
			*ticket = tickets
		})
	})
	fmt.Println(warptree.Verify(context.Background(), model, warptree.Options{}))
	// Output:
	// when each activation is rolled back and run again, the run diverges from the sequential run at agent customer 0 (id 1), time 1: look for a global or captured variable, math/rand, the clock, or the order of a Go map
}

func ExampleNewAttribute() {
	show(func(b *warptree.Builder) {
		traders := warptree.NewKind[struct{}](b, "trader")
		purse := warptree.NewAttribute[int](traders, "purse")
		traders.InTurn(warptree.Step)
		traders.Create(3, func(a *warptree.Agent, _ *struct{}) { purse.Set(a, a.ID(), 10) })
		traders.Step(func(a *warptree.Agent, _ *struct{}) {
			other := traders.ID((a.Index() + 1) % 3)
			purse.Set(a, other, purse.Get(a, other)+purse.Get(a, a.ID()))
			purse.Set(a, a.ID(), 0)
			a.Log(fmt.Sprint("leaves the next with ", purse.Get(a, other)))
			a.Sleep()
		})
	})
	// Output:
	// 0 trader 0 (id 1): leaves the next with 20
	// 0 trader 1 (id 2): leaves the next with 30
	// 0 trader 2 (id 3): leaves the next with 30
}

func ExampleRoster() {
	show(func(b *warptree.Builder) {
		cells := warptree.NewKind[int](b, "cell")
		living := warptree.NewRoster(cells)
		cells.Every(warptree.Step)
		cells.Create(1, func(_ *warptree.Agent, mass *int) { *mass = 8 })
		cells.Step(func(a *warptree.Agent, mass *int) {
			if a.Index() == 0 {
				a.Log(fmt.Sprint("is one of ", living.Len(a)))
			}
			if *mass /= 2; *mass == 0 {
				a.Die()
				return
			}
			cells.Spawn(a, *mass)
		})
	})
	// Output:
	// 0 cell 0 (id 1): is one of 1
	// 1 cell 0 (id 1): is one of 2
	// 2 cell 0 (id 1): is one of 4
	// 3 cell 0 (id 1): is one of 8
}
