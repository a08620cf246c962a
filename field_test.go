package warptree_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/simtest"
)

func itself(x float64) float64 { return x }

func TestAllAdditionsToAFieldApply(t *testing.T) {
	p := play(t, func(b *builder) {
		board := warptree.Board{Width: 40, Height: 3, Wrap: true}
		scent := warptree.NewField(b, "scent", board, nil)
		actors(b, 50, 4, func(a *agent, _ int) { scent.Add(a, board.Random(a), 1) })
		b.Metric("deposits", "", scent.Sum(itself))
		b.Metric("cells", "", scent.Sum(func(float64) float64 { return 1 }))
	})
	if p.metrics["deposits"] != 200 || p.metrics["cells"] != 120 {
		t.Errorf("the metrics are %v; want 200 deposits in 120 cells", p.metrics)
	}
}

func TestAnAgentsChangesToAFieldApplyInOrderAfterDiffusion(t *testing.T) {
	play(t, func(b *builder) {
		b.Until(2 * step)
		heat := warptree.NewField(b, "heat", warptree.Board{Width: 3, Height: 1}, func(warptree.Cell) float64 { return 8 })
		heat.Diffuse(warptree.Diffusion{Every: step, Decay: 0.5})
		actors(b, 1, 2, func(a *agent, _ int) {
			say(a, "%v", heat.Near(a, warptree.Cell{X: 1}, 1))
			heat.Add(a, warptree.Cell{X: 0}, 1)
			heat.Add(a, warptree.Cell{X: 1}, 1)
			heat.Write(a, warptree.Cell{X: 1}, 20)
			heat.Add(a, warptree.Cell{X: 1}, 2)
		})
	}).wantLog(t, "0 actor 0: [{{0 0} 8} {{1 0} 8} {{2 0} 8}]", "1 actor 0: [{{0 0} 5} {{1 0} 22} {{2 0} 4}]")
}

func TestAFieldIsReadByNeighbourhood(t *testing.T) {
	play(t, func(b *builder) {
		board := warptree.Board{Width: 40, Height: 3, WrapX: true}
		height := warptree.NewField(b, "height", board, func(c warptree.Cell) float64 { return float64(100*c.Y + c.X) })
		actors(b, 1, 1, func(a *agent, _ int) {
			var heights []float64
			for _, patch := range height.Around(a, warptree.Cell{}, 1, warptree.VonNeumann) {
				heights = append(heights, patch.Value)
			}
			slices.Sort(heights)
			say(a, "%v", heights)
		})
	}).wantLog(t, "0 actor 0: [0 1 39 100]")
}

// diffusePlainly is the rule as it is documented: each cell deals to its neighbours.
func diffusePlainly(board warptree.Board, d warptree.Diffusion, old []float64) []float64 {
	ways := []warptree.Cell{{X: 1}, {X: -1}, {Y: 1}, {Y: -1}, {X: 1, Y: 1}, {X: 1, Y: -1}, {X: -1, Y: 1}, {X: -1, Y: -1}}
	if d.Sides {
		ways = ways[:4]
	}
	next := make([]float64, len(old))
	for i, value := range old {
		value *= 1 - d.Decay
		next[i] += value * (1 - d.Share)
		for _, way := range ways {
			from := board.Cell(i)
			to := warptree.Cell{X: from.X + way.X, Y: from.Y + way.Y}
			on := board.Fit(to)
			if on.X != to.X && !board.WrapX || on.Y != to.Y && !board.WrapY {
				on = from
			}
			next[(on.Y-board.Origin.Y)*board.Width+on.X-board.Origin.X] += value * d.Share / float64(len(ways))
		}
	}
	return next
}

func uneven(c warptree.Cell) float64 { return float64((c.X*7 + c.Y*c.Y*3) % 23) }

func TestDiffusionFollowsThePlainRule(t *testing.T) {
	const steps = 3
	for _, size := range [][2]int{{1, 1}, {2, 33}, {32, 32}, {65, 1}, {67, 65}} {
		for variant := range 8 {
			board := warptree.Board{Width: size[0], Height: size[1], WrapX: variant&1 != 0, WrapY: variant&4 != 0, Origin: warptree.Cell{X: -5, Y: 3}}
			d := warptree.Diffusion{Every: step, Share: 0.6, Decay: 0.1, Sides: variant&2 != 0}
			want := make([]float64, board.Width*board.Height)
			for i := range want {
				want[i] = uneven(board.Cell(i))
			}
			for range steps {
				want = diffusePlainly(board, d, want)
			}
			p := playOn(t, 1, func(b *builder) {
				b.Until(steps*step + 1)
				heat := warptree.NewField(b, "heat", board, uneven)
				heat.Diffuse(d)
				actors(b, 1, steps+1, func(a *agent, now int) {
					if now < steps {
						return
					}
					right := 0
					for i, patch := range heat.Within(a, board.Origin, board.Cell(len(want)-1)) {
						if math.Abs(patch.Value-want[i]) < 1e-12 && patch.Value == heat.Read(a, board.Cell(i)) {
							right++
						}
					}
					a.Log(strconv.Itoa(right))
				})
			}, simtest.Together)
			if right := fmt.Sprintf("3 actor 0: %d", len(want)); p.err != nil || len(p.log) != 1 || p.log[0] != right {
				t.Errorf("%+v, %+v: the count of right cells is %q, %v; want %q", board, d, p.log, p.err, right)
			}
		}
	}
}

