package cli_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/warptree/warptree"
)

// edition is a model whose code may have a bug at x = 2: in its "state", in its "metric", or one that "fails".
func edition(bug string, committed *int) *warptree.Model {
	return warptree.Define("edition", "", func(b *warptree.Builder) {
		x := b.Int("x", 1, 1, 9, "")
		has := func(sort string) bool { return x == 2 && bug == sort }
		b.Until(warptree.Step)
		rows := warptree.NewRecords[int](b, "rows")
		rows.OnCommit(func(warptree.Time, warptree.ID, int) { *committed++ })
		agents := warptree.NewKind[int](b, "agent")
		agents.Every(warptree.Step)
		agents.Create(1, nil)
		agents.Step(func(a *warptree.Agent, me *int) {
			rows.Add(a, x)
			if has("state") {
				*me = 1
			}
			if has("fails") {
				a.Fail("no")
			}
		})
		b.Metric("result", "", agents.Sum(func(*int) float64 {
			if has("metric") {
				return 7
			}
			return 1
		}))
	})
}

// rewriteJournals makes a sweep's journals seem to be another program's.
func rewriteJournals(t *testing.T, key string) {
	t.Helper()
	paths, _ := filepath.Glob("o/journal/*.jsonl")
	for _, path := range paths {
		put(t, path, regexp.MustCompile(`"`+key+`":"[^"]+"`).ReplaceAllString(content(t, path), `"`+key+`":"other"`))
	}
}

func TestASweepDoesNotGoOnFromResultsThatItNoLongerGives(t *testing.T) {
	enter(t, "s.toml", "model = 'edition'\nvary.x = [1, 2, 3]")
	const sweep = "sweep s.toml --out o --jobs 1"
	var committed int
	invoke(t, sweep, edition("", &committed)).expect(t, 0)
	table := content(t, "o/sweep.csv")
	for bug, said := range map[string]string{"state": "run 2 now has the digest", "metric": "run 2 now has result = 7, and had 1", "fails": "run 2 now fails"} {
		invoke(t, sweep, edition(bug, &committed)).expect(t, 2, said, "--overwrite")
	}
	if o := invoke(t, sweep, edition("", &committed)).expect(t, 0, "ran 0"); o.stderr != "" {
		t.Errorf("the same program says: %s", o.stderr)
	}
	rewriteJournals(t, "binary")
	invoke(t, sweep, edition("", &committed)).expect(t, 0, "ran 0", "the binary has changed since 3 finished runs")
	invoke(t, sweep+" --shard 1/3", edition("state", &committed)).expect(t, 2, "the binary has changed")
	if content(t, "o/sweep.csv") != table || committed != 3 {
		t.Errorf("repeating runs changed the table, or called their hooks: %d calls", committed)
	}
	invoke(t, sweep+" --overwrite", edition("state", &committed)).expect(t, 0, "ran 3")
}

func TestRunsThatAreNotReproducibleAreNotRepeated(t *testing.T) {
	enter(t, "s.toml", "model = 'edition'\nsync = 'none'\nvary.x = [2]")
	invoke(t, "sweep s.toml --out o", edition("", new(int))).expect(t, 0)
	rewriteJournals(t, "binary")
	invoke(t, "sweep s.toml --out o", edition("state", new(int))).expect(t, 0, "the binary has changed", "cannot be repeated")
}

func TestShardsOfTwoArithmeticsAreToldOf(t *testing.T) {
	enter(t, "s.toml", "model = 'policy'\nsweep.replicates = 2")
	invoke(t, "sweep s.toml --out o --shard 1/2", policy).expect(t, 0)
	rewriteJournals(t, "arithmetic")
	invoke(t, "sweep s.toml --out o --shard 2/2", policy).expect(t, 0, "arithmetic has changed", "the runs differ in their floating-point arithmetic")
}

func TestFewerReplicatesCutNoTable(t *testing.T) {
	const sweep = "model = 'policy'\nvary.cover = [0, 1]\nsweep.paired = true\nsweep.replicates = "
	enter(t, "s.toml", sweep+"3")
	invoke(t, "sweep s.toml --out o", policy).expect(t, 0)
	put(t, "s.toml", sweep+"2")
	invoke(t, "sweep s.toml --out o", policy).expect(t, 2, "holds runs of 3 replicates")
	if runs := where(t, "o/sweep.csv", "run"); len(runs) != 6 {
		t.Errorf("the table has the runs %v", runs)
	}
}

func TestAJournalThatKnewNoTypesGoesOn(t *testing.T) {
	enter(t, "input", "x\n", "s.toml", "model = 'needsfile'\nparams.file = 'input'\nvary.n = [1, 2, 3]",
		"o/journal/v1-55b96053fd0efc78-UD6X7Q6DUQN3OWXD47GTGRTSJC.jsonl",
		`{"run":1,"stop":"idle","time_ticks":0,"digest":"49a66c4d8d8473bdbfb4dbd46082aa96"}`+"\n")
	invoke(t, "sweep s.toml --out o", needsFile).expect(t, 0, "3 of 3 runs done; this command ran 2", "the binary has changed")
	if got := strings.Join(where(t, "o/sweep.csv", "n"), " "); got != "1 2 3" {
		t.Errorf("n is %s", got)
	}
}
