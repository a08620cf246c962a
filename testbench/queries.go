package testbench

import (
	"strconv"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/testbench/internal/plain"
	"github.com/warptree/warptree/testbench/internal/trial"
)

var queriesStudy = study{
	name: "queries", summary: "query throughput and latency, pushed and pulled, by tree depth, skew, route and processes; ranges by value",
	metrics: []string{"checksum"}, design: designQueries,
}

func designQueries(p *plan) {
	agents := p.size(512, 1024)
	base := steady(p, withTree(p.trial("queries", 20, 200), 4))
	base = trial.Set(trial.Set(trial.Set(base, "agents", agents), "variables", 4*agents), "locality", 0.5)
	base.Route, base.NoMigrate = run.Tree, true
	pulled := base
	pulled.NoGhosts = true
	p.explain(`Model queries: %d agents issue 4 queries in each of %d steps to %d variables, half of them to their own group's.
		Each sort of query runs alone, and then in a mix of 70%% reads, 20%% writes, 5%% inserts and 5%% ranges of 8 variables.
		One factor varies at a time from a tree of depth 3 (7 CLPs and 4 ALPs), no skew and the tree route.
		Migration is off. Threads and processes are compared on this machine, with %d workers in all.`,
		agents, base.Steps, 4*agents, max(p.threads(), 2))
	explainQueryFigures(p, base.WarmUp)

	addQuerySorts(p, "ghosts", "on", base)
	addQuerySorts(p, "ghosts", "off", pulled)
	drawQueries(p, figure{sweep: "ghosts", title: "by use of ghosts", x: "ghosts", headline: true})
	designQueryFactors(p, base, "", revised(p, "", ", pushed"))
	if p.format > 2 {
		designQueryFactors(p, pulled, "pulled-", ", pulled")
		designSearches(p, base)
	}
	if p.format > 1 {
		designQuerySizes(p)
	}
}

// steady leaves out the first fifth of a run.
func steady(p *plan, t trial.Trial) trial.Trial {
	t.WarmUp = revised(p, 0, t.Steps/5)
	return t
}

func explainQueryFigures(p *plan, warmUp int) {
	if p.format < 3 {
		p.explain(`Ghosts are on, unless a plot says otherwise. Latency is the wall time from a read that its ALP cannot serve to the reply,
			in the mix. With ghosts, those are mostly the first reads of each tile.`)
		return
	}
	p.explain(`Each point runs twice. Pushed is the default: a CLP offers a ghost of a tile that is read more than it changes, and then
		sends it every change. Pulled is with --ghosts off: every read of another LP's variable is a query, as in PDES-MAS.`)
	p.explain(`Figures are of the steady state. They leave out the first %d steps, in which ghosts are opened. On several processes those
		steps are made as a run of their own, and subtracted. The share that travelled is of reads and ranges: those that were sent to a
		CLP, on whichever worker, with any that a rollback undid. Where there are only writes or inserts, it is those that left their ALP.`, warmUp)
	p.explain(`Latency is the wall time from a query to its answer, for one in eight of them, to within a quarter of an octave. It includes
		the time that the worker spends on other agents meanwhile. A read from a ghost does not wait, and neither does a write or an
		insert. A point with fewer than %d timed waits has no latency, which is usual for a pushed one.`, trial.FewestWaits)
}

var querySorts = []string{"reads", "writes", "inserts", "ranges"}

// onlyQueries gives the model queries a mix of some sorts alone.
func onlyQueries(t trial.Trial, proportions map[string]float64) trial.Trial {
	for _, sort := range querySorts {
		t = trial.Set(t, sort, 0)
	}
	for sort, proportion := range proportions {
		t = trial.Set(t, sort, proportion)
	}
	return t
}

func addQuerySorts(p *plan, sweep, x string, t trial.Trial) {
	for _, sort := range querySorts {
		p.add(sweep, sort, x, onlyQueries(t, map[string]float64{sort: 1}))
	}
	p.add(sweep, "mix", x, t)
}

const depthAxis = "levels of CLPs"

// eachDepth gives a trial each of the study's trees.
func eachDepth(p *plan, t trial.Trial, add func(depth string, t trial.Trial)) {
	for _, depth := range pick(p.settings, []int{2, 3, 5}, []int{2, 3, 4, 5, 6}) {
		add(strconv.Itoa(depth), withTree(t, 1<<(depth-1)))
	}
}

// designQueryFactors varies one at a time. Prefix starts the names of its sweeps, and way ends its titles.
func designQueryFactors(p *plan, base trial.Trial, prefix, way string) {
	add := func(sweep, x string, t trial.Trial) { addQuerySorts(p, prefix+sweep, x, t) }
	eachDepth(p, base, func(depth string, t trial.Trial) { add("depth", depth, t) })
	for _, skew := range pick(p.settings, []float64{0, 1, 2}, []float64{0, 0.5, 1, 1.5, 2}) {
		add("skew", decimal(skew), trial.Set(base, "skew", skew))
	}
	direct, threads, procs := base, base, base
	direct.Route = run.Direct
	threads.Layout = trial.Layout{Workers: max(p.threads(), 2)}
	procs.Layout = trial.Layout{Workers: 1, Procs: max(p.threads(), 2)}
	add("route", "tree", base)
	add("route", "direct", direct)
	add("layout", "threads", threads)
	add("layout", "processes", procs)

	drawQueries(p, figure{sweep: prefix + "depth", title: "by tree depth" + way, x: depthAxis})
	if p.format > 1 {
		p.draw(figure{
			name: prefix + "depth-hops", sweep: prefix + "depth", only: "mix", title: "Hops and crossings by tree depth" + way,
			x: depthAxis, y: "per query", curves: hopsAndCrossings(allQueries),
		})
	}
	drawQueries(p, figure{sweep: prefix + "skew", title: "by skew" + way, x: "Zipf exponent"})
	drawQueries(p, figure{sweep: prefix + "route", title: "by route" + way, x: "route"})
	drawQueries(p, figure{sweep: prefix + "layout", title: "by layout" + way, x: "workers are", headline: true})
}