// trail has ants that follow and lay a scent, at shared and at scattered times.
var trail = warptree.Define("trail", "", func(b *builder) {
	b.Until(4 * step)
	board := warptree.Board{Width: 70, Height: 35, Wrap: true}
	scent := warptree.NewField(b, "scent", board, uneven)
	scent.Diffuse(warptree.Diffusion{Every: step, Share: 0.5, Decay: 0.1})
	ants := warptree.NewKind[float64](b, "ant")
	ants.Every(step)
	ants.Create(40, func(a *agent, _ *float64) { scent.Add(a, board.Random(a), 0.3) })
	ants.Step(func(a *agent, smelt *float64) {
		// Few cells are used, and those where four blocks meet, so that changes collide.
		at := warptree.Cell{X: 31 + a.Rand().IntN(2), Y: 31 + a.Rand().IntN(2)}
		for _, patch := range scent.Near(a, at, 1) {
			*smelt += patch.Value / 70
		}
		scent.Add(a, at, *smelt)
		if a.Rand().IntN(8) == 0 {
			scent.Write(a, at, a.Rand().Float64())
		}
		if a.Index()%2 == 0 {
			a.After(warptree.Steps(a.Rand().Float64()))
		}
	})
	b.Metric("scent", "", scent.Sum(itself))
})

func TestAFieldIsTheSameOnEveryLayout(t *testing.T) {
	stats := simtest.Experiment{Model: trail, Seed: 1}.Same(t, append(simtest.Layouts(), kernels[3:]...)...)
	if stats.Count[run.Rollbacks] == 0 {
		t.Error("no run rolled back")
	}
}

func TestBadDiffusionIsRefused(t *testing.T) {
	for complaint, diffusions := range map[string][]warptree.Diffusion{
		"a period of 0,": {{Share: 0.5}},
		"a share of 1.5": {{Every: step, Share: 1.5}},
		"a decay of NaN": {{Every: step, Decay: math.NaN()}},
		"diffusion of field heat is declared twice": {{Every: step}, {Every: step}},
	} {
		wantRefusal(t, complaint, func(b *builder) {
			heat := warptree.NewField(b, "heat", warptree.Board{Width: 3, Height: 3}, nil)
			for _, d := range diffusions {
				heat.Diffuse(d)
			}
		})
	}
}

// BenchmarkDiffusion compares a field with a loop over two arrays, for each cell and step.
func BenchmarkDiffusion(b *testing.B) {
	const side, steps = 1000, 100
	report := func(b *testing.B, seconds float64) {
		b.ReportMetric(1e9*seconds/float64(b.N*side*side*steps), "ns/cell")
	}
	for workers := 1; workers <= 2; workers++ {
		b.Run(fmt.Sprint("workers=", workers), func(b *testing.B) {
			model := warptree.Define("heat", "", func(b *builder) {
				b.Until(steps * step)
				heat := warptree.NewField(b, "heat", warptree.Board{Width: side, Height: side, Wrap: true}, uneven)
				heat.Diffuse(warptree.Diffusion{Every: step, Share: 0.5, Decay: 0.01})
			})
			seconds := 0.0
			for b.Loop() {
				result, err := warptree.Run(b.Context(), model, warptree.Options{Workers: workers})
				if err != nil {
					b.Fatal(err)
				}
				seconds += result.Elapsed.Seconds()
			}
			report(b, seconds)
		})
	}
	b.Run("plain", func(b *testing.B) {
		old, next := make([]float64, side*side), make([]float64, side*side)
		for i := range old {
			old[i] = uneven(warptree.Cell{X: i % side, Y: i / side})
		}
		for b.Loop() {
			for range steps {
				plainStencil(next, old, side, 0.99*0.5, 0.99*0.5/8)
				old, next = next, old
			}
		}
		report(b, b.Elapsed().Seconds())
	})
}

func plainStencil(next, old []float64, side int, own, neighbour float64) {
	for y := range side {
		above, row, below := old[(y+side-1)%side*side:][:side], old[y*side:][:side], old[(y+1)%side*side:][:side]
		out, left := next[y*side:][:side], side-1
		for x := range out {
			right := x + 1
			if right == side {
				right = 0
			}
			out[x] = own*row[x] + neighbour*(above[left]+above[x]+above[right]+row[left]+row[right]+below[left]+below[x]+below[right])
			left = x
		}
	}
}
