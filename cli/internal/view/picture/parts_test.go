package picture

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/warptree/warptree/internal/model"
)

func TestAMeshIsLaidOutFlat(t *testing.T) {
	const side = 9
	var edges []edge
	for node := range int32(side * side) {
		if node%side > 0 {
			edges = append(edges, edge{node - 1, node})
		}
		if node >= side {
			edges = append(edges, edge{node - side, node})
		}
	}
	l := layOut(side*side, edges, layout{})
	for _, e := range edges {
		length := math.Hypot(l.points[e.from].X-l.points[e.to].X, l.points[e.from].Y-l.points[e.to].Y)
		if !(length > 0.8 && length < 1.6) || l.clustered {
			t.Fatalf("edge %v is %v long; clustered: %t", e, length, l.clustered)
		}
	}
}

func TestACensusDoesNotDependOnTheShares(t *testing.T) {
	spec, random := &model.Spec{Kinds: []*model.Kind{{Name: "cat"}}}, rand.New(rand.NewPCG(1, 2))
	var want []Key
	for i := range maxLabels {
		want = append(want, Key{fmt.Sprintf("%02d", i), uint32(i), 5})
	}
	for shares := 1; shares < 6; shares++ {
		whole, parts := newCensus(spec), make([]census, shares)
		for i := range parts {
			parts[i] = newCensus(spec)
		}
		for _, agent := range random.Perm(5 * 3 * maxLabels) {
			parts[random.IntN(shares)].add(group{0, fmt.Sprintf("%02d", agent/5), uint32(agent / 5), 1})
		}
		for i := range parts {
			whole.merge(&parts[i])
		}
		if got := whole.legend(spec); !slices.Equal(got, want) {
			t.Errorf("%d shares give %v", shares, got)
		}
	}
}

func TestAScaleIsFiniteAndNotEmpty(t *testing.T) {
	for _, r := range []struct {
		values    []float64
		low, high float64
	}{
		{[]float64{math.NaN(), 2, math.Inf(1), -1, math.Inf(-1)}, -1, 2},
		{[]float64{3, 3}, 0, 3},
		{[]float64{-3}, -3, 0},
		{[]float64{0}, 0, 1},
		{[]float64{math.NaN()}, 0, 1},
	} {
		if low, high := span(r.values); low != r.low || high != r.high {
			t.Errorf("%v span %v to %v", r.values, low, high)
		}
	}
}
