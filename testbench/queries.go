package testbench

import (
	"strconv"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/testbench/internal/plain"
	"github.com/warptree/warptree/testbench/internal/trial"
)

var queriesStudy = study{
	name: "queries", summary: "query throughput and latency, by tree depth, skew, route, ghosts and processes",
	metrics: []string{"checksum"}, design: designQueries,
}

func designQueries(p *plan) {
	agents := p.size(512, 1024)
	base := withTree(p.trial("queries", 20, 200), 4)
	base = trial.Set(trial.Set(trial.Set(base, "agents", agents), "variables", 4*agents), "locality", 0.5)
	base.Route, base.NoMigrate = run.Tree, true
	p.explain(`Model queries: %d agents issue 4 queries in each of %d steps to %d variables, half of them to their own group's.
		Each sort of query runs alone, and then in a mix of 70%% reads, 20%% writes, 5%% inserts and 5%% ranges of 8 variables.
		One factor varies at a time from a tree of depth 3 (7 CLPs and 4 ALPs), no skew, the tree route and ghosts.
		Migration is off. Threads and processes are compared on this machine, with %d workers in all.`,
		agents, base.Steps, 4*agents, max(p.threads(), 2))
	p.explain(`Latency is the wall time from a read that its ALP cannot serve to the reply, in the mix, to within a quarter of an
		octave. It includes the time that the worker spends on other agents meanwhile. A read from a ghost does not wait, and
		neither does a write or an insert. Where nobody writes, ghosts stay valid and few reads travel.`)

	sorts := []string{"reads", "writes", "inserts", "ranges"}
	add := func(sweep, x string, t trial.Trial) {
		for _, sort := range sorts {
			alone := t
			for _, other := range sorts {
				alone = trial.Set(alone, other, 0)
			}
			p.add(sweep, sort, x, trial.Set(alone, sort, 1))
		}
		p.add(sweep, "mix", x, t)
	}
	for _, depth := range pick(p.settings, []int{2, 3, 5}, []int{2, 3, 4, 5, 6}) {
		add("depth", strconv.Itoa(depth), withTree(base, 1<<(depth-1)))
	}
	for _, skew := range pick(p.settings, []float64{0, 1, 2}, []float64{0, 0.5, 1, 1.5, 2}) {
		add("skew", decimal(skew), trial.Set(base, "skew", skew))
	}
	direct, bare, threads, procs := base, base, base, base
	direct.Route, bare.NoGhosts = run.Direct, true
	threads.Layout = trial.Layout{Workers: max(p.threads(), 2)}
	procs.Layout = trial.Layout{Workers: 1, Procs: max(p.threads(), 2)}
	add("route", "tree", base)
	add("route", "direct", direct)
	add("ghosts", "on", base)
	add("ghosts", "off", bare)
	add("layout", "threads", threads)
	add("layout", "processes", procs)

	for _, f := range []struct{ sweep, by, axis string }{
		{"depth", "tree depth", "levels of CLPs"}, {"skew", "skew", "Zipf exponent"}, {"route", "route", "route"},
		{"ghosts", "use of ghosts", "ghosts"}, {"layout", "layout", "workers are"},
	} {
		p.draw(figure{
			name: f.sweep + "-rate", sweep: f.sweep, title: "Throughput by " + f.by, x: f.axis, y: "queries per second",
			value: func(s trial.Sample) float64 { return allQueries(s) / s.Get("seconds") }, headline: f.sweep == "ghosts" || f.sweep == "layout",
		})
		p.draw(figure{
			name: f.sweep + "-latency", sweep: f.sweep, title: "Latency of a remote read by " + f.by, x: f.axis, y: "latency (µs)", logY: true, only: "mix",
			curves: []curve{{"median", column("wait_p50_us")}, {"90th percentile", column("wait_p90_us")}, {"99th percentile", column("wait_p99_us")}},
		})
	}
	if p.format > 1 {
		p.draw(figure{name: "depth-hops", sweep: "depth", only: "mix", title: "Hops and crossings by tree depth", x: "levels of CLPs", y: "per query", curves: hopsAndCrossings(allQueries)})
		designQuerySizes(p)
	}
}

// hopsAndCrossings sets the edges of the tree that were counted beside the times that a
// message really left its worker.
func hopsAndCrossings(unit measure) []curve {
	return []curve{
		{"hops counted", func(s trial.Sample) float64 { return s.Get("hops") / unit(s) }},
		{"crossings made", func(s trial.Sample) float64 { return s.Get("crossings") / unit(s) }},
	}
}

// designQuerySizes goes from state that fits in the nearest cache to state that fits in none.
func designQuerySizes(p *plan) {
	const loop = "plain loop"
	activations := pick(p.settings, 20_000, 2_000_000)
	p.explain(`By size, the mix runs with 90%% of the queries in an agent's own group, and an agent for every %d variables: with default flags,
		with an ALP for each worker and no migration, and as a single-threaded Go loop with no engine. Each run has about %d
		activations, and at least 3 steps. A variable and its counter take 12 bytes.`, plain.VariablesPerAsker, activations)
	for _, agents := range pick(p.settings, []int{1000, 16_000}, []int{1000, 16_000, 250_000, 4_000_000}) {
		agents = p.size(agents, agents)
		steps, x := max(activations/agents, 3), strconv.Itoa(agents*plain.VariablesPerAsker)
		free := likeItsLoop(p.plainTrial("queries", steps, steps), agents)
		spread := free
		spread.Spread, spread.NoMigrate = true, true
		p.add("size", "default flags", x, free)
		p.add("size", "an ALP for each worker", x, spread)
		p.add("size", loop, x, trial.Trial{Model: "queries", Seed: p.Seed, Steps: free.Steps, Plain: agents, Layout: trial.Layout{Workers: 1}})
	}
	p.draw(figure{
		name: "size-rate", sweep: "size", title: "Throughput by size", x: "variables", y: "queries per second", logX: true, logY: true,
		value: func(s trial.Sample) float64 { return plain.QueriesPerAsker * s.Get("activations") / s.Get("seconds") },
		ratio: [2]string{"default flags", loop}, headline: true,
	})
}
