package epidemic

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/simtest"
)

func save(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "contacts.txt")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// certain runs an infection that always passes and never ends.
func certain(t *testing.T, seed uint64, set string) (map[string]float64, error) {
	t.Helper()
	params := map[string]string{"transmit": "1", "infectious": "0"}
	for _, pair := range strings.Fields(set) {
		name, value, _ := strings.Cut(pair, "=")
		params[name] = value
	}
	r, err := warptree.Run(t.Context(), Model, warptree.Options{Sync: "sequential", Seed: seed, Params: params})
	if err != nil {
		return nil, err
	}
	return r.Metrics, nil
}

// randomContacts are rows of a time and two people, in no order. The first is at time 1000.
func randomContacts(seed uint64, people, count int) (rows [][3]int, text string) {
	random := rand.New(rand.NewPCG(seed, 0))
	rows = [][3]int{{1000, 0, 1}}
	for range count {
		rows = append(rows, [3]int{1000 + 20*random.IntN(30), random.IntN(people), random.IntN(people)})
	}
	text = "t i j\n"
	for _, r := range rows {
		text += fmt.Sprintln(r[0], r[1], r[2])
	}
	return rows, text
}

func TestInfectionFollowsTheTimesOfContacts(t *testing.T) {
	for seed := range uint64(10) {
		rows, text := randomContacts(seed, 30, 80)
		earliest := map[int]int{0: 1000}
		for range 30 {
			for _, r := range rows {
				for end := range 2 {
					since, ill := earliest[r[1+end]]
					if old, known := earliest[r[2-end]]; ill && since <= r[0] && (!known || r[0] < old) {
						earliest[r[2-end]] = r[0]
					}
				}
			}
		}
		sum := 0
		for _, when := range earliest {
			sum += (when - 1000) / 20
		}
		got, err := certain(t, 1, "step=20 edges="+save(t, text))
		if err != nil || got["infected"] != float64(len(earliest)) || got["infection_time_sum"] != float64(sum) {
			t.Errorf("seed %d: got %v, %v; want %d infected and a sum of %d", seed, got, err, len(earliest), sum)
		}
	}
}

// randomSpells are rows of an onset, a terminus and two people, in no order. The first starts at time 0.
func randomSpells(seed uint64, people, count int) (rows [][4]int, text string) {
	random := rand.New(rand.NewPCG(seed, 0))
	rows = [][4]int{{0, 3, 0, 1}}
	for range count {
		onset := random.IntN(20)
		rows = append(rows, [4]int{onset, onset + random.IntN(6), random.IntN(people), random.IntN(people)})
	}
	text = "onset terminus tail head\n"
	for _, r := range rows {
		text += fmt.Sprintln(r[0], r[1], r[2], r[3])
	}
	return rows, text
}

func TestContactsCountForAsLongAsTheyLast(t *testing.T) {
	for seed := range uint64(10) {
		rows, text := randomSpells(seed, 20, 70)
		infected, sum := map[int]bool{0: true}, 0
		for now := range 25 {
			for range 20 {
				for _, r := range rows {
					active := r[0] == now || r[0] < now && now < r[1]
					if active && infected[r[2]] != infected[r[3]] {
						infected[r[2]], infected[r[3]] = true, true
						sum += now
					}
				}
			}
		}
		got, err := certain(t, 1, "edges="+save(t, text))
		if err != nil || got["infected"] != float64(len(infected)) || got["infection_time_sum"] != float64(sum) {
			t.Errorf("seed %d: got %v, %v; want %d infected and a sum of %d", seed, got, err, len(infected), sum)
		}
	}
}

func TestLastingContactsAreTheSameOnEveryLayout(t *testing.T) {
	_, text := randomSpells(1, 100, 500)
	simtest.Experiment{Model: Model, Set: "random_sources=3 edges=" + save(t, text), Seed: 1}.Same(t, simtest.Layouts()...)
}

func TestSourcesAndDirections(t *testing.T) {
	const path = "a b\nb c\nc d\nd e\n"
	for _, c := range []struct {
		text, set     string
		infected, sum float64
	}{
		{path, "source=a,e", 5, 4},
		{path, "random_sources=5", 5, 0},
		{path, "source=a,e random_sources=1 transmit=0", 3, 0},
		{path, "source=c directed=true", 3, 3},
		{"from;to\nx;x,y\nx;y\n", "source=x,y", 3, 3},
		{"*Vertices 4\n*Arcs\n2 1\n*Edges\n3 1\n", "directed=true", 2, 1},
		{"*Vertices 4\n*Arcs\n2 1\n*Edges\n3 1\n", "", 3, 2},
		{"from,to,year\n1,2,2019\n", "columns=weight=none", 2, 1},
		{"from,to,start,end\na,b,5,6\nb,c,0,5\nb,d,0,4\nb,e,1,\n", "", 4, 15},
	} {
		got, err := certain(t, 1, c.set+" edges="+save(t, c.text))
		if err != nil || got["infected"] != c.infected || got["infection_time_sum"] != c.sum {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
	for set, want := range map[string]string{
		"people=3 source=1,7":       `source has "7"`,
		"people=3 random_sources=4": "only 3 people",
		"degree=3":                  "even number",
		"edges=" + save(t, "t i j\n0 a b\n1e9 b c\n"): "contacts.txt:3: this contact is 1e+09 steps after the first",
	} {
		if _, err := certain(t, 1, set); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", set, err, want)
		}
	}
}

func TestANetworkSeedKeepsTheNetwork(t *testing.T) {
	for _, kind := range []string{"small-world", "scale-free", "random"} {
		distances := func(seed uint64, networkSeed int) float64 {
			got, err := certain(t, seed, fmt.Sprintf("people=300 degree=4 network=%s network_seed=%d", kind, networkSeed))
			if err != nil {
				t.Fatal(err)
			}
			return got["infection_time_sum"]
		}
		if kept := distances(1, 7); kept != distances(2, 7) || kept == distances(1, 8) || distances(1, 0) == distances(2, 0) {
			t.Errorf("a %s network does not follow the right seed", kind)
		}
	}
}

func TestTimedContactsAreTheSameOnEveryLayout(t *testing.T) {
	_, text := randomContacts(1, 200, 1500)
	set := "random_sources=3 step=40 edges=" + save(t, text)
	stats := simtest.Experiment{Model: Model, Set: set, Seed: 1}.Same(t, simtest.Layouts()...)
	if stats.Count[run.Rollbacks] == 0 {
		t.Error("nothing was rolled back")
	}
}
