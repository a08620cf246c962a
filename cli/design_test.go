package cli_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
)

func constant(b *warptree.Builder, name string, value float64) {
	b.Metric(name, "", warptree.Combine(func([]float64) float64 { return value }))
}

// formulas has metrics that follow from its parameters, and one that is mostly chance.
var formulas = warptree.Define("formulas", "", func(b *warptree.Builder) {
	x1, x2, x3 := b.Float("x1", 0, -4, 1e6, ""), b.Float("x2", 0, -4, 4, ""), b.Float("x3", 0, -4, 4, "")
	b.Int("n", 1, 1, 1000, "")
	b.Bool("on", false, "")
	b.Text("label", "none", "")
	b.Require(x3 != 4, "x3 must not be 4")
	constant(b, "ishigami", math.Sin(x1)+7*math.Pow(math.Sin(x2), 2)+0.1*math.Pow(x3, 4)*math.Sin(x1))
	constant(b, "linear", 1e6+3*x1-x2)
	constant(b, "noisy", x1+10*b.Rand().Float64())
	constant(b, "fixed", 0.1)
})

const ishigami = `model = "formulas"
[vary]
x1 = { from = -3.14159265, to = 3.14159265 }
x2 = { from = -3.14159265, to = 3.14159265 }
x3 = { from = -3.14159265, to = 3.14159265 }
[sweep]
`

func expectNear(t *testing.T, what string, got, want []float64, within float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= within }) {
		t.Errorf("%s is %v, want %v within %v", what, got, want, within)
	}
}

func TestSobolIndices(t *testing.T) {
	enter(t, "s.toml", ishigami+"design = 'sobol'\nsamples = 1024")
	invoke(t, "sweep s.toml --out o", formulas).expect(t, 0, "5120 of 5120", "sensitivity.svg")
	index := func(measure, metric string) []float64 {
		return numbers(t, where(t, "o/sensitivity.csv", measure, "metric="+metric))
	}
	for measure, want := range map[string][]float64{"first": {0.3139, 0.4424, 0}, "total": {0.5576, 0.4424, 0.2437}} {
		expectNear(t, measure, index(measure, "ishigami"), want, 0.05)
		expectNear(t, measure+" of a sum with a large mean", index(measure, "linear"), []float64{0.9, 0.1, 0}, 0.02)
		for i, low := range index(measure+"_low", "ishigami") {
			if high := index(measure+"_high", "ishigami")[i]; low > want[i] || high < want[i] || high-low > 0.3 {
				t.Errorf("the interval of %s is from %v to %v, around %v", measure, low, high, want[i])
			}
		}
	}
	// Chance counts toward the variance, and toward no parameter.
	expectNear(t, "the total under chance", index("total", "noisy"), []float64{0.283, 0, 0}, 0.04)
	if got := where(t, "o/sensitivity.csv", "first", "metric=fixed"); fmt.Sprint(got) != "[NaN NaN NaN]" {
		t.Errorf("a constant has the indices %v", got)
	}
}

func TestMorrisMeasuresInShards(t *testing.T) {
	enter(t, "s.toml", strings.ReplaceAll(ishigami, "3.14159265", "2")+"design = 'morris'\nsamples = 10")
	invoke(t, "sweep s.toml --out o", formulas).expect(t, 0, "40 of 40")
	for measure, want := range map[string][]float64{"mu": {12, -4, 0}, "mu_star": {12, 4, 0}, "sigma": {0, 0, 0}} {
		expectNear(t, measure, numbers(t, where(t, "o/sensitivity.csv", measure, "metric=linear")), want, 1e-6)
	}
	expectNear(t, "mu under chance", numbers(t, where(t, "o/sensitivity.csv", "mu", "metric=noisy")), []float64{4, 0, 0}, 1e-6)
	invoke(t, "sweep s.toml --out parts --shard 1/2", formulas).expect(t, 0, "20 to do")
	if page := content(t, "parts/index.html"); !strings.Contains(page, "20 are still to do") {
		t.Error("the page does not say that runs are missing")
	}
	invoke(t, "sweep s.toml --out parts --shard 2/2 --jobs 3", formulas).expect(t, 0)
	sameResults(t, "o", "parts", 8)
}

