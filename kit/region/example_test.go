package region_test

import (
	"context"
	"fmt"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/kit/region"
)

// Two walkers go round a ring of orchards, each picking two of the three
// apples in an orchard, or what is left.
func Example() {
	walk := warptree.Define("walk", "Walkers pick apples.", func(b *warptree.Builder) {
		b.Until(4 * warptree.Step)
		var pick *region.Action[int]
		world := region.New(b, "walker", region.Setup[int, int]{
			Topology:     region.Ring(b, 10),
			Start:        []int{0, 2},
			CreateRegion: func(_ region.Region, apples *int) { *apples = 3 },
			Arrive: func(a region.Agent, _ *int, _ []warptree.ID) {
				pick.Start(a, 0, 2)
				a.Move((a.Region()+1)%10, warptree.Step)
			},
		})
		pick = region.NewAction(world, "pick", func(_ region.Region, apples *int, _ warptree.ID, wanted int) int {
			picked := min(wanted, *apples)
			*apples -= picked
			return picked
		}, func(_ region.Agent, basket *int, picked int) { *basket += picked })
		b.Metric("picked", "apples in baskets", world.SumAgents(func(basket *int) float64 { return float64(*basket) }))
	})
	result, err := warptree.Run(context.Background(), walk, warptree.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(result.Metrics["picked"])
	// Output: 14
}
