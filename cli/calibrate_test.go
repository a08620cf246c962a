package cli_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/warptree/warptree"
)

// growth is a total that rises along a logistic curve. Only the product of a and b counts, and idle not at all.
func growth(built func()) *warptree.Model {
	return warptree.Define("growth", "", func(b *warptree.Builder) {
		built()
		size, rate := b.Float("size", 1000, 0, 1e6, ""), b.Float("rate", 0.5, 0, 9, "")*b.Float("a", 1, 0, 9, "")*b.Float("b", 1, 0, 9, "")
		middle := b.Int("middle", 6, 0, 99, "")
		b.Float("idle", 0, 0, 1, "")
		b.Until(14 * warptree.Step)
		cities := warptree.NewKind[float64](b, "city")
		cities.Every(warptree.Step)
		cities.Create(1, nil)
		cities.Step(func(a *warptree.Agent, total *float64) {
			if size > 9e5 {
				a.Fail("too large")
			}
			*total = logistic(size, rate, middle, a.Now().Steps()+1)
		})
		b.Metric("total", "", cities.Sum(func(total *float64) float64 { return *total }))
	})
}

func logistic(size, rate float64, middle int, t float64) float64 {
	if t <= 0 {
		return 0
	}
	return size / (1 + math.Exp(-rate*(t-float64(middle))))
}

var plainGrowth = growth(func() {})

func totalAt(t int) float64 { return logistic(1000, 0.5, 6, float64(t)) }

// tableOf has a row for each of some times.
func tableOf(header string, row func(t int) string, times ...int) string {
	for _, t := range times {
		header += "\n" + row(t)
	}
	return header + "\n"
}

var totals = tableOf("time,total", func(t int) string { return fmt.Sprint(t, ",", totalAt(t)) }, 1, 2, 4, 5, 6, 8, 11, 14)

const (
	sizeAndRate = "vary.size = {from = 100, to = 1e5, log = true}\nvary.rate = {from = 0.1, to = 2}\n"
	calibrate   = "[calibrate]\nobserved = 'seen.csv'\nreplicates = 1\n"
)

type finding struct {
	Best      map[string]json.Number
	Posterior map[string]struct{ Low, High float64 }
	Loss      float64
	Runs, Ran int
	Warnings  []string
}

func (f finding) best(name string) float64 {
	x, _ := f.Best[name].Float64()
	return x
}

func findingOf(t *testing.T, line string, more ...*warptree.Model) (f finding) {
	t.Helper()
	must(t, json.Unmarshal([]byte(invoke(t, line+" --json", more...).expect(t, 0).stdout), &f))
	return f
}

func TestACalibrationFindsAnExactFitUnderEachLoss(t *testing.T) {
	enter(t, "seen.csv", totals)
	for _, loss := range []string{"rmse", "mae", "log", "poisson"} {
		put(t, "s.toml", "model = 'growth'\nvary.middle = {from = 2, to = 12}\n"+sizeAndRate+calibrate+"budget = 300\nloss = '"+loss+"'")
		f := findingOf(t, "calibrate s.toml --out "+loss, plainGrowth)
		expectNear(t, loss, []float64{f.best("size") / 1000, f.best("rate"), f.best("middle")}, []float64{1, 0.5, 6}, 0.002)
		if len(f.Warnings) > 0 || f.Runs > 300 || len(rowsOf(t, loss+"/trials.csv")) != f.Runs+1 {
			t.Errorf("%s: %+v", loss, f)
		}
	}
	expectNear(t, "the fit", numbers(t, where(t, "rmse/fit.csv", "fitted")), numbers(t, where(t, "seen.csv", "total")), 1)
	expectNear(t, "the run of the best fit", []float64{*summaryOf(t, "run rmse/best.toml", plainGrowth).Metrics["total"]}, []float64{totalAt(14)}, 1)
}

