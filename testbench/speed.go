package testbench

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/warptree/warptree/testbench/internal/plain"
	"github.com/warptree/warptree/testbench/internal/trial"
)

var speedStudy = study{
	name: "speed", summary: "the engine against plain loops, the gain from a second process and with no lookahead, and two classic models",
	metrics: []string{"received"}, design: designSpeed,
}

func designSpeed(p *plan) {
	if p.format == 1 {
		designRaces(p, firstRaces)
	} else {
		designRaces(p, revised(p, races, slices.Concat(races, laterRaces)))
	}
	if p.format > 2 {
		designProcesses(p)
		designNoLookahead(p)
	}
	designClassics(p)
}

// race is a workload that both the engine and a plain loop run.
type race struct {
	name, model string
	// Agents and steps have the quick study's value, and then the full one's.
	agents, steps [2]int
	layout        trial.Layout
	// inTurn has the model's agents take turns, as those of its loop do.
	inTurn bool
}

var races = []race{
	{name: "wolfsheep", model: "wolfsheep", agents: [2]int{1000, 1000}, steps: [2]int{10, 100}},
	{name: "wolfsheep, large", model: "wolfsheep", agents: [2]int{10_000, 100_000}, steps: [2]int{2, 12}},
	{name: "schelling", model: "schelling", agents: [2]int{8000, 8000}, steps: [2]int{5, 20}},
	{name: "schelling, large", model: "schelling", agents: [2]int{32_000, 800_000}, steps: [2]int{2, 5}},
	{name: "queries", model: "queries", agents: [2]int{1024, 1024}, steps: [2]int{100, 2000}},
	{name: "queries, large", model: "queries", agents: [2]int{16_000, 250_000}, steps: [2]int{3, 12}},
	{name: "mail", model: "mail", agents: [2]int{1024, 1024}, steps: [2]int{100, 1000}},
	{name: "mail, 1 thread", model: "mail", agents: [2]int{1024, 1024}, steps: [2]int{100, 1000}, layout: trial.Layout{Workers: 1}},
	{name: "phold", model: "phold", agents: [2]int{8192, 8192}, steps: [2]int{100, 2000}},
	{name: "phold, large", model: "phold", agents: [2]int{20_000, 100_000}, steps: [2]int{10, 80}},
	{name: "flocking", model: "flocking", agents: [2]int{400, 400}, steps: [2]int{100, 100}},
	{name: "flocking, large", model: "flocking", agents: [2]int{20_000, 100_000}, steps: [2]int{5, 20}},
	{name: "phold, 2 processes", model: "phold", agents: [2]int{8192, 8192}, steps: [2]int{100, 2000}, layout: trial.Layout{Workers: 1, Procs: 2}},
}

// laterRaces are those that folders have from version 3 on.
var laterRaces = []race{
	{name: "wolfsheep, in turn", model: "wolfsheep", agents: [2]int{1000, 1000}, steps: [2]int{10, 100}, inTurn: true},
	{name: "wolfsheep, large, in turn", model: "wolfsheep", agents: [2]int{10_000, 100_000}, steps: [2]int{2, 12}, inTurn: true},
	{name: "schelling, in turn", model: "schelling", agents: [2]int{8000, 8000}, steps: [2]int{5, 20}, inTurn: true},
	{name: "wealth, 1 thread", model: "wealth", agents: [2]int{10_000, 10_000}, steps: [2]int{20, 500}, layout: trial.Layout{Workers: 1}},
	{name: "ising, 1 thread", model: "ising", agents: [2]int{10_000, 10_000}, steps: [2]int{20, 500}, layout: trial.Layout{Workers: 1}},
	{name: "microbes, 1 thread", model: "microbes", agents: [2]int{10_000, 10_000}, steps: [2]int{10, 200}, layout: trial.Layout{Workers: 1}},
	{name: "mmc, 1 thread", model: "mmc", agents: [2]int{8, 8}, steps: [2]int{1000, 40_000}, layout: trial.Layout{Workers: 1}},
	{name: "epidemic, 1 thread", model: "epidemic", agents: [2]int{10_000, 200_000}, steps: [2]int{200, 200}, layout: trial.Layout{Workers: 1}},
}

// firstRaces are those that a folder of version 1 holds.
var firstRaces = []race{
	{name: "phold", model: "phold", agents: [2]int{8192, 8192}, steps: [2]int{100, 2000}, layout: trial.Layout{Workers: 2}},
	{name: "phold, 2 processes", model: "phold", agents: [2]int{8192, 8192}, steps: [2]int{100, 2000}, layout: trial.Layout{Workers: 1, Procs: 2}},
	{name: "flocking, large", model: "flocking", agents: [2]int{20_000, 100_000}, steps: [2]int{5, 20}, layout: trial.Layout{Workers: 2}},
	{name: "flocking, small", model: "flocking", agents: [2]int{400, 400}, steps: [2]int{100, 100}},
	{name: "mail, 1 thread", model: "mail", agents: [2]int{1024, 1024}, steps: [2]int{100, 1000}, layout: trial.Layout{Workers: 1}},
	{name: "mail", model: "mail", agents: [2]int{1024, 1024}, steps: [2]int{100, 1000}, layout: trial.Layout{Workers: 2}},
}

