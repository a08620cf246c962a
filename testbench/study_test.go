package testbench

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/models"
	"github.com/warptree/warptree/testbench/internal/calibrate"
	"github.com/warptree/warptree/testbench/internal/plain"
	"github.com/warptree/warptree/testbench/internal/trial"
)

// Every plan must ask for experiments that its models accept, and draw each of its
// sweeps from values that its table keeps.
func TestPlans(t *testing.T) {
	valid := map[string]bool{}
	modelled := settings{Quick: true, Scale: 1, Cores: 4, Layout: trial.Layout{Hosts: 3, Machine: &trial.Machine{Cores: 4}}}
	for _, s := range studies {
		for _, at := range []settings{{Scale: 1, Cores: 2}, {Quick: true, Scale: minScale, Steps: 1, Cores: 1}, modelled} {
			at.Repeats = 1
			r, p := newRecord(s, "", manifest{Version: formatVersion, Settings: at}), s.plan(&at, formatVersion)
			for _, pt := range p.points {
				if key := fmt.Sprint(pt.trial.Model, pt.trial.Params); !valid[key] {
					if _, err := (&Program{Models: models.All()}).Model(pt.trial.Model).Compile(1, pt.trial.Params); err != nil {
						t.Errorf("%s, %s: %v", s.name, pt.place, err)
					}
					valid[key] = true
				}
				if !slices.ContainsFunc(p.figures, func(f figure) bool { return f.sweep == pt.sweep }) {
					t.Errorf("%s: nothing shows %s", s.name, pt.place)
				}
				if at.Layout.Machine != nil && !pt.trial.Predicted() && pt.trial.Plain == 0 && s != &accuracyStudy {
					t.Errorf("%s: %s is not on the modelled machine", s.name, pt.place)
				}
				ones := trial.Sample{Values: map[string]float64{}}
				for _, name := range r.table.columns {
					ones.Values[name] = 1
				}
				r.table.rows = append(r.table.rows, row{place: pt.place, repeat: 1, Sample: ones})
			}
			section := r.section()
			if len(section.Charts) != len(p.figures) || len(section.Problems) > 0 || strings.Contains(strings.Join(p.method, ""), "%!") {
				t.Errorf("%s has %d of %d charts; problems %v; method %v", s.name, len(section.Charts), len(p.figures), section.Problems, p.method)
			}
		}
	}
}

func TestFiguresShowWhatTheirAxesSay(t *testing.T) {
	values := map[string]float64{"rollbacks": 3, "undone": 5, "undone_steps": 2, "reads": 30, "ranges": 10, "writes": 50, "inserts": 0, "misses": 10, "messages": 35}
	shown := func(s *study, name string) float64 {
		figures := s.plan(&settings{Scale: 1, Cores: 2}, formatVersion).figures
		return figures[slices.IndexFunc(figures, func(f figure) bool { return f.name == name })].value(trial.Sample{Values: values})
	}
	if depth, count := shown(&mailboxStudy, "real-g-depth"), shown(&mailboxStudy, "real-h-rollbacks"); depth != 2 || count != 3 {
		t.Errorf("panel (g) shows %v, and (h) %v", depth, count)
	}
	inAMix := shown(&queriesStudy, "pulled-depth-travelled")
	values["reads"], values["ranges"] = 0, 0
	if ofWrites := shown(&queriesStudy, "depth-travelled"); inAMix != 25 || ofWrites != 70 {
		t.Errorf("%v%% of a mix travelled, and %v%% of writes", inAMix, ofWrites)
	}
}