func TestObservedTablesOfEverySort(t *testing.T) {
	date := func(layout string, t int) string { return time.Date(2020, 3, 5+t, 0, 0, 0, 0, time.UTC).Format(layout) }
	rise := func(from, to int) float64 { return totalAt(to) - totalAt(from) }
	daily := func(t int) string { return fmt.Sprint(date(time.DateOnly, t), ",", rise(t, t+1)) }
	enter(t)
	for name, c := range map[string]struct{ settings, table, said string }{
		"gaps":  {"", "Total;Time\r\n" + strings.ReplaceAll(fmt.Sprintf("%.4f;9\r\nNA;3\r\n;4\r\n%.4f;2\r\n5;99\r\n", totalAt(9), totalAt(2)), ".", ","), "1 of the observed values are left out"},
		"dates": {"", tableOf("day,total", func(t int) string { return fmt.Sprint(date("02/01/2006", t), ",", totalAt(t)) }, 0, 3, 9, 12), "time 0 is taken to be 2020-03-05"},
		"a start and a step": {"start = 2020-03-05\nstep = '2 days'",
			tableOf("date,total", func(t int) string { return fmt.Sprint(date(time.DateOnly, 2*t), ",", totalAt(t)) }, 3, 4, 9), ""},
		"days with gaps":         {"counts = 'period'", tableOf("date,total", daily, 0, 1, 2, 5, 7, 9, 11), ""},
		"days, and no more said": {"", tableOf("date,total", daily, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9), "read as counts for each period"},
		"periods that end":       {"counts.total = 'period'", tableOf("time,total", func(t int) string { return fmt.Sprint(t, ",", rise(t-2, t)) }, 2, 4, 6, 12), ""},
		"weeks that end on a day": {"periods = 'ending'",
			tableOf("date,total", func(t int) string { return fmt.Sprint(date(time.DateOnly, t), ",", rise(t-6, t+1)) }, 6, 13), "time 0 is taken to be 2020-03-05"},
		"months": {"counts = 'period'\nstep = 'month'", tableOf("date,total", func(t int) string { return fmt.Sprintf("2020-%02d,%v", t+1, rise(t, t+1)) }, 0, 1, 3, 4, 5, 6), ""},
		"chosen columns": {"columns = 'time=Week, total=Cases'",
			tableOf("Town,Week,Cases,Tests", func(t int) string { return fmt.Sprint("Ely,", t, ",", totalAt(t), ",7") }, 3, 5, 9), ""},
	} {
		put(t, "seen.csv", c.table)
		put(t, "s.toml", "model = 'growth'\nvary.size = {from = 500, to = 2000}\n"+calibrate+"budget = 40\n"+c.settings)
		var f finding
		must(t, json.Unmarshal([]byte(invoke(t, "calibrate s.toml --overwrite --json", plainGrowth).expect(t, 0, c.said).stdout), &f))
		if math.Abs(f.best("size")-1000) > 0.1 || f.Loss > 1e-3 {
			t.Errorf("%s: %+v", name, f)
		}
	}
}

func TestADateIsCalibratedOnAModelsOwnCalendar(t *testing.T) {
	enter(t, "seen.csv", "date,sold\n2020-02-28,2\n2020-02-29,3\n2020-03-01,4\n2020-03-02,4\n",
		"s.toml", "model = 'shop'\nvary.start = {from = 2020-02-24, to = 2020-02-29}\n"+calibrate+"budget = 30")
	invoke(t, "calibrate s.toml --out o --json", shop).expect(t, 0, `"best":{"start":"2020-02-26"},"loss":0,`)
	expectRow(t, "o/fit.csv", 1, "2.0", "2020-02-28", "sold", "2.0", "2.0", "2.0", "2.0")
	put(t, "s.toml", content(t, "s.toml")+"\nstep = 'week'")
	invoke(t, "calibrate s.toml", shop).expect(t, 2, "a calendar of its own")
}

func TestACalibrationWarnsIfItsBudgetEndsItEarly(t *testing.T) {
	enter(t, "seen.csv", totals, "s.toml", "model = 'growth'\nvary.middle = {from = 2, to = 12}\n"+sizeAndRate+calibrate+"budget = 60")
	invoke(t, "calibrate s.toml", plainGrowth).expect(t, 0, "still improving")
}

func TestACalibrationWarnsOfADoubtfulFit(t *testing.T) {
	enter(t, "seen.csv", totals)
	warned := regexp.MustCompile(`pin \w+ down|best \w+,|(lower|upper) bound`)
	for _, method := range []string{"method = 'fit'\nbudget = 150", "method = 'abc'\nbudget = 500"} {
		for ranges, want := range map[string]string{
			"vary.rate = {from = 0.1, to = 0.4}":                                      "[best rate, upper bound]",
			"vary.size = {from = 1200, to = 3000}":                                    "[best size, lower bound]",
			"vary.size = {from = 100, to = 1e4, log = true}\nvary.idle = [0, 0.5, 1]": "[pin idle down]",
			"vary.a = {from = 0.5, to = 2}\nvary.b = {from = 0.5, to = 2}":            "[pin a down pin b down]",
		} {
			put(t, "s.toml", "model = 'growth'\n"+ranges+"\n"+calibrate+method)
			f := findingOf(t, "calibrate s.toml --out o --overwrite", plainGrowth)
			got := fmt.Sprint(warned.FindAllString(strings.Join(f.Warnings, "\n"), -1))
			if got != want || !strings.Contains(content(t, "o/index.html"), f.Warnings[0]) {
				t.Errorf("%q by %q: %q", ranges, method, f.Warnings)
			}
		}
	}
}

