package sweep

import (
	"math/big"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestAProgressionHasTheNearestFloatsToItsFractions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	decimal := func(digits int64) *big.Rat {
		x, _ := new(big.Rat).SetString(strconv.FormatInt(digits, 10) + "e" + strconv.Itoa(random.IntN(30)-25))
		return x
	}
	for range 300 {
		from, step := decimal(random.Int64N(2001)-1000), decimal(1+random.Int64N(1000))
		at := new(big.Rat).Set(from)
		for i, got := range progression(from, step, 20) {
			if x, _ := at.Float64(); got != strconv.FormatFloat(x, 'f', -1, 64) {
				t.Fatalf("value %d from %s by %s is %s, want %v", i, from, step, got, x)
			}
			at.Add(at, step)
		}
	}
}
