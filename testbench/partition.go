package testbench

import (
	"slices"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/testbench/internal/trial"
)

var partitionStudy = study{
	name: "partition", summary: "agent, environment and hybrid partitions: time, traffic and load",
	design: designPartition, designFor: designPartitionFor,
}

func designPartition(p *plan) {
	birds, sheep := p.size(4000, 10_000), p.size(1000, 2000)
	flock := trial.Set(p.trial("flocking", 20, 60), "birds", birds)
	pasture := wolfsheep(p.trial("wolfsheep", 20, 100), sheep)
	p.explain(`Flocking has %d birds for %d steps, which start evenly spread, or crowded into a quarter of the sky. Wolf-sheep starts
		with %d sheep and half as many wolves, for %d steps. The agent partition divides the agents wherever they stand; environment
		cuts space into regions of equal area, and hybrid of equal population. Migration is off, so each agent stays on the
		worker where it began, except in a fourth series with the default: hybrid, with migration.`, birds, flock.Steps, sheep, pasture.Steps)
	series := append(fixedPartitions(run.Agents, run.Environment, run.Hybrid), variation{"hybrid with migration", func(t *trial.Trial) { t.Partition = run.Hybrid }})
	comparePartitions(p, series, workload{"flocking", flock}, workload{"crowded-flocking", trial.Set(flock, "corner", 0.5)}, workload{"wolfsheep", pasture})
}

func designPartitionFor(p *plan) {
	t := p.subjectTrial()
	t.Spread = true
	p.explain(`Each partition that differs for the model runs without migration, so that each agent stays on the worker where it began.
		The last series have migration.`)
	comparePartitions(p, slices.Concat(fixedPartitions(p.Subject.Partitions...), []variation{{"default with migration", nil}}, p.underPolicy()), workload{t.Model, t})
}

func fixedPartitions(partitions ...string) (series []variation) {
	for _, partition := range partitions {
		series = append(series, variation{partition, func(t *trial.Trial) { t.Partition, t.NoMigrate = partition, true }})
	}
	return series
}

func comparePartitions(p *plan, series []variation, loads ...workload) {
	p.explain(`Traffic is the messages that passed from one worker to another. Imbalance is the activations of the busiest worker over
		the mean, so 1 is even. The plots over time come from runs of their own on threads of one process, which pause for each sample.`)
	p.draw(figure{name: "time", sweep: "whole", title: "Time by partition", x: "model", y: "time (s)", value: column("seconds"), headline: true})
	p.draw(figure{name: "traffic", sweep: "whole", title: "Traffic by partition", x: "model", y: "messages between workers per activation", value: per("crossings", "activations")})
	for _, load := range loads {
		for _, v := range series {
			p.add("whole", v.name, load.name, v.of(load.trial))
			p.add(load.name, v.name, "each sample", overTime(v.of(load.trial)))
		}
		p.draw(figure{name: load.name + "-load", sweep: load.name, title: "Load over time: " + load.name, x: "time (steps)", y: "busiest worker ÷ mean", value: column("imbalance")})
		p.draw(figure{
			name: load.name + "-traffic", sweep: load.name, title: "Traffic over time: " + load.name,
			x: "time (steps)", y: "messages between workers per activation", value: per("crossings", "activations"),
		})
	}
}
