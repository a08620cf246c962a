package world_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestASumForgetsInitialValuesThatAreNotFinite(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for _, c := range []struct {
		initial []float64
		// written is how many of the variables, from the first, become 1.
		written int
		want    float64
	}{
		{[]float64{inf, inf, inf, inf}, 4, 4},
		{[]float64{nan, -inf, inf, 2}, 3, 5},
		{[]float64{inf, inf}, 1, inf},
		{[]float64{inf, -inf}, 1, -inf},
		{[]float64{inf, nan}, 1, nan},
	} {
		e := simtest.Experiment{Model: warptree.Define("sum", "", func(b *warptree.Builder) {
			distance := warptree.NewVar(b, "distance", len(c.initial), func(i int) float64 { return c.initial[i] })
			k := warptree.NewKind[struct{}](b, "node")
			k.Create(c.written, func(a *warptree.Agent, _ *struct{}) { a.After(0) })
			k.Step(func(a *warptree.Agent, _ *struct{}) { distance.Write(a, a.Index(), 1) })
			b.Metric("total", "", distance.Sum(func(d float64) float64 { return d }))
		})}
		e.Same(t, simtest.Layouts()...)
		if got := e.Run(t).Metrics[0]; fmt.Sprint(got) != fmt.Sprint(c.want) {
			t.Errorf("%v with %d written adds up to %v, want %v", c.initial, c.written, got, c.want)
		}
	}
}
