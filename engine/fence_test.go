package engine_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/simtest"
	"github.com/warptree/warptree/tree"
)

// clocks tick at every step, and check that every tick so far has been counted.
func clocks(n int, until float64, tick func(a *warptree.Agent)) simtest.Experiment {
	return define(until, func(b *warptree.Builder) {
		counts := warptree.NewVar[warptree.Time](b, "counts", n, nil)
		k := warptree.NewKind[struct{}](b, "clock")
		k.Every(step)
		k.Create(n, nil)
		k.Step(func(a *warptree.Agent, _ *struct{}) {
			counts.Write(a, a.Index(), counts.Read(a, (a.Index()+1)%n)+1)
			if tick != nil {
				tick(a)
			}
		})
		b.Metric("counts", "", counts.Sum(func(count warptree.Time) float64 { return float64(count) }))
	})
}

func everyStep(lead func(f *engine.Fence) error) engine.Hook {
	return engine.Hook{Next: func(now vt.Time) vt.Time { return now + vt.Step }, Lead: lead}
}

func TestFewOrNoAgentsStillReachFencesAndEnd(t *testing.T) {
	for agents, want := range map[int][]vt.Time{0: {0}, 1: {0, 1, 2, 3}, 3: {0, 1, 2, 3}} {
		for i, layout := range append(simtest.Layouts(), simtest.Sequential, reckless(8, 0), reckless(40, 1)) {
			var fences []vt.Time
			result := clocks(agents, 3, nil).Run(t, layout, func(job *engine.Job) {
				job.Config.NoMigrate = true
				job.Hooks = []engine.Hook{everyStep(func(f *engine.Fence) error {
					metrics, err := f.Metrics()
					fences = append(fences, f.Time/vt.Step)
					if err == nil && metrics[0] != float64(agents)*float64(f.Time/vt.Step) {
						t.Errorf("%d agents, layout %d: the counts are %g at %s", agents, i, metrics[0], f.Time)
					}
					return err
				})}
			})
			if !slices.Equal(slices.Compact(fences), want) || (result.Stop == run.StopIdle) != (agents == 0) {
				t.Errorf("%d agents, layout %d: fences at %v, and stopped for %s", agents, i, fences, result.Stop)
			}
		}
	}
}

func TestTheEndDoesNotDependOnWhenGVTIsComputed(t *testing.T) {
	for want, tick := range map[string]func(a *warptree.Agent){
		"until 30": nil,
		"model 7.000001": func(a *warptree.Agent) {
			if a.Now() >= 7*step && a.Index() == 4 {
				a.Stop()
			}
		},
		"idle 5": func(a *warptree.Agent) {
			if a.Now() >= warptree.Time(a.Index())*step {
				a.Sleep()
			}
		},
	} {
		experiment, setups := clocks(6, 30, tick), simtest.Layouts()
		for schedule := range uint64(10) {
			setups = append(setups, reckless(3, schedule))
		}
		experiment.Same(t, setups...)
		if result := experiment.Run(t, simtest.Sequential); result.Stop+" "+result.Time.String() != want {
			t.Errorf("stopped for %s at %s, want %s", result.Stop, result.Time, want)
		}
	}
}

func TestAWriteJustBeforeAMigrationSurvives(t *testing.T) {
	for schedule := range uint64(4) {
		result := clocks(9, 12, nil).Run(t, reckless(3, schedule), func(job *engine.Job) {
			job.Migration = &afterEachStep{shuffler{newTrial(schedule, nil), 12}}
		})
		if result.Metrics[0] != 9*12 || result.Stats.Count[run.Migrations] == 0 {
			t.Errorf("schedule %d: the counts are %g, after %d migrations", schedule, result.Metrics[0], result.Stats.Count[run.Migrations])
		}
	}
}

// afterEachStep migrates one tick after the agents have written.
type afterEachStep struct{ shuffler }

func (*afterEachStep) Due(now vt.Time) vt.Time { return now/vt.Step*vt.Step + min(now, 1)*vt.Step + 1 }

type badPlan struct{ afterEachStep }

func (*badPlan) Patience() time.Duration { return 0 }

func (*badPlan) Plan(m *tree.Map, _ *tree.Usage) *tree.Layout {
	l := m.Clone()
	l.Groups[0] = 99
	return l
}

func TestFailuresAtAFenceEndTheRun(t *testing.T) {
	full := errors.New("the disk is full")
	for want, setup := range map[string]simtest.Setup{
		"migration: a layout's groups": func(job *engine.Job) { job.Migration = new(badPlan) },
		full.Error(): func(job *engine.Job) {
			job.Hooks = []engine.Hook{everyStep(func(*engine.Fence) error { return full })}
		},
		"process 1: " + full.Error(): func(job *engine.Job) {
			hook := everyStep(func(f *engine.Fence) error {
				_, err := f.Ask(nil)
				return err
			})
			failure := []error{nil, full}[job.Config.Workers]
			hook.Serve = func(*engine.Share, []byte) ([]byte, error) { return nil, failure }
			job.Hooks = []engine.Hook{hook}
		},
	} {
		var jobs []engine.Job
		for rank := range 2 {
			jobs = append(jobs, clocks(4, 5, nil).Job(t, func(job *engine.Job) {
				job.Config.Hosts, job.Config.Workers = []run.Host{{Workers: 1}, {Workers: 1}}, rank
			}, setup))
		}
		if _, err := simtest.RunRanks(context.Background(), jobs); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

func TestAnImpossibleTreeIsTheUsersToCorrect(t *testing.T) {
	job := clocks(4, 5, nil).Job(t, func(job *engine.Job) { job.Config.Shape = []int{-1, 2, 1} })
	if _, err := engine.Run(context.Background(), job); !model.IsUsage(err) || !strings.Contains(err.Error(), "the parent of CLP 1 is 2") {
		t.Errorf("the error is %v", err)
	}
}
