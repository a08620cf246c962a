package engine_test

import (
	"errors"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/randmodel"
	"github.com/warptree/warptree/rigs/simtest"
)

// verifyOnOneWorker leaves it to the verification to make any trouble.
func verifyOnOneWorker(t *testing.T, m *warptree.Model, seed uint64) (*engine.Verdict, error) {
	t.Helper()
	return engine.Verify(t.Context(), func() (engine.Job, error) {
		job := simtest.Experiment{Model: m, Seed: seed}.Job(t)
		job.Config = run.Default()
		job.Config.Workers = 1
		return job, nil
	})
}

// stepping has a few agents that never affect each other, so that the engine has no cause to
// roll them back or to share them. Handlers is called for each build.
func stepping(handlers func() (create, step func(a *warptree.Agent, s *int))) *warptree.Model {
	return warptree.Define("stepping", "", func(b *warptree.Builder) {
		b.Until(5 * warptree.Step)
		create, step := handlers()
		kind := warptree.NewKind[int](b, "walker")
		kind.Every(warptree.Step)
		kind.Create(8, create)
		kind.Step(step)
	})
}

func TestEachOrdealFindsWhatTheEarlierOnesCannot(t *testing.T) {
	type handler = func(a *warptree.Agent, s *int)
	for want, handlers := range map[string]func() (create, step handler){
		engine.Repeated: func() (_, step handler) {
			var steps [8]int
			return nil, func(a *warptree.Agent, s *int) {
				steps[a.Index()]++
				*s = steps[a.Index()]
			}
		},
		engine.Split: func() (create, step handler) {
			var homes [8]int
			return func(a *warptree.Agent, _ *int) { homes[a.Index()] = 1 },
				func(a *warptree.Agent, s *int) { *s += homes[(a.Index()+4)%8] }
		},
		engine.Shared: func() (_, step handler) {
			var scratch atomic.Int64
			return nil, func(a *warptree.Agent, s *int) {
				scratch.Store(int64(a.Index()))
				for range 200 {
					runtime.Gosched()
				}
				*s += int(scratch.Load())
			}
		},
	} {
		verdict, err := verifyOnOneWorker(t, stepping(handlers), 1)
		if diverged := new(engine.Divergence); !errors.As(err, &diverged) || diverged.Run != want {
			t.Errorf("the error is %v; want a divergence of the %s run", err, want)
		} else if last := verdict.Tried[len(verdict.Tried)-1]; last.Name != want || !strings.Contains(err.Error(), last.How) {
			t.Errorf("the last run is %s, and the error is %v", last.Name, err)
		}
	}
}

func TestAFailureThatOnlyAnOrdealCausesIsPutDownToImpurity(t *testing.T) {
	_, err := verifyOnOneWorker(t, stepping(func() (_, step func(*warptree.Agent, *int)) {
		left := make([]int, 40)
		return nil, func(*warptree.Agent, *int) { left = left[1:] }
	}), 1)
	if fault := new(model.Fault); !errors.As(err, &fault) || !strings.Contains(err.Error(), "though the sequential run does not") {
		t.Errorf("the error is %v", err)
	}
}

func TestAVerificationRollsBackSplitsAndSharesAnyModel(t *testing.T) {
	verdict, err := verifyOnOneWorker(t, stepping(func() (_, step func(*warptree.Agent, *int)) {
		return nil, func(a *warptree.Agent, s *int) { *s += a.Rand().IntN(9) }
	}), 1)
	if err != nil {
		t.Fatal(err)
	}
	results := map[string]*run.Result{}
	for _, tried := range verdict.Tried {
		results[tried.Name] = tried.Result
	}
	if undone := results[engine.Repeated].Stats.Count[run.Undone]; undone != 40 {
		t.Errorf("%d of the 40 activations were undone", undone)
	}
	if work := results[engine.Split].Stats.ALPWork; len(work) != 2 || work[0] == 0 || work[1] == 0 {
		t.Errorf("the work of the ALPs is %v", work)
	}
	if used := results[engine.Shared].Stats.WorkersUsed(); used < 2 {
		t.Errorf("%d workers shared the work", used)
	}
}

func TestNoRandomModelFailsItsVerification(t *testing.T) {
	verified := 0
	for seed := range uint64(30) {
		m := randmodel.New(seed)
		job := simtest.Experiment{Model: m, Seed: seed}.Job(t)
		simtest.Sequential(&job)
		if _, err := engine.Run(t.Context(), job); err != nil || randmodel.IsLarge(seed) {
			continue // some are meant to fail
		}
		if _, err := verifyOnOneWorker(t, m, seed); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
		verified++
	}
	if verified < 15 {
		t.Errorf("only %d models were verified", verified)
	}
}
