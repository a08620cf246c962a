package testbench

import (
	"strconv"

	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/testbench/internal/trial"
)

var scalingStudy = study{name: "scaling", summary: "strong and weak scaling, on threads and on processes", design: designScaling}

func designScaling(p *plan) {
	most := min(2*p.Cores, run.MaxWorkers)
	if p.Layout.Workers > 0 || p.Layout.Procs > 0 {
		most = p.threads()
	}
	var counts []int
	for n := 1; n < most; n *= 2 {
		counts = append(counts, n)
	}
	counts = append(counts, most)
	p.explain(`Up to %d workers, as threads of one process and as processes of one thread, on %d cores. Points with more workers than
		cores are ringed: they show the cost of oversubscription, and say nothing of scaling. With a cluster file or modelled hosts, a third series has
		those numbers of threads on each node. Strong scaling keeps the population, and weak scaling gives each worker as many agents
		as one had. Both are rates of activations over that of one thread. Settings are the defaults, so migration may gather
		the agents on fewer workers; the table's imbalance then shows it.`, most, p.Cores)
	for _, load := range []struct {
		trial.Trial
		param  string
		agents int
	}{{p.plainTrial("phold", 20, 500), "agents", p.size(8192, 8192)}, {p.plainTrial("flocking", 10, 20), "birds", p.size(4000, 50_000)}} {
		p.explain(`Model %s has %d %s on one worker, for %d steps.`, load.Model, load.agents, load.param, load.Steps)
		strong, weak := load.Model+"-strong", load.Model+"-weak"
		add := func(series string, workers int, layout trial.Layout) {
			t := load.Trial
			t.Layout = layout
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
