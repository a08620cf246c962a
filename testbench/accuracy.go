package testbench

import (
	"fmt"
	"strings"

	"github.com/warptree/warptree/testbench/internal/calibrate"
	"github.com/warptree/warptree/testbench/internal/trial"
)

var accuracyStudy = study{
	name: "accuracy", summary: "times predicted on a model of this machine, against measured ones",
	design: designAccuracy, designFor: designAccuracyFor,
}

const measured, modelled = "measured", "modelled"

func designAccuracy(p *plan) {
	var sizes []string
	for _, r := range []race{
		{model: "phold", agents: [2]int{4000, 20_000}, steps: [2]int{5, 50}},
		{model: "queries", agents: [2]int{1000, 10_000}, steps: [2]int{10, 50}},
		{model: "flocking", agents: [2]int{1000, 10_000}, steps: [2]int{5, 40}},
		{model: "wolfsheep", agents: [2]int{1000, 5000}, steps: [2]int{3, 12}},
	} {
		base, agents := p.plainTrial(r.model, r.steps[0], r.steps[1]), p.size(r.agents[0], r.agents[1])
		var gauges []gauge
		for _, size := range []int{agents / 2, 2 * agents} {
			// Threads share one ALP, and so are charged nothing that processes add. One calibration serves both.
			g := calibrate.Gauge(likeItsLoop(base, size))
			gauges = append(gauges, gauge{Trial: revised(p, g, calibrate.OnProcesses(g)), share: 0.5})
		}
		measureAndPredict(p, likeItsLoop(base, agents), gauges...)
		sizes = append(sizes, fmt.Sprintf("%s: %d for %d steps", r.model, agents, base.Steps))
	}
	p.explain(`Each model runs with default flags on two threads and on two processes of this machine, and then on a model of it. Its prices
		are the mean of those found with half and with twice the population, so calibration does not see the size that is
		predicted%s. The agents, or sheep at the start, are as follows. %s.`, revised(p, ", nor the model on processes", ""), strings.Join(sizes, "; "))
	drawAccuracy(p)
}

func designAccuracyFor(p *plan) {
	p.explain(`It runs with default flags on two threads and on two processes of this machine, and then on a model of that, whose prices
		come from other runs of the same experiment.`)
	t := p.subjectTrial()
	t.Policy = p.Subject.Policy
	measureAndPredict(p, t)
	drawAccuracy(p)
}

func measureAndPredict(p *plan, base trial.Trial, gauges ...gauge) {
	for _, v := range []variation{
		{"threads", func(t *trial.Trial) { t.Layout = trial.Layout{Workers: 2} }},
		{"processes", func(t *trial.Trial) { t.Layout = trial.Layout{Workers: 1, Procs: 2, Latency: p.Layout.Latency} }},
	} {
		t, x := v.of(base), base.Model+", "+v.name
		// This one is measured even if the user has asked for a modelled machine.
		p.points = append(p.points, point{place: place{"time", measured, x}, trial: t})
		t.Layout.Machine = &trial.Machine{Cores: 2}
		p.add("time", modelled, x, t, gauges...)
	}
}

func drawAccuracy(p *plan) {
	p.draw(figure{
		name: "time", sweep: "time", title: "Predicted and measured time", x: "workload", y: "time (ms)",
		value: milliseconds, ratio: [2]string{modelled, measured}, headline: true,
	})
}
