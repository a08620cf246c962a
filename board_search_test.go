package warptree_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/simtest"
)

// cheapestCosts relaxes every step of a board until nothing changes.
func cheapestCosts(board warptree.Board, from warptree.Cell, n warptree.Neighbourhood, cost func(from, to warptree.Cell) float64) map[warptree.Cell]float64 {
	costs := map[warptree.Cell]float64{from: 0}
	for changed := true; changed; {
		changed = false
		for at, spent := range costs {
			for _, next := range board.Neighbours(at, 1, n) {
				total := spent + cost(at, next)
				if known, seen := costs[next]; !math.IsInf(total, 1) && (!seen || total < known) {
					costs[next], changed = total, true
				}
			}
		}
	}
	return costs
}

func TestARouteOnABoardIsACheapestOne(t *testing.T) {
	barred := 0
	for seed := range uint64(600) {
		r := rand.New(rand.NewPCG(seed, 0))
		n := warptree.Neighbourhood(r.IntN(3))
		board := warptree.Board{Width: 1 + r.IntN(9), Height: 1 + r.IntN(9), WrapX: r.IntN(2) == 0, Origin: warptree.Cell{X: r.IntN(7) - 3, Y: r.IntN(7) - 3}}
		board.WrapY = r.IntN(2) == 0 && (n != warptree.Hexagonal || board.Height%2 == 0)
		prices := map[warptree.Cell]float64{}
		for i := range board.Width * board.Height {
			prices[board.Cell(i)] = []float64{1, 1, 1.5, 7, math.Inf(1)}[r.IntN(5)]
		}
		cost := func(from, to warptree.Cell) float64 { return prices[to] + float64(max(to.Y-from.Y, 0))/4 }
		from, to := board.Cell(r.IntN(len(prices))), board.Cell(r.IntN(len(prices)))
		want, reachable := cheapestCosts(board, from, n, cost)[to]
		way, found := board.Route(from, to, n, cost)
		if found != reachable || way.Cost != want {
			t.Fatalf("seed %d: got %v, %t; want a cost of %g, %t", seed, way, found, want, reachable)
		}
		if !found {
			barred++
			continue
		}
		spent := 0.0
		for i, c := range way.Cells[1:] {
			if board.Distance(way.Cells[i], c, n) != 1 {
				t.Fatalf("seed %d: %v jumps", seed, way)
			}
			spent += cost(way.Cells[i], c)
		}
		if spent != want || way.Cells[0] != from || way.Cells[len(way.Cells)-1] != to {
			t.Fatalf("seed %d: %v costs %g", seed, way, spent)
		}
	}
	if barred == 0 {
		t.Error("there was always a way")
	}
}

func TestARouteOverOpenGroundGoesStraight(t *testing.T) {
	board := warptree.Board{Width: 40_000, Height: 40_000}
	for _, n := range []warptree.Neighbourhood{warptree.Moore, warptree.VonNeumann, warptree.Hexagonal} {
		priced, from, to := 0, warptree.Cell{X: 500, Y: 900}, warptree.Cell{X: 2500, Y: 100}
		way, _ := board.Route(from, to, n, func(_, _ warptree.Cell) float64 {
			priced++
			return 1
		})
		if steps := board.Distance(from, to, n); way.Cost != float64(steps) || priced > 8*steps {
			t.Errorf("neighbourhood %d: the way costs %g, and %d steps were priced for its %d", n, way.Cost, priced, steps)
		}
		way, _ = board.Route(from, warptree.Cell{X: 520, Y: 900}, n, nil)
		if slices.ContainsFunc(way.Cells, func(c warptree.Cell) bool { return c.Y != 900 }) {
			t.Errorf("neighbourhood %d: %v leaves its row", n, way)
		}
	}
}

// Walkers wear paths, and so change each other's routes.
func TestRoutesOverALayerAreTheSameOnEveryLayout(t *testing.T) {
	trails := warptree.Define("trails", "", func(b *warptree.Builder) {
		b.Until(12 * warptree.Step)
		board := warptree.Board{Width: 10, Height: 10, Wrap: true}
		grass := warptree.NewLayer(b, "grass", board, func(warptree.Cell) float64 { return 4 })
		walkers := warptree.NewKind[warptree.Cell](b, "walker")
		walkers.Create(12, func(a *warptree.Agent, at *warptree.Cell) {
			*at = board.Random(a)
			a.After(warptree.Steps(a.Rand().Float64()))
		})
		walkers.Step(func(a *warptree.Agent, at *warptree.Cell) {
			way, _ := board.Route(*at, board.Random(a), warptree.Moore, func(_, to warptree.Cell) float64 { return grass.Read(a, to) })
			*at = way.Cells[min(1, len(way.Cells)-1)]
			grass.Write(a, *at, max(grass.Read(a, *at)-1, 1))
			a.After(warptree.Steps(a.Rand().ExpFloat64()))
		})
	})
	if stats := (simtest.Experiment{Model: trails, Seed: 1}).Same(t, simtest.Layouts()...); stats.Count[run.Rollbacks] == 0 {
		t.Error("no run rolled back")
	}
}

func TestABadRouteOnABoardIsRefused(t *testing.T) {
	board := warptree.Board{Width: 3, Height: 3}
	for complaint, c := range map[string]struct {
		to    warptree.Cell
		price float64
	}{
		"costs 0.5; scale": {warptree.Cell{X: 2}, 0.5}, "costs NaN": {warptree.Cell{X: 2}, math.NaN()}, "(3, 0) is outside": {warptree.Cell{X: 3}, 1},
	} {
		_, err := warptree.Run(t.Context(), warptree.Define("lost", "", func(*warptree.Builder) {
			board.Route(warptree.Cell{}, c.to, warptree.Moore, func(_, _ warptree.Cell) float64 { return c.price })
		}), warptree.Options{})
		if err == nil || !strings.Contains(err.Error(), complaint) {
			t.Errorf("the error is %v; want one with %q", err, complaint)
		}
	}
}

func ExampleBoard_Route() {
	land := []string{
		"..#..",
		".~#..",
		".....",
	}
	prices := map[byte]float64{'.': 1, '~': 5, '#': math.Inf(1)}
	board := warptree.Board{Width: 5, Height: 3}
	way, found := board.Route(warptree.Cell{X: 1}, warptree.Cell{X: 3}, warptree.Moore, func(_, to warptree.Cell) float64 {
		return prices[land[to.Y][to.X]]
	})
	fmt.Println(way.Cells, way.Cost, found)
	// Output: [{1 0} {0 1} {1 2} {2 2} {3 1} {3 0}] 5 true
}
