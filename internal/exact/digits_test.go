package exact

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestDigitsAddUpAsASumDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var sum Sum
	var total [Digits]int64
	for range 10_000 {
		x := math.Ldexp(1+random.Float64(), random.IntN(139)-44) * float64(1-2*random.IntN(2))
		digits, fits := Split(x)
		if !fits || Join(digits[:]) != x {
			t.Fatalf("%g became %v", x, digits)
		}
		for i := range total {
			total[i] += digits[i]
		}
		sum.Add(x)
	}
	if got := Join(total[:]); got != sum.Value() {
		t.Errorf("the total is %g, want %g", got, sum.Value())
	}
	for _, x := range []float64{0x1p96, -0x1p96, math.Inf(1), math.NaN()} {
		if _, fits := Split(x); fits {
			t.Errorf("%g was taken", x)
		}
	}
}
