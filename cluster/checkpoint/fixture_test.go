package checkpoint_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/rigs/simtest"
)

var writeFixture = flag.Bool("fixture", false, "write the fixture of the current format, if there is none")

type ant struct {
	age   int32
	heard []string
	seen  map[int]bool
}

// colony stores every sort of record. The fixtures are of it, so it must not change.
var colony = warptree.Define("colony", "", func(b *warptree.Builder) {
	ground := warptree.NewGrid[int32](b, "ground", warptree.Board{Width: 4, Height: 4})
	signs := warptree.NewVar(b, "signs", 4, func(i int) string { return fmt.Sprint(i) })
	steps := warptree.NewCounter[int64](b, "steps", 2)
	diary := warptree.NewLog[int](b, "diary", 1)
	calls, letters := warptree.NewPort[int](b, "calls"), warptree.NewMailbox[string](b, "letters")
	births, moves := b.Tally("births", ""), warptree.NewRecords[int](b, "moves")
	ants := warptree.NewKind[ant](b, "ant")
	ants.Every(warptree.Step)
	ants.Create(4, func(*warptree.Agent, *ant) {})
	ants.Step(func(a *warptree.Agent, me *ant) {
		me.age++
		if me.seen == nil {
			me.seen = map[int]bool{}
		}
		for _, letter := range letters.Poll(a) {
			me.heard = append(me.heard, letter.Value)
		}
		n := a.Rand().IntN(4)
		at := ground.Move(a, warptree.Cell{X: n, Y: int(me.age) % 4}, me.age)
		me.seen[len(ground.Near(a, at, 1))+len(calls.Received(a))+len(diary.Read(a, 0, 0))] = true
		letters.Send(a, ants.ID(n), warptree.Step, signs.Read(a, n))
		signs.Write(a, n, fmt.Sprint(steps.Read(a, n%2)))
		steps.Add(a, n%2, 1)
		moves.Add(a, n)
		if me.age == 2 && n < 2 {
			ants.Spawn(a, ant{age: 2})
			births.Add(a, 1)
			diary.Append(a, 0, n)
			calls.Send(a, ants.ID(n), 3*warptree.Step, n)
		}
	})
})

func task(t *testing.T, dir string, until float64) *cluster.Task {
	task := &cluster.Task{Job: simtest.Experiment{Model: colony, Seed: 1, Until: until}.Job(t), Store: checkpoint.Store{Dir: dir}}
	var err error
	if task.Origin.Experiment, err = checkpoint.Describe(task.Job.Spec); err != nil {
		t.Fatal(err)
	}
	return task
}

func TestEveryFormatStillResumes(t *testing.T) {
	fixture := func(format int) string { return fmt.Sprintf("testdata/format-%d", format) }
	if *writeFixture {
		if _, err := cluster.Run(t.Context(), task(t, fixture(checkpoint.Format), 3)); err != nil {
			t.Fatal(err)
		}
	}
	for format := 1; format <= checkpoint.Format; format++ {
		dir := t.TempDir()
		if err := os.CopyFS(dir, os.DirFS(fixture(format))); err != nil {
			t.Fatalf("%v: write the fixture of a new format with go test -fixture", err)
		}
		resumed := task(t, dir, 8)
		resumed.Resume, resumed.Job.Warn = true, func(warning string) { t.Error(warning) }
		resumed.Job.Hooks = []engine.Hook{{Lead: func(f *engine.Fence) error {
			if f.First && f.Time != 3*vt.Step {
				t.Errorf("format %d resumed from time %s", format, f.Time)
			}
			return nil
		}}}
		got, err := cluster.Run(t.Context(), resumed)
		if err != nil {
			t.Fatal(err)
		}
		want := simtest.Experiment{Model: colony, Seed: 1, Until: 8}.Run(t, simtest.Sequential)
		if how := simtest.Differ(want, got); how != "" || got.Stop != run.StopUntil || got.Ledger.Tallies[0] == 0 {
			t.Errorf("format %d, with %d births: %s", format, got.Ledger.Tallies[0], how)
		}
	}
}

// Shards, and the shares that processes pass each other, are either refused or read
// into values that can be stored again.
func FuzzShard(f *testing.F) {
	paths, _ := filepath.Glob("testdata/*/*/*.world")
	for _, path := range paths {
		shard, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(shard)
	}
	spec := simtest.Experiment{Model: colony}.Job(f).Spec
	f.Fuzz(func(t *testing.T, shard []byte) {
		var again bytes.Buffer
		err := world.Write(&again, spec, func(v world.Visitor) error { return world.Read(bytes.NewReader(shard), spec, v) })
		if err != nil && !errors.Is(err, world.ErrMalformed) {
			t.Fatal(err)
		}
		if err := world.Read(&again, spec, world.Records(spec, func([]byte) {})); err != nil {
			t.Fatalf("what was read cannot be read again: %v", err)
		}
	})
}
