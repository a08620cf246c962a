package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/warptree/warptree"
)

// formula is the steady state of an M/M/c/K queue whose mean service is 1.
func formula(rate float64, c, k int) (blocking, wait, utilisation float64) {
	weight, total, waiting := 1.0, 1.0, 0.0
	for n := 1; n <= k; n++ {
		weight *= rate / float64(min(n, c))
		total += weight
		waiting += weight * float64(max(n-c, 0))
	}
	blocking = weight / total
	admitted := rate * (1 - blocking)
	return blocking, waiting / total / admitted, admitted / float64(c)
}

func run(t testing.TB, rate float64, c, k, steps int) map[string]float64 {
	params := map[string]string{"rate": fmt.Sprint(rate), "operators": fmt.Sprint(c), "lines": fmt.Sprint(k)}
	result, err := warptree.Run(t.Context(), calls, warptree.Options{Seed: 1, Workers: 1, Until: warptree.Time(steps) * warptree.Step, Params: params})
	if err != nil {
		t.Fatal(err)
	}
	return result.Metrics
}

func near(t *testing.T, name string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > 0.04*want {
		t.Errorf("%s is %.4f; want %.4f", name, got, want)
	}
}

func TestItFollowsTheFormula(t *testing.T) {
	for _, q := range []struct {
		rate float64
		c, k int
	}{{2.7, 3, 8}, {2, 1, 4}, {4, 4, 4}} {
		m := run(t, q.rate, q.c, q.k, 60_000)
		blocking, wait, utilisation := formula(q.rate, q.c, q.k)
		near(t, "the share refused", m["operators_refused"]/(m["operators_refused"]+m["operators_served"]), blocking)
		near(t, "the wait", m["operators_wait"], wait)
		near(t, "the utilisation", m["operators_utilisation"], utilisation)
		near(t, "the longest line", m["operators_longest"], float64(q.k-q.c))
	}
}

// plainLoop is the same queue with no engine, and no agent for a caller.
func plainLoop(rate float64, c, k, steps int) (blocking, wait float64) {
	random := rand.New(rand.NewPCG(1, 2))
	// ends has those of the calls in progress, the soonest last.
	var line, ends []float64
	var served, refused float64
	for now, arrival := 0.0, random.ExpFloat64()/rate; now < float64(steps); {
		if last := len(ends) - 1; last >= 0 && ends[last] < arrival {
			now, ends = ends[last], ends[:last]
		} else {
			now, arrival = arrival, arrival+random.ExpFloat64()/rate
			if len(ends)+len(line) == k {
				refused++
				continue
			}
			line = append(line, now)
		}
		if len(ends) < c && len(line) > 0 {
			served, wait, line = served+1, wait+now-line[0], line[1:]
			ends = append(ends, now+random.ExpFloat64())
			for i := len(ends) - 1; i > 0 && ends[i] > ends[i-1]; i-- {
				ends[i], ends[i-1] = ends[i-1], ends[i]
			}
		}
	}
	return refused / (refused + served), wait / served
}

func TestThePlainLoopFollowsItToo(t *testing.T) {
	blocking, wait := plainLoop(2.7, 3, 8, 200_000)
	wantBlocking, wantWait, _ := formula(2.7, 3, 8)
	near(t, "the share refused", blocking, wantBlocking)
	near(t, "the wait", wait, wantWait)
}

// BenchmarkAgainstThePlainLoop runs the two in turn, and reports the median ratio of their times.
func BenchmarkAgainstThePlainLoop(b *testing.B) {
	const steps = 100_000
	var ratios []float64
	for b.Loop() {
		start := time.Now()
		plainLoop(2.7, 3, 8, steps)
		plain := time.Since(start)
		run(b, 2.7, 3, 8, steps)
		ratios = append(ratios, float64(time.Since(start)-plain)/float64(plain))
	}
	slices.Sort(ratios)
	b.ReportMetric(ratios[len(ratios)/2], "times-the-loop")
}
