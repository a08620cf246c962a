package main

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestTheDegreesFollowThePowerLaw(t *testing.T) {
	const n, m = 40_000, 3
	metrics := modeltest.Metrics(t, simtest.Experiment{Model: growth, Set: "nodes=40000 links=3", Seed: 1}, modeltest.OneWorker)
	atLeast := func(k float64) float64 { return n * m * (m + 1) / (k * (k + 1)) }
	for bin, want := range map[string]float64{
		"degree_0": n - atLeast(m+1), "degree_1": atLeast(m+1) - atLeast(m+2), "degree_2": atLeast(m+2) - atLeast(10*m), "degree_3": atLeast(10 * m),
	} {
		if got := metrics[bin]; math.Abs(got-want) > 3*math.Sqrt(want) {
			t.Errorf("%s has %.0f nodes; want %.0f", bin, got, want)
		}
	}
}

func TestEveryLayoutHasOneResult(t *testing.T) {
	simtest.Experiment{Model: growth, Set: "nodes=60", Seed: 1}.Same(t, simtest.Layouts()...)
}

// An operation is a whole network, with the distribution of its degrees.
func BenchmarkModel(b *testing.B) {
	for range b.N {
		modeltest.Time(b, growth, warptree.MaxTime, nil)
	}
}

func BenchmarkPlainLoop(b *testing.B) {
	const n, m = 100_000, 2
	for range b.N {
		// Ends has each node once for each of its links.
		r, links, ends := rand.New(rand.NewPCG(1, 1)), make([][]int, n), []int{}
		for node := range n {
			for len(links[node]) < min(m, node) {
				other := len(links[node])
				if node > m {
					other = ends[r.IntN(len(ends))]
				}
				if !slices.Contains(links[node], other) {
					links[node] = append(links[node], other)
				}
			}
			for _, other := range links[node] {
				links[other], ends = append(links[other], node), append(ends, node, other)
			}
		}
		degrees := make([]int, n)
		for node := range links {
			degrees[node] = len(links[node])
		}
		slices.Sort(degrees)
	}
}
