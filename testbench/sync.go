package testbench

import (
	"fmt"
	"strconv"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/testbench/internal/trial"
)

var syncStudy = study{
	name: "sync", summary: "conservative, optimistic and constrained modes; what the relaxed ones gain and break",
	metrics:   []string{"pings", "sheep", "wolves", "sheep_eaten", "wolf_meals", "red_flags", "blue_flags", "red_attackers", "blue_attackers"},
	design:    func(p *plan) { designExact(p); designRelaxed(p) },
	designFor: designSyncFor,
}

func designExact(p *plan) {
	managers, players, regions := p.size(256, 256), p.size(200, 200), p.size(4096, 4096)
	auction := trial.Set(trial.Set(p.trial("auction", 20, 100), "managers", managers), "bidders", 2*managers)
	pingpong := trial.Set(p.trial("pingpong", 40, 150), "agents", players)
	pingpong = trial.Set(pingpong, "steps", max(pingpong.Steps-1, 2))
	robots := trial.Set(p.trial("robots", 15, 60), "regions", regions)
	few, many := p.size(100, 100), p.size(1000, 1000)
	p.explain(`The exact modes run auction (%d managers, %d steps), pingpong (%d players, %d steps) and robots (%d regions, %d or %d
		robots, %d steps), beside the default mode on one worker. Pingpong also runs conservatively with volleys of several sizes, to
		show how the time of a step follows its events. Migration is off throughout, since it could gather a model on one worker.`, managers, auction.Steps, players, pingpong.Steps, regions, few, many, robots.Steps)
	loads := []workload{{"auction", auction}, {"pingpong", pingpong}, {"robots, few", trial.Set(robots, "robots", few)}, {"robots, many", trial.Set(robots, "robots", many)}}
	if p.format > 1 {
		phold := trial.Set(p.trial("phold", 5, 100), "agents", p.size(8192, 8192))
		loads = append(loads, workload{"phold", phold}, workload{"phold, no lookahead", withoutLookahead(phold)})
		p.explain(`Phold has %s agents for %d steps. With its usual lookahead nearly all work is safe. With none, and with every token
			passed to a stranger, only speculation can keep two workers busy.`, phold.Params["agents"], phold.Steps)
	}
	compareExactModes(p, loads...)
	pingpong.Sync, pingpong.NoMigrate = run.Conservative, true
	for _, volley := range []int{1, 10, 30, 100} {
		p.add("events", run.Conservative, strconv.Itoa(volley), trial.Set(pingpong, "volley", volley))
	}
	p.draw(figure{
		name: "events", sweep: "events", title: "Pingpong: time of a step by its events", x: "most pings in a volley", y: "time per step (ms)",
		value: func(s trial.Sample) float64 { return 1000 * s.Get("seconds") / s.Get("step") },
	})
}

func withoutLookahead(phold trial.Trial) trial.Trial {
	return trial.Set(trial.Set(phold, "lookahead", 0), "remote", 1)
}

func designRelaxed(p *plan) {
	sheep := p.size(1000, 2000)
	pasture := wolfsheep(p.trial("wolfsheep", 40, 150), sheep)
	ctf := trial.Set(p.trial("ctf", 250, 1500), "layout", "biased")
	pasture.NoMigrate, ctf.NoMigrate = true, true
	ctf.Partition, ctf.Layout = run.Environment, trial.Layout{Workers: 3}
	p.explain(`The relaxed modes run wolfsheep (%d sheep and half as many wolves, %d steps) and ctf (%d steps, or until a team has no
		flag). As in Rihawi's thesis, ctf is biased: it has three workers, here threads, one with all the blue flags and two with half
		of the red each. Gain is activations per second over the conservative mode's, since relaxed runs do different work. They
		promise no result, so their digests are not compared.`, sheep, pasture.Steps, ctf.Steps)
	compareRelaxedModes(p, pasture, ctf)
	p.draw(figure{
		name: "wolfsheep", sweep: "relaxed", only: "wolfsheep", title: "Outcome of wolfsheep", x: "mode", y: "animals at the end",
		curves: []curve{{"sheep", column("sheep")}, {"wolves", column("wolves")}},
	})
	p.draw(figure{
		name: "ctf", sweep: "relaxed", only: "ctf", title: "Outcome of biased ctf", x: "mode", y: "flags standing at the end",
		curves: []curve{{"blue", column("blue_flags")}, {"red", column("red_flags")}},
	})
	p.draw(figure{
		name: "ctf-attackers", sweep: "relaxed", only: "ctf", title: "Forces in biased ctf", x: "mode", y: "attackers in the field at the end",
		curves: []curve{{"blue", column("blue_attackers")}, {"red", column("red_attackers")}},
	})
}

func designSyncFor(p *plan) {
	t := p.subjectTrial()
	t.Spread, t.NoMigrate = true, true
	p.explain(`Each mode has an ALP for each worker, and no migration. The relaxed modes do different work and promise no result. So their
		gain is activations per second over the conservative mode's, their digests are not compared, and each metric is drawn by mode.`)
	compareExactModes(p, workload{t.Model, t})
	for _, v := range p.underPolicy() {
		p.add("exact", v.name, t.Model, v.of(t))
	}
	compareRelaxedModes(p, t)
	for i, metric := range p.Subject.Metrics {
		p.draw(figure{name: fmt.Sprint("metric-", i+1), sweep: "relaxed", title: "Outcome: " + metric, x: "mode", y: metric, value: column(metric)})
	}
}

func compareExactModes(p *plan, loads ...workload) {
	for _, load := range loads {
		t := load.trial
		t.NoMigrate = true
		for _, t.Sync = range []string{run.Conservative, run.Optimistic, run.Constrained} {
			p.add("exact", t.Sync, load.name, t)
		}
		t.Sync, t.Layout = "", trial.Layout{Workers: 1}
		p.add("exact", "one worker", load.name, t)
	}
	p.draw(figure{name: "time", sweep: "exact", title: "Time by mode", x: "model", y: "time (s)", value: column("seconds"), headline: true})
	p.draw(figure{
		name: "undone", sweep: "exact", title: "Wasted work by mode", x: "model", y: "activations undone per 100 committed",
		value: func(s trial.Sample) float64 { return 100 * s.Get("undone") / s.Get("activations") }, ratio: [2]string{run.Constrained, run.Optimistic},
	})

}

func compareRelaxedModes(p *plan, trials ...trial.Trial) {
	for _, t := range trials {
		for _, v := range relaxedModes {
			p.add("relaxed", t.Model, v.name, v.of(t))
		}
	}
	p.draw(figure{
		name: "gain", sweep: "relaxed", title: "Gain from relaxing", x: "mode", y: "rate ÷ conservative rate", value: per("activations", "seconds"),
		against: func(at place) place { return place{at.sweep, at.series, run.Conservative} }, headline: true,
	})
	p.draw(figure{
		name: "incoherence", sweep: "relaxed", title: "Incoherence", x: "mode", y: "conflicts tolerated per 100 activations",
		value: func(s trial.Sample) float64 { return 100 * s.Get("incoherent") / s.Get("activations") },
	})
}
