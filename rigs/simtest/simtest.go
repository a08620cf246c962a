// Package simtest runs models in tests, and holds the engine to the reference.
package simtest

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// Experiment is a model with its parameters, seed and end.
type Experiment struct {
	Model *warptree.Model
	// Set holds parameters, as in "agents=40 remote=1".
	Set  string
	Seed uint64
	// Until is in steps; zero leaves the end to the model.
	Until float64
}

// Setup changes a job before it runs.
type Setup func(job *engine.Job)

// Sequential chooses the reference.
func Sequential(job *engine.Job) { job.Config.Sync = run.Sequential }

// Together has the workers share the waves of one ALP, as in a run with no flags.
func Together(job *engine.Job) { job.Config.Spread = false }

// Job compiles the experiment. Unless a setup says otherwise, each worker has LPs of
// its own, since that is where a test finds rollbacks.
func (e Experiment) Job(t testing.TB, setups ...Setup) engine.Job {
	t.Helper()
	params := map[string]string{}
	for _, pair := range strings.Fields(e.Set) {
		name, value, _ := strings.Cut(pair, "=")
		params[name] = value
	}
	spec, err := (*model.Definition)(e.Model).Compile(e.Seed, params)
	if err != nil {
		t.Fatal(err)
	}
	job := engine.Job{Spec: spec, Config: run.Default()}
	job.Config.Spread = true
	if e.Until > 0 {
		job.Config.Until = vt.Steps(e.Until)
	}
	for _, setup := range setups {
		setup(&job)
	}
	return job
}

// Run runs the experiment, and fails the test if the run does.
func (e Experiment) Run(t testing.TB, setups ...Setup) *run.Result {
	t.Helper()
	job := e.Job(t, setups...)
	result, err := engine.Run(context.Background(), job)
	if err != nil {
		t.Fatalf("%s, schedule %d, %+v: %v", e, job.Schedule, job.Config, err)
	}
	return result
}

func (e Experiment) String() string {
	return fmt.Sprintf("%s [%s] seed %d", e.Model.Name(), e.Set, e.Seed)
}

// Differ says how two results differ in what no layout may change, or returns "".
func Differ(want, got *run.Result) string {
	committed := func(r *run.Result) string {
		return fmt.Sprintf("stop %s at %s, digest %s, metrics %v, ledger %+v", r.Stop, r.Time, r.Digest, r.Metrics, r.Ledger)
	}
	if committed(want) == committed(got) {
		return ""
	}
	return fmt.Sprintf("\nwant %s\n got %s", committed(want), committed(got))
}

// Same checks that each setup gives the result of the reference, and returns
// what the engine counted in all those runs.
func (e Experiment) Same(t testing.TB, setups ...Setup) (total run.Stats) {
	t.Helper()
	want := e.Run(t, Sequential)
	for i, setup := range setups {
		got := e.Run(t, setup)
		if how := Differ(want, got); how != "" {
			t.Errorf("%s, setup %d, %+v: %s", e, i, got.Config, how)
		}
		total.Merge(&got.Stats)
	}
	return total
}

// Layouts is a spread of exact modes, workers, trees, partitions, routes,
// placements and ghosts, on threads and under the seeded scheduler.
func Layouts() []Setup {
	var setups []Setup
	for i, c := range []run.Config{
		{Workers: 1},
		{Workers: 2},
		{Workers: 2, Spread: true},
		{Workers: 5, CLPs: 15, Route: run.Direct, Partition: run.Environment},
		{Workers: 2, CLPs: 1, Sync: run.Conservative, Partition: run.Agents},
		{Workers: 2, CLPs: 3, ALPs: 3, NoGhosts: true, Placement: run.Root, Partition: run.Random},
		{Workers: 3, Sync: run.Constrained, Partition: run.Kind},
	} {
		for _, schedule := range slices.Compact([]uint64{0, uint64(i)}) {
			setups = append(setups, func(job *engine.Job) {
				c.Until, c.Window = job.Config.Until, run.Unset
				job.Config, job.Schedule = c, schedule
			})
		}
	}
	return setups
}

// Soak skips a test unless long runs were asked for.
func Soak(t testing.TB) {
	if os.Getenv("WARPTREE_SOAK") == "" {
		t.Skip("a long test: run make soak")
	}
}

// Series runs the experiment, and returns its metrics by name at every whole
// step, and where it ends.
func (e Experiment) Series(t testing.TB, setups ...Setup) (series []map[string]float64) {
	t.Helper()
	e.Run(t, append(slices.Clip(setups), func(job *engine.Job) {
		job.Hooks = append(job.Hooks, engine.Hook{
			Next: func(now vt.Time) vt.Time { return (now/vt.Step + 1) * vt.Step },
			Lead: func(f *engine.Fence) error {
				if f.Stop == "" && f.Time != vt.Time(len(series))*vt.Step {
					return nil
				}
				values, err := f.Metrics()
				named := map[string]float64{}
				for i, value := range values {
					named[job.Spec.Metrics[i].Name] = value
				}
				series = append(series, named)
				return err
			},
		})
	})...)
	return series
}
