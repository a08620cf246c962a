package main

import (
	"math"
	"os"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/rigs/simtest"
)

// erlangWait is the mean wait in an M/M/c queue whose mean service is 1.
func erlangWait(rate float64, servers int) float64 {
	blocked := 1.0
	for k := 1; k <= servers; k++ {
		blocked = rate * blocked / (float64(k) + rate*blocked)
	}
	c := float64(servers)
	return blocked / (1 - rate/c*(1-blocked)) / (c - rate)
}

func wantErlang(t *testing.T, rate string, load float64, until warptree.Time, tolerance float64) {
	result, err := warptree.Run(t.Context(), bank, warptree.Options{Seed: 1, Workers: 1, Until: until, Params: map[string]string{"rate": rate}})
	if err != nil {
		t.Fatal(err)
	}
	wait := erlangWait(load, 3)
	for name, want := range map[string]float64{"tellers_wait": wait, "tellers_waiting": load * wait, "tellers_utilisation": load / 3} {
		if got := result.Metrics[name]; math.Abs(got-want) > tolerance*want {
			t.Errorf("%s is %.4f; want %.4f", name, got, want)
		}
	}
}

func TestTheWaitIsErlangs(t *testing.T) { wantErlang(t, "1.8", 1.8, 15_000*warptree.Step, 0.15) }

func TestSoakTheWaitIsErlangs(t *testing.T) {
	simtest.Soak(t)
	wantErlang(t, "2.4", 2.4, 4_000_000*warptree.Step, 0.02)
}

func TestTheManualShowsThisModel(t *testing.T) {
	source, err := os.ReadFile("main.go")
	if err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile("../../docs/queues.md")
	if err != nil {
		t.Fatal(err)
	}
	_, model, _ := strings.Cut(string(source), "\nvar ")
	model, _, _ = strings.Cut(model, "\nfunc main")
	if !strings.Contains(string(page), model) {
		t.Error("the manual's sample differs from main.go")
	}
}
