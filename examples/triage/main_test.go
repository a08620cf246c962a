package main

import (
	"fmt"
	"math"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/rigs/simtest"
)

// meanStay is that of an urgency in an M/G/1 queue with preemption, where treatment is resumed. Three
// urgencies come equally often, and the moments of a treatment are 1 and 4/3.
func meanStay(rate float64, urgency int) float64 {
	above, upTo := rate*float64(urgency)/3, rate*float64(urgency+1)/3
	residual := upTo * 4 / 3 / 2
	return 1/(1-above) + residual/(1-above)/(1-upTo)
}

func wantFormula(t *testing.T, rate float64, until warptree.Time, tolerance float64) {
	result, err := warptree.Run(t.Context(), triage, warptree.Options{Seed: 1, Workers: 1, Until: until, Params: map[string]string{"rate": fmt.Sprint(rate)}})
	if err != nil {
		t.Fatal(err)
	}
	for urgency := range 3 {
		got, want := result.Metrics[fmt.Sprint("stayed_", urgency)]/result.Metrics[fmt.Sprint("treated_", urgency)], meanStay(rate, urgency)
		if math.Abs(got-want) > tolerance*want {
			t.Errorf("urgency %d stays %.4f; want %.4f", urgency, got, want)
		}
	}
}

func TestTheStaysFollowTheFormula(t *testing.T) { wantFormula(t, 0.6, 200_000*warptree.Step, 0.03) }

func TestSoakTheStaysFollowTheFormula(t *testing.T) {
	simtest.Soak(t)
	wantFormula(t, 0.75, 10_000_000*warptree.Step, 0.01)
}
