package engine_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/models/wolfsheep"
	"github.com/warptree/warptree/rigs/randmodel"
	"github.com/warptree/warptree/rigs/simtest"
)

func relaxed(mode string, window vt.Time, schedule uint64) simtest.Setup {
	return func(job *engine.Job) {
		job.Config.Sync, job.Config.Window, job.Config.Workers, job.Schedule = mode, window, 3, schedule
	}
}

func TestTheSpreadNeverExceedsTheWindow(t *testing.T) {
	const agents, window = 6, 3 * vt.Step
	var widest vt.Time
	var incoherent uint64
	for schedule := range uint64(5) {
		// The agents measure the spread too: from this activation to the earliest one due.
		var mu sync.Mutex
		var due [agents]warptree.Time
		var seen vt.Time
		result := clocks(agents, 100, func(a *warptree.Agent) {
			mu.Lock()
			defer mu.Unlock()
			due[a.Index()] = a.Now() + step
			for _, at := range due {
				seen = max(seen, vt.Time(a.Now()-at))
			}
		}).Run(t, relaxed(run.Window, window, schedule))
		if s := &result.Stats; s.Spread > window || seen > window || s.Count[run.Rollbacks] > 0 || result.Reproducible || result.Ledger.Activations != agents*100 {
			t.Errorf("schedule %d: a spread of %s, and %s as seen; %d rollbacks; %+v", schedule, s.Spread, seen, s.Count[run.Rollbacks], result.Ledger)
		}
		widest, incoherent = max(widest, seen), incoherent+result.Stats.Count[run.Incoherent]
	}
	if widest != window || incoherent == 0 {
		t.Errorf("the widest spread is %s, with %d conflicts: the window was not used", widest, incoherent)
	}
}

func TestAWindowOfZeroIsConservative(t *testing.T) {
	for _, experiment := range smallModels {
		if total := experiment.Same(t, relaxed(run.Window, 0, 1)); total.Count[run.Incoherent]+total.Count[run.Rollbacks] > 0 || total.Spread > 0 {
			t.Errorf("%s: a spread of %s, and counts %v", experiment, total.Spread, total.Count)
		}
	}
}

func TestMemoryIsBoundedWithNoSynchronisation(t *testing.T) {
	const budget = 32 << 10
	for name, experiment := range map[string]func(float64) simtest.Experiment{"hare": hareAndTortoise, "mayflies": mayflies} {
		var peaks []int64
		for _, until := range []float64{100, 600} {
			result := experiment(until).Run(t, relaxed(run.None, run.Unset, 1), func(job *engine.Job) { job.Config.Memory = budget })
			s := &result.Stats
			if s.HistoryPeak > budget+budget/10 || s.Count[run.Rollbacks] > 0 || result.Reproducible || result.Stop != run.StopUntil {
				t.Errorf("%s: history peaks at %d, with %d rollbacks; stopped for %s", name, s.HistoryPeak, s.Count[run.Rollbacks], result.Stop)
			}
			peaks = append(peaks, s.HistoryPeak+s.MailPeak+s.SharedPeak)
		}
		if peaks[1] > 2*peaks[0] {
			t.Errorf("%s: six times longer, memory goes from %d to %d bytes", name, peaks[0], peaks[1])
		}
	}
}

// No result is promised, but every run must end, and fail only by its model's fault.
func TestRandomModelsSurviveRelaxedModes(t *testing.T) { checkRelaxed(t, 60) }

func TestSoakRandomModelsSurviveRelaxedModes(t *testing.T) {
	simtest.Soak(t)
	checkRelaxed(t, 5000)
}

// drawnToFail reports whether a random model failed as it was meant to.
func drawnToFail(err error) bool {
	how := verdict(err)
	return strings.Contains(how, "drawn to fail") || strings.Contains(how, "with a delay of -0.000001")
}

func checkRelaxed(t *testing.T, seeds uint64) {
	var incoherent uint64
	for seed := range seeds {
		c := newTrial(seed, coverage{})
		job := simtest.Experiment{Model: randmodel.New(seed), Seed: seed}.Job(t)
		job.Config, _ = c.config()
		job.Config.Hosts, job.Config.Sync, job.Config.Window, job.Schedule = nil, run.None, run.Unset, seed+1
		if c.chance(50) {
			job.Config.Sync, job.Config.Window = run.Window, c.time()
		}
		if c.chance(30) {
			job.Migration = &shuffler{c, 4}
		}
		job.Hooks = []engine.Hook{{Next: func(now vt.Time) vt.Time { return 2*now + c.time() }}}
		ended := impatiently(fmt.Sprint("relaxed seed ", seed))
		result, err := engine.Run(context.Background(), job)
		ended()
		if err == nil {
			incoherent += result.Stats.Count[run.Incoherent]
		} else if !drawnToFail(err) {
			t.Fatalf("seed %d, %s, %+v: %v", seed, job.Spec.Params[0].Value, job.Config, err)
		}
	}
	if incoherent == 0 {
		t.Error("no conflict was ever tolerated")
	}
}

func TestSoakWolvesAndSheepCoexistWithNoSynchronisation(t *testing.T) {
	simtest.Soak(t)
	for seed := range uint64(3) {
		result := simtest.Experiment{Model: wolfsheep.Model, Seed: seed + 1, Until: 1000}.Run(t, func(job *engine.Job) {
			job.Config.Sync, job.Config.Workers = run.None, 2
		})
		t.Logf("metrics %v, spread %s", result.Metrics, result.Stats.Spread)
		if result.Metrics[0] == 0 || result.Metrics[1] == 0 {
			t.Error("a species died out")
		}
	}
}
