package cluster_test

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/models/wolfsheep"
	"github.com/warptree/warptree/rigs/simtest"
)

// hunt has births, deaths, claims and a space.
var hunt = simtest.Experiment{Model: wolfsheep.Model, Set: "side=10 sheep=20 wolves=4 regrowth=3", Seed: 1, Until: 20}

// trace writes a line for every activation, so that one lost or repeated shows.
type trace struct {
	file *os.File
	out  *bufio.Writer
}

const traceName = "trace.txt"

func openTrace(start cluster.Start) (*trace, error) {
	err := start.Accept()
	if err == nil && (start.From == nil || !start.From.Records.Has(traceName)) {
		err = start.Out.Put(traceName, folder.Bytes(nil))
	}
	if err != nil {
		return nil, err
	}
	f, err := start.Out.Append(traceName)
	return &trace{f, bufio.NewWriter(f)}, err
}

func (t *trace) write(rows []model.Row) error {
	for _, row := range rows {
		fmt.Fprintf(t.out, "%s %d %d %x\n", row.At, row.Agent, row.Table, row.Data)
	}
	return nil
}

func (t *trace) Mark() (checkpoint.Records, error) {
	flushed := t.out.Flush()
	length, err := t.file.Seek(0, io.SeekEnd)
	return checkpoint.Records{Files: []checkpoint.Prefix{{Name: traceName, Bytes: length}}}, cmp.Or(flushed, err)
}

func (t *trace) Close(*run.Result) error { return cmp.Or(t.out.Flush(), t.file.Close()) }

// site is the folders of one host, and what its runs have warned of.
type site struct {
	dir      string
	mu       sync.Mutex
	warnings []string
}

func newSite(t *testing.T) *site { return &site{dir: t.TempDir()} }

func (s *site) store() checkpoint.Store {
	return checkpoint.Store{Dir: filepath.Join(s.dir, "checkpoints")}
}

// task takes a checkpoint every five steps.
func (s *site) task(t *testing.T, e simtest.Experiment, setups ...simtest.Setup) *cluster.Task {
	task := &cluster.Task{Job: e.Job(t, setups...), Store: s.store(), Schedule: checkpoint.Schedule{Every: 5 * vt.Step}, Out: filepath.Join(s.dir, "out")}
	task.Job.Spec.Traced = true
	task.Job.Warn = func(warning string) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.warnings = append(s.warnings, warning)
	}
	task.Open = func(job *engine.Job, start cluster.Start) (cluster.Outputs, error) {
		if start.Rank > 0 {
			return nil, nil
		}
		out, err := openTrace(start)
		job.Rows = out.write
		return out, err
	}
	var err error
	if task.Origin.Experiment, err = checkpoint.Describe(task.Job.Spec); err != nil {
		t.Fatal(err)
	}
	return task
}

func (s *site) warned(t *testing.T, want string) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if all := strings.Join(s.warnings, "\n"); !strings.Contains(all, want) {
		t.Errorf("want a warning of %q, got %q", want, all)
	}
}

func (s *site) trace(t *testing.T) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(s.dir, "out", traceName))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// matches holds a result, and the site's trace, to an uninterrupted sequential run.
func (s *site) matches(t *testing.T, e simtest.Experiment, got *run.Result) {
	t.Helper()
	plain := newSite(t)
	task := plain.task(t, e, simtest.Sequential)
	task.Store = checkpoint.Store{}
	if how := simtest.Differ(mustRun(t, task), got); how != "" {
		t.Errorf("%s: %s", e, how)
	}
	if want, got := plain.trace(t), s.trace(t); len(want) == 0 || !bytes.Equal(want, got) {
		t.Errorf("%s: the trace has %d bytes, and differs from the reference's %d", e, len(got), len(want))
	}
}

func mustRun(t *testing.T, task *cluster.Task) *run.Result {
	t.Helper()
	result, err := cluster.Run(t.Context(), task)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func resumed(task *cluster.Task) *cluster.Task {
	task.Resume = true
	return task
}

func until(steps float64) simtest.Setup {
	return func(job *engine.Job) { job.Config.Until = vt.Steps(steps) }
}

// at does something at the fence of a time, whenever a run comes to it.
func at(steps float64, do func() error) simtest.Setup {
	when := vt.Steps(steps)
	return func(job *engine.Job) {
		job.Hooks = append(job.Hooks, engine.Hook{
			Next: func(now vt.Time) vt.Time {
				if now < when {
					return when
				}
				return vt.MaxTime
			},
			Lead: func(f *engine.Fence) error {
				if f.Time != when {
					return nil
				}
				return do()
			},
		})
	}
}

func wantError(t *testing.T, err error, usage bool, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) || model.IsUsage(err) != usage {
		t.Errorf("want an error of %q (usage: %t), got %v (usage: %t)", want, usage, err, model.IsUsage(err))
	}
}
