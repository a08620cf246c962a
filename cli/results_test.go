package cli_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/warptree/warptree"
)

func TestResultsAreTheSameOnAnyLayout(t *testing.T) {
	enter(t)
	const run = "run diary --set writers=40 --series-every 7 --format "
	var rollbacks uint64
	for _, format := range []string{"csv", "parquet"} {
		want := summaryOf(t, run+format+" --sync sequential --out "+format)
		for i, layout := range []string{"--sync conservative --workers 2", "--workers 3 --window 5", "--workers 2 --clps 7 --window 2 --migrate-every 1.3"} {
			out := fmt.Sprint(format, i)
			got := summaryOf(t, run+format+" --out "+out+" "+layout)
			rollbacks += got.Rollbacks
			if got.Digest != want.Digest {
				t.Errorf("%s has another digest", layout)
			}
			sameFolders(t, format, out)
		}
		if summaryOf(t, run+format).Digest != want.Digest {
			t.Error("recording changed the digest")
		}
	}
	if rollbacks == 0 {
		t.Error("nothing was undone, so undone rows were not tested")
	}
}

func TestParquetHoldsWhatCSVDoes(t *testing.T) {
	enter(t)
	invoke(t, "run diary --out csv --set text=é,\"x\";").expect(t, 0)
	invoke(t, "run csv/manifest.toml --out parquet --format parquet").expect(t, 0)
	type row struct {
		Time  float64 `parquet:"time"`
		Agent uint64  `parquet:"agent"`
		Text  string  `parquet:"text"`
		Count int64   `parquet:"count"`
		Share float64 `parquet:"share"`
		Odd   bool    `parquet:"odd"`
		Due   float64 `parquet:"due"`
		Other uint64  `parquet:"other"`
	}
	got, err := parquet.ReadFile[row]("parquet/entries.parquet")
	want := rowsOf(t, "csv/entries.csv")
	if err != nil || len(got) != len(want)-1 || strings.Join(want[0], " ") != "time agent text count share odd due other" {
		t.Fatalf("%d rows for %d of %v: %v", len(got), len(want)-1, want[0], err)
	}
	for i, fields := range want[1:] {
		var r row
		if _, err := fmt.Sscan(strings.Join(fields, " "), &r.Time, &r.Agent, &r.Text, &r.Count, &r.Share, &r.Odd, &r.Due, &r.Other); err != nil || r != got[i] {
			t.Fatalf("row %d is %+v, want %+v: %v", i, got[i], r, err)
		}
	}
	if left, _ := os.ReadDir("parquet"); len(left) != 4 {
		t.Errorf("the folder holds %v", left)
	}
}

func TestSeriesIsTheMetricsOfShorterRuns(t *testing.T) {
	enter(t)
	invoke(t, "run diary --until 7 --series-every 2.5 --out out").expect(t, 0)
	want := [][]string{{"time", "total", "undefined", "time_"}}
	for _, until := range []string{"0.0", "2.5", "5.0", "7.0"} {
		want = append(want, []string{until, fmt.Sprintf("%.1f", *summaryOf(t, "run diary --until "+until).Metrics["total"]), "NaN", "Inf"})
	}
	if got := rowsOf(t, "out/series.csv"); !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
	if plot := content(t, "out/series.svg"); !strings.Contains(plot, ">total</text>") {
		t.Error("the plot has no panel for total")
	}
}

func TestSeriesThinsAndEndsOnTheResult(t *testing.T) {
	enter(t, "edges", "a b 1\nb c 1024\n")
	invoke(t, "run epidemic --set edges=edges --set transmit=1 --set infectious=0 --sync sequential --out out").expect(t, 0, "idle after time 1025")
	rows := rowsOf(t, "out/series.csv")[1:]
	if len(rows) != 1004 || fmt.Sprint(rows[1001:]) != "[[1010.0 3.0 2.0 0.0 1.0 1.0] [1020.0 3.0 2.0 0.0 1.0 1.0] [1030.0 3.0 3.0 0.0 1025.0 1026.0]]" {
		t.Errorf("%d rows, ending in %v", len(rows), rows[len(rows)-3:])
	}
	invoke(t, "run diary --set writers=0 --out empty --format parquet").expect(t, 0)
}

func TestRecordsStreamAsTimeCommits(t *testing.T) {
	enter(t)
	var seen []byte
	watcher := ticker(func(at warptree.Time) {
		if at == 10*warptree.Step {
			seen, _ = os.ReadFile("out/ticks.csv")
		}
	})
	invoke(t, "run ticker --until 20 --out out", watcher).expect(t, 0)
	if rows := strings.Count(string(seen), "\n") - 1; rows != 10 {
		t.Errorf("at time 10 the file had %d rows", rows)
	}
}

