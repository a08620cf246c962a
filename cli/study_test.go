package cli_test

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/warptree/warptree"
)

// policy has people fall ill at random. From step 10 a programme protects some.
var policy = warptree.Define("policy", "", func(b *warptree.Builder) {
	cover := b.Float("cover", 0, 0, 1, "")
	b.Until(20 * warptree.Step)
	early, late := b.Tally("early", ""), b.Tally("late", "")
	people := warptree.NewKind[struct{}](b, "person")
	people.Every(warptree.Step)
	people.Create(b.Int("people", 50, 1, 1000, ""), nil)
	people.Step(func(a *warptree.Agent, _ *struct{}) {
		switch ill := a.Rand().Float64() < 0.2; {
		case ill && a.Now() < 10*warptree.Step:
			early.Add(a, 1)
		case ill && a.Rand().Float64() >= cover:
			late.Add(a, 1)
		}
	})
	b.Metric("average", "", b.TimeAverage(late.Total(), 0, warptree.Step))
})

// where is a column's values in the rows that match conditions such as "point=2".
func where(t *testing.T, path, column string, conditions ...string) (values []string) {
	t.Helper()
	rows := rowsOf(t, path)
	for _, row := range rows[1:] {
		if !slices.ContainsFunc(conditions, func(condition string) bool {
			name, value, _ := strings.Cut(condition, "=")
			return row[slices.Index(rows[0], name)] != value
		}) {
			values = append(values, row[slices.Index(rows[0], column)])
		}
	}
	return values
}

func numbers(t *testing.T, texts []string) (values []float64) {
	t.Helper()
	for _, text := range texts {
		x, err := strconv.ParseFloat(text, 64)
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, x)
	}
	return values
}

// sameResults compares two sweeps' folders, apart from their journals.
func sameResults(t *testing.T, want, got string, files int) {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(want, "*.*"))
	if len(paths) != files {
		t.Fatalf("%s has %v", want, paths)
	}
	for _, path := range paths {
		if content(t, path) != content(t, filepath.Join(got, filepath.Base(path))) {
			t.Errorf("%s differs in %s", path, got)
		}
	}
}

func TestPairedRunsAgreeUntilTheyDiffer(t *testing.T) {
	const sweep = "model = 'policy'\nvary.cover = [0, 0.5, 1]\n[sweep]\n"
	enter(t, "apart.toml", sweep+"replicates = 3", "s.toml", sweep+"paired = true\nreplicates = 3")
	for name, paired := range map[string]bool{"s": true, "apart": false} {
		invoke(t, "sweep "+name+".toml", policy).expect(t, 0)
		table := name + "-results/sweep.csv"
		none, all := where(t, table, "early", "cover=0.0"), where(t, table, "early", "cover=1.0")
		if slices.Equal(none, all) != paired || len(slices.Compact(none)) != 3 {
			t.Errorf("%s: before the programme, %v and %v", name, none, all)
		}
	}
	put(t, "s.toml", sweep+"paired = true\nreplicates = 5")
	invoke(t, "sweep s.toml", policy).expect(t, 0, "15 of 15 runs done; this command ran 6")
	invoke(t, "sweep s.toml --out whole", policy).expect(t, 0)
	sameResults(t, "whole", "s-results", 6)
}

const outbreaks = `model = "epidemic"
params.people = 40
sweep = { replicates = 4, paired = true, series = true, records = true }
vary.transmit = [0.2, 0.6]
`

func TestASweepKeepsWhatItsRunsWouldWrite(t *testing.T) {
	enter(t, "s.toml", "series-every = 2\n"+outbreaks)
	invoke(t, "sweep s.toml --out all").expect(t, 0)
	seed := where(t, "all/sweep.csv", "seed", "run=6")[0]
	invoke(t, "run epidemic --set people=40 --set transmit=0.6 --series-every 2 --out one --seed "+seed).expect(t, 0)
	for own, joined := range map[string]string{"one/series.csv": "all/series.csv", "one/infections.csv": "all/records-infections.csv"} {
		for _, column := range rowsOf(t, own)[0] {
			want, got := where(t, own, column), where(t, joined, column, "run=6", "point=2", "replicate=3", "transmit=0.6")
			if len(want) < 5 || !slices.Equal(got, want) {
				t.Errorf("%s of %s is %v, want %v", column, joined, got, want)
			}
		}
	}
}

