package output

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

type walker struct {
	Name string
	X    float64
}

var walk = warptree.Define("walk", "Each walker records each step.", func(b *warptree.Builder) {
	steps := warptree.NewRecords[walker](b, "steps")
	walkers := warptree.NewKind[walker](b, "walker")
	walkers.Every(warptree.Step)
	walkers.Create(50, func(a *warptree.Agent, me *walker) { me.Name = fmt.Sprint("w", a.Index()) })
	walkers.Step(func(a *warptree.Agent, me *walker) {
		me.X += a.Rand().Float64()
		steps.Add(a, *me)
	})
	b.Metric("x", "mean position", walkers.Mean(func(me *walker) float64 { return me.X }))
})

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// writerOf writes to a folder as a new epoch does, which cuts the files to a mark.
func writerOf(t *testing.T, spec *model.Spec, dir, format string, mark *checkpoint.Records) *Writer {
	claim := must(folder.Acquire(dir, folder.Owner{Party: "test"}))
	t.Cleanup(claim.Release)
	o := Options{Stage: must(claim.Take(checkpoint.NewID(), nil)), Format: format, Manifest: func(*run.Result) []byte { return nil }}
	o.Accept = func() error { return nil }
	if mark == nil {
		return must(New(spec, o, nil))
	}
	o.Accept = func() (err error) {
		for _, p := range mark.Files {
			err = errors.Join(err, o.Stage.Put(p.Name, folder.Bytes(must(os.ReadFile(filepath.Join(dir, p.Name)))[:p.Bytes])))
		}
		return err
	}
	return must(New(spec, o, &checkpoint.Manifest{Records: *mark}))
}

func writer(t *testing.T, dir, format string, mark *checkpoint.Records) *Writer {
	return writerOf(t, must((*model.Definition)(walk).Compile(1, nil)), dir, format, mark)
}

// play gives a writer what a run commits from one fence to another. It marks at a
// time between two samples, and returns that mark.
func play(w *Writer, from, until vt.Time) (mark checkpoint.Records, result *run.Result) {
	series := w.Hook()
	job := engine.Job{Spec: w.spec, Config: run.Config{Until: until, Sync: run.Sequential, Window: run.Unset}}
	job.Rows = func(rows []model.Row) error {
		if rows[0].At.Time() < from {
			return nil
		}
		return w.Rows(rows)
	}
	job.Hooks = []engine.Hook{series, {
		Next: func(now vt.Time) vt.Time { return (now/markTime + 1) * markTime },
		Lead: func(f *engine.Fence) (err error) {
			if f.Time == markTime && from == 0 {
				mark, err = w.Mark()
			}
			return err
		},
	}}
	result = must(engine.Run(context.Background(), job))
	return mark, result
}

const markTime = 4*vt.Step + vt.Step/2

func TestGoingOnFromAMarkWritesEachRowOnce(t *testing.T) {
	for _, format := range []string{CSV, Parquet} {
		whole := writer(t, t.TempDir(), format, nil)
		_, result := play(whole, 0, 10*vt.Step)
		if err := whole.Close(result); err != nil {
			t.Fatal(err)
		}
		for ending, end := range map[string]func(*Writer, *run.Result) error{
			"finished":  (*Writer).Close,
			"abandoned": func(w *Writer, _ *run.Result) error { return w.Close(nil) },
			"killed within a row": func(w *Writer, _ *run.Result) error {
				s := w.streams[0]
				return errors.Join(w.Close(nil), os.Truncate(s.path(s.growing()), s.size-3))
			},
		} {
			first := writer(t, t.TempDir(), format, nil)
			mark, result := play(first, 0, 7*vt.Step+1)
			if err := end(first, result); err != nil {
				t.Fatal(err)
			}
			second := writer(t, first.Stage.Dir(), format, &mark)
			_, result = play(second, markTime, 10*vt.Step)
			if err := second.Close(result); err != nil {
				t.Fatal(err)
			}
			for _, name := range []string{"steps." + format, "series." + format, plotFile} {
				if string(must(os.ReadFile(filepath.Join(first.Stage.Dir(), name)))) != string(must(os.ReadFile(filepath.Join(whole.Stage.Dir(), name)))) {
					t.Errorf("%s differs after a run was %s", name, ending)
				}
			}
		}
	}
}

