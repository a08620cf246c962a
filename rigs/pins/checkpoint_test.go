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
	"github.com/warptree/warptree/models/ising"
	"github.com/warptree/warptree/models/phold"
	"github.com/warptree/warptree/models/roads"
	"github.com/warptree/warptree/models/schelling"
	"github.com/warptree/warptree/models/tissue"
	"github.com/warptree/warptree/models/wealth"
	"github.com/warptree/warptree/models/wolfsheep"
	"github.com/warptree/warptree/rigs/pins"
	"github.com/warptree/warptree/rigs/simtest"
)

// summary is the part of a run's summary that a resumption must not change.
type summary struct {
	Digest               string
	Activations, Dropped uint64
}

// The first release wrote nursery at time 9 from two workers, and wolfsheep at time 8 from
// two processes. Those of the second have attributes, added nodes and three dimensions, and were
// written at time 8 from two workers. The third wrote, at time 8, ising and wolfsheep in turns from
// two and three processes, phold from two of two workers each, bank, and schelling as a branch that took
// another seed and parameter at time 4. The summaries are those of uninterrupted runs to time 20.
func TestACheckpointOfAReleaseResumes(t *testing.T) {
	pins.SkipElsewhere(t)
	for _, fixture := range []struct {
		commit string
		model  *warptree.Model
		want   summary
	}{
		{"04b557c", nursery, summary{"925cb4e0c820baee30cede1dd487db11", 898, 685}},
		{"04b557c", wolfsheep.Model, summary{"a325dfa04f97f9d683f4453269fcbfb3", 2232, 0}},
		{"dc0e8f4", wealth.Model, summary{"3174b93c65e38521612a8138edc451fb", 1000, 0}},
		{"dc0e8f4", roads.Model, summary{"56a3191b8e31bb76ac79a51a82f7f182", 311, 0}},
		{"dc0e8f4", tissue.Model, summary{"803b93448e975ff328dcf7e6237924e1", 870, 0}},
		{"075a4c5", ising.Model, summary{"79f64b6caa347aa6c9769d75ed4e43b2", 2000, 0}},
		{"075a4c5", wolfsheep.Model, summary{"7d1a85666695c9d827e9e0d4015c3fb0", 837, 0}},
		{"075a4c5", phold.Model, summary{"1de3c50916f0dd86d654f7932cfb0b94", 447, 0}},
		{"075a4c5", schelling.Model, summary{"89b78c7d89312265c483b082c9ef1e1d", 2179, 0}},
		{"075a4c5", bank, summary{"18dd97b8fddbecd0d3749047b7d5a60a", 1799, 0}},
	} {
		for _, layout := range []string{"--workers 1", "--workers 2", "--workers 2 --alps 3 --clps 3", "--workers 4 --alps 2", "--sync sequential"} {
			if got := resume(t, fixture.commit, fixture.model, "--until 20 "+layout); got != fixture.want {
				t.Errorf("%s of %s %s: got %+v, and the release gave %+v", fixture.model.Name(), fixture.commit, layout, got, fixture.want)
			}
		}
	}
}

// resume goes on from a copy of a model's fixture. It allows no warning, since a
// run that passes over a checkpoint and starts afresh has the same digest.
func resume(t *testing.T, commit string, m *warptree.Model, flags string) (s summary) {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join("testdata", commit, m.Name()))); err != nil {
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
