package warptree_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/rigs/simtest"
)

func (p played) wantMetrics(t *testing.T, want map[string]float64) {
	t.Helper()
	// As text, NaN equals itself and -0 differs from 0.
	if fmt.Sprint(p.metrics) != fmt.Sprint(want) {
		t.Errorf("the metrics are\n%v, want\n%v", p.metrics, want)
	}
}

func TestMeasuresOfSpread(t *testing.T) {
	own := func(x *float64) float64 { return *x }
	play(t, func(b *builder) {
		k, nobody := warptree.NewKind[float64](b, "k"), warptree.NewKind[float64](b, "nobody")
		k.Create(4, func(a *agent, x *float64) { *x = []float64{10, 0, 2, 4}[a.Index()] })
		d := k.Distribution(own)
		b.Metric("min", "", k.Min(own))
		b.Metric("negative_min", "", k.Min(func(x *float64) float64 { return -*x }))
		b.Metric("least", "", d.Quantile(0))
		b.Metric("quartile", "", d.Quantile(0.25))
		b.Metric("median", "", d.Quantile(0.5))
		b.Metric("greatest", "", d.Quantile(1))
		b.Metric("variance", "", d.Variance())
		b.Metric("far_variance", "", k.Distribution(func(x *float64) float64 { return *x + 1e15 }).Variance())
		b.Metric("gini", "", d.Gini())
		b.Metric("equal", "", k.Distribution(func(*float64) float64 { return 0 }).Gini())
		b.Metric("undefined", "", k.Distribution(func(x *float64) float64 { return math.Sqrt(*x - 1) }).Quantile(1))
		b.Metric("no_min", "", nobody.Min(own))
		b.Metric("no_median", "", nobody.Distribution(own).Quantile(0.5))
		b.Histogram("bin", "", d, 0, 4, 10)
	}).wantMetrics(t, map[string]float64{
		"min": 0, "negative_min": -10, "least": 0, "quartile": 1.5, "median": 3, "greatest": 10, "variance": 14, "far_variance": 14,
		"gini": 0.5, "equal": 0, "undefined": math.NaN(), "no_min": 0, "no_median": 0, "bin_0": 0, "bin_1": 2, "bin_2": 1, "bin_3": 1,
	})
}

func TestALayersDistributionHasCellsThatNobodyTouched(t *testing.T) {
	play(t, func(b *builder) {
		layer := warptree.NewLayer(b, "height", warptree.Board{Width: 100, Height: 100}, func(c warptree.Cell) int { return c.X })
		actors(b, 50, 1, func(a *agent, _ int) { layer.Write(a, warptree.Cell{X: 7, Y: 2 * a.Index()}, 1000) })
		b.Histogram("cells", "", layer.Distribution(func(height int) float64 { return float64(height) }), 7, 8, 100)
	}).wantMetrics(t, map[string]float64{"cells_0": 700, "cells_1": 50, "cells_2": 9200, "cells_3": 50})
}

func TestAFloatTallyIsExactThroughRollbacks(t *testing.T) {
	build := func(b *builder) {
		amount, counter := b.FloatTally("amount", ""), warptree.NewCounter[int64](b, "counter", 1)
		actors(b, 8, 20, func(a *agent, now int) {
			counter.Add(a, 0, 1)
			// An activation that runs too early adds something else.
			early := float64(counter.Read(a, 0) - int64(8*now))
			amount.Add(a, early+[]float64{1e20, 0.1, -1e20, 0.1}[a.Index()%4])
		})
	}
	play(t, build).wantMetrics(t, map[string]float64{"amount": 8})
	wantFault(t, func(b *builder) {
		amount := b.FloatTally("amount", "")
		actors(b, 1, 1, func(a *agent, _ int) { amount.Add(a, math.NaN()) })
	}, "agent actor 0 at time 0 (round 1): added NaN to tally amount")
}

func TestTimeAverages(t *testing.T) {
	build := func(until warptree.Time) func(*builder) {
		return func(b *builder) {
			b.Until(until)
			steps := b.Tally("steps", "")
			actors(b, 3, 10, func(a *agent, _ int) { steps.Add(a, 1) })
			b.Metric("all", "", b.TimeAverage(steps.Total(), 0, step))
			b.Metric("late", "", b.TimeAverage(steps.Total(), 3*step/2, 2*step))
			b.Metric("never", "", b.TimeAverage(steps.Total(), 50*step, step))
			b.Metric("infinite", "", b.TimeAverage(warptree.Combine(func(v []float64) float64 { return 1 / v[0] }, steps.Total()), 0, step))
		}
	}
	// Before time t the tally is 3t, rounded up to whole steps. The last step is at 9.
	play(t, build(6*step)).wantMetrics(t, map[string]float64{"steps": 18, "all": 9, "late": 12, "never": 0, "infinite": math.NaN()})
	play(t, build(99*step)).wantMetrics(t, map[string]float64{"steps": 30, "all": 13.5, "late": 15, "never": 0, "infinite": math.NaN()})
	simtest.Experiment{Model: warptree.Define("averages", "", build(99*step))}.Same(t, simtest.Layouts()...)
}

func TestBadMeasuresAreRefused(t *testing.T) {
	spread := func(b *builder) warptree.Distribution {
		return warptree.NewKind[float64](b, "k").Distribution(func(x *float64) float64 { return *x })
	}
	for complaint, build := range map[string]func(*builder){
		"from 0 to 1":             func(b *builder) { spread(b).Quantile(50) },
		"greater than the last":   func(b *builder) { b.Histogram("h", "", spread(b), 1, 1) },
		"give one or more":        func(b *builder) { b.Histogram("h", "", spread(b)) },
		"came from no kind":       func(*builder) { warptree.Distribution{}.Gini() },
		"period must be positive": func(b *builder) { b.TimeAverage(spread(b).Gini(), 0, 0) },
		"fits no column":          func(b *builder) { warptree.NewRecords[[40][40]int](b, "wide") },
		"a float tally takes 8": func(b *builder) {
			for i := range 32 {
				b.FloatTally(fmt.Sprint("t", i), "")
			}
		},
	} {
		_, err := warptree.Run(t.Context(), warptree.Define("bad", "", build), warptree.Options{})
		if err == nil || !strings.Contains(err.Error(), complaint) {
			t.Errorf("the error is %v, want %q", err, complaint)
		}
	}
}
