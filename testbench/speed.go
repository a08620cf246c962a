package testbench

import (
	"math"

	"github.com/warptree/warptree/testbench/internal/trial"
)

var speedStudy = study{
	name: "speed", summary: "the engine against plain loops, and the times of two classic models",
	metrics: []string{"received"}, design: func(p *plan) { designRates(p); designClassics(p) },
}

func designRates(p *plan) {
	one, two, apart := trial.Layout{Workers: 1}, trial.Layout{Workers: 2}, trial.Layout{Workers: 1, Procs: 2}
	phold, mail := p.trial("phold", 100, 2000), p.trial("mail", 100, 1000)
	large, small := p.trial("flocking", 5, 20), p.trial("flocking", 100, 100)
	tokens, correspondents, many, few := p.size(8192, 8192), p.size(1024, 1024), p.size(20_000, 100_000), p.size(400, 400)
	p.explain(`Each model runs with default settings, in turn with a single-threaded Go loop that follows the same rules with no engine:
		a binary heap for phold, counting-sorted cells for flocking, and slices for mail. Work is activations, or mails received. Phold
		has %d agents for %d steps; flocking %d birds for %d steps, and %d for %d; mail %d agents for %d steps. The layouts are fixed:
		two threads, unless a label says otherwise. Small flocking leaves the workers to the engine.`, tokens, phold.Steps, many, large.Steps, few, small.Steps, correspondents, mail.Steps)
	for _, load := range []struct {
		name string
		trial.Trial
		param  string
		agents int
		layout trial.Layout
	}{
		{"phold", phold, "agents", tokens, two}, {"phold, 2 processes", phold, "agents", tokens, apart},
		{"flocking, large", large, "birds", many, two}, {"flocking, small", small, "birds", few, trial.Layout{}},
		{"mail, 1 thread", mail, "agents", correspondents, one}, {"mail", mail, "agents", correspondents, two},
	} {
		engine, loop := trial.Set(load.Trial, load.param, load.agents), load.Trial
		engine.Layout, loop.Layout, loop.Plain = load.layout, one, load.agents
		p.add("rate", "Warptree", load.name, engine)
		p.add("rate", "plain loop", load.name, loop)
	}
	rate := func(s trial.Sample) float64 {
		if received, ok := s.Values["received"]; ok {
			return received / s.Get("seconds")
		}
		return s.Get("activations") / s.Get("seconds")
	}
	p.draw(figure{
		name: "rate", sweep: "rate", title: "Rate of work", x: "workload", y: "activations or mails per second", logY: true,
		value: rate, ratio: [2]string{"Warptree", "plain loop"}, headline: true,
	})
	p.draw(figure{
		name: "ratio", sweep: "rate", only: "Warptree", title: "Rate against a plain loop", x: "workload", y: "rate ÷ plain loop's rate",
		value: rate, against: func(at place) place { return place{at.sweep, "plain loop", at.x} },
	})
}

func designClassics(p *plan) {
	town, pasture := p.trial("schelling", 20, 20), p.trial("wolfsheep", 20, 100)
	p.explain(`Schelling runs %d steps and wolfsheep %d, on the default layout, at the small and large sizes of the ABM frameworks comparison.
		The table of runs has their parameters.`, town.Steps, pasture.Steps)
	add := func(size string, t trial.Trial, side int, populations map[string]int, params map[string]float64) {
		t.Layout = trial.Layout{}
		t = trial.Set(t, "side", max(int(math.Ceil(float64(side)*math.Sqrt(p.Scale))), 5))
		for name, n := range populations {
			t = trial.Set(t, name, p.size(n, n))
		}
		for name, value := range params {
			t = trial.Set(t, name, value)
		}
		p.add("classics", "Warptree", t.Model+", "+size, t)
	}
	add("small", town, 40, map[string]int{"agents": 1000}, map[string]float64{"radius": 1, "happy_at": 3})
	add("large", town, 100, map[string]int{"agents": 8000}, map[string]float64{"radius": 2, "happy_at": 8})
	add("small", pasture, 25, map[string]int{"sheep": 60, "wolves": 40}, map[string]float64{"regrowth": 20, "sheep_birth": 0.2, "wolf_birth": 0.1})
	add("large", pasture, 100, map[string]int{"sheep": 1000, "wolves": 500}, map[string]float64{"regrowth": 10, "sheep_birth": 0.4, "wolf_birth": 0.2})
	p.draw(figure{
		name: "classics", sweep: "classics", title: "Time of the classic models", x: "model", y: "time (ms)", logY: true,
		value: func(s trial.Sample) float64 { return 1000 * s.Get("seconds") }, headline: true,
	})
}
