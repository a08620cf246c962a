package main

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestFitnessOrganisesItselfAboveTwoThirds(t *testing.T) {
	const runs, want = 4, 0.667
	sum := 0.0
	for seed := range uint64(runs) {
		sum += modeltest.Metrics(t, simtest.Experiment{Model: evolution, Set: "species=300", Seed: seed, Until: 60_000}, modeltest.OneWorker)["threshold"]
	}
	if got := sum / runs; math.Abs(got-want) > 0.04 { // a small ring falls a little short
		t.Errorf("the threshold is %.3f; want %.3f", got, want)
	}
}

func TestEveryLayoutHasOneResult(t *testing.T) {
	simtest.Experiment{Model: evolution, Set: "species=50", Seed: 1, Until: 60}.Same(t, simtest.Layouts()...)
}

// An operation is a step.
func BenchmarkModel(b *testing.B) {
	modeltest.Time(b, evolution, warptree.Time(b.N)*warptree.Step, nil)
}

func BenchmarkPlainLoop(b *testing.B) {
	const n = 1000
	r, fitness := rand.New(rand.NewPCG(1, 1)), make([]float64, n)
	for i := range fitness {
		fitness[i] = r.Float64()
	}
	for range b.N {
		weakest, least := 0, fitness[0]
		for i, f := range fitness {
			if f < least {
				weakest, least = i, f
			}
		}
		for offset := -1; offset <= 1; offset++ {
			fitness[(weakest+offset+n)%n] = r.Float64()
		}
	}
}