// What is held does not grow with the rows written, nor does the work per step.
func TestRecordingManyAgentsTakesBoundedMemory(t *testing.T) {
	const agents, steps = 100_000, 4
	spec := must((*model.Definition)(warptree.Define("crowd", "", func(b *warptree.Builder) {
		warptree.NewRecords[int64](b, "rows")
	})).Compile(1, nil))
	rows := make([]model.Row, agents)
	for _, format := range []string{CSV, Parquet} {
		w := writerOf(t, spec, t.TempDir(), format, nil)
		var memory [steps]runtime.MemStats
		for step := range steps {
			value := make([]byte, 8)
			for i := range rows {
				rows[i] = model.Row{At: (vt.Time(step) * vt.Step).Start(), Agent: vt.ID(i + 1), Data: value}
			}
			if err := w.Rows(rows); err != nil {
				t.Fatal(err)
			}
			runtime.ReadMemStats(&memory[step])
		}
		if allocated := memory[steps-1].TotalAlloc - memory[0].TotalAlloc; allocated > bufferBytes {
			t.Errorf("%s: the later steps allocated %d bytes", format, allocated)
		}
		if err := w.Close(&run.Result{}); err != nil {
			t.Fatal(err)
		}
		if size := must(os.Stat(filepath.Join(w.Stage.Dir(), "rows."+format))).Size(); size < agents*steps {
			t.Errorf("%s: %d bytes were written", format, size)
		}
	}
}

func TestTextStaysTextInASpreadsheet(t *testing.T) {
	for text, want := range map[string]string{
		"plain": "plain", "": "", "-12": "-12", "a-b": "a-b", "é": "é",
		"=1+1": "'=1+1", "+1": "'+1", "-1+1": "'-1+1", "-": "'-", "@sum": "'@sum", "\t=1": "\"'\t=1\"",
		"a;=1": `"a;=1"`, `say "a,b"`: `"say ""a,b"""`, "a\nb": "\"a\nb\"", " a": `" a"`,
	} {
		if got := string(appendText(nil, text)); got != want {
			t.Errorf("%q is written as %q, want %q", text, got, want)
		}
	}
}

func TestPlotTakesAnyScale(t *testing.T) {
	for _, values := range [][]float64{
		{0}, {1e18, 1e18}, {0.3, 0.1 + 0.2, math.Nextafter(0.3, 1)}, {0, 5e-324}, {0, 1e-140}, {-1e149, 1e149}, {math.MaxFloat64, -math.MaxFloat64, 1},
	} {
		w := writer(t, t.TempDir(), CSV, nil)
		err := w.begin()
		for i, value := range values {
			err = errors.Join(err, w.sampler.sample(vt.Time(i), []float64{value}))
		}
		if err = errors.Join(err, w.Close(&run.Result{})); err != nil {
			t.Fatal(err)
		}
		if plot := string(must(os.ReadFile(filepath.Join(w.Stage.Dir(), plotFile)))); strings.Contains(plot, "NaN") || !strings.Contains(plot, "#1F6FB5") && len(values) == 2 {
			t.Errorf("%v is drawn as\n%s", values, plot)
		}
	}
}

func TestPlotThinsALongSeries(t *testing.T) {
	const n = 5*maxPlotPoints + 3
	kept := must(thin(func(yield func([]model.Cell, error) bool) {
		for i := int64(0); i < n && yield([]model.Cell{{Int: i}}, nil); i++ {
		}
	}))
	if len(kept) > maxPlotPoints+1 || kept[len(kept)-1][0].Int != n-1 {
		t.Fatalf("%d points, ending in %v", len(kept), kept[len(kept)-1])
	}
	for i, row := range kept[:len(kept)-1] {
		if row[0].Int != int64(8*i) {
			t.Fatalf("point %d is row %d", i, row[0].Int)
		}
	}
}

func TestAFloatLooksLikeOneAndHasItsFewestDigits(t *testing.T) {
	for _, c := range []struct {
		x    float64
		bits int
		want string
	}{
		{0, 64, "0.0"}, {math.Copysign(0, -1), 64, "-0.0"}, {-5, 64, "-5.0"}, {0.1, 64, "0.1"}, {123456789, 64, "123456789.0"},
		{1e20, 64, "100000000000000000000.0"}, {1e21, 64, "1e+21"}, {1e-7, 64, "1e-07"},
		{math.NaN(), 64, "NaN"}, {math.Inf(1), 64, "Inf"}, {math.Inf(-1), 32, "-Inf"},
		{float64(float32(0.1)), 32, "0.1"}, {3, 32, "3.0"}, {float64(float32(1e12)), 32, "1000000000000.0"}, {float64(float32(1e-9)), 32, "1e-09"},
	} {
		if got := string(appendFloat([]byte("e.,"), c.x, c.bits)); got != "e.,"+c.want {
			t.Errorf("%v of %d bits is written as %q, want %q", c.x, c.bits, got, c.want)
		}
	}
}