func TestFailedRunsOfADesignAreToldOf(t *testing.T) {
	enter(t, "s.toml", "model = 'formulas'\nsweep = {design = 'sobol', samples = 16}\nvary.x1 = {from = 0, to = 1}\nvary.x3 = [0, 1, 2, 3, 4]")
	invoke(t, "sweep s.toml", formulas).expect(t, 1, "of the 16 samples, and may be biased")
}

func TestALatinHypercubeFillsEachStratum(t *testing.T) {
	enter(t, "s.toml", `model = "formulas"
sweep = { design = "latin", samples = 12 }
[vary]
x1 = { from = 1e-6, to = 1e6, log = true }
x2 = { from = -3, to = 3 }
n = { from = 1, to = 6 }
label = ["a", "b", "c"]
`)
	invoke(t, "sweep s.toml --out o", formulas).expect(t, 0)
	for column, stratum := range map[string]func(float64) float64{
		"x1": func(x float64) float64 { return math.Log10(x) + 6 }, "x2": func(x float64) float64 { return 2 * (x + 3) },
	} {
		for i, x := range slices.Sorted(slices.Values(numbers(t, where(t, "o/sweep.csv", column)))) {
			if int(stratum(x)) != i {
				t.Errorf("value %d of %s is %v", i, column, x)
			}
		}
	}
	sorted := func(column string) string {
		return strings.Join(slices.Sorted(slices.Values(where(t, "o/sweep.csv", column))), "")
	}
	if got := sorted("n") + sorted("label"); got != "112233445566aaaabbbbcccc" {
		t.Error(got)
	}
}

func TestRangesOfLogarithmsAndDates(t *testing.T) {
	enter(t)
	for _, c := range []struct{ text, column, want string }{
		{"model = 'formulas'\nvary.x1 = {from = 0.001, to = 10, step = 10, log = true}", "x1", "0.001 0.01 0.1 1.0 10.0"},
		{"model = 'formulas'\nvary.n = {from = 10, to = 40, step = 1.5, log = true}", "n", "10 15 23 34"},
		{"model = 'shop'\nvary.closing = {from = 2020-02-27, to = 2020-03-02, step = 2}", "closing", "2020-02-27 2020-02-29 2020-03-02"},
		{"model = 'shop'\nvary.closing = {from = 2020-02-28, to = 2020-03-01}", "sold", "1.0 2.0 3.0"},
	} {
		put(t, "s.toml", c.text)
		invoke(t, "sweep s.toml --out o --overwrite", formulas, shop).expect(t, 0)
		if got := strings.Join(where(t, "o/sweep.csv", c.column), " "); got != c.want {
			t.Errorf("%q gives %s", c.text, got)
		}
	}
}

func TestASweepShowsDates(t *testing.T) {
	enter(t, "s.toml", "model = 'shop'\nsweep = {series = true, records = true}\nvary.start = [2020-02-27, 2020-02-29]")
	invoke(t, "sweep s.toml --out o", shop).expect(t, 0)
	expectRow(t, "o/series.csv", 0, "run", "point", "replicate", "start", "time", "date", "sold")
	expectRow(t, "o/series.csv", 8, "2", "2", "1", "2020-02-29", "1.0", "2020-03-01", "1.0")
	expectRow(t, "o/records-sales.csv", 0, "run", "point", "replicate", "start", "time", "date_", "agent", "date")
	got := fmt.Sprint(where(t, "o/sweep.csv", "date"), where(t, "o/series-summary.csv", "date", "time=2.0"))
	if got != "[2020-03-03 2020-03-05] [2020-02-29 2020-03-02]" || !strings.Contains(content(t, "o/series.svg"), ">2020-03-0") {
		t.Errorf("the dates are %s, or the plot has none", got)
	}
}

