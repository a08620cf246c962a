package pins_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/models/wolfsheep"
	"github.com/warptree/warptree/rigs/pins"
	"github.com/warptree/warptree/rigs/simtest"
)

// summary is the part of a run's summary that a resumption must not change.
type summary struct {
	Digest               string
	Activations, Dropped uint64
}

// The release wrote nursery at time 9 from two workers, and wolfsheep at time 8 from
// two processes. The summaries are those of its uninterrupted runs to time 20.
func TestACheckpointOfTheReleaseResumes(t *testing.T) {
	pins.SkipElsewhere(t)
	for m, want := range map[*warptree.Model]summary{
		nursery:         {"925cb4e0c820baee30cede1dd487db11", 898, 685},
		wolfsheep.Model: {"a325dfa04f97f9d683f4453269fcbfb3", 2232, 0},
	} {
		for _, layout := range []string{"--workers 1", "--workers 2", "--workers 2 --alps 3 --clps 3", "--sync sequential"} {
			if got := resume(t, m, "--until 20 "+layout); got != want {
				t.Errorf("%s %s: got %+v, and the release gave %+v", m.Name(), layout, got, want)
			}
		}
	}
}

// resume goes on from a copy of a model's fixture. It allows no warning, since a
// run that passes over a checkpoint and starts afresh has the same digest.
func resume(t *testing.T, m *warptree.Model, flags string) (s summary) {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/04b557c/"+m.Name())); err != nil {
		t.Fatal(err)
	}
	var stdout, stderr bytes.Buffer
	app := cli.App{Models: []*warptree.Model{m}}
	args := append([]string{"resume", dir, "--json"}, strings.Fields(flags)...)
	if code := app.Run(t.Context(), args, &stdout, &stderr); code != 0 || stderr.Len() > 0 {
		t.Fatalf("%s %s: exit code %d: %s", m.Name(), flags, code, &stderr)
	}
	if err := json.Unmarshal(stdout.Bytes(), &s); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestTheNurseryFixtureHasChildrenPlacesAndPendingMail(t *testing.T) {
	paths, err := filepath.Glob("testdata/04b557c/nursery/*/*.world")
	if err != nil || len(paths) != 1 {
		t.Fatalf("the shards are %v: %v", paths, err)
	}
	shard, err := os.ReadFile(paths[0])
	if err != nil {
		t.Fatal(err)
	}
	spec := simtest.Experiment{Model: nursery, Seed: 1}.Job(t).Spec
	found := map[string]bool{}
	err = world.Read(bytes.NewReader(shard), spec, world.Visitor{
		Agent: func(a *world.Agent) { found["children"] = found["children"] || a.ID.IsChild() },
		Mail:  func(_ vt.ID, m *model.Mail) { found[spec.Ports[m.Port].Name] = true },
		Item:  func(key vt.Key, _ []byte) { found[spec.Vars[key.Var()].Name] = true },
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, what := range []string{"children", "calls", "notes", "pond", "bank", "food"} {
		if !found[what] {
			t.Errorf("the fixture has nothing of %s", what)
		}
	}
}
