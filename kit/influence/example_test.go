package influence_test

import (
	"context"
	"fmt"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/influence"
)

// Three agents push a cart toward 10 and two pull it back. The cart moves by the
// sum, and not by each in turn.
func Example() {
	tug := warptree.Define("tug", "Agents push a cart.", func(b *warptree.Builder) {
		b.Until(20 * warptree.Step)
		cart := warptree.NewVar[int](b, "cart", 1, nil)
		track := influence.NewEnvironment(b, "track", influence.Rules[int, int]{
			Step: warptree.Step,
			React: func(a *warptree.Agent, position *int, forces []warptree.Letter[int]) {
				for _, force := range forces {
					*position += force.Value
				}
				cart.Write(a, 0, *position)
			},
		})
		influence.NewKind(track, "pusher", influence.Behaviour[struct{}, int, int]{
			Count:    5,
			Perceive: func(a *warptree.Agent, _ *struct{}) int { return cart.Read(a, 0) },
			Decide: func(t influence.Turn, _ *struct{}, position int) []int {
				if position == 10 {
					return nil
				}
				return []int{1 - t.Index()%2*2}
			},
		})
		b.Metric("position", "of the cart", track.Zones().Sum(func(position *int) float64 { return float64(*position) }))
	})
	result, err := warptree.Run(context.Background(), tug, warptree.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(result.Metrics["position"])
	// Output: 10
}
