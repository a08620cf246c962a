package cli_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
)

// garden has a gardener read one bed in each step. No bed is ever written, so a
// checkpoint holds none. Their soil depends on a parameter, and on what the build draws.
var garden = warptree.Define("garden", "", func(b *warptree.Builder) {
	soil, drawn := b.Int("soil", 1, 0, 9, ""), b.Rand().IntN(1000)
	board := warptree.Board{Width: b.Int("width", 4, 1, 8, "")}
	board.Height = 8 / board.Width
	beds := warptree.NewLayer(b, "beds", board, func(warptree.Cell) int { return soil })
	b.File("notes", "")
	b.Until(8 * warptree.Step)
	harvest, known, luck := b.Tally("harvest", ""), b.Tally("drawn", ""), b.Tally("luck", "")
	gardeners := warptree.NewKind[int](b, "gardener")
	gardeners.Every(warptree.Step)
	gardeners.Create(1, nil)
	gardeners.Step(func(a *warptree.Agent, steps *int) {
		harvest.Add(a, beds.Read(a, board.Cell(*steps)))
		known.Add(a, drawn)
		luck.Add(a, a.Rand().IntN(1000))
		*steps++
	})
	if b.Bool("counted", false, "") {
		b.Metric("gardeners", "", gardeners.Count())
	}
})

func TestABranchEqualsAWholeRunThatChangesThere(t *testing.T) {
	enter(t)
	whole := summaryOf(t, "run policy --set cover=0.5 --out whole", policy)
	invoke(t, "run policy --until 10 --checkpoint warm/saved --out warm/results", policy).expect(t, 0)
	before := tree(t, "warm")
	branch := summaryOf(t, "resume warm/saved --branch b --set cover=0.5 --workers 2", policy)
	if branch.Digest != whole.Digest || content(t, "b/series.csv") != content(t, "whole/series.csv") {
		t.Errorf("the branch has %+v, and the whole run %+v", branch, whole)
	}
	if other := summaryOf(t, "resume warm/saved --branch b --overwrite --seed 2", policy); *other.Metrics["early"] != *whole.Metrics["early"] || other.Seed != 2 {
		t.Errorf("with another seed, the branch has %+v", other)
	}
	unchanged(t, "warm", before, "branching")
	if entries, _ := os.ReadDir("b"); len(entries) != 6 {
		t.Errorf("the branch that replaced another has %v", entries)
	}
	nothingHidden(t, "b")
}

func TestABranchKeepsTheStoredWorld(t *testing.T) {
	enter(t)
	whole := summaryOf(t, "run garden", garden)
	invoke(t, "run garden --until 3 --checkpoint warm --out warm", garden).expect(t, 0)
	invoke(t, "resume warm --branch b --seed 2 --set soil=5 --set counted=true --until 5", garden).expect(t, 0, "keeps the warm-up's values of beds")
	branch := summaryOf(t, "resume b --until 8", garden)
	for name, same := range map[string]bool{"harvest": true, "drawn": true, "luck": false} {
		if got, want := *branch.Metrics[name], *whole.Metrics[name]; (got == want) != same {
			t.Errorf("%s is %g, and in the run that was not branched %g", name, got, want)
		}
	}
	if got := where(t, "b/series.csv", "time", "gardeners=1.0"); !slices.Equal(numbers(t, got), []float64{3, 4, 5, 6, 7, 8}) {
		t.Errorf("with one more metric, the series has the times %v", got)
	}
}

func TestAManifestRepeatsABranchOfABranch(t *testing.T) {
	enter(t, "notes.txt", "dig")
	invoke(t, "run garden --seed 7 --set notes=notes.txt --until 2.5 --checkpoint warm --out warm --snapshot beds --snapshot-at 1,7", garden).expect(t, 0)
	invoke(t, "resume warm --branch first --seed 8 --set soil=2 --until 5", garden).expect(t, 0)
	second := summaryOf(t, "resume first --branch saved --out second --seed 9 --set notes=", garden)
	for _, dir := range []string{"warm", "first"} {
		if !strings.Contains(content(t, "second/manifest.toml"), dir+"'\n") {
			t.Errorf("the manifest does not name %s", dir)
		}
		must(t, os.RemoveAll(dir))
	}
	invoke(t, "run second/manifest.toml --out again", garden).expect(t, 0, "the digest is the one")
	sameFolders(t, "second", "again")
	invoke(t, "verify second/manifest.toml", garden).expect(t, 0, second.Digest)
	invoke(t, "run second/manifest.toml --until 4", garden).expect(t, 2, "the warm-up goes on to time 5")
	invoke(t, "sweep second/manifest.toml", garden).expect(t, 2, "nothing to sweep")
	invoke(t, "node second/manifest.toml --resume --checkpoint empty", garden).expect(t, 2, "cannot run a warm-up")
}

func TestARefusedBranchChangesNothing(t *testing.T) {
	enter(t, "bad.toml", "model = 'policy'\n[[warmup]]\nseed = 2")
	for _, line := range []string{
		"run policy --until 10 --checkpoint warm --out results", "run garden --until 3 --checkpoint garden",
		"run policy --until 0 --checkpoint cold", "run policy --checkpoint over",
	} {
		invoke(t, line, policy, garden).expect(t, 0)
	}
	for line, want := range map[string]string{
		"resume warm --branch b --set cover=0.5 --set people=60": "cannot take people=60, as kind person would start with 60",
		"resume garden --branch b --set soil=2 --set width=2":    "cannot take width=2, as beds would have another size",
		"resume warm --branch b --set cover=2":                   "parameter cover",
		"resume warm --branch b --paused":                        "--paused needs",
		"resume warm --branch over --overwrite --paused":         "--paused needs",
		"resume warm --branch warm --overwrite":                  "a folder of the run",
		"resume warm --branch b --out results --overwrite":       "a folder of the run",
		"resume garden --branch results":                         "exists already",
		"resume warm --branch over":                              "holds a run's checkpoints",
		"resume cold --branch b":                                 "no warm-up",
		"resume over --branch b":                                 "give --until",
		"resume warm --set cover=0.5 --until 20":                 "give --branch",
		"resume warm --seed 2":                                   "give --branch",
		"run bad.toml":                                           "bad.toml:2: give this warm-up an until",
	} {
		refuses(t, line, want, policy, garden)
	}
}
