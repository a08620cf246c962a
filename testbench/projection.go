package testbench

import (
	"cmp"
	"math"
	"strconv"
	"time"

	"github.com/warptree/warptree/testbench/internal/trial"
)

var projectionStudy = study{
	name: "projection", summary: "strong and weak scaling, predicted to 1,024 workers on 16 hosts",
	design: designProjection, designFor: designProjectionFor,
}

// The network of the projection, unless the user gives another.
const usualLatency, usualBandwidth = 25 * time.Microsecond, 25 * gigabit

// Prices hardly rise once a worker's agents have outgrown its caches, so no gauge is larger
// than this. Each has about gaugeActivations.
const largestGauge, gaugeActivations = 1 << 17, 1 << 21

func designProjection(p *plan) {
	farm := farmOf(p)
	host, hosts, latency := farm.host, farm.hosts, farm.latency
	most := hosts * host.Cores
	total, each := most*p.size(256, 1024), p.size(1024, 4096)
	teams, times := "A process is one ALP, whose threads share its waves", alpTimes
	if p.format < 3 {
		each, teams, times = total/most, "Every worker has LPs of its own", coreTimes
	}
	p.explain(`Up to %d hosts of %d cores, with one process on each, %s between them and %v gigabits a second out of each. A host is
		filled before the next is used. %s, and migration is off. Strong scaling has %d agents throughout, and weak scaling %d for
		each worker. Both are rates of activations over that of one worker. Prices are those of as many agents for each worker, on one or two.`,
		hosts, host.Cores, latency, host.Bandwidth/gigabit, teams, total, each)
	for _, base := range []trial.Trial{p.plainTrial("phold", 3, 5), p.plainTrial("flocking", 3, 5)} {
		base.NoMigrate, base.WarmUp = true, 2*base.Steps/5
		for _, workers := range farm.workerCounts(p) {
			base.Layout = farm.layout(workers)
			add := func(sweep string, agents int) {
				g := gaugeOfSize(p, base, 2*agents/workers)
				if workers == 1 && agents < largestGauge { // twice its agents would make it seem slower
					alone := likeItsLoop(g.Trial, agents)
					alone.Layout.Workers = 1
					g.baseline = &alone
				}
				p.add(sweep, base.Model, strconv.Itoa(workers), likeItsLoop(base, agents), g)
			}
			add("strong", total)
			add("weak", workers*each)
		}
		if p.format > 2 {
			p.explain(`Model %s runs for %d steps. The first %d are left out, since they open every ghost and grow every buffer.`, base.Model, base.Steps, base.WarmUp)
		}
		p.draw(figure{
			name: base.Model + "-time", sweep: "weak", only: base.Model, title: "Where " + times.whose + " time goes in weak scaling: " + base.Model,
			x: "workers", logX: true, y: "share of the time (%)", curves: times.curves(), headline: true,
		})
	}
	drawProjection(p)
}

func designProjectionFor(p *plan) {
	farm, base, size := farmOf(p), p.subjectTrial(), p.Subject.Size
	base.NoMigrate, base.Policy = true, p.Subject.Policy
	p.explain(`Up to %d hosts of %d cores, with one process on each, %s between them and %v gigabits a second out of each. A host is filled
		before the next is used, and migration is off. Figures are rates of activations over that of one worker, at the prices of the
		experiment itself. Weak scaling needs --size, and gives each worker as many agents as one had.`, farm.hosts, farm.host.Cores, farm.latency, farm.host.Bandwidth/gigabit)
	for _, workers := range farm.workerCounts(p) {
		base.Layout = farm.layout(workers)
		p.add("strong", base.Model, strconv.Itoa(workers), base)
		if size != "" {
			p.add("weak", base.Model, strconv.Itoa(workers), trial.Set(base, size, workers*p.population()), gaugedBy(base))
		}
	}
	p.draw(figure{
		name: "time", sweep: "strong", only: base.Model, title: "Where " + alpTimes.whose + " time goes in strong scaling",
		x: "workers", logX: true, y: "share of the time (%)", curves: alpTimes.curves(), headline: true,
	})
	drawProjection(p)
}

