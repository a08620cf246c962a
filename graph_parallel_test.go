package warptree_test

import (
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/warn"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestParallelEdgesDrawAWarningUnlessTheCheapestIsKept(t *testing.T) {
	type road = warptree.Edge[float64]
	length := func(e road) float64 { return e.Value }
	parallel := []road{{To: 1, Value: 9}, {To: 2, Value: 20}, {To: 1, Value: 2}}
	for _, c := range []struct {
		first        []road
		cost, warned string
	}{
		{parallel, "10", "graph roads has parallel edges, as from node 0 to node 1"},
		{warptree.Cheapest(parallel, length), "3", ""},
		{[]road{{To: 1, Value: 2}, {To: 1, Value: 2}}, "3", ""},
	} {
		build := func(b *builder) {
			var out [][]road
			roads := warptree.NewGraph(b, "roads", 3, func(node int) []road { return out[node] })
			out = [][]road{c.first, {{To: 2, Value: 1}}, nil}
			actors(b, 1, 1, func(a *agent, _ int) {
				route, _ := roads.Route(a, 0, 2, func(_ int, e road) float64 { return length(e) })
				say(a, "cost %g", route.Cost)
			})
		}
		if log := play(t, build).log; len(log) != 1 || !strings.HasSuffix(log[0], "cost "+c.cost) {
			t.Errorf("%v: the log is %q, want a cost of %s", c.first, log, c.cost)
		}
		notes := warn.Before(simtest.Experiment{Model: warptree.Define("test", "", build)}.Job(t).Spec)
		if got := strings.Join(notes, "\n"); !strings.Contains(got, c.warned) || c.warned == "" && got != "" {
			t.Errorf("%v: the warnings are %q, want %q", c.first, got, c.warned)
		}
	}
}
