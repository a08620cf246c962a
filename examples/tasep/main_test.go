package main

import (
	"container/heap"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestTheCurrentDependsOnTheOrder(t *testing.T) {
	// With replacement it is density × (1 - density). A sweep lets a whole row of particles move up together.
	for set, want := range map[string]float64{"density=0.5": 0.25, "density=0.2": 0.16, "shuffled=true": 0.47} {
		got := modeltest.Metrics(t, simtest.Experiment{Model: tasep, Set: set + " sites=4000", Seed: 1}, modeltest.OneWorker)["current"]
		if math.Abs(got-want) > 0.02*want {
			t.Errorf("with %s the current is %.4f; want %.2f", set, got, want)
		}
	}
}

func TestEveryLayoutHasOneResult(t *testing.T) {
	simtest.Experiment{Model: tasep, Set: "sites=80", Seed: 1, Until: 4}.Same(t, simtest.Layouts()...)
}

// An operation is a step.
func BenchmarkModel(b *testing.B) { modeltest.Time(b, tasep, warptree.Time(b.N)*warptree.Step, nil) }

type particle struct {
	due  float64
	site int
}

type clocks []particle

func (c clocks) Len() int           { return len(c) }
func (c clocks) Less(i, j int) bool { return c[i].due < c[j].due }
func (c clocks) Swap(i, j int)      { c[i], c[j] = c[j], c[i] }
func (c clocks) Push(any)           {}
func (c clocks) Pop() any           { return nil }

func BenchmarkPlainLoop(b *testing.B) {
	const sites = 10_000
	r, taken, particles := rand.New(rand.NewPCG(1, 1)), make([]bool, sites), make(clocks, sites/2)
	for i, site := range r.Perm(sites)[:len(particles)] {
		particles[i], taken[site] = particle{r.ExpFloat64(), site}, true
	}
	var next heap.Interface = particles
	heap.Init(next)
	for p := &particles[0]; p.due < float64(b.N); heap.Fix(next, 0) {
		if ahead := (p.site + 1) % sites; !taken[ahead] {
			taken[p.site], taken[ahead], p.site = false, true, ahead
		}
		p.due += r.ExpFloat64()
	}
}