// farm is the modelled hosts of a projection.
type farm struct {
	host    trial.Machine
	hosts   int
	latency time.Duration
}

func farmOf(p *plan) *farm {
	f := &farm{
		host:  trial.Machine{Cores: pick(p.settings, 4, 64), Bandwidth: usualBandwidth},
		hosts: cmp.Or(p.Layout.Hosts, pick(p.settings, 4, 16)), latency: cmp.Or(p.Layout.Latency, usualLatency),
	}
	if given := p.Layout.Machine; given != nil {
		f.host = trial.Machine{Cores: given.Cores, Bandwidth: cmp.Or(given.Bandwidth, usualBandwidth)}
	}
	return f
}

func (f *farm) workerCounts(p *plan) []int {
	most := f.hosts * f.host.Cores
	return p.workerCounts(growingFourfold(most), most)
}

// layout has as few hosts as some workers need, and as many workers on each.
func (f *farm) layout(workers int) trial.Layout {
	used := (workers + f.host.Cores - 1) / f.host.Cores
	return trial.Layout{Workers: workers / used, Hosts: used, Latency: f.latency, Machine: &f.host}
}

func drawProjection(p *plan) {
	for _, f := range []figure{{sweep: "strong", title: "Strong scaling"}, {sweep: "weak", title: "Weak scaling"}} {
		p.draw(figure{
			name: f.sweep, sweep: f.sweep, title: f.title, x: "workers", y: "rate ÷ one worker's", logX: true, logY: true,
			value: per("activations", "seconds"), against: func(at place) place { return place{at.sweep, at.series, "1"} }, headline: true,
		})
	}
}

func gaugeOfSize(p *plan, t trial.Trial, agents int) gauge {
	agents = min(agents, largestGauge)
	steps := max(gaugeActivations/agents, 1)
	if t.Model == "flocking" { // as flocks form, birds see more neighbours than in the projection's few steps
		steps = min(steps, 32)
	}
	t.Steps = pick(p.settings, t.Steps, steps)
	return gaugedBy(likeItsLoop(t, agents))
}

// growingFourfold goes from 1 to most.
func growingFourfold(most int) (counts []int) {
	for n := 1; n < most; n *= 4 {
		counts = append(counts, n)
	}
	return append(counts, most)
}

// breakdown says what some threads of a modelled machine did. The rest of the time they waited.
type breakdown struct {
	whose string
	// threads is the column that counts them.
	threads string
	uses    []curve
}

var coreTimes = breakdown{"the cores'", "threads", []curve{
	{"activations", column("on_activations")},
	{"messages", column("on_messages")},
	{"batches", column("on_links")},
	{"rounds", column("on_rounds")},
}}

// alpTimes follows the first thread of each team, for which the others wait.
var alpTimes = breakdown{"an ALP's", "alps", []curve{
	{"waves", func(s trial.Sample) float64 { return cmp.Or(s.Get("shared_seconds"), s.Get("on_activations")) }},
	{"serial work", column("on_serial")},
	{"batches", column("on_links")},
	{"rounds", column("on_rounds")},
}}

// curves are in per cent.
func (b breakdown) curves() (all []curve) {
	share := func(use curve, s trial.Sample) float64 {
		return 100 * use.value(s) / (s.Get("seconds") * s.Get(b.threads))
	}
	for _, use := range b.uses {
		all = append(all, curve{use.name, func(s trial.Sample) float64 { return share(use, s) }})
	}
	return append(all, curve{"waiting", func(s trial.Sample) float64 {
		rest := 100.0
		for _, use := range b.uses {
			rest -= share(use, s)
		}
		return max(math.Round(10*rest)/10, 0)
	}})
}
