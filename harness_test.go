package warptree_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/simtest"
)

const step = warptree.Step

type (
	agent   = warptree.Agent
	builder = warptree.Builder
	none    = struct{}
)

// kernels are the reference and a few layouts, of which two speculate without limit.
var kernels = []simtest.Setup{
	simtest.Sequential,
	func(job *engine.Job) { job.Config.Workers = 2 },
	func(job *engine.Job) { job.Config.Workers, job.Config.Sync, job.Schedule = 2, run.Conservative, 1 },
	func(job *engine.Job) { job.Config.Workers, job.Config.Window, job.Schedule = 3, vt.MaxTime, 2 },
	func(job *engine.Job) {
		c := &job.Config
		c.Workers, c.Window, c.NoGhosts, c.Placement, c.Partition, job.Schedule = 4, vt.MaxTime, true, run.Root, run.Random, 3
	},
}

// played is a run with what its agents logged.
type played struct {
	*run.Result
	err     error
	log     []string
	metrics map[string]float64
}

func playOn(t testing.TB, seed uint64, build func(b *builder), setups ...simtest.Setup) played {
	t.Helper()
	job := simtest.Experiment{Model: warptree.Define("test", "", build), Seed: seed}.Job(t, setups...)
	p := played{metrics: map[string]float64{}}
	job.Rows = func(rows []model.Row) error {
		for i := range rows {
			if rows[i].Table == model.LogTable {
				p.log = append(p.log, simtest.WithoutIDs(job.Spec.LogLine(&rows[i])))
			}
		}
		return nil
	}
	p.Result, p.err = engine.Run(context.Background(), job)
	if p.err == nil {
		for i, metric := range job.Spec.Metrics {
			p.metrics[metric.Name] = p.Metrics[i]
		}
	}
	return p
}

// play runs a model on every kernel, and returns what they agree on.
func play(t testing.TB, build func(b *builder)) played {
	t.Helper()
	var first played
	for i, kernel := range kernels {
		p := playOn(t, 1, build, kernel)
		if p.err != nil {
			t.Fatalf("kernel %d: %v", i, p.err)
		}
		if i == 0 {
			first = p
		} else if how := simtest.Differ(first.Result, p.Result); how != "" || !slices.Equal(first.log, p.log) {
			t.Fatalf("kernel %d differs from the reference: %s\nwant %q\n got %q", i, how, first.log, p.log)
		}
	}
	return first
}

func (p played) wantLog(t testing.TB, want ...string) {
	t.Helper()
	if !slices.Equal(p.log, want) {
		t.Errorf("the log is\n%s\nwant\n%s", strings.Join(p.log, "\n"), strings.Join(want, "\n"))
	}
}

// wantFault checks that a model fails on every kernel, with an error that starts as given.
func wantFault(t *testing.T, build func(b *builder), start string) {
	t.Helper()
	for i, kernel := range kernels {
		err := playOn(t, 1, build, kernel).err
		if fault := new(*model.Fault); !errors.As(err, fault) || model.IsUsage(err) || !strings.HasPrefix(simtest.WithoutIDs(err.Error()), start) {
			t.Errorf("kernel %d: the error is %v; want a fault that starts %q", i, err, start)
		}
	}
}

func say(a *agent, format string, values ...any) { a.Log(fmt.Sprintf(format, values...)) }

// actors declares n agents of kind "actor", which step at times 0 to steps-1.
func actors(b *builder, n, steps int, act func(a *agent, now int)) *warptree.Kind[none] {
	k := warptree.NewKind[none](b, "actor")
	k.Create(n, func(a *agent, _ *none) { a.After(0) })
	k.Step(func(a *agent, _ *none) {
		now := int(a.Now() / step)
		if a.Fired() && now+1 < steps {
			a.After(step)
		}
		act(a, now)
	})
	return k
}

func values[T any](letters []warptree.Letter[T]) (all []T) {
	for _, letter := range letters {
		all = append(all, letter.Value)
	}
	return all
}
