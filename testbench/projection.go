package testbench

import (
	"cmp"
	"strconv"
	"time"

	"github.com/warptree/warptree/testbench/internal/trial"
)

var projectionStudy = study{name: "projection", summary: "strong and weak scaling, predicted to 1,024 workers on 16 hosts", design: designProjection}

// The network of the projection, unless the user gives another.
const usualLatency, usualBandwidth = 25 * time.Microsecond, 25 * gigabit

// Prices hardly rise once a worker's agents have outgrown its caches, so no gauge is larger
// than this. Each has about gaugeActivations.
const largestGauge, gaugeActivations = 1 << 17, 1 << 19

func designProjection(p *plan) {
	host := trial.Machine{Cores: pick(p.settings, 4, 64), Bandwidth: usualBandwidth}
	hosts, latency := cmp.Or(p.Layout.Hosts, pick(p.settings, 4, 16)), cmp.Or(p.Layout.Latency, usualLatency)
	if given := p.Layout.Machine; given != nil {
		host = trial.Machine{Cores: given.Cores, Bandwidth: cmp.Or(given.Bandwidth, usualBandwidth)}
	}
	most, each := hosts*host.Cores, p.size(256, 1024)
	p.explain(`Up to %d hosts of %d cores, with one process on each, %s between them and %v gigabits a second out of each. A host is
		filled before the next is used. Every worker has LPs of its own, and migration is off. Strong scaling has %d agents throughout,
		and weak scaling %d for each worker. Both are rates of activations over that of one worker, which keeps no history. Prices are
		those of two workers with as many agents each.`, hosts, host.Cores, latency, host.Bandwidth/gigabit, most*each, each)
	for _, base := range []trial.Trial{p.trial("phold", 3, 5), p.trial("flocking", 3, 5)} {
		base.NoMigrate = true
		for _, workers := range growingFourfold(most) {
			used := (workers + host.Cores - 1) / host.Cores
			base.Layout = trial.Layout{Workers: workers / used, Hosts: used, Latency: latency, Machine: &host}
			add := func(sweep string, agents int) {
				sample := min(2*agents/workers, largestGauge)
				gauge := likeItsLoop(base, sample)
				gauge.Steps = pick(p.settings, gauge.Steps, max(gaugeActivations/sample, 1))
				p.add(sweep, base.Model, strconv.Itoa(workers), likeItsLoop(base, agents), gaugedBy(gauge))
			}
			add("strong", most*each)
			add("weak", workers*each)
		}
		p.draw(figure{
			name: base.Model + "-time", sweep: "weak", only: base.Model, title: "Where the cores' time goes in weak scaling: " + base.Model,
			x: "workers", logX: true, y: "share of the time (%)", curves: usesOfTime, headline: true,
		})
	}
	for _, f := range []figure{{sweep: "strong", title: "Strong scaling"}, {sweep: "weak", title: "Weak scaling"}} {
		p.draw(figure{
			name: f.sweep, sweep: f.sweep, title: f.title, x: "workers", y: "rate ÷ one worker's", logX: true, logY: true,
			value: per("activations", "seconds"), against: func(at place) place { return place{at.sweep, at.series, "1"} }, headline: true,
		})
	}
}

// growingFourfold goes from 1 to most.
func growingFourfold(most int) (counts []int) {
	for n := 1; n < most; n *= 4 {
		counts = append(counts, n)
	}
	return append(counts, most)
}

// usesOfTime says what the cores of a modelled machine did, in per cent.
var usesOfTime = []curve{
	{"activations", shareOf("on_activations")},
	{"messages", shareOf("on_messages")},
	{"batches", shareOf("on_links")},
	{"rounds", shareOf("on_rounds")},
	{"waiting", func(s trial.Sample) float64 {
		rest := 100.0
		for _, use := range trial.Uses {
			rest -= shareOf(use)(s)
		}
		return max(rest, 0)
	}},
}

func shareOf(use string) measure {
	return func(s trial.Sample) float64 { return 100 * s.Get(use) / (s.Get("seconds") * s.Get("threads")) }
}
