package testbench

import (
	"slices"
	"strconv"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/testbench/internal/trial"
)

var migrationStudy = study{
	name: "migration", summary: "hops and time with and without migration, as demand drifts",
	metrics: []string{"checksum"}, design: designMigration, designFor: designMigrationFor,
}

var withAndWithoutMigration = []variation{{"migration", nil}, {"none", func(t *trial.Trial) { t.NoMigrate = true }}}

func designMigration(p *plan) {
	agents := p.size(1024, 1024)
	base := p.trial("queries", 600, 2000)
	base = trial.Set(trial.Set(trial.Set(base, "agents", agents), "variables", 4*agents), "locality", 0.99)
	followed := max(base.Steps/4, 1)
	p.explain(`Model queries: %d agents in 16 groups for %d steps, with an ALP for each worker. 99%% of a group's queries go to its favourite
		block of variables, which starts beside it. At each drift every group turns to a block about half-way round the tree. The plot
		over time has a drift every %d steps, and comes from runs of its own on threads of one process. Hops are edges of the
		tree, which within a worker are only counted. Crossings are the messages that passed from one worker to another.`, agents, base.Steps, followed)
	for _, v := range withAndWithoutMigration {
		p.add("drift", v.name, "never", v.of(base))
		for _, parts := range []int{2, 4, 20} {
			every := max(base.Steps/parts, 1)
			p.add("drift", v.name, strconv.Itoa(every), trial.Set(v.of(base), "drift", every))
		}
		p.add("over-time", v.name, "each sample", overTime(trial.Set(v.of(base), "drift", followed)))
	}
	const axis = "steps between drifts"
	hops := func(s trial.Sample) float64 { return s.Get("hops") / allQueries(s) }
	ratio := [2]string{"migration", "none"}
	p.draw(figure{name: "hops", sweep: "drift", title: "Hops under drift", x: axis, y: "hops per query", value: hops, ratio: ratio, headline: true})
	p.draw(figure{
		name: "crossings", sweep: "drift", title: "Crossings under drift", x: axis, y: "crossings between workers per query", ratio: ratio,
		value: func(s trial.Sample) float64 { return s.Get("crossings") / allQueries(s) },
	})
	p.draw(figure{name: "time", sweep: "drift", title: "Time under drift", x: axis, y: "time (s)", value: column("seconds"), ratio: ratio, headline: true})
	p.draw(figure{name: "load", sweep: "drift", title: "Load under drift", x: axis, y: "busiest worker ÷ mean", value: column("imbalance")})
	p.draw(figure{name: "over-time", sweep: "over-time", title: "Hops over time", x: "time (steps)", y: "hops per query", value: hops})
}

func designMigrationFor(p *plan) {
	base := p.subjectTrial()
	base.Spread = true
	p.explain(`There is an ALP for each worker. State starts near the agents that have the same numbers, or all at the root. Hops are edges of
		the tree, and crossings are messages between workers. The plots over time come from runs of their own on threads of one process.`)
	for _, v := range slices.Concat(withAndWithoutMigration, p.underPolicy()) {
		for _, placement := range run.Placements {
			t := v.of(base)
			t.Placement = placement
			p.add("placement", v.name, placement, t)
		}
		p.add("over-time", v.name, "each sample", overTime(v.of(base)))
	}
	for _, f := range []figure{
		{name: "time", title: "Time", y: "time (s)", value: column("seconds"), headline: true},
		{name: "hops", title: "Hops", y: "hops per activation", value: per("hops", "activations"), headline: true},
		{name: "crossings", title: "Crossings", y: "crossings between workers per activation", value: per("crossings", "activations")},
		{name: "load", title: "Load", y: "busiest worker ÷ mean", value: column("imbalance")},
	} {
		whole, followed := f, f
		whole.sweep, whole.x, whole.ratio = "placement", "where state starts", [2]string{"migration", "none"}
		p.draw(whole)
		followed.name, followed.title, followed.headline = f.name+"-over-time", f.title+" over time", false
		followed.sweep, followed.x = "over-time", "time (steps)"
		p.draw(followed)
	}
}
