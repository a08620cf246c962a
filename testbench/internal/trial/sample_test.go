package trial

import (
	"fmt"
	"testing"
	"time"

	"github.com/warptree/warptree/internal/run"
)

func TestPercentilesLeaveOutTheWaitsOfAWarmUp(t *testing.T) {
	const quick, slow, slower = 9 * time.Microsecond, time.Millisecond, 2 * time.Millisecond
	type waits map[time.Duration]int
	sampleOf := func(timed waits) Sample {
		var r run.Result
		for wait, n := range timed {
			for range n {
				r.Stats.Waits.Add(wait)
			}
		}
		return sample(&r)
	}
	warmUp := sampleOf(waits{slow: 500})
	for _, c := range []struct {
		name  string
		whole waits
		want  string
	}{
		{"later waits", waits{slow: 500, quick: FewestWaits}, "10.24"},
		{"too few of them", waits{slow: 500, quick: FewestWaits - 1}, "NaN"},
		{"only a slower warm-up", waits{slower: 500}, "NaN"},
		{"a slower warm-up among many waits", waits{slow: 490, slower: 10, quick: 2000}, "10.24"},
	} {
		if got := fmt.Sprint(sampleOf(c.whole).Since(warmUp).Get("wait_p99_us")); got != c.want {
			t.Errorf("%s: the 99th percentile is %s µs, want %s", c.name, got, c.want)
		}
	}
}
