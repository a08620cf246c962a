package testbench

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/warptree/warptree"
	"github.com/warptree/warptree/models/flocking"
	"github.com/warptree/warptree/models/mail"
	"github.com/warptree/warptree/models/phold"
	"github.com/warptree/warptree/testbench/internal/plain"
	"github.com/warptree/warptree/testbench/internal/trial"
)

// Every plan must ask for experiments that its models accept, and draw each of its
// sweeps from values that its table keeps.
func TestPlans(t *testing.T) {
	valid := map[string]bool{}
	for _, s := range studies {
		for _, at := range []settings{{Scale: 1, Cores: 2}, {Quick: true, Scale: minScale, Steps: 1, Cores: 1}} {
			at.Repeats = 1
			r, p := newRecord(s, "", manifest{Settings: at}), s.plan(&at)
			for _, pt := range p.points {
				if key := fmt.Sprint(pt.trial.Model, pt.trial.Params); !valid[key] {
					if _, err := findModel(pt.trial.Model).Compile(1, pt.trial.Params); err != nil {
						t.Errorf("%s, %s: %v", s.name, pt.place, err)
					}
					valid[key] = true
				}
				if !slices.ContainsFunc(p.figures, func(f figure) bool { return f.sweep == pt.sweep }) {
					t.Errorf("%s: nothing shows %s", s.name, pt.place)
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

func TestChartOverTimeShowsEachInterval(t *testing.T) {
	p, at := &plan{}, place{"time", "a", ""}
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

// The plain loops draw other random numbers, so they match their models only roughly.
func TestPlainLoopsDoTheirModelsWork(t *testing.T) {
	for _, c := range []struct {
		model         *warptree.Model
		param, metric string
		agents, steps int
		tolerance     float64
	}{
		{phold.Model, "agents", "passes", 256, 40, 0.04}, {mail.Model, "agents", "received", 32, 40, 0.01}, {flocking.Model, "birds", "birds", 64, 1, 0},
	} {
		r, err := warptree.Run(t.Context(), c.model, warptree.Options{
			Seed: 1, Workers: 1, Until: warptree.Time(c.steps) * warptree.Step, Params: map[string]string{c.param: fmt.Sprint(c.agents)},
		})
		if err != nil {
			t.Fatal(err)
		}
		work, _ := plain.Models[c.model.Name()](c.agents, 1)(c.steps)
		if want := r.Metrics[c.metric]; math.Abs(float64(work)/want-1) > c.tolerance {
			t.Errorf("%s: the loop did %d, and the model %v", c.model.Name(), work, want)
		}
	}
}
