package cluster_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/models/phold"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestHundredsOfRestoresEqualOneRun(t *testing.T) {
	t.Parallel()
	e := simtest.Experiment{Model: phold.Model, Set: "agents=12", Seed: 3, Until: 20}
	s, layouts := newSite(t), append(simtest.Layouts(), simtest.Sequential)
	var result *run.Result
	for leg := 1; leg <= 200; leg++ {
		result = mustRun(t, resumed(s.task(t, e, until(float64(leg)/10), layouts[leg%len(layouts)])))
	}
	s.matches(t, e, result)
	if result.Stats.Count[run.Recoveries] != 0 {
		t.Error("an orderly stop counted as a failure")
	}
	if folders, _ := os.ReadDir(s.store().Dir); len(folders) != checkpoint.Kept {
		t.Errorf("%d folders are left", len(folders))
	}
}

func TestAnInterruptedRunResumes(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	if result, err := cluster.Run(ctx, s.task(t, hunt)); err != nil || result.Stop != run.StopInterrupted {
		t.Fatalf("%+v, %v", result, err)
	}
	s.matches(t, hunt, mustRun(t, resumed(s.task(t, hunt))))
	// Once it has ended, resuming changes nothing.
	s.matches(t, hunt, mustRun(t, resumed(s.task(t, hunt))))
}

func TestWallTimeTakesCheckpoints(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	task := s.task(t, simtest.Experiment{Model: phold.Model, Set: "agents=4", Until: 1e7}, func(job *engine.Job) {
		job.Hooks = []engine.Hook{{Lead: func(*engine.Fence) error {
			if l, _ := s.store().List(); l.Highest >= 4 {
				interrupt()
			}
			return nil
		}}}
	})
	task.Schedule = checkpoint.Schedule{Interval: time.Millisecond}
	result, err := cluster.Run(ctx, task)
	if l, _ := s.store().List(); err != nil || result.Stop != run.StopInterrupted || l.Highest < 5 {
		t.Fatalf("%d checkpoints, %v", l.Highest, err)
	}
}

func TestAnEmptyWorldIsCheckpointed(t *testing.T) {
	t.Parallel()
	s, e := newSite(t), simtest.Experiment{Model: phold.Model, Set: "agents=0", Until: 20}
	first := mustRun(t, s.task(t, e))
	if how := simtest.Differ(first, mustRun(t, resumed(s.task(t, e)))); how != "" || first.Stop != run.StopIdle {
		t.Errorf("stop %s%s", first.Stop, how)
	}
}

// stopped is a site whose run has checkpoints at times 12, 10 and 5.
func stopped(t *testing.T) (*site, []*checkpoint.Manifest) {
	s := newSite(t)
	mustRun(t, s.task(t, hunt, until(12)))
	l, err := s.store().List()
	if err != nil || len(l.Manifests) != 3 || l.Manifests[0].Header.Time != 12*vt.Step {
		t.Fatalf("%+v, %v", l, err)
	}
	return s, l.Manifests
}

func edit(t *testing.T, path string, change func([]byte) []byte) {
	data, err := os.ReadFile(path)
	if err == nil {
		err = os.WriteFile(path, change(data), 0o666)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func cut(data []byte) []byte { return data[:len(data)-9] }

func flip(data []byte) []byte {
	data[len(data)-2] ^= 1
	return data
}

func TestDamageFallsBackWithAWarning(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		file, warning string
		change        func([]byte) []byte
	}{
		{"shard-0.world", "bytes of", cut},
		{"shard-0.world", "does not match its checksum", flip},
		{"manifest.json", "cut short", cut},
		{"manifest.json", "does not match its checksum", func(data []byte) []byte { return bytes.Replace(data, []byte("12000000"), []byte("13000000"), 1) }},
		{"../../out/" + traceName, "has been changed", flip},
		{"../../out/" + traceName, "bytes of", cut},
	} {
		s, manifests := stopped(t)
		edit(t, filepath.Join(s.store().Dir, manifests[0].Name, c.file), c.change)
		s.matches(t, hunt, mustRun(t, resumed(s.task(t, hunt))))
		s.warned(t, c.warning)
	}
}

func TestWhatCannotResumeIsRefused(t *testing.T) {
	t.Parallel()
	s, manifests := stopped(t)
	refused := func(task *cluster.Task, want string) {
		t.Helper()
		_, err := cluster.Run(t.Context(), task)
		wantError(t, err, true, want)
	}
	changed := func(change func(*simtest.Experiment)) *cluster.Task {
		e := hunt
		change(&e)
		return resumed(s.task(t, e))
	}
	refused(s.task(t, hunt), "--overwrite")
	refused(resumed(s.task(t, hunt, until(11))), "has reached time 12")
	refused(changed(func(e *simtest.Experiment) { e.Model, e.Set = phold.Model, "" }), "the model is phold, but the run's is wolfsheep")
	refused(changed(func(e *simtest.Experiment) { e.Seed = 2 }), "the seed is 2")
	refused(changed(func(e *simtest.Experiment) { e.Set += " sheep_birth=0.9" }), "parameter sheep_birth is 0.9")
	refused(changed(func(e *simtest.Experiment) {
		e.Set, e.Model = "", warptree.Define("wolfsheep", "", func(b *warptree.Builder) { warptree.NewKind[string](b, "sheep") })
	}), "state has changed")
	other, err := folder.Acquire(s.store().Dir, folder.Owner{Party: "other"})
	if err != nil {
		t.Fatal(err)
	}
	refused(resumed(s.task(t, hunt)), "another run is writing")
	other.Release()
	for _, m := range manifests {
		edit(t, s.store().Path(m.Name, m.Shards[0]), cut)
	}
	refused(resumed(s.task(t, hunt)), "is whole")
	edit(t, filepath.Join(s.store().Dir, manifests[0].Name, "manifest.json"), func(data []byte) []byte {
		return bytes.Replace(data, []byte(`"format": 1`), []byte(`"format": 2`), 1)
	})
	refused(resumed(s.task(t, hunt)), "has format 2")

	notes := filepath.Join(s.store().Dir, "notes.txt")
	if err := os.WriteFile(notes, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	again := s.task(t, hunt)
	again.Overwrite = true
	s.matches(t, hunt, mustRun(t, again))
	if _, err := os.Stat(notes); err != nil {
		t.Errorf("overwriting took the user's own file: %v", err)
	}
}

func TestAFailedWriteFailsTheRunAndHarmsNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	mustRun(t, s.task(t, hunt, until(3)))
	// With a file in the folder's place, nothing can be written.
	dir := s.store().Dir
	task := resumed(s.task(t, hunt, at(10, func() error { return errors.Join(os.Rename(dir, dir+".aside"), os.WriteFile(dir, nil, 0o666)) })))
	_, err := cluster.Run(t.Context(), task)
	wantError(t, err, false, "earlier ones are intact")
	if err := errors.Join(os.Remove(dir), os.Rename(dir+".aside", dir)); err != nil {
		t.Fatal(err)
	}
	s.matches(t, hunt, mustRun(t, resumed(s.task(t, hunt))))
}