// likeItsLoop gives a trial the parameters of its model's plain loop.
func likeItsLoop(t trial.Trial, agents int) trial.Trial {
	switch t.Model {
	case "wolfsheep":
		t = trial.Set(t, "sheep", agents)
		t = trial.Set(t, "wolves", agents/2)
		t = trial.Set(t, "side", plain.PastureSide(agents))
		t = trial.Set(t, "regrowth", plain.Regrowth)
		t = trial.Set(t, "sheep_birth", plain.SheepBirth)
		return trial.Set(t, "wolf_birth", plain.WolfBirth)
	case "schelling":
		t = trial.Set(t, "side", plain.TownSide(agents))
		t = trial.Set(t, "radius", plain.Radius)
		t = trial.Set(t, "happy_at", plain.HappyAt)
	case "queries":
		t = trial.Set(t, "variables", agents*plain.VariablesPerAsker)
	case "flocking":
		return trial.Set(t, "birds", agents)
	case "wealth":
		return trial.Set(t, "traders", agents)
	case "ising", "microbes":
		return trial.Set(t, "side", plain.LatticeSide(agents))
	case "mmc":
		return trial.Set(t, "tellers", agents)
	case "epidemic":
		return trial.Set(trial.Set(t, "people", max(agents, plain.LeastPeople)), "random_sources", plain.EpidemicSources)
	}
	return trial.Set(t, "agents", agents)
}

func designRaces(p *plan, races []race) {
	const engine, loop = "Warptree", "plain loop"
	var sizes []string
	for _, r := range races {
		t, agents := p.plainTrial(r.model, r.steps[0], r.steps[1]), p.size(r.agents[0], r.agents[1])
		ours, theirs := likeItsLoop(t, agents), t
		ours.Layout = r.layout
		if r.inTurn {
			ours = trial.Set(ours, "order", "turn")
		}
		theirs.Layout = trial.Layout{Workers: 1}
		theirs.Plain = agents
		p.add("rate", engine, r.name, ours)
		p.add("rate", loop, r.name, theirs)
		sizes = append(sizes, fmt.Sprintf("%s: %d for %d steps", r.name, agents, t.Steps))
	}
	p.explain(`Each model runs with default flags, unless its label says otherwise, in turn with a single-threaded Go loop that follows the
		same rules with no engine: a binary heap for phold, counting-sorted cells for flocking, and slices for the rest. The ratio is the
		loop's time over the engine's, so above 1 the engine is faster. Neither time includes setting up. Work is activations, or mails
		received. In the loops of schelling and wolfsheep agents act in turn, while the engine's act at once and are activated again to
		learn how their claims went, so there only the times compare. The agents, or sheep at the start, are as follows. %s.`, strings.Join(sizes, "; "))
	if p.format > 2 {
		p.explain(`A label "in turn" has the engine's agents take turns too. The agents of mmc are its tellers. Its loop has no agent
			for a customer, and that of epidemic hashes no record, so there too only the times compare.`)
	}
	p.draw(figure{
		name: "time", sweep: "rate", title: "Time against a plain loop", x: "workload", y: "time (ms)", logY: true,
		value: milliseconds, ratio: [2]string{loop, engine}, headline: true,
	})
	p.draw(figure{
		name: "ratio", sweep: "rate", only: engine, title: "Speed against a plain loop", x: "workload", y: "plain loop's time ÷ time",
		value: speed, against: func(at place) place { return place{at.sweep, loop, at.x} },
	})
	p.draw(figure{name: "rate", sweep: "rate", title: "Rate of work", x: "workload", y: "activations or mails per second", logY: true, value: rateOfWork})
}

