package engine_test

import (
	"testing"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/timeline"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/migrate"
	"github.com/warptree/warptree/models/hotspot"
	"github.com/warptree/warptree/models/phold"
	"github.com/warptree/warptree/models/wealth"
	"github.com/warptree/warptree/rigs/simtest"
)

// checkTotals holds what the gauges and the tapes counted against the engine's own counts.
func checkTotals(t *testing.T, r *run.Result, trace *timeline.Trace) {
	t.Helper()
	all, _ := trace.Totals()
	count := &r.Stats.Count
	var work run.Work
	for i := range r.Figures.Processes {
		work.Merge(new(r.Figures.Processes[i].Whole()))
	}
	for what, pair := range map[string][2]uint64{
		"activations traced": {all[timeline.Work].N - all[timeline.Rollback].N, r.Ledger.Activations},
		"activations gauged": {work.Executed - work.Undone, r.Ledger.Activations},
		"rollbacks traced":   {all[timeline.Rollback].Events, count[run.Rollbacks]},
		"rollbacks blamed":   {r.Figures.Rollbacks.Total, count[run.Rollbacks]},
		"undone":             {all[timeline.Rollback].N, count[run.Undone]},
		"batches":            {all[timeline.Batch].Events, count[run.Batches]},
		"crossings":          {all[timeline.Batch].N, count[run.Crossings]},
		"migrations":         {all[timeline.Migration].N, count[run.Migrations]},
		"fences":             {all[timeline.Fence].Events, count[run.Fences]},
	} {
		if pair[0] != pair[1] {
			t.Errorf("%+v: %s are %d, and the engine counted %d", r.Config, what, pair[0], pair[1])
		}
	}
}

func TestGaugesChangeNothingAndMissNothing(t *testing.T) {
	var total run.Stats
	for _, e := range append(smallModels, simtest.Experiment{Model: wealth.Model, Set: "traders=40", Seed: 1, Until: 4}) {
		want := e.Run(t, simtest.Sequential)
		for i, layout := range append(simtest.Layouts(), simtest.Sequential) {
			var trace *timeline.Trace
			got := e.Run(t, layout, func(job *engine.Job) {
				job.Timeline = func(whole *timeline.Trace) { trace = whole }
				if i%3 == 2 {
					job.Config.MigrateEvery = 2 * vt.Step
					job.Migration = migrate.NewPacer(migrate.Setting{Spec: job.Spec, Config: job.Config}, migrate.Random(i))
				}
			})
			if how := simtest.Differ(want, got); how != "" {
				t.Errorf("%s, layout %d: %s", e, i, how)
			}
			checkTotals(t, got, trace)
			total.Merge(&got.Stats)
		}
	}
	for _, counter := range []run.Counter{run.Rollbacks, run.CLPRollbacks, run.Migrations, run.Bundles, run.Fences} {
		if total.Count[counter] == 0 {
			t.Errorf("counter %d was never tried", counter)
		}
	}
}

func gauged(schedule uint64, change func(*run.Config)) simtest.Setup {
	return func(job *engine.Job) {
		job.Gauged, job.Schedule, job.Config.Workers, job.Config.NoMigrate = true, schedule, 2, true
		change(&job.Config)
	}
}

func TestRollbacksAreBlamedOnTheHotVariable(t *testing.T) {
	e := simtest.Experiment{Model: hotspot.Model, Set: "clients=200 own=200 hot=1 share=0.1", Seed: 1, Until: 10}
	for name, change := range map[string]func(*run.Config){
		"pushed": func(*run.Config) {},
		"pulled": func(c *run.Config) { c.NoGhosts, c.Placement, c.CLPs = true, run.Root, 3 },
		"lone":   func(c *run.Config) { c.Spread = false },
	} {
		f := e.Run(t, gauged(1, change)).Figures
		if r := &f.Rollbacks; r.Total < 20 || r.Variables[0].Name != "hot" || f.HotItems[0].Name != "hot[0]" || r.Kinds[0] != (run.Count{Name: "client", N: r.Total}) {
			t.Errorf("%s: %+v, %+v", name, r, f.HotItems)
		}
	}
}

func TestMailIsBlamedOnItsPort(t *testing.T) {
	for _, set := range []string{"lookahead=0", "lookahead=0.5"} {
		r := simtest.Experiment{Model: phold.Model, Set: "agents=200 remote=1 " + set, Seed: 1, Until: 10}.Run(t, gauged(2, func(*run.Config) {}))
		traffic := r.Figures.Traffic
		if traffic.Total == 0 || traffic.Total > r.Stats.Count[run.Crossings] || traffic.Ports[0] != (run.Count{Name: "token", N: traffic.Total}) || traffic.Kinds[0].Name != "holder" {
			t.Errorf("%s: the traffic is %+v", set, traffic)
		}
		if ports := r.Figures.Rollbacks.Ports; set == "lookahead=0" && (len(ports) != 1 || ports[0].Name != "token") {
			t.Errorf("the rollbacks are %+v", r.Figures.Rollbacks)
		}
	}
}
