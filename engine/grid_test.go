package engine

import (
	"slices"
	"testing"

	"github.com/warptree/warptree/internal/wire"
)

func everyThird(n int) (workers []int) {
	for i := range n {
		workers = append(workers, 3*i)
	}
	return workers
}

// A message must follow the links of the stages in their order, or a marker could overtake it.
func TestMessagesFollowTheLinksOfARound(t *testing.T) {
	for _, n := range []int{1, 2, 16, 17, 36, 37, 50, 130} {
		g := newGrid(everyThird(n))
		for _, from := range g.workers {
			for _, to := range g.workers {
				at := from
				for stage := range wire.Stages {
					if at != to && slices.Contains(g.linksOf(at)[stage].to, g.next(at, to)) {
						at = g.next(at, to)
					}
				}
				if at != to {
					t.Fatalf("of %d workers, a message from %d to %d ends at %d", n, from, to, at)
				}
			}
		}
	}
}

func TestARoundSumsEveryReportOnce(t *testing.T) {
	for n := 1; n <= 140; n++ {
		g := newGrid(everyThird(n))
		sums := map[int][]int{}
		for _, worker := range g.workers {
			sums[worker] = []int{worker}
		}
		for stage := range wire.Stages {
			heard, markers := map[int][]int{}, map[int]int{}
			for _, worker := range g.workers {
				for _, to := range g.linksOf(worker)[stage].to {
					heard[to] = append(heard[to], sums[worker]...)
					markers[to]++
				}
			}
			for _, worker := range g.workers {
				sums[worker] = append(sums[worker], heard[worker]...)
				if awaits := g.linksOf(worker)[stage].awaits; markers[worker] != awaits || awaits >= max(mostInRow, 2*g.width) {
					t.Fatalf("of %d workers, %d gets %d markers and awaits %d", n, worker, markers[worker], awaits)
				}
			}
		}
		for worker, sum := range sums {
			if !slices.Equal(slices.Sorted(slices.Values(sum)), g.workers) {
				t.Fatalf("of %d workers, %d has the reports of %v", n, worker, sum)
			}
		}
	}
}
