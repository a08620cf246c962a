package cli_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"

	"github.com/warptree/warptree"
)

const grid = `model = "epidemic"
[params]
people = 30
[sweep]
replicates = 2
[vary]
transmit = { from = 0.1, to = 0.3, step = 0.1 }
infectious = [2, 5]
`

func TestEachRowOfASweepRunsAlone(t *testing.T) {
	enter(t, "grid.toml", grid)
	invoke(t, "sweep grid.toml --jobs 3").expect(t, 0, "12 of 12 runs done")
	rows, seeds, points := rowsOf(t, "grid-results/sweep.csv"), map[string]bool{}, ""
	if header := strings.Join(rows[0], " "); header != "run point replicate seed transmit infectious people infected recovered last_infection infection_time_sum stop time digest error" {
		t.Fatal(header)
	}
	for _, row := range rows[1:] {
		seeds[row[3]] = true
		if row[2] == "2" {
			points += row[4] + "/" + row[5] + " "
		}
		alone := summaryOf(t, fmt.Sprintf("run epidemic --sync sequential --set people=30 --seed %s --set transmit=%s --set infectious=%s", row[3], row[4], row[5]))
		if alone.Digest != row[13] || fmt.Sprintf("%.1f", *alone.Metrics["infected"]) != row[7] {
			t.Errorf("%v alone gives %+v", row, alone)
		}
	}
	if len(seeds) != 12 || points != "0.1/2.0 0.1/5.0 0.2/2.0 0.2/5.0 0.3/2.0 0.3/5.0 " {
		t.Errorf("%d distinct seeds at the points %s", len(seeds), points)
	}
}

func TestShardsMakeOneTable(t *testing.T) {
	enter(t, "grid.toml", grid)
	for _, format := range []string{"csv", "parquet"} {
		invoke(t, "sweep grid.toml --out whole --format "+format).expect(t, 0)
	}
	for first, format := range []string{"csv", "parquet"} {
		ended := make(chan outcome)
		for i := range 3 {
			go func() {
				ended <- invoke(t, fmt.Sprintf("sweep grid.toml --json --out %s --format %[1]s --shard %d/3", format, first+i))
			}()
		}
		for _, o := range []outcome{<-ended, <-ended, <-ended} {
			if o.expect(t, 0).json(t).Ran != 4 {
				t.Error(o.stdout)
			}
		}
		if content(t, format+"/sweep."+format) != content(t, "whole/sweep."+format) {
			t.Errorf("the shards' %s table differs", format)
		}
	}
}

func TestSweepGoesOnAfterInterruption(t *testing.T) {
	enter(t, "s.toml", "model = 'ticker'\nuntil = 1\nsweep.replicates = 10")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var runs atomic.Int64
	m := ticker(func(warptree.Time) {
		if runs.Add(1) == 4 {
			interrupt()
		}
	})
	done := invokeWith(ctx, "sweep s.toml --jobs 1 --json", m).expect(t, 130).json(t).Done
	// A kill may cut the last line short.
	journals, _ := filepath.Glob("s-results/journal/*")
	kept := content(t, journals[0])
	put(t, journals[0], kept[:len(kept)-9])
	if rest := summaryOf(t, "sweep s.toml", m); done < 3 || done > 4 || rest.Ran != 10-done+1 || rest.Done != 10 {
		t.Errorf("%d were done, and then %+v", done, rest)
	}
	invoke(t, "sweep s.toml --out whole", m).expect(t, 0)
	if content(t, "s-results/sweep.csv") != content(t, "whole/sweep.csv") {
		t.Error("the interruption changed the table")
	}
}

func TestFailedRunsDoNotSinkASweep(t *testing.T) {
	enter(t, "s.toml", "model = 'faulty'\nvary.fault = ['panic', '=1+1', 'none']")
	invoke(t, "sweep s.toml").expect(t, 1, "1 of 3 runs done, 2 failed", "out of cheese")
	rows := rowsOf(t, "s-results/sweep.csv")
	if got := fmt.Sprint(rows[1][4:8], rows[2][4:8], rows[3][4:8]); got != "[panic NaN failed NaN] ['=1+1 NaN failed NaN] [none 4.0 until 5.0]" || !strings.Contains(rows[1][9], "culprit 2") {
		t.Error(rows)
	}
	if again := invoke(t, "sweep s.toml --json").expect(t, 1).json(t); again.Ran != 2 {
		t.Errorf("tried again: %+v", again)
	}
}

func TestRandomSample(t *testing.T) {
	enter(t, "s.toml", "model = 'epidemic'\nuntil = 0\nsweep.samples = 40\n[vary]\npeople = {from = 3, to = 5}\ntransmit = {from = 0.5, to = 1}\ninfectious = [1, 2]")
	invoke(t, "sweep s.toml").expect(t, 0)
	seen := map[string]bool{}
	for _, row := range rowsOf(t, "s-results/sweep.csv")[1:] {
		if x, err := strconv.ParseFloat(row[5], 64); err != nil || x < 0.5 || x > 1 || row[4]+".0" != row[7] {
			t.Error(row)
		}
		seen["people "+row[4]], seen[row[5]], seen["infectious "+row[6]] = true, true, true
	}
	if len(seen) != 3+40+2 {
		t.Error(seen)
	}
}

