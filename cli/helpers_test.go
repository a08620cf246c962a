package cli_test

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cli"
	"github.com/warptree/warptree/models"
)

// outcome is what a command printed, and its exit code.
type outcome struct {
	code           int
	stdout, stderr string
}

// invokeWith runs a command line, split at spaces, with the bundled models and more.
func invokeWith(ctx context.Context, line string, more ...*warptree.Model) outcome {
	var stdout, stderr strings.Builder
	app := cli.App{Name: "warptree", Models: append(models.All(), append(more, faulty, diary)...)}
	code := app.Run(ctx, strings.Fields(line), &stdout, &stderr)
	return outcome{code, stdout.String(), stderr.String()}
}

func invoke(t *testing.T, line string, more ...*warptree.Model) outcome {
	return invokeWith(t.Context(), line, more...)
}

// expect fails the test unless the command had this code, and said all these things.
func (o outcome) expect(t *testing.T, code int, said ...string) outcome {
	t.Helper()
	if o.code != code {
		t.Fatalf("exit code %d, want %d\n%s%s", o.code, code, o.stdout, o.stderr)
	}
	for _, words := range said {
		if !strings.Contains(o.stdout+o.stderr, words) {
			t.Errorf("nothing of %q in:\n%s%s", words, o.stdout, o.stderr)
		}
	}
	return o
}

type printed struct {
	Stop, Digest, Sync string
	Seed, Rollbacks    uint64
	Time               float64
	Reproducible       bool
	Metrics            map[string]*float64
	Ran, Done, Failed  int
}

func (o outcome) json(t *testing.T) (p printed) {
	t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), &p); err != nil {
		t.Fatalf("%v in:\n%s%s", err, o.stdout, o.stderr)
	}
	return p
}

func summaryOf(t *testing.T, line string, more ...*warptree.Model) printed {
	t.Helper()
	return invoke(t, line+" --json", more...).expect(t, 0).json(t)
}

// enter makes a working folder with these files, given as names and contents in turn.
func enter(t *testing.T, files ...string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for i := 0; i < len(files); i += 2 {
		put(t, files[i], files[i+1])
	}
}

func put(t *testing.T, path, content string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666)); err != nil {
		t.Fatal(err)
	}
}

func content(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func rowsOf(t *testing.T, path string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(content(t, path))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// sameFolders compares the files that are not hidden.
func sameFolders(t *testing.T, want, got string) {
	t.Helper()
	wanted, _ := filepath.Glob(filepath.Join(want, "[^.]*"))
	if found, _ := filepath.Glob(filepath.Join(got, "[^.]*")); len(found) != len(wanted) || len(found) == 0 {
		t.Fatalf("found %v, want %v", found, wanted)
	}
	for _, path := range wanted {
		if content(t, path) != content(t, filepath.Join(got, filepath.Base(path))) {
			t.Errorf("%s differs in %s", path, got)
		}
	}
}

var activations atomic.Int64

// faulty breaks a rule at time 3.
var faulty = warptree.Define("faulty", "Breaks a rule.", func(b *warptree.Builder) {
	fault := b.Choice("fault", []string{"none", "panic", "past", "loop", "global"}, "the rule")
	b.Until(5 * warptree.Step)
	steps := warptree.NewRecords[int](b, "steps")
	culprits := warptree.NewKind[int64](b, "culprit")
	culprits.Every(warptree.Step)
	culprits.Create(4, nil)
	culprits.Step(func(a *warptree.Agent, me *int64) {
		if a.Index() != 2 || a.Now() != 3*warptree.Step {
			steps.Add(a, a.Index())
			return
		}
		switch fault {
		case "panic":
			panic("out of cheese")
		case "past":
			a.At(0)
		case "loop":
			a.After(0)
		case "global":
			*me = activations.Add(1)
		}
	})
	b.Metric("culprits", "culprits", culprits.Count())
})

type entry struct {
	Text  string
	Count int
	Share float64
	Odd   bool
	Due   warptree.Time
	Other warptree.ID
}

// diary has writers who read each other at odd times, so that optimism is undone.
var diary = warptree.Define("diary", "Records every sort of column.", func(b *warptree.Builder) {
	n, text := b.Int("writers", 8, 0, 1_000_000, "writers"), b.Text("text", "dear diary", "what they write")
	chatty := b.Bool("chatty", false, "whether the first logs")
	b.Until(20 * warptree.Step)
	counts := warptree.NewVar[int](b, "counts", max(n, 1), nil)
	entries := warptree.NewRecords[entry](b, "entries")
	writers := warptree.NewKind[int](b, "writer")
	writers.Every(warptree.Step)
	writers.Create(n, nil)
	writers.Step(func(a *warptree.Agent, count *int) {
		other := a.Rand().IntN(n)
		*count = (counts.Read(a, other) + 1 + a.Index()) % 1000
		counts.Write(a, a.Index(), *count)
		a.After(warptree.Steps(0.5 + a.Rand().Float64()))
		entries.Add(a, entry{text, -*count, float64(*count) / 7, *count%2 == 1, a.Now() + 1, writers.ID(other)})
		if chatty && a.Index() == 0 {
			a.Log(text)
		}
	})
	b.Metric("total", "sum of the counts", writers.Sum(func(count *int) float64 { return float64(*count) }))
	b.Metric("undefined", "not a number", warptree.Combine(func([]float64) float64 { return math.NaN() }))
	b.Metric("time", "infinite, and named like a column", warptree.Combine(func([]float64) float64 { return math.Inf(1) }))
})

// ticker calls a hook as each step is committed.
func ticker(hook func(at warptree.Time)) *warptree.Model {
	return warptree.Define("ticker", "Ticks.", func(b *warptree.Builder) {
		ticks := warptree.NewRecords[float64](b, "ticks")
		ticks.OnCommit(func(at warptree.Time, _ warptree.ID, _ float64) { hook(at) })
		clocks := warptree.NewKind[float64](b, "clock")
		clocks.Every(warptree.Step)
		clocks.Create(1, nil)
		clocks.Step(func(a *warptree.Agent, sum *float64) {
			*sum += a.Rand().Float64()
			ticks.Add(a, *sum)
		})
		b.Metric("sum", "sum of the draws", clocks.Sum(func(sum *float64) float64 { return *sum }))
	})
}