func TestPointsFromAFile(t *testing.T) {
	const sweep = "model = 'formulas'\nparams.x2 = 2\nsweep.points = 'points.csv'\nvary.x3 = [0, 1]"
	enter(t, "in/s.toml", sweep, "in/points.csv", "x1,x2,n,on,label\n0.5,1,1000,true,<b> c\n-1.25,,7,false,\n")
	invoke(t, "sweep in/s.toml --out o", formulas).expect(t, 0, "4 of 4")
	if got := rowsOf(t, "o/sweep.csv"); fmt.Sprint(got[2][4:10], got[3][4:10]) != "[1.0 0.5 1.0 1000 true <b> c] [0.0 -1.25 2.0 7 false none]" {
		t.Error(got)
	}
	if page := content(t, "o/index.html"); strings.Contains(page, "<b>") || !strings.Contains(page, "&lt;b&gt; c") {
		t.Error("the page does not keep text as text")
	}
	// The same points, as a spreadsheet saves them, are the same sweep.
	put(t, "in/points.csv", "\ufeffMy design\r\n\r\n;X1;X2;N;On;Label\r\n0;0,5;1;1.000;TRUE;<b> c\r\n1;-1,25;;7,0;FALSE;\r\n;;;;;\r\n")
	invoke(t, "sweep in/s.toml --out o", formulas).expect(t, 0, "ran 0")
	for points, cause := range map[string]string{
		"x1,x4\n1,2\n":     `points.csv:1: model formulas has no parameter "x4"`,
		"x1\n1\nfew\n":     `points.csv:3: column "x1": "few" is not a number`,
		"x1\nNaN\n":        "is no value of x1",
		"x1\n":             "has no points",
		"1,2\n3,4\n":       "there is no header",
		"x1,X1\n1,2\n":     "two columns are named",
		"x1,n\n1,2,3\n4,5": "has 3 values",
		"x3\n1\n":          "keep one",
		"x1\n2\n":          "--overwrite",
	} {
		put(t, "in/points.csv", points)
		invoke(t, "sweep in/s.toml --out o", formulas).expect(t, 2, cause)
	}
}

func TestAFileOfPointsMayBeLong(t *testing.T) {
	enter(t, "s.toml", "model = 'formulas'\nsweep.points = 'p.csv'", "p.csv", "x1,label\n"+strings.Repeat("0.5,"+strings.Repeat("long", 30)+"\n", 10_000))
	invoke(t, "sweep s.toml --shard 1/5000", formulas).expect(t, 0, "2 of 10000 runs done")
}

func TestBadDesignsAreRefused(t *testing.T) {
	const x1 = "\nvary.x1 = {from = 0, to = 1}"
	enter(t)
	for text, cause := range map[string]string{
		"sweep = {design = 'sobol', samples = 400000}" + x1:                 "has 1200000 runs, more than the limit",
		"sweep = {design = 'halton', samples = 4}" + x1:                     "choose from latin, sobol, morris",
		"sweep.design = 'sobol'" + x1:                                       "give samples",
		"sweep = {design = 'latin', samples = 4}":                           "give their ranges",
		"sweep = {design = 'latin', samples = 4}\nvary.x2 = {from=0, to=5}": `parameter x2 is "5"`,
		"sweep.samples = 4\nvary.x1 = {from = 0, to = 1, log = true}":       "above 0",
		"vary.x1 = {from = 1, to = 100, step = 1, log = true}":              "is a factor",
		"vary.x1 = {from = 1, to = 2020-01-01}":                             "a date at each end",
		"sweep.points = 'absent.csv'":                                       "absent.csv",
		"sweep.baseline = 1\nvary.n = [1, 2]":                               "give paired = true",
		"sweep = {paired = true, baseline = 3}\nvary.n = [1, 2]":            "from 1 to 2",
		"sweep = {paired = true, baseline.n = 3}\nvary.n = [1, 2]":          "no point has the value 3",
		"sweep = {paired = true, baseline.x1 = 3}\nvary.n = [1, 2]":         "no such parameter varies",
		"calibrate.observed = 'cases.csv'" + x1:                             "warptree calibrate s.toml",
	} {
		put(t, "s.toml", "model = 'formulas'\n"+text)
		invoke(t, "sweep s.toml", formulas).expect(t, 2, cause)
	}
	if _, err := os.Stat("s-results"); err == nil {
		t.Error("a refusal left a folder")
	}
}

