package testbench

import (
	"slices"
	"strconv"

	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/testbench/internal/trial"
)

var scalingStudy = study{
	name: "scaling", summary: "strong and weak scaling, on threads and on processes",
	design: designScaling, designFor: designScalingFor,
}

// population is a trial, and the parameter that has so many of its agents. Without one there is no weak scaling.
type population struct {
	trial.Trial
	param  string
	agents int
}

func designScaling(p *plan) {
	scale(p, population{p.plainTrial("phold", 20, 500), "agents", p.size(8192, 8192)}, population{p.plainTrial("flocking", 10, 20), "birds", p.size(4000, 50_000)})
}

func designScalingFor(p *plan) {
	t := p.subjectTrial()
	t.Policy = p.Subject.Policy
	scale(p, population{t, p.Subject.Size, p.population()})
}

func scale(p *plan, loads ...population) {
	most := min(2*p.Cores, run.MaxWorkers)
	if p.Layout.Workers > 0 || p.Layout.Procs > 0 {
		most = p.threads()
	}
	var counts []int
	for n := 1; n < most; n *= 2 {
		counts = append(counts, n)
	}
	counts = p.workerCounts(append(counts, most), run.MaxWorkers)
	p.explain(`Up to %d workers, as threads of one process and as processes of one thread, on %d cores. Points with more workers than
		cores are ringed: they show the cost of oversubscription, and say nothing of scaling. With a cluster file or modelled hosts, a third series has
		those numbers of threads on each node. Strong scaling keeps the population, and weak scaling gives each worker as many agents
		as one had. Both are rates of activations over that of one thread. Settings are the defaults, so migration may gather
		the agents on fewer workers; the table's imbalance then shows it.`, slices.Max(counts), p.Cores)
	for _, load := range loads {
		if load.param == "" {
			p.explain(`There is no weak scaling, since no --size says which parameter is the population.`)
		} else {
			p.explain(`Model %s has %d %s on one worker, for %d steps.`, load.Model, load.agents, load.param, load.Steps)
		}
		strong, weak := load.Model+"-strong", load.Model+"-weak"
		add := func(series string, workers int, layout trial.Layout) {
			t := load.Trial
			t.Layout = layout
			if load.param == "" {
				p.add(strong, series, strconv.Itoa(workers), t)
				return
			}
			p.add(strong, series, strconv.Itoa(workers), trial.Set(t, load.param, load.agents))
			p.add(weak, series, strconv.Itoa(workers), trial.Set(t, load.param, load.agents*workers))
		}
		for _, n := range counts {
			if n <= run.MaxWorkers {
				add("threads", n, trial.Layout{Workers: n})
			}
			if n > 1 && n <= control.MaxMembers {
				add("processes", n, trial.Layout{Workers: 1, Procs: n})
			}
			if hosts := p.Layout.Hosts; hosts > 1 && n*hosts <= machine.MaxWorkers {
				add("hosts", n*hosts, trial.Layout{Workers: n, Hosts: hosts})
			}
			if c := p.Layout.Cluster; c != nil {
				add("cluster", n*len(c.Hosts), trial.Layout{Workers: n, Cluster: c})
			}
		}
		for _, f := range []figure{
			{sweep: strong, title: "Strong scaling: " + load.Model, y: "speed-up over one thread"},
			{sweep: weak, title: "Weak scaling: " + load.Model, y: "scaled speed-up over one thread"},
		} {
			f.name, f.headline = f.sweep, true
			f.x, f.logX = "workers", true
			f.value = per("activations", "seconds")
			f.against = func(at place) place { return place{at.sweep, "threads", "1"} }
			p.draw(f)
		}
	}
}