func TestTheSummaryFollowsFromTheRuns(t *testing.T) {
	enter(t, "s.toml", outbreaks)
	invoke(t, "sweep s.toml --out o").expect(t, 0)
	check := func(table string, sample []float64, conditions ...string) {
		t.Helper()
		var mean, squares float64
		for _, x := range sample {
			mean += x / 4
		}
		for _, x := range sample {
			squares += (x - mean) * (x - mean)
		}
		const studentsT = 3.182446305284263 // with three degrees of freedom
		sd := math.Sqrt(squares / 3)
		for column, want := range map[string]float64{
			"runs": 4, "mean": mean, "sd": sd, "ci_low": mean - studentsT*sd/2, "ci_high": mean + studentsT*sd/2, "min": slices.Min(sample), "max": slices.Max(sample),
		} {
			got := numbers(t, where(t, table, column, append(conditions, "point=1", "metric=infected")...))
			if sd == 0 || len(got) != 1 || math.Abs(got[0]-want) > 1e-9 {
				t.Errorf("%s of %v in %s is %v, want %v", column, sample, table, got, want)
			}
		}
	}
	finals := numbers(t, where(t, "o/sweep.csv", "infected", "point=1"))
	check("o/summary.csv", finals)
	// Outbreaks that are over still count at the end of the longest.
	last := fmt.Sprintf("time=%.1f", slices.Max(numbers(t, where(t, "o/series.csv", "time", "point=1"))))
	if len(where(t, "o/series.csv", "run", "point=1", last)) == 4 {
		t.Fatal("no run ended early")
	}
	check("o/series-summary.csv", finals, last)
	var early []float64
	for replicate := 1; replicate <= 4; replicate++ {
		course := numbers(t, where(t, "o/series.csv", "infected", "point=1", fmt.Sprint("replicate=", replicate)))
		early = append(early, course[min(2, len(course)-1)])
	}
	check("o/series-summary.csv", early, "time=2.0")
}

func TestResultsDoNotDependOnHowTheRunsWereDone(t *testing.T) {
	enter(t, "s.toml", outbreaks)
	for _, format := range []string{"csv", "parquet"} {
		sweep := func(flags string) outcome {
			return invoke(t, "sweep s.toml --format "+format+" --out "+format+"/"+flags).expect(t, 0)
		}
		sweep("whole --jobs 1")
		sweep("parts --jobs 3 --shard 2/3")
		// A crash may keep an outcome, and lose its rows.
		rows, _ := filepath.Glob(format + "/parts/journal/*.rows")
		kept := content(t, rows[0])
		put(t, rows[0], kept[:len(kept)-1]+"\xff")
		sweep("parts --workers 2 --shard 1/3")
		sweep("parts").expect(t, 0, "this command ran 3")
		sameResults(t, format+"/whole", format+"/parts", 10)
	}
}

func TestAnInterruptedSweepHasCoveredItsPointsEvenly(t *testing.T) {
	enter(t, "s.toml", "model = 'counted'\nsweep.replicates = 4\nvary.n = [1, 2, 3]")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var runs atomic.Int64
	counted := warptree.Define("counted", "", func(b *warptree.Builder) {
		b.Int("n", 1, 1, 3, "")
		b.Metric("nothing", "", warptree.Combine(func([]float64) float64 {
			if runs.Add(1) == 6 {
				interrupt()
			}
			return 0
		}))
	})
	invokeWith(ctx, "sweep s.toml --jobs 1", counted).expect(t, 130)
	if got := fmt.Sprint(where(t, "s-results/summary.csv", "runs")); got != "[2 2 2]" {
		t.Errorf("the points have %s runs", got)
	}
}

func TestListedPoints(t *testing.T) {
	enter(t, "s.toml", `model = "epidemic"
until = 0
params.people = 9
vary.degree = [2, 4]
[[point]]
[[point]]
people = 20
transmit = 0.9
`)
	invoke(t, "sweep s.toml --out o").expect(t, 0)
	column := func(name string) []string { return where(t, "o/sweep.csv", name) }
	if got := fmt.Sprint(column("degree"), column("transmit"), column("people"), column("people_")); got != "[2 4 2 4] [0.5 0.5 0.9 0.9] [9 9 20 20] [9.0 9.0 20.0 20.0]" {
		t.Error(got)
	}
}

func TestPlotsKeepAUsersTextAsText(t *testing.T) {
	enter(t, "s.toml", "model = 'diary'\nuntil = 2\nsweep = {replicates = 2, series = true}\nvary.writers = [1, 2]\nvary.text = ['<b>&', \"\\u0001\", '$x$']")
	invoke(t, "sweep s.toml --out o").expect(t, 0)
	for _, name := range []string{"series.svg", "summary-text.svg", "summary-writers.svg"} {
		var text string
		for in := xml.NewDecoder(strings.NewReader(content(t, "o/"+name))); ; {
			token, err := in.Token()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			if data, ok := token.(xml.CharData); ok {
				text += string(data)
			}
		}
		if !strings.Contains(text, "<b>&") || !strings.Contains(text, "total") {
			t.Errorf("%s says %q", name, text)
		}
	}
}

func TestASweepReplacesOnlyItsOwnFiles(t *testing.T) {
	enter(t, "s.toml", outbreaks, "run/series.csv", "a run's", "o/summary-transmit.svg", "mine", "o/notes.csv", "mine")
	invoke(t, "sweep s.toml --out run").expect(t, 2, "series.csv exists already")
	invoke(t, "sweep s.toml --out o").expect(t, 0, "is kept as")
	invoke(t, "sweep s.toml --out o").expect(t, 0, "ran 0")
	put(t, "s.toml", "model = 'policy'\nsweep.replicates = 2")
	invoke(t, "sweep s.toml --out o --overwrite", policy).expect(t, 0)
	left, _ := os.ReadDir("o")
	if got := fmt.Sprint(left); got != "[- index.html d journal/ - notes.csv - summary-transmit.kept-1.svg - summary.csv - sweep.csv]" || content(t, "o/summary-transmit.kept-1.svg") != "mine" {
		t.Error(got)
	}
}
