package growth

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	wt "github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/rigs/simtest"
)

const caseVariable = "WARPTREE_GROWTH"

func oneWorker(job *engine.Job) { job.Config.Workers, job.Config.Spread = 1, false }

func experiment(operation, set string) simtest.Experiment {
	model := wt.Define("growth", "", func(b *wt.Builder) {
		s := &scene{b: b, n: b.Int("n", 1, 1, 1e6, ""), piled: b.Bool("piled", false, ""), inTurn: b.Bool("turns", false, "")}
		s.kind = wt.NewKind[int](b, "agent")
		if s.inTurn {
			s.kind.InTurn(wt.Step)
		} else {
			s.kind.Every(wt.Step)
		}
		b.Until(3 * wt.Step)
		s.kind.Create(s.n, nil)
		s.kind.OnClaim(func(_ *wt.Agent, state *int, won bool) {
			if won {
				*state++
			}
		})
		step := operations[operation](s)
		s.kind.Step(func(a *wt.Agent, state *int) { *state += step(a) })
	})
	return simtest.Experiment{Model: model, Set: set, Seed: 1}
}

func eachCase(visit func(operation, set string)) {
	for operation := range operations {
		for _, set := range []string{"piled=false turns=false", "piled=true turns=false", "piled=false turns=true", "piled=true turns=true"} {
			visit(operation, set)
		}
	}
}

// TestOneCase is what the counting binary runs.
func TestOneCase(t *testing.T) {
	operation, set, ok := strings.Cut(os.Getenv(caseVariable), ":")
	if !ok {
		t.Skip("it is run by TestWorkGrowsWithTheJob")
	}
	if result := experiment(operation, set).Run(t, oneWorker); result.Ledger.Activations == 0 {
		t.Error("nothing ran")
	}
}

func statements(t *testing.T, binary, operation, set string, n int) (total int) {
	profile := filepath.Join(t.TempDir(), "profile")
	child := exec.Command(binary, "-test.run=TestOneCase", "-test.coverprofile="+profile)
	child.Env = append(os.Environ(), fmt.Sprintf("%s=%s:%s n=%d", caseVariable, operation, set, n))
	if out, err := child.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	text, err := os.ReadFile(profile)
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		block := strings.Fields(line)
		size, _ := strconv.Atoi(block[1])
		runs, _ := strconv.Atoi(block[2])
		total += size * runs
	}
	return total
}

func TestWorkGrowsWithTheJob(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds a binary of its own")
	}
	const n, mostGrowth = 4000, 5.5
	counted := []string{"slices", "sort", "../..", "../../alp", "../../ssv", "../../mailbox", "../../kit/queue", "../../internal/..."}
	binary := filepath.Join(t.TempDir(), "counting")
	build := exec.Command("go", "test", "-c", "-vet=off", "-tags=invariants", "-covermode=count", "-coverpkg="+strings.Join(counted, ","), "-o", binary)
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	eachCase(func(operation, set string) {
		t.Run(operation+" "+set, func(t *testing.T) {
			t.Parallel()
			small, large := statements(t, binary, operation, set, n), statements(t, binary, operation, set, 4*n)
			if growth := float64(large) / float64(small); growth < 2 || growth > mostGrowth {
				t.Errorf("four times the agents take %.1f times the work: %d statements against %d", growth, large, small)
			}
		})
	})
}

// Long lists and full tables take ways that small random models seldom reach.
func TestEachCaseGivesTheResultOfTheReference(t *testing.T) {
	twoThreads := func(job *engine.Job) { job.Config.Workers, job.Config.Spread = 2, false }
	eachCase(func(operation, set string) {
		t.Run(operation+" "+set, func(t *testing.T) { experiment(operation, set+" n=1200").Same(t, oneWorker, twoThreads) })
	})
}