func TestACalibrationGoesRoundRunsThatFail(t *testing.T) {
	enter(t, "seen.csv", totals, "s.toml", "model = 'growth'\nvary.size = [500, 1000, 1e6]\n"+calibrate+"budget = 30")
	invoke(t, "calibrate s.toml --out o --json", plainGrowth).expect(t, 0, `"size":1000}`, "1 of the 3 trials have a run that failed", "too large")
	put(t, "s.toml", "model = 'growth'\nvary.size = [1e6]\n"+calibrate)
	invoke(t, "calibrate s.toml", plainGrowth).expect(t, 1, "each of the first 1 trials")
}

func TestACalibrationGivesTheSameFilesHoweverItsRunsWereDone(t *testing.T) {
	enter(t, "seen.csv", totals)
	for method, files := range map[string]int{"fit": 6, "abc": 8} {
		scenario := "model = 'growth'\n" + sizeAndRate + calibrate + "method = '" + method + "'\nbudget = "
		put(t, "s.toml", scenario+"200")
		whole := findingOf(t, "calibrate s.toml --jobs 1 --out "+method, plainGrowth)

		ctx, interrupt := context.WithCancel(t.Context())
		var builds atomic.Int64
		invokeWith(ctx, "calibrate s.toml --out cut-"+method, growth(func() {
			if builds.Add(1) == 80 {
				interrupt()
			}
		})).expect(t, 130, "goes on from here")
		interrupt()
		// A kill may cut the last line short.
		journals, _ := filepath.Glob("cut-" + method + "/journal/*.jsonl")
		kept := content(t, journals[0])
		put(t, journals[0], kept[:len(kept)-9])
		if rest := findingOf(t, "calibrate s.toml --jobs 3 --out cut-"+method, plainGrowth); rest.Ran != whole.Runs-strings.Count(kept, "\n")+1 {
			t.Errorf("%s: %d runs were left of %d", method, rest.Ran, whole.Runs)
		}
		sameResults(t, method, "cut-"+method, files)

		ended := make(chan outcome)
		for shard := range 3 {
			go func() {
				ended <- invoke(t, fmt.Sprintf("calibrate s.toml --out shards-%s --shard %d/3", method, shard), plainGrowth)
			}()
		}
		for _, o := range []outcome{<-ended, <-ended, <-ended} {
			o.expect(t, 0)
		}
		sameResults(t, method, "shards-"+method, files)
	}
	put(t, "s.toml", "model = 'growth'\n"+sizeAndRate+calibrate+"budget = 260")
	if more := findingOf(t, "calibrate s.toml --out fit", plainGrowth); more.Ran == 0 || more.Ran > more.Runs-100 {
		t.Errorf("a larger budget did %d of its %d runs", more.Ran, more.Runs)
	}
	put(t, "seen.csv", totals+"12,900\n")
	invoke(t, "calibrate s.toml --out fit", plainGrowth).expect(t, 2, "--overwrite")
}

func TestACalibrationFromAWarmUp(t *testing.T) {
	enter(t, "seen.csv", totals, "s.toml", "model = 'growth'\nvary.size = {from = 500, to = 2000}\n"+calibrate+"budget = 40\n[[warmup]]\nuntil = 4")
	invoke(t, "calibrate s.toml --out o --json", plainGrowth).expect(t, 0, `"size":1000}`, "2 of the observed values are left out")
	invoke(t, "run o/best.toml", plainGrowth).expect(t, 0, "until time 14")
}

