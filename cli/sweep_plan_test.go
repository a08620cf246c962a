package cli_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/warptree/warptree"
)

// needsFile declares nothing more until it has its file.
var needsFile = warptree.Define("needsfile", "", func(b *warptree.Builder) {
	file := b.File("file", "")
	b.Require(file != "", "give a file")
	b.Float("x", 1.5, 0, 9, "")
	b.Int("n", 1, 1, 100, "")
	if strings.HasSuffix(file, "wide") {
		b.Int("extra", 4, 1, 100, "")
	}
	b.Until(10 * warptree.Step)
	warptree.NewKind[int](b, "k").Create(1, nil)
})

func TestAModelThatNeedsAFileIsSweptLikeAnyOther(t *testing.T) {
	enter(t, "study/input", "", "study/wide", "")
	for _, c := range []struct{ text, flags, column, want string }{
		{"params.file = 'input'\n[[point]]\n[[point]]\nx = 2", "", "x", "1.5 2.0"},
		{"params.file = 'wide'\n[[point]]\n[[point]]\nextra = 2", "", "extra", "4 2"},
		{"[[point]]\n[[point]]\nextra = 2", "--set file=study/wide", "extra", "4 2"},
		{"[[point]]\nfile = 'wide'\n[[point]]\nfile = 'wide'\nextra = 2", "", "extra", "4 2"},
		{"params.file = 'input'\n[[point]]\n[[point]]\nfile = 'wide'", "", "file", "input wide"},
		{"params.file = 'input'\n[[point]]\n[[point]]\nfile = 'wide'", "--set file=study/wide", "stop", "idle idle"},
		{"params.file = 'input'\nsweep.samples = 2\nvary.n = {from = 1, to = 50}", "", "stop", "idle idle"},
		{"sweep.samples = 2\nvary.file = ['wide']\nvary.extra = {from = 1, to = 50}", "", "stop", "idle idle"},
	} {
		put(t, "study/s.toml", "model = 'needsfile'\n"+c.text)
		invoke(t, "sweep study/s.toml --out o --overwrite "+c.flags, needsFile).expect(t, 0)
		if got := strings.Join(where(t, "o/sweep.csv", c.column), " "); got != c.want {
			t.Errorf("%q: %s is %s, want %s", c.text, c.column, got, c.want)
		}
	}
	for text, cause := range map[string]string{
		"params.file = 'input'\nvary.m = [1]":  `has no parameter "m"`,
		"params.file = 'absent'\nvary.n = [1]": "parameter file names no file",
	} {
		put(t, "study/s.toml", "model = 'needsfile'\n"+text)
		invoke(t, "sweep study/s.toml", needsFile).expect(t, 2, cause)
	}
}

func TestRepeatedPointsAreNoted(t *testing.T) {
	enter(t)
	for text, note := range map[string]string{
		"sweep.samples = 30\nvary.cover = [0, 1]":              "28 of the 30 points repeat an earlier one: samples are drawn with replacement",
		"sweep.samples = 30\nvary.people = {from = 1, to = 3}": "27 of the 30 points repeat",
		"sweep.paired = true\nvary.cover = [0, 1, 0]":          "1 of the 3 points repeat an earlier one, and being paired repeat its results too",
		"sweep.samples = 30\nvary.cover = {from = 0, to = 1}":  "",
		"sweep.replicates = 3\nvary.cover = [0, 1]":            "",
	} {
		put(t, "s.toml", "model = 'policy'\nuntil = 0\n"+text)
		if o := invoke(t, "sweep s.toml --overwrite", policy).expect(t, 0, note); note == "" && o.stderr != "" {
			t.Errorf("%q: %s", text, o.stderr)
		}
	}
}

func TestBrokenPairingIsWarnedOf(t *testing.T) {
	clinic := warptree.Define("clinic", "", func(b *warptree.Builder) {
		patients := warptree.NewKind[int](b, "patient")
		warptree.NewKind[int](b, "doctor").Create(b.Int("doctors", 0, 0, 9, ""), nil)
		patients.Create(b.Int("patients", 3, 1, 9, ""), nil)
	})
	const warning = "the agents of kind patient are not paired"
	enter(t)
	for text, want := range map[string]int{
		"sweep.paired = true\nvary.doctors = [0, 1]":  1,
		"sweep.paired = true\nvary.patients = [1, 2]": 0,
		"vary.doctors = [0, 1]":                       0,
	} {
		put(t, "s.toml", "model = 'clinic'\nsweep.replicates = 2\n"+text)
		if o := invoke(t, "sweep s.toml --overwrite", clinic).expect(t, 0); strings.Count(o.stderr, warning) != want {
			t.Errorf("%q: want %d warnings in %q", text, want, o.stderr)
		}
	}
	// Each shard sees one point.
	put(t, "s.toml", "model = 'clinic'\nsweep.paired = true\nvary.doctors = [0, 1]")
	invoke(t, "sweep s.toml --out o --shard 1/2", clinic).expect(t, 0)
	invoke(t, "sweep s.toml --out o --shard 2/2", clinic).expect(t, 0, warning, "points 1 and 2")
}

func TestAHugeSweepIsRefusedBeforeItsRangesAreMade(t *testing.T) {
	const million = "{from = 0, to = 0.999998, step = 0.000001}\n"
	axes := func(n int, values string) (text string) {
		for i := range n {
			text += fmt.Sprintf("vary.p%d = %s", i, values)
		}
		return text
	}
	enter(t)
	for text, cause := range map[string]string{
		"vary.cover = " + million + "vary.people = [1, 2]": "more runs than the limit",
		"vary.cvoer = " + million:                          `has no parameter "cvoer"`,
		"sweep.samples = 2\n" + axes(20, million):          "more values than the limit",
		axes(300, "[1]\n"):                                 "more parameters vary than the 250",
	} {
		put(t, "s.toml", "model = 'policy'\n"+text)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		invoke(t, "sweep s.toml", policy).expect(t, 2, cause)
		runtime.ReadMemStats(&after)
		if allocations := after.Mallocs - before.Mallocs; allocations > 100_000 {
			t.Errorf("%.40q took %d allocations", text, allocations)
		}
	}
}