func TestAPairedSweepIsComparedWithItsBaseline(t *testing.T) {
	const sweep = "model = 'policy'\nvary.people = [20, 40]\nvary.cover = [0, 0.5]\n[sweep]\npaired = true\nreplicates = 4\n"
	enter(t, "s.toml", sweep)
	invoke(t, "sweep s.toml --out o --seed 3", policy).expect(t, 0, "comparison.svg")
	var differences []float64
	for i, base := range numbers(t, where(t, "o/sweep.csv", "late", "point=1")) {
		differences = append(differences, numbers(t, where(t, "o/sweep.csv", "late", "point=2"))[i]-base)
	}
	mean, squares := (differences[0]+differences[1]+differences[2]+differences[3])/4, 0.0
	for _, d := range differences {
		squares += (d - mean) * (d - mean)
	}
	reach := 3.182446305284263 * math.Sqrt(squares/3) / 2
	for column, want := range map[string]float64{"difference": mean, "ci_low": mean - reach, "ci_high": mean + reach} {
		expectNear(t, column, numbers(t, where(t, "o/comparison.csv", column, "point=2", "metric=late")), []float64{want}, 1e-9)
	}
	if mean >= 0 || reach == 0 {
		t.Errorf("the differences are %v", differences)
	}
	for _, said := range []string{"<code>warptree sweep s.toml --seed=3</code>", "data:image/svg&#43;xml;base64,", "<th>difference</th>", `href="summary.csv"`} {
		if !strings.Contains(content(t, "o/index.html"), said) {
			t.Errorf("the page lacks %s", said)
		}
	}
	for baseline, want := range map[string]string{"": "[1 1 1 1]", "baseline = 4": "[4 4 4 4]", "baseline = {cover = 0.50}": "[2 2 4 4]"} {
		put(t, "s.toml", sweep+baseline)
		invoke(t, "sweep s.toml --out o --seed 3", policy).expect(t, 0, "ran 0")
		if got := fmt.Sprint(where(t, "o/comparison.csv", "baseline", "metric=late")); got != want {
			t.Errorf("%q gives the baselines %s", baseline, got)
		}
	}
}

func TestEachRunOfASweepIsABranchOfItsWarmUp(t *testing.T) {
	const sweep = "model = 'garden'\nsweep = {replicates = 2, series = true}\nvary.soil = [1, 2]\n[[warmup]]\nseed = 7\nuntil = "
	enter(t, "s.toml", sweep+"3")
	invoke(t, "run garden --seed 7 --until 3 --checkpoint warm", garden).expect(t, 0)
	invoke(t, "sweep s.toml --out o --shard 1/2", garden).expect(t, 0)
	invoke(t, "sweep s.toml --out o", garden).expect(t, 0, "ran 2", "keep the warm-up's values")
	for i, digest := range where(t, "o/sweep.csv", "digest") {
		branch := fmt.Sprintf("resume warm --branch b%d --seed %s --set soil=%d", i, where(t, "o/sweep.csv", "seed")[i], 1+i/2)
		if alone := summaryOf(t, branch, garden); alone.Digest != digest {
			t.Errorf("%s gives %s, and the sweep %s", branch, alone.Digest, digest)
		}
	}
	if first := where(t, "o/series.csv", "time")[0]; first != "3.0" {
		t.Errorf("the series starts at %s", first)
	}
	put(t, "s.toml", sweep+"4")
	invoke(t, "sweep s.toml --out o", garden).expect(t, 2, "--overwrite")
	invoke(t, "sweep s.toml --until 2", garden).expect(t, 2, "the warm-up goes on to time 4")
	put(t, "s.toml", "model = 'policy'\nvary.people = [50, 60]\n[[warmup]]\nuntil = 3")
	invoke(t, "sweep s.toml", policy).expect(t, 2, "cannot take people=60")
}
