package epidemic

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/simtest"
)

func spread(t *testing.T, edges, source string) (*warptree.Result, error) {
	t.Helper()
	return warptree.Run(t.Context(), Model, warptree.Options{Workers: 2, Params: map[string]string{
		"edges": save(t, edges), "source": source, "transmit": "1", "infectious": "0",
	}})
}

// The graphs have loops, repeated edges, zero delays and unreachable people.
func TestInfectionTimesAreShortestPaths(t *testing.T) {
	for seed := range uint64(10) {
		random, text := rand.New(rand.NewPCG(seed, 0)), new(strings.Builder)
		edges, people := [][3]int{{0, 1, 3}}, map[int]bool{}
		for range 70 {
			edges = append(edges, [3]int{random.IntN(50), random.IntN(50), random.IntN(6)})
		}
		for _, e := range edges {
			people[e[0]], people[e[1]] = true, true
			fmt.Fprintf(text, "p%d p%d %g\n", e[0], e[1], float64(e[2])/4)
		}
		distances := map[int]float64{0: 0}
		for range people {
			for _, e := range edges {
				for end := range 2 {
					from, reached := distances[e[end]]
					if old, known := distances[e[1-end]]; reached && (!known || from+float64(e[2])/4 < old) {
						distances[e[1-end]] = from + float64(e[2])/4
					}
				}
			}
		}
		want := map[string]float64{"people": float64(len(people)), "infected": float64(len(distances)), "recovered": 0}
		for _, d := range distances {
			want["last_infection"], want["infection_time_sum"] = max(want["last_infection"], d), want["infection_time_sum"]+d
		}
		got, err := spread(t, text.String(), "")
		if err != nil {
			t.Fatal(err)
		}
		if fmt.Sprint(got.Metrics) != fmt.Sprint(want) || got.Stop != "idle" {
			t.Errorf("seed %d: stopped %s with %v, want idle with %v", seed, got.Stop, got.Metrics, want)
		}
	}
}

func TestBadInput(t *testing.T) {
	for _, c := range []struct{ edges, source, want string }{
		{"a b 1\nb c -2\n", "a", "contacts.txt:2: the delay is -2"},
		{"a b 1e9\n", "a", "contacts.txt:1: the delay is 1e+09"},
		{"a b\n", "c", `contacts.txt has that name; choose one that is there, such as "a"`},
	} {
		if _, err := spread(t, c.edges, c.source); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q from %s: got %v, want %q", c.edges, c.source, err, c.want)
		}
	}
}

func TestRecoveryLimitsTheSpread(t *testing.T) {
	infected := func(infectious string) float64 {
		r, err := warptree.Run(t.Context(), Model, warptree.Options{Sync: "sequential", Params: map[string]string{
			"people": "500", "transmit": "1", "infectious": infectious,
		}})
		if err != nil {
			t.Fatal(err)
		}
		if r.Metrics["recovered"] != r.Metrics["infected"] {
			t.Errorf("some never recovered: %v", r.Metrics)
		}
		return r.Metrics["infected"]
	}
	if brief, long := infected("0.2"), infected("50"); brief > 50 || long < 450 {
		t.Errorf("a brief illness infected %g of 500, and a long one %g", brief, long)
	}
}

func TestSameOnEveryLayout(t *testing.T) {
	stats := simtest.Experiment{Model: Model, Set: "people=300 transmit=0.8", Seed: 1}.Same(t, simtest.Layouts()...)
	if stats.Count[run.Rollbacks] == 0 {
		t.Error("nothing was rolled back")
	}
}