func TestSweepKeepsEarlierResults(t *testing.T) {
	enter(t, "a/s.toml", "model = 'epidemic'\nparams.edges = 'edges'\nsweep.replicates = 2", "a/edges", "a b\n", "mine/sweep.csv", "mine")
	invoke(t, "sweep a/s.toml").expect(t, 0)
	if err := os.Rename("a", "b"); err != nil {
		t.Fatal(err)
	}
	invoke(t, "sweep b/s.toml --workers 2").expect(t, 0, "ran 0")
	invoke(t, "sweep b/s.toml --seed 2").expect(t, 2, "--overwrite")
	invoke(t, "sweep b/s.toml --out mine").expect(t, 2, "--overwrite")
	put(t, "b/edges", "a c\n")
	invoke(t, "sweep b/s.toml").expect(t, 2, "--overwrite")
	invoke(t, "sweep b/s.toml --overwrite --shard 1/2").expect(t, 2, "each shard")
	invoke(t, "sweep b/s.toml --overwrite").expect(t, 0, "ran 2")
}

func TestBadSweepIsRefusedWhole(t *testing.T) {
	enter(t)
	for text, cause := range map[string]string{
		"":                                         "nothing to sweep",
		"vary.transmit = []":                       "s.toml:2: vary.transmit: the list is empty",
		"vary.transmit = {from = 0, to = 1}":       "give a step",
		"vary.transmit = {from = 1, to = 0}":       "the lesser first",
		"vary.transmit = {min = 1}":                "from, to and step",
		"vary.transmit = {from = nan}":             "not a number",
		"vary.people = {from=1, to=9, step=0}":     "positive",
		"vary.people = {from=1, to=1e9, step=1}":   "limit",
		"vary.trnasmit = [1]":                      "s.toml:2: model epidemic has no parameter",
		"sweep.paired = 'yes'":                     "neither true nor false",
		"sweep.records = 'infections'":             "a list of names",
		"sweep.records = ['deaths']":               "no records \"deaths\"; it has infections",
		"[point]\npeople = 3":                      "in double brackets",
		"[[point]]\npeople = [3]":                  "give one value",
		"[[point]]\npeople.from = 3":               "ranges belong under [vary]",
		"[[point]]\n[[point]]\npoeple = 3":         "s.toml:2: this point lacks poeple",
		"sweep.samples = 2\n[[point]]":             "either listed or drawn",
		"vary.people = [1]\n[[point]]\npeople = 3": "both [vary] and [[point]]",
		"sweep = {samples = 2, Samples = 3}":       "given already at s.toml:2",
		"vary.people = [1]\nVary.people = [2]":     "given already at s.toml:2",
		"vary.people = [1]\nVary.people.to = 2":    "both a list and a range",
		"sweep.replicates = 0":                     "from 1 to",
		"sweep.repeats = 2":                        "replicates and samples",
		"sweep = {samples=9999, replicates=999}":   "limit",
		"series-every = 2\nsweep.samples = 1":      "does not take the option",
		"params.people = 0\nsweep.samples = 1":     "s.toml:2: model epidemic: parameter people",
		"params.edges = 'x'\nsweep.samples = 1":    "s.toml:2: parameter edges names no file",
		"params.people = 3\nvary.people = [1]":     "both varies and is fixed",
	} {
		put(t, "s.toml", "model = 'epidemic'\n"+text)
		if o := invoke(t, "sweep s.toml"); o.code != 2 || !strings.Contains(o.stderr, cause) {
			t.Errorf("%q: got %+v, want %q", text, o, cause)
		}
	}
}

func TestLongSweepStaysFlat(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	enter(t, "s.toml", "model = 'ticker'\nuntil = 1\nworkers = 2\nsweep.replicates = 300")
	var runs atomic.Int64
	var heaps, goroutines []int
	invoke(t, "sweep s.toml --jobs 1", ticker(func(warptree.Time) {
		if n := runs.Add(1); n == 20 || n == 300 {
			var memory runtime.MemStats
			// What the latest runs left in a sync.Pool outlives one collection.
			runtime.GC()
			runtime.GC()
			runtime.ReadMemStats(&memory)
			heaps, goroutines = append(heaps, int(memory.HeapAlloc)), append(goroutines, runtime.NumGoroutine())
		}
	})).expect(t, 0)
	if heaps[1] > heaps[0]+512<<10 || goroutines[1] > goroutines[0]+10 {
		t.Errorf("after 20 and 300 runs: %v bytes, %v goroutines", heaps, goroutines)
	}
}
