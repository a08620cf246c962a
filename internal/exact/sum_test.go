package exact

import (
	"math"
	"math/big"
	"testing"

	"pgregory.net/rapid"
)

func TestASumIsExactHoweverItIsShared(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var parts [3]Sum
		want := new(big.Rat)
		for _, x := range rapid.SliceOf(rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64)).Draw(t, "terms") {
			part := &parts[rapid.IntRange(0, 2).Draw(t, "part")]
			if rapid.Bool().Draw(t, "carry") {
				part.Terms = 1<<28 - 1
			}
			part.Add(x)
			want.Add(want, new(big.Rat).SetFloat64(x))
		}
		parts[0].Merge(&parts[2])
		parts[1].Merge(&parts[0])
		if rounded, _ := want.Float64(); parts[1].Value() != rounded {
			t.Fatalf("the sum is %g, want %g", parts[1].Value(), rounded)
		}
	})
}

func TestExtremes(t *testing.T) {
	const huge, tiny = math.MaxFloat64, math.SmallestNonzeroFloat64
	inf := math.Inf(1)
	for _, c := range []struct {
		terms []float64
		want  float64
	}{
		{nil, 0},
		{[]float64{huge, huge, tiny, -huge, -huge}, tiny},
		{[]float64{huge, huge}, inf},
		{[]float64{1, -inf}, -inf},
		{[]float64{inf, -inf}, math.NaN()},
	} {
		var s Sum
		for _, x := range c.terms {
			s.Add(x)
		}
		if got := s.Value(); got != c.want && (!math.IsNaN(got) || !math.IsNaN(c.want)) {
			t.Errorf("%v add up to %g, want %g", c.terms, got, c.want)
		}
	}
}

func TestAnyTermCanBeRemovedFromAnotherPart(t *testing.T) {
	for _, x := range []float64{1e300, -0.1, math.Inf(1), math.Inf(-1), math.NaN()} {
		var s, other Sum
		s.Add(x)
		s.Add(3)
		other.Remove(x)
		s.Merge(&other)
		if got := s.Value(); got != 3 {
			t.Errorf("without %g the sum is %g, want 3", x, got)
		}
	}
}
