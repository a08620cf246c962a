package queue_test

import (
	"context"
	"fmt"
	"os"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/queue"
)

// A loaf is baked in every step, and an eater takes two steps over each.
func ExampleStore() {
	bakery := warptree.Define("bakery", "Loaves wait on a shelf.", func(b *warptree.Builder) {
		b.Until(6 * warptree.Step)
		shelf := queue.NewStore[warptree.Time](b, "shelf", queue.Unlimited)
		bakers, eaters := warptree.NewKind[struct{}](b, "baker"), warptree.NewKind[struct{}](b, "eater")
		bakers.Every(warptree.Step)
		bakers.Create(1, nil)
		bakers.Step(func(a *warptree.Agent, _ *struct{}) {
			if a.Fired() {
				shelf.Put(a, a.Now())
			}
		})
		eaters.Create(1, func(a *warptree.Agent, _ *struct{}) { shelf.Get(a) })
		eaters.Step(func(a *warptree.Agent, _ *struct{}) {
			if a.Fired() {
				shelf.Get(a)
			}
			for _, baked := range shelf.Got(a) {
				a.Log(fmt.Sprint("eats the loaf of time ", baked))
				a.After(2 * warptree.Step)
			}
		})
	})
	result, err := warptree.Run(context.Background(), bakery, warptree.Options{Log: os.Stdout})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(result.Metrics["shelf_items"], "on the shelf, on average")
	// Output:
	// 0 eater 0 (id 3): eats the loaf of time 0
	// 2 eater 0 (id 3): eats the loaf of time 1
	// 4 eater 0 (id 3): eats the loaf of time 2
	// 1.5 on the shelf, on average
}
