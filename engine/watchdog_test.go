package engine_test

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"unsafe"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/randmodel"
	"github.com/warptree/warptree/rigs/simtest"
)

// stuck has an agent that waits, from time 3 until the test is over.
func stuck(t *testing.T, setups ...simtest.Setup) engine.Job {
	experiment := define(6, func(b *warptree.Builder) {
		grid, port := warptree.NewGrid[int](b, "grid", warptree.Board{Width: 2, Height: 2}), warptree.NewPort[int](b, "port")
		k := warptree.NewKind[int](b, "worker")
		k.Every(step)
		k.Create(4, func(a *warptree.Agent, _ *int) { grid.Move(a, warptree.Cell{X: a.Index() % 2}, 0) })
		k.Step(func(a *warptree.Agent, steps *int) {
			if a.Index() == 2 && a.Now() == 3*step {
				waitForever(t.Context())
			}
			*steps++
			grid.Near(a, warptree.Cell{}, 1)
			port.Send(a, k.ID((a.Index()+1)%4), step, 0)
		})
		b.Metric("alive", "", k.Count())
		b.Metric("placed", "", grid.Count())
		b.Metric("steps", "", k.Sum(func(steps *int) float64 { return float64(*steps) }))
	})
	return experiment.Job(t, append(setups, func(job *engine.Job) { job.Config.Watchdog = 500 * time.Millisecond })...)
}

//go:noinline
func waitForever(ctx context.Context) { <-ctx.Done() }

func TestTheWatchdog(t *testing.T) {
	for _, mode := range []string{run.Optimistic, run.Conservative} {
		layout := func(job *engine.Job) { job.Config.Sync, job.Config.Workers = mode, 2 }
		t.Run("names a stuck agent when "+mode, func(t *testing.T) {
			_, err := engine.Run(t.Context(), stuck(t, layout))
			if err == nil || !strings.HasPrefix(err.Error(), "agent worker 2 (id 3) at time 3: stuck") || !strings.Contains(err.Error(), "waitForever") {
				t.Errorf("the error is %v", err)
			}
		})
		t.Run("evicts it when "+mode, func(t *testing.T) {
			warnings := make(chan string, 100)
			result, err := engine.Run(t.Context(), stuck(t, layout, func(job *engine.Job) {
				job.Config.Evict, job.Warn = true, func(message string) { warnings <- message }
			}))
			if err != nil {
				t.Fatal(err)
			}
			if m := result.Metrics; m[0] != 3 || m[1] != 3 || m[2] != 18 || result.Reproducible || result.Stop != run.StopUntil || result.Stats.Count[run.Evicted] != 1 {
				t.Errorf("metrics %v, reproducible %t, stopped for %s, %d evicted", m, result.Reproducible, result.Stop, result.Stats.Count[run.Evicted])
			}
			if len(warnings) != 1 || !strings.HasPrefix(<-warnings, "evicted agent worker 2 (id 3) at time 3") {
				t.Error("want one warning that names the agent")
			}
		})
	}
	t.Run("changes no result", func(t *testing.T) {
		mayflies(10).Same(t, func(job *engine.Job) {
			reckless(3, 1)(job)
			job.Config.Watchdog, job.Config.Evict = time.Minute, true
		})
	})
}

// An agent is evicted wherever it happens to be: speculating, in doubt, or newly born.
func TestSoakRandomModelsSurviveEviction(t *testing.T) {
	simtest.Soak(t)
	var evicted uint64
	for seed := range uint64(1000) {
		c := newTrial(seed, coverage{})
		job := simtest.Experiment{Model: randmodel.New(seed), Seed: seed}.Job(t)
		job.Config, _ = c.config()
		job.Config.Hosts, job.Config.Watchdog, job.Config.Evict, job.Schedule = nil, 20*time.Millisecond, true, seed+1
		if c.chance(30) {
			job.Migration = &shuffler{c, 4}
		}
		ctx, release := context.WithCancel(t.Context())
		var steps atomic.Int64
		steps.Store(1 + c.rand.Int64N(60))
		for _, kind := range job.Spec.Kinds {
			step := kind.Step
			kind.Step = func(f *model.Frame, state unsafe.Pointer) {
				step(f, state)
				if steps.Add(-1) == 0 {
					waitForever(ctx)
				}
			}
		}
		ended := impatiently(fmt.Sprint("eviction seed ", seed))
		result, err := engine.Run(ctx, job)
		release()
		ended()
		if err == nil {
			evicted += result.Stats.Count[run.Evicted]
		} else if !drawnToFail(err) {
			t.Fatalf("seed %d, %s, %+v: %v", seed, job.Spec.Params[0].Value, job.Config, err)
		}
	}
	t.Log(evicted, "evicted")
	if evicted == 0 {
		t.Fail()
	}
}
