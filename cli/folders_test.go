package cli_test

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/warptree/warptree"
)

// tree has the content of every file under a folder, by path. A folder has none.
func tree(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		files[path] = ""
		if err == nil && !entry.IsDir() && filepath.Base(filepath.Dir(path)) != ".warptree" {
			files[path] = content(t, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func unchanged(t *testing.T, dir string, before map[string]string, by string) {
	t.Helper()
	if after := tree(t, dir); !maps.Equal(before, after) {
		t.Errorf("%s changed %s: from %v to %v", by, dir, slices.Sorted(maps.Keys(before)), slices.Sorted(maps.Keys(after)))
	}
}

// refuses holds a command to exit 2, to its reason, and to changing nothing in the working folder.
func refuses(t *testing.T, line, reason string, more ...*warptree.Model) {
	t.Helper()
	before := tree(t, ".")
	invoke(t, line, more...).expect(t, 2, reason)
	unchanged(t, ".", before, line)
}

func nothingHidden(t *testing.T, dir string) {
	t.Helper()
	for path := range tree(t, dir) {
		if path != dir && strings.HasPrefix(filepath.Base(path), ".") {
			t.Errorf("%s is left", path)
		}
	}
}

// warnings is what a command said about its folders.
func warnings(o outcome) (said string) {
	for line := range strings.Lines(o.stderr) {
		if strings.Contains(line, "results") || strings.Contains(line, "saved") {
			said += line
		}
	}
	return said
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// during runs a command of the model ticker, and calls do while it waits at time 5.
func during(t *testing.T, line string, do func()) outcome {
	t.Helper()
	reached, done, ended := make(chan struct{}), make(chan struct{}), make(chan outcome, 1)
	wait := sync.OnceFunc(func() {
		close(reached)
		<-done
	})
	go func() {
		ended <- invoke(t, line, ticker(func(at warptree.Time) {
			if at == 5*warptree.Step {
				wait()
			}
		}))
	}()
	select {
	case o := <-ended:
		t.Fatalf("%s ended early: %+v", line, o)
	case <-reached:
	}
	func() {
		defer close(done)
		do()
	}()
	return <-ended
}

var plainTicker = ticker(func(warptree.Time) {})

const (
	tickerRun  = "run ticker --until 9 --checkpoint saved --out results"
	tickerNode = "node ticker --until 9 --checkpoint saved --out results --resume --rank 0 --size 1 --rendezvous "
)

func TestALiveRunKeepsItsFolders(t *testing.T) {
	for _, first := range []string{tickerRun, tickerNode + "meet"} {
		enter(t, "s.toml", "model = 'ticker'\nuntil = 1\nsweep.replicates = 2")
		invoke(t, "run ticker --until 9 --out whole", plainTicker).expect(t, 0)
		during(t, first, func() {
			for _, second := range []string{
				"run ticker --until 2 --seed 2 --out results --overwrite",
				"run ticker --until 2 --seed 2 --checkpoint saved --out new --overwrite",
				"run ticker --until 2 --checkpoint new/saved --out results --overwrite",
				"resume saved", tickerNode + "other", tickerNode + "meet", "sweep s.toml --out results --overwrite",
			} {
				refuses(t, second, "another run is writing", plainTicker)
			}
		}).expect(t, 0)
		sameFolders(t, "whole", "results")
		nothingHidden(t, ".")
	}
}

func TestALiveSweepKeepsItsFolder(t *testing.T) {
	enter(t, "s.toml", "model = 'ticker'\nuntil = 6\nsweep.replicates = 2")
	during(t, "sweep s.toml --jobs 1 --shard 1/2", func() {
		for _, second := range []string{"sweep s.toml --shard 1/2", "sweep s.toml --overwrite", "run ticker --until 1 --out s-results"} {
			refuses(t, second, "another run is writing", plainTicker)
		}
		invoke(t, "sweep s.toml --shard 2/2", plainTicker).expect(t, 0, "1 of 2 runs done")
	}).expect(t, 0, "2 of 2 runs done")
	nothingHidden(t, ".")
}

func TestARefusedCommandLosesNothing(t *testing.T) {
	enter(t, "file", "", "blocked/series.csv/mine", "", "profile", "an earlier one")
	invoke(t, tickerRun, plainTicker).expect(t, 0)
	for flags, reason := range map[string]string{
		"--out file/results":                      "not a directory",
		"--out file":                              "is a file",
		"--out blocked":                           "is a folder",
		"--out results --tree -1,5":               "tree",
		"--out results --paused":                  "needs the live view",
		"--out new --paused --cpuprofile profile": "needs the live view",
	} {
		refuses(t, "run ticker --until 3 --checkpoint saved --overwrite "+flags, reason, plainTicker)
	}
	refuses(t, "resume saved --until 3 --overwrite", "has reached time 9", plainTicker)
}

func TestResumingSparesAnotherRunsResults(t *testing.T) {
	enter(t)
	invoke(t, tickerRun, plainTicker).expect(t, 0)
	invoke(t, "run ticker --until 9 --seed 2 --out results --overwrite", plainTicker).expect(t, 0)
	refuses(t, "resume saved --until 12", `their seed is "2"`, plainTicker)
	refuses(t, tickerNode+"meet", `their seed is "2"`, plainTicker)
	invoke(t, "run ticker --until 50 --out longer", plainTicker).expect(t, 0)
	refuses(t, "resume saved --until 12 --out longer", "they go on to time 50", plainTicker)
}

func TestACopyOfARunTouchesOnlyTheCopy(t *testing.T) {
	enter(t)
	invoke(t, "run diary --until 5 --checkpoint a/saved --out a/results").expect(t, 0)
	must(t, os.CopyFS("b", os.DirFS("a")))
	invoke(t, "resume a/saved --until 20").expect(t, 0)
	original := tree(t, "a")
	invoke(t, "resume b/saved --until 7").expect(t, 0)
	unchanged(t, "a", original, "resuming the copy")
	invoke(t, "run diary --until 7 --out whole").expect(t, 0)
	sameFolders(t, "whole", "b/results")

	// Checkpoints that are copied beside their original would share its results.
	must(t, os.CopyFS("b/backup", os.DirFS("b/saved")))
	refuses(t, "resume b/backup --until 9", "is a copy of")
	invoke(t, "resume b/backup --until 20 --out b/further").expect(t, 0)
	sameFolders(t, "a/results", "b/further")
	sameFolders(t, "whole", "b/results")
}

func TestARunMovesWithItsResultsAndInput(t *testing.T) {
	enter(t, "a/edges", "a b 1\nb c 2\nc d 2\n")
	const epidemic = "run epidemic --set edges=a/edges --set transmit=1 --set infectious=0 "
	invoke(t, epidemic+"--out whole").expect(t, 0)
	invoke(t, epidemic+"--until 2 --checkpoint a/saved --out a/results").expect(t, 0)
	must(t, os.Rename("a", "b"))
	if o := invoke(t, "resume b/saved --until 100").expect(t, 0); warnings(o) != "" || content(t, "b/results/infections.csv") != content(t, "whole/infections.csv") {
		t.Errorf("the records differ: %s", o.stderr)
	}
	if _, err := os.Stat("a"); err == nil {
		t.Error("the old folder was made again")
	}
}

func TestAFolderThatMovesUnderARunEndsItAndResumes(t *testing.T) {
	enter(t)
	invoke(t, "run ticker --until 9 --out whole", plainTicker).expect(t, 0)
	during(t, "run ticker --until 9 --checkpoint a/saved --out a/results", func() {
		must(t, os.Rename("a", "b"))
		refuses(t, "resume b/saved", "another run is writing", plainTicker)
	}).expect(t, 1, "has been moved")
	invoke(t, "resume b/saved", plainTicker).expect(t, 0)
	sameFolders(t, "whole", "b/results")
	nothingHidden(t, ".")
}

func TestATableThatASpreadsheetSavedGoesOn(t *testing.T) {
	for _, out := range []string{"results", "new"} {
		enter(t)
		invoke(t, "run diary --out whole").expect(t, 0)
		invoke(t, "run diary --until 12 --checkpoint saved --checkpoint-every 2 --out results").expect(t, 0)
		saved := "\ufeff" + strings.ReplaceAll(content(t, "results/series.csv"), "\n", "\r\n")
		put(t, "results/series.csv", saved)
		invoke(t, "resume saved --until 20 --out "+out).expect(t, 0)
		kept := map[string]string{"results": "results/series.kept-1.csv", "new": "results/series.csv"}[out]
		if content(t, kept) != saved {
			t.Errorf("%s is not the user's version", kept)
		}
		must(t, os.Remove(kept))
		sameFolders(t, "whole", out)
	}
}

func TestLostRecordsCostOnlyThemselves(t *testing.T) {
	enter(t)
	want := summaryOf(t, "run diary --out whole")
	invoke(t, "run diary --until 12 --checkpoint saved --checkpoint-every 2 --out results").expect(t, 0)
	put(t, "results/series.csv", "Time;Total\n0;0\n")
	got := invoke(t, "resume saved --until 20 --json").expect(t, 0, "series.csv starts at time 12", "series.kept-1.csv").json(t)
	if got.Digest != want.Digest || content(t, "results/entries.csv") != content(t, "whole/entries.csv") {
		t.Error("the state or the other table was lost too")
	}
	rows, whole := rowsOf(t, "results/series.csv"), rowsOf(t, "whole/series.csv")
	if !slices.EqualFunc(rows[1:], whole[13:], slices.Equal) || content(t, "results/series.kept-1.csv") != "Time;Total\n0;0\n" {
		t.Errorf("the series is %v", rows)
	}
	if !strings.Contains(content(t, "results/manifest.toml"), "series_starts_at = 12") {
		t.Error("the manifest does not say that rows are missing")
	}
}

func TestANodeGoesOnWhenItsResultsHaveGone(t *testing.T) {
	for _, flags := range []string{"", " --overwrite"} {
		enter(t)
		want := summaryOf(t, tickerNode+"meet --checkpoint-every 2", plainTicker)
		must(t, os.RemoveAll("results"))
		if got := summaryOf(t, tickerNode+"meet --checkpoint-every 2"+flags, plainTicker); got.Digest != want.Digest {
			t.Errorf("%q gives another digest", flags)
		}
	}
}

func TestAFolderWhoseNameIsNotUTF8(t *testing.T) {
	enter(t)
	if os.Mkdir("caf\xe9", 0o777) != nil {
		t.Skip("this file system takes UTF-8 only")
	}
	t.Chdir("caf\xe9")
	put(t, "edges", "a b 1\nb c 2\nc d 2\n")
	invoke(t, "run epidemic --set edges=edges --set transmit=1 --until 2 --checkpoint saved --out results").expect(t, 0)
	invoke(t, "resume saved --until 9").expect(t, 0)
	invoke(t, "run results/manifest.toml --out again").expect(t, 0, "the digest is the one")
	sameFolders(t, "results", "again")
}