// designProcesses sets the large races on processes of one worker against one worker alone.
func designProcesses(p *plan) {
	const one, two, eight = "one worker", "two processes", "eight processes"
	const delay, longer = 200 * time.Microsecond, 3
	large := func(model string) trial.Trial {
		r := races[slices.IndexFunc(races, func(r race) bool { return r.name == model+", large" })]
		return likeItsLoop(p.plainTrial(model, r.steps[0], r.steps[1]), p.size(r.agents[0], r.agents[1]))
	}
	pair := func(sweep, series, x string, t trial.Trial, layout trial.Layout) {
		t.Layout = trial.Layout{Workers: 1}
		p.add(sweep, one, x, t)
		t.Layout, t.NoMigrate = layout, series == eight
		p.add(sweep, series, x, t)
	}
	oneWorker := func(at place) place { return place{at.sweep, one, at.x} }

	for _, model := range []string{"flocking", "wolfsheep", "phold", "schelling", "queries"} {
		pair("second", two, model, large(model), trial.Layout{Workers: 1, Procs: 2})
		if model == "wolfsheep" {
			pair("second", two, model+", "+delay.String()+" apart", large(model), trial.Layout{Workers: 1, Procs: 2, Latency: delay})
		}
	}
	p.explain(`The large workloads also run with --procs 2 --workers 1, each straight after a run with --workers 1. The figure is the
		median of the ratios of those pairs.`)
	p.draw(figure{
		name: "second-process", sweep: "second", only: two, title: "A second process", x: "large workload", y: "speed ÷ one worker's",
		value: speed, against: oneWorker, paired: true, headline: true,
	})

	if p.Layout.Machine != nil { // it has no operating system to ask
		return
	}
	for _, model := range []string{"flocking", "wolfsheep", "queries"} {
		t := large(model)
		t.Steps *= longer
		pair("cpu", eight, model, t, trial.Layout{Workers: 1, Procs: 8})
	}
	p.explain(`CPU is the user and system time of all processes, with setting up. It is taken in such pairs with --procs 8 --workers 1
		--migrate off, on runs %d times as long. It is not measured on Windows.`, longer)
	p.draw(figure{
		name: "cpu", sweep: "cpu", only: eight, title: "CPU of eight processes", x: "large workload", y: "CPU ÷ one worker's",
		value: column("cpu_seconds"), against: oneWorker, paired: true, headline: true,
	})
}

// designNoLookahead sets models whose events are scattered in time against one worker. Only speculation can spread them.
func designNoLookahead(p *plan) {
	const sweep, engine, one, loop = "no-lookahead", "Warptree", "one worker", "plain loop"
	const smallPHOLD = "phold"
	holders, twoProcesses := p.size(8192, 8192), trial.Layout{Workers: 1, Procs: 2}
	phold := func(agents, quickSteps, fullSteps int) trial.Trial {
		return trial.Set(trial.Set(p.plainTrial("phold", quickSteps, fullSteps), "lookahead", 0), "agents", agents)
	}
	hotspot := func(work, quickSteps, fullSteps int) trial.Trial {
		return trial.Set(trial.Set(p.plainTrial("hotspot", quickSteps, fullSteps), "work", work), "clients", p.size(4096, 4096))
	}
	pair := func(x string, t trial.Trial, layout trial.Layout) {
		t.Layout = trial.Layout{Workers: 1}
		p.add(sweep, one, x, t)
		t.Layout = layout
		p.add(sweep, engine, x, t)
	}

	pair(smallPHOLD, phold(holders, 100, 2000), trial.Layout{})
	plainPHOLD := phold(holders, 100, 2000)
	plainPHOLD.Layout, plainPHOLD.Plain = trial.Layout{Workers: 1}, holders
	p.add(sweep, loop, smallPHOLD, plainPHOLD)
	pair("phold, large, 2 processes", phold(p.size(20_000, 100_000), 10, 80), twoProcesses)
	pair("hotspot", hotspot(0, 50, 1000), trial.Layout{})
	pair("hotspot, work=1000", hotspot(1000, 15, 250), trial.Layout{})
	pair("hotspot, work=1000, 2 processes", hotspot(1000, 15, 250), twoProcesses)

	p.explain(`With no lookahead, phold has lookahead=0, and hotspot declares none. Each runs with default flags, or with --procs 2
		--workers 1, straight after a run with --workers 1. The figure is the median of the ratios of those pairs. With work=1000 an
		event of hotspot takes about 2 µs. The small phold is also set against its plain loop.`)
	p.draw(figure{
		name: "no-lookahead", sweep: sweep, only: engine, title: "No lookahead", x: "workload", y: "speed ÷ one worker's",
		value: speed, against: func(at place) place { return place{sweep, one, at.x} }, paired: true, headline: true,
	})
	p.draw(figure{
		name: "no-lookahead-loop", sweep: sweep, only: loop, title: "No lookahead, against a plain loop", x: "workload", y: "plain loop's time ÷ Warptree's",
		value: milliseconds, against: func(at place) place { return place{sweep, engine, at.x} }, paired: true, headline: true,
	})
}

func speed(s trial.Sample) float64 { return 1 / s.Get("seconds") }

func milliseconds(s trial.Sample) float64 { return 1000 * s.Get("seconds") }

func rateOfWork(s trial.Sample) float64 {
	if received, ok := s.Values["received"]; ok {
		return received / s.Get("seconds")
	}
	return s.Get("activations") / s.Get("seconds")
}

func designClassics(p *plan) {
	town, pasture := p.plainTrial("schelling", 20, 20), p.plainTrial("wolfsheep", 20, 100)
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
		value: milliseconds, headline: true,
	})
}