func TestChartOverTimeShowsEachInterval(t *testing.T) {
	p, at := &plan{settings: new(settings)}, place{"time", "a", ""}
	p.add(at.sweep, at.series, at.x, trial.Trial{Every: 5})
	var rows []row
	for _, r := range [][3]float64{{1, 5, 10}, {1, 10, 40}, {2, 5, 20}, {2, 10, 70}} {
		rows = append(rows, row{place: at, repeat: int(r[0]), Sample: trial.Sample{Values: map[string]float64{"step": r[1], "hops": r[2]}}})
	}
	chart := p.chart(&figure{sweep: "time", value: column("hops")}, map[place][]row{at: rows})
	if got, want := fmt.Sprint(chart.Table()[1:]), "[[5 15 (10–20)] [10 40 (30–50)]]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestPairedRatiosAreTakenWithinEachRepeat(t *testing.T) {
	p, base, other := &plan{settings: new(settings)}, place{"all", "base", "x"}, place{"all", "other", "x"}
	rows := map[place][]row{}
	for at, times := range map[place][]float64{base: {1, 2, 10}, other: {2, 6, 20, 7}} {
		p.add(at.sweep, at.series, at.x, trial.Trial{})
		for i, took := range times {
			rows[at] = append(rows[at], row{place: at, repeat: i + 1, Sample: trial.Sample{Values: map[string]float64{"seconds": took}}})
		}
	}
	chart := p.chart(&figure{sweep: "all", only: "other", value: column("seconds"), against: func(place) place { return base }, paired: true}, rows)
	if got, want := fmt.Sprint(chart.Table()[1:]), "[[x 2 (2–3)]]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestABaselineIsTimedInTurnWithItsGauge(t *testing.T) {
	var order []string
	meter := calibrate.Meter{Repeats: 2, Run: func(t trial.Trial) (trial.Sample, error) {
		order = append(order, t.Model)
		return trial.Sample{Values: map[string]float64{"activations": 1e9, "seconds": map[string]float64{"small": 2, "large": 3}[t.Model]}}, nil
	}}
	r := newRecord(&projectionStudy, t.TempDir(), manifest{Version: formatVersion})
	large := gaugedBy(trial.Trial{Model: "large"})
	small := large
	small.baseline = &trial.Trial{Model: "small"}
	// The other prices are not numbers, so the record cannot be saved.
	_, _ = r.pricesOf(small, meter)
	for want, g := range map[float64]gauge{2: small, 3: large} {
		if prices, err := r.pricesOf(g, meter); err != nil || prices.Alone != want {
			t.Errorf("got %v, want %v: %v", prices.Alone, want, err)
		}
	}
	if got := fmt.Sprint(slices.Compact(order)); got != "[small large small large]" {
		t.Errorf("the runs were %s", got)
	}
}

// The plain loops draw other random numbers, so they match their models only roughly.
func TestPlainLoopsDoTheirModelsWork(t *testing.T) {
	work := func(work int, _ float64) float64 { return float64(work) }
	check := func(_ int, check float64) float64 { return check }
	metric := func(name string) func(*warptree.Result) float64 {
		return func(r *warptree.Result) float64 { return r.Metrics[name] }
	}
	for _, c := range []struct {
		model         string
		agents, steps int
		ofLoop        func(work int, check float64) float64
		ofModel       func(*warptree.Result) float64
		tolerance     float64
	}{
		{"phold", 256, 40, work, metric("passes"), 0.04},
		{"mail", 32, 40, work, metric("received"), 0.01},
		{"flocking", 64, 1, work, metric("birds"), 0},
		{"queries", 64, 5, work, func(r *warptree.Result) float64 { return float64(r.Queries) / 4 }, 0},
		{"schelling", 2000, 20, check, func(r *warptree.Result) float64 { return r.Metrics["happy"] / r.Metrics["agents"] }, 0.05},
		{"wolfsheep", 2000, 4, check, metric("sheep"), 0.1},
		{"wealth", 4000, 40, check, metric("gini"), 0.05},
		{"ising", 900, 400, check, metric("magnetisation"), 0.1},
		{"microbes", 10_000, 10, work, func(r *warptree.Result) float64 { return float64(r.Activations) }, 0.01},
		{"microbes", 10_000, 20, check, metric("mutants"), 0.1},
		{"mmc", 8, 2000, work, metric("tellers_served"), 0.04},
		{"epidemic", 4000, 200, check, metric("infected"), 0.05},
	} {
		params := likeItsLoop(trial.Trial{Model: c.model}, c.agents).Params
		r, err := warptree.Run(t.Context(), (*warptree.Model)((&Program{Models: models.All()}).Model(c.model)), warptree.Options{
			Seed: 1, Workers: 1, Until: warptree.Time(c.steps) * warptree.Step, Params: params,
		})
		if err != nil {
			t.Fatal(err)
		}
		got, want := c.ofLoop(plain.Models[c.model](c.agents, 1)(c.steps)), c.ofModel(r)
		if !(math.Abs(got/want-1) <= c.tolerance) {
			t.Errorf("%s: the loop gave %v, and the model %v", c.model, got, want)
		}
	}
}

func TestTheNextRepeatOfAModelIsPartedFromOtherTasks(t *testing.T) {
	run := func(model string, repeat int) task {
		return task{point{trial: trial.Trial{Model: model}}, repeat}
	}
	names := func(tasks []task) (all []string) {
		for _, t := range tasks {
			all = append(all, fmt.Sprint(t.trial.Model, t.repeat))
		}
		return all
	}
	tasks := []task{run("mail", 1), run("phold", 2), run("mail", 2), run("phold", 2), run("phold", 3)}
	repeat, rest := nextRepeat(tasks, "phold")
	if got := fmt.Sprint(names(repeat), names(rest)); got != "[phold2 phold2] [mail1 mail2 phold3]" {
		t.Errorf("the repeat and the rest are %s", got)
	}
	if repeat, rest := nextRepeat(tasks, "flocking"); len(repeat) != 0 || len(rest) != len(tasks) {
		t.Errorf("a model without tasks took %d, and left %d", len(repeat), len(rest))
	}
}