func TestFailedRunKeepsItsRows(t *testing.T) {
	enter(t)
	invoke(t, "run faulty --set fault=panic --out csv").expect(t, 1)
	invoke(t, "run faulty --set fault=panic --out parquet --format parquet").expect(t, 1)
	rows, err := parquet.ReadFile[struct{}]("parquet/steps.parquet")
	if n := len(rowsOf(t, "csv/steps.csv")) - 1; err != nil || n < 12 || len(rows) != n {
		t.Errorf("%d and %d rows: %v", n, len(rows), err)
	}
	if strings.Contains(content(t, "csv/manifest.toml"), "[result]") {
		t.Error("the manifest of a failed run has a result")
	}
}

func TestEarlierResultsAreKept(t *testing.T) {
	enter(t, "out/notes.txt", "mine")
	invoke(t, "run diary --out out").expect(t, 0)
	before := content(t, "out/entries.csv")
	invoke(t, "run diary --out out --seed 2 --format parquet").expect(t, 2, "--overwrite")
	invoke(t, "run diary --out out --overwrite --tree -1,5").expect(t, 2)
	if content(t, "out/entries.csv") != before {
		t.Fatal("a refused run changed the results")
	}
	invoke(t, "run diary --out out --seed 2 --format parquet --overwrite").expect(t, 0)
	if _, err := os.Stat("out/entries.csv"); err == nil || content(t, "out/notes.txt") != "mine" {
		t.Error("overwriting kept stale results, or removed what was not a result")
	}
}

func TestManifestRepeatsTheRun(t *testing.T) {
	enter(t, "data/it's.txt", "007 b\nb c\n")
	invoke(t, "run epidemic --set edges=data/it's.txt --set source=007 --seed 9223372036854775809 --until 2.5 --series-every 0.5 --out first").expect(t, 0)
	t.Chdir("data")
	invoke(t, "run ../first/manifest.toml --out second --workers 3").expect(t, 0, "the digest is the one")
	sameFolders(t, "../first", "second")
	put(t, "it's.txt", "007 b\nb d\nd e\n")
	invoke(t, "run ../first/manifest.toml").expect(t, 0, "it's.txt has been changed")
}

func TestFloatsLookLikeFloatsInEveryTable(t *testing.T) {
	type reading struct {
		Count  int
		Level  float64
		Narrow float32
	}
	gauge := warptree.Define("gauge", "", func(b *warptree.Builder) {
		now := reading{3, b.Float("level", 2, 0, 9, ""), 0.1}
		b.Until(warptree.Step)
		readings := warptree.NewRecords[reading](b, "readings")
		gauges := warptree.NewKind[reading](b, "gauge")
		gauges.Every(warptree.Step)
		gauges.Create(1, func(_ *warptree.Agent, me *reading) { *me = now })
		gauges.Step(func(a *warptree.Agent, me *reading) { readings.Add(a, *me) })
		b.Metric("gauges", "", gauges.Count())
	})
	enter(t, "s.toml", "snapshot = 'gauge'\nsweep = {records = true, series = true}\nvary.level = [2]\nmodel = 'gauge'")
	invoke(t, "run gauge --out run --snapshot gauge", gauge).expect(t, 0)
	invoke(t, "sweep s.toml --out sweep", gauge).expect(t, 0)
	for path, want := range map[string]string{
		"run/readings.csv":                 "\n0.0,1,3,2.0,0.1\n",
		"run/snapshot-gauge.csv":           "\n1.0,1,3,2.0,0.1\n",
		"run/series.csv":                   "\n1.0,1.0\n",
		"sweep/records-readings.csv":       "\n1,1,1,2.0,0.0,1,3,2.0,0.1\n",
		"sweep/records-snapshot-gauge.csv": "\n1,1,1,2.0,1.0,1,3,2.0,0.1\n",
		"sweep/series.csv":                 "\n1,1,1,2.0,1.0,1.0\n",
		"sweep/summary.csv":                "\n1,2.0,gauges,1,1.0,NaN,NaN,NaN,1.0,1.0\n",
		"sweep/sweep.csv":                  ",2.0,1.0,until,1.0,",
	} {
		if got := content(t, path); !strings.Contains(got, want) {
			t.Errorf("%s lacks %q:\n%s", path, want, got)
		}
	}
}
