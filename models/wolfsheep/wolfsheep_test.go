package wolfsheep_test

import (
	"testing"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/models/wolfsheep"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestEachSheepIsEatenOnce(t *testing.T) {
	series := simtest.Experiment{Model: wolfsheep.Model, Set: "side=10 sheep=150 wolves=100", Seed: 1, Until: 20}.Series(t)
	for step, m := range series {
		if m["sheep_eaten"] != m["wolf_meals"] {
			t.Errorf("at step %d: %v", step, m)
		}
	}
	if last := series[len(series)-1]; last["sheep_eaten"] < 50 {
		t.Errorf("too few were eaten to tell: %v", last)
	}
}

func checkCoexistence(t *testing.T, seed uint64, steps int) {
	series := simtest.Experiment{Model: wolfsheep.Model, Seed: seed, Until: float64(steps)}.Series(t)
	sheep, wolves := series[0]["sheep"], series[0]["wolves"]
	for _, m := range series {
		sheep, wolves = min(sheep, m["sheep"]), min(wolves, m["wolves"])
	}
	t.Logf("seed %d: never fewer than %g sheep and %g wolves", seed, sheep, wolves)
	if sheep == 0 || wolves == 0 || len(series) != steps+1 {
		t.Error("a species died out")
	}
}

func TestWolvesAndSheepCoexist(t *testing.T) { checkCoexistence(t, 1, 150) }

func TestSoakWolvesAndSheepCoexist(t *testing.T) {
	simtest.Soak(t)
	for seed := range uint64(5) {
		checkCoexistence(t, seed+1, 1000)
	}
}

func TestWolvesInTurnKill(t *testing.T) {
	experiment := simtest.Experiment{Model: wolfsheep.Model, Set: "order=turn side=12 sheep=60 wolves=20", Seed: 1, Until: 6}
	stats := experiment.Same(t, simtest.Layouts()...)
	if m := experiment.Series(t)[6]; m["wolf_meals"] < 10 || stats.Count[run.Rollbacks] == 0 {
		t.Errorf("the metrics are %v, after %d rollbacks", m, stats.Count[run.Rollbacks])
	}
}