// drawQueries draws the three figures of a sweep, from one that has the end of their titles.
func drawQueries(p *plan, f figure) {
	rate := f
	rate.name, rate.title = f.sweep+"-rate", "Throughput "+f.title
	rate.y, rate.value = "queries per second", queryRate
	p.draw(rate)
	if p.format > 2 {
		drawTravelled(p, f)
	}
	latency := f
	latency.name, latency.title = f.sweep+"-latency", "Latency of a remote read "+f.title
	latency.y, latency.logY, latency.only = "latency in the mix (µs)", true, "mix"
	latency.curves = []curve{{"median", column("wait_p50_us")}, {"90th percentile", column("wait_p90_us")}, {"99th percentile", column("wait_p99_us")}}
	p.draw(latency)
}

func drawTravelled(p *plan, f figure) {
	f.name, f.title = f.sweep+"-travelled", "Queries that travelled "+f.title
	f.y, f.value = "share that travelled (%)", travelled
	p.draw(f)
}

func queryRate(s trial.Sample) float64 { return allQueries(s) / s.Get("seconds") }

// travelled is in per cent of the reads and ranges. Without any, no message is about anything but a write or an insert.
func travelled(s trial.Sample) float64 {
	if asking := s.Get("reads") + s.Get("ranges"); asking > 0 {
		return 100 * s.Get("misses") / asking
	}
	return 100 * s.Get("messages") / allQueries(s)
}

// designSearches shows what CLPs save by pruning ranges by value.
func designSearches(p *plan, base trial.Trial) {
	const sweep, pruned, unpruned, by = "by-value", "pruned", "unpruned", "of ranges by value"
	base = steady(p, forSteps(onlyQueries(base, map[string]float64{"searches": 0.8, "writes": 0.2}), pick(p.settings, 5, 25)))
	p.explain(`Ranges by value run for %d steps, of which %d are left out, in a mix of 80%% ranges of 8 values and 20%% writes. Each value
		stays within 8 of its variable's number, so a CLP holds a narrow band of them. That is the best case for pruning: values that
		were scattered would leave nothing to prune. Unpruned is with --prune off, where every CLP is asked. No ghost serves such a
		range: each goes to its ALP's leaf at least, and so counts as having travelled.`, base.Steps, base.WarmUp)
	eachDepth(p, base, func(depth string, t trial.Trial) {
		p.add(sweep, pruned, depth, t)
		t.NoPruning = true
		p.add(sweep, unpruned, depth, t)
	})
	for _, f := range []figure{
		{name: "rate", title: "Throughput " + by, y: "queries per second", value: queryRate, headline: true},
		{name: "messages", title: "Messages " + by, y: "messages per range", value: per("messages", "ranges"), headline: true},
		{name: "latency", title: "Latency " + by, y: "median latency (µs)", value: column("wait_p50_us")},
	} {
		f.name, f.sweep = sweep+"-"+f.name, sweep
		f.x, f.logY, f.ratio = depthAxis, true, [2]string{pruned, unpruned}
		p.draw(f)
	}
	drawTravelled(p, figure{sweep: sweep, title: "among ranges by value", x: depthAxis})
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
	const loop, own = "plain loop", "an ALP for each worker"
	activations, fewestSteps := pick(p.settings, 20_000, 2_000_000), revised(p, 3, 5)
	p.explain(`By size, the mix runs with 90%% of the queries in an agent's own group, and an agent for every %d variables: with default flags,
		with an ALP for each worker and no migration, and as a single-threaded Go loop with no engine. Each run has about %d
		activations, and at least %d steps%s. A variable and its counter take 12 bytes.`,
		plain.VariablesPerAsker, activations, fewestSteps, revised(p, "", ", of which the engine's first fifth is left out"))
	for _, agents := range pick(p.settings, []int{1000, 16_000}, []int{1000, 16_000, 250_000, revised(p, 4_000_000, 1_500_000)}) {
		agents = p.size(agents, agents)
		steps, x := max(activations/agents, fewestSteps), strconv.Itoa(agents*plain.VariablesPerAsker)
		free := steady(p, likeItsLoop(p.plainTrial("queries", steps, steps), agents))
		spread := free
		spread.Spread, spread.NoMigrate = true, true
		p.add("size", "default flags", x, free)
		p.add("size", own, x, spread)
		if p.format > 2 {
			spread.NoGhosts = true
			p.add("size", own+", pulled", x, spread)
		}
		p.add("size", loop, x, trial.Trial{Model: "queries", Seed: p.Seed, Steps: free.Steps, Plain: agents, Layout: trial.Layout{Workers: 1}})
	}
	p.draw(figure{
		name: "size-rate", sweep: "size", title: "Throughput by size", x: "variables", y: "queries per second", logX: true, logY: true,
		value: func(s trial.Sample) float64 { return plain.QueriesPerAsker * s.Get("activations") / s.Get("seconds") },
		ratio: [2]string{"default flags", loop}, headline: true,
	})
	if p.format > 2 {
		drawTravelled(p, figure{sweep: "size", title: "by size", x: "variables", logX: true})
	}
}