func TestABadCalibrationIsRefusedBeforeAnyRun(t *testing.T) {
	const ranges = "vary.rate = {from = 0.1, to = 2}\n"
	enter(t)
	for _, c := range []struct{ scenario, table, cause string }{
		{ranges + calibrate, "time,total,deaths\n1,2,3", `seen.csv:1: the column "deaths" is unknown, as the model's metrics are total`},
		{ranges + calibrate, "time,total\n20,1\n30,2", "no overlap in time: the table goes from time 20 to time 30, and a run from time 0 to time 14"},
		{ranges + calibrate, "time,total\n0,0\n30,2", "no overlap in time"},
		{ranges + calibrate + "start = 2021-01-01", "date,total\n2020-03-01,1", "no overlap in time"},
		{ranges + calibrate, "total\n1", "no column time"},
		{ranges + calibrate, "time,total\n", "no values to fit"},
		{ranges + calibrate, "date,total\n2020-03-01,NA", "no values to fit"},
		{ranges + calibrate, "", "no header"},
		{ranges + calibrate, "time,total\n1,2\n1,3", "seen.csv:3: 1 is given already at seen.csv:2"},
		{ranges + calibrate, "time,total\n1,2\n,3", "seen.csv:3: this row has no time"},
		{ranges + calibrate, "time,total\n1,2\nTotal,2", "seen.csv:3"},
		{ranges + calibrate, "time,total\n1,<5", `"<5" is not a number`},
		{ranges + calibrate, "date,total\n01/03/2020,1\n02/03/2020,2", "the day or the month first"},
		{ranges + calibrate + "loss = 'poisson'", "time,total\n1,-2", "is negative"},
		{ranges + calibrate + "loss = 'best'", totals, "choose from log, mae, poisson, rmse"},
		{ranges + calibrate + "budget = 5", totals, "too small"},
		{ranges + calibrate + "budget = 2000000", totals, "from 1 to 1000000"},
		{ranges + calibrate + "counts.cases = 'period'", totals, "no column for such a metric"},
		{ranges + calibrate + "trials = 5", totals, "[calibrate] takes"},
		{ranges + "calibrate.budget = 50", totals, "name the table"},
		{ranges + "calibrate.observed = 'absent.csv'", totals, "absent.csv"},
		{ranges, totals, "nothing to fit to"},
		{calibrate, totals, "give ranges under [vary]"},
		{ranges + "sweep.replicates = 2\n" + calibrate, totals, "remove [sweep]"},
		{"vary.rate = {from = 1, to = 10}\n" + calibrate, totals, `parameter rate is "10"`},
		{"vary.rtae = {from = 1, to = 2}\n" + calibrate, totals, `no parameter "rtae"`},
	} {
		put(t, "s.toml", "model = 'growth'\n"+c.scenario)
		put(t, "seen.csv", c.table)
		if o := invoke(t, "calibrate s.toml", plainGrowth); o.code != 2 || !strings.Contains(o.stderr, c.cause) {
			t.Errorf("%q with %q: got %+v, want %q", c.scenario, c.table, o, c.cause)
		}
	}
	if _, err := os.Stat("s-results"); err == nil {
		t.Error("a refusal left a folder")
	}
}

func TestTheManualGoesFromCasesToAComparedIntervention(t *testing.T) {
	manual := content(t, "../docs/calibration.md")
	examples, _ := filepath.Abs("../examples/outbreak")
	enter(t)
	must(t, os.CopyFS("examples/outbreak", os.DirFS(examples)))
	files := ""
	for _, name := range []string{"cases.csv", "fit.toml", "posterior.toml", "distancing.toml"} {
		files += content(t, "examples/outbreak/"+name)
	}
	for _, sample := range append(blocks(manual, "csv"), blocks(manual, "toml")...) {
		if !strings.Contains(files, sample) {
			t.Errorf("no example has the page's\n%s", sample)
		}
	}
	for line := range strings.Lines(strings.Join(blocks(manual, "sh"), "")) {
		if words := strings.Fields(line); words[0] == "cat" {
			put(t, words[4], content(t, words[1])+content(t, words[2]))
		} else if o := invoke(t, strings.TrimPrefix(line, "warptree")).expect(t, 0); strings.Contains(o.stderr, "warning") {
			t.Errorf("%s: %s", line, o.stderr)
		}
	}
	fit, posterior := findingOf(t, "calibrate examples/outbreak/fit.toml --out fit"), findingOf(t, "calibrate examples/outbreak/posterior.toml --out posterior")
	for name, truth := range map[string]float64{"transmit": 0.3, "infectious": 4} {
		expectNear(t, name, []float64{fit.best(name), posterior.best(name)}, []float64{truth, truth}, 0.2*truth)
		if within := posterior.Posterior[name]; within.Low > truth || within.High < truth || within.High > 3*within.Low {
			t.Errorf("the posterior of %s is %+v", name, within)
		}
	}
	expectNear(t, "the effect", numbers(t, where(t, "compare/comparison.csv", "difference", "degree=6", "metric=infected")), []float64{-220}, 40)
}
