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

func TestMutantsTakeOverWithMoransChance(t *testing.T) {
	const runs, cells, mutants, fitness = 400, 12, 2, 1.5
	fixed := 0.0
	for seed := range uint64(runs) {
		share := modeltest.Metrics(t, simtest.Experiment{Model: moran, Set: "cells=12 mutants=2 advantage=0.5", Seed: seed}, modeltest.OneWorker)["mutants"]
		if share != 0 && share != 1 {
			t.Fatalf("seed %d ends with a share of %g", seed, share)
		}
		fixed += share
	}
	want := (1 - math.Pow(fitness, -mutants)) / (1 - math.Pow(fitness, -cells))
	if got := fixed / runs; math.Abs(got-want) > 3*math.Sqrt(want*(1-want)/runs) {
		t.Errorf("they take over in %.3f of the runs; want %.3f", got, want)
	}
}

func TestEveryLayoutHasOneResult(t *testing.T) {
	simtest.Experiment{Model: moran, Set: "cells=30 mutants=15", Seed: 1, Until: 3}.Same(t, simtest.Layouts()...)
}

const benchCells, benchSteps = 1000, 200

// An operation is a run, in each step of which a cell divides about once.
func BenchmarkModel(b *testing.B) {
	for range b.N {
		modeltest.Time(b, moran, benchSteps*warptree.Step, map[string]string{"mutants": "500", "advantage": "0"})
	}
}

// plainCell knows its place among the clocks.
type plainCell struct {
	due, allele float64
	clock       int
}

type clocks []*plainCell

func (c clocks) Len() int           { return len(c) }
func (c clocks) Less(i, j int) bool { return c[i].due < c[j].due }
func (c clocks) Swap(i, j int)      { c[i], c[j], c[i].clock, c[j].clock = c[j], c[i], j, i }
func (c clocks) Push(any)           {}
func (c clocks) Pop() any           { return nil }

func BenchmarkPlainLoop(b *testing.B) {
	for range b.N {
		plainLoop()
	}
}

func plainLoop() {
	r, living, cells := rand.New(rand.NewPCG(1, 1)), make([]plainCell, benchCells), make(clocks, benchCells)
	var next heap.Interface = cells
	wait := func(c *plainCell, now float64) {
		c.due = now + r.ExpFloat64()/(1+0.01*c.allele)
		heap.Fix(next, c.clock)
	}
	for i := range living {
		living[i], cells[i] = plainCell{r.ExpFloat64(), float64(i % 2), i}, &living[i]
	}
	heap.Init(next)
	for cells[0].due < benchSteps {
		parent, victim, now := cells[0], &living[r.IntN(benchCells)], cells[0].due
		victim.allele = parent.allele
		wait(victim, now)
		wait(parent, now)
	}
}
