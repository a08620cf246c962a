// Package calibrate finds what work costs on this machine, by timing real runs on one and
// two workers. A modelled machine is then charged those costs.
//
// Two runs that differ in one thing give the cost of that thing. No cost is adjusted to
// bring a prediction closer to a measurement.
package calibrate

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/wire"
	"github.com/warptree/warptree/testbench/internal/trial"
)

// Meter makes the runs.
type Meter struct {
	// Run makes one on the real machine.
	Run func(t trial.Trial) (trial.Sample, error)
	// Repeats is how often each is made. The one with the median time counts.
	Repeats int
	// Between, if set, is called after each repeat.
	Between func() error
}

const nanoseconds = 1e9 // in a second

// request is a run to be made, and where its typical sample goes.
type request struct {
	trial   trial.Trial
	typical *trial.Sample
}

// measure makes some runs in turn, and gives each the repeat with the median time.
func (m Meter) measure(requests []request) error {
	repeats := make([][]trial.Sample, len(requests))
	for range m.Repeats {
		for i, r := range requests {
			s, err := m.Run(r.trial)
			if err != nil {
				return err
			}
			repeats[i] = append(repeats[i], s)
		}
		if m.Between != nil {
			if err := m.Between(); err != nil {
				return err
			}
		}
	}
	for i, samples := range repeats {
		slices.SortFunc(samples, func(a, b trial.Sample) int { return cmp.Compare(a.Get("seconds"), b.Get("seconds")) })
		*requests[i].typical = samples[(len(samples)-1)/2]
	}
	return nil
}

var oneWorker, twoThreads, twoProcesses = trial.Layout{Workers: 1}, trial.Layout{Workers: 2}, trial.Layout{Workers: 1, Procs: 2}

func on(l trial.Layout, t trial.Trial) trial.Trial {
	t.Layout = l
	return t
}

// each is a run's nanoseconds for each of something that it counted.
func each(s trial.Sample, counted string) float64 {
	return nanoseconds * s.Get("seconds") / max(s.Get(counted), 1)
}

// Overheads finds what rounds and batches cost, from runs of some steps.
func (m Meter) Overheads(steps int) (machine.Overheads, error) {
	// Agents that do nothing, one after another on two ALPs, spend all their time in rounds.
	idle := trial.Trial{Model: "mail", Seed: 1, Steps: steps, Sync: run.Conservative, ALPs: 2, Partition: run.Random, NoMigrate: true}
	idle = trial.Set(idle, "receivers", 0)
	// Tokens that always go to strangers fill the batches.
	talk := trial.Trial{Model: "phold", Seed: 1, Steps: 2 * steps, Sync: run.Conservative, ALPs: 2, NoMigrate: true}
	talk = trial.Set(trial.Set(talk, "remote", 1), "lookahead", 0.5)
	var idleAlone, idleNear, idleFar, near, far trial.Sample
	err := m.measure([]request{
		{on(oneWorker, idle), &idleAlone},
		{on(twoThreads, idle), &idleNear},
		{on(twoProcesses, idle), &idleFar},
		{on(twoThreads, talk), &near},
		{on(twoProcesses, talk), &far},
	})
	if err != nil {
		return machine.Overheads{}, err
	}
	var o machine.Overheads
	o.Round = max(each(idleAlone, "rounds"), 1)
	// In a round of two workers, each sends one batch and receives one.
	o.Thread.Batch = max(each(idleNear, "rounds")-o.Round, 0) / 2
	o.Process.Batch = max(each(idleFar, "rounds")-o.Round, 0) / 2
	// Each worker is one end of every batch. Between threads, bytes count in a message's price.
	extra := nanoseconds*(far.Get("seconds")-near.Get("seconds")) - far.Get("batches")*o.Process.Batch + near.Get("batches")*o.Thread.Batch
	o.Process.Byte = max(extra, 0) / max(far.Get("crossings")*float64(wire.MessageBytes), 1)
	return o, nil
}

// Gauge is the part of a trial on which its prices depend.
func Gauge(t trial.Trial) trial.Trial {
	return trial.Trial{Model: t.Model, Params: t.Params, Seed: t.Seed, Steps: t.Steps, NoGhosts: t.NoGhosts}
}

// Prices finds what the work of a gauge costs.
func (m Meter) Prices(gauge trial.Trial) (machine.Prices, error) {
	gauge.NoMigrate = true
	gathered, speculating := gauge, on(twoThreads, gauge)
	gathered.NoGhosts = false
	speculating.Spread = true
	waiting := speculating
	waiting.Sync = run.Conservative
	scattered := waiting
	scattered.Partition, scattered.Placement = run.Random, run.Root
	migrating := speculating
	migrating.NoMigrate = false
	var took struct{ oneLane, twoLanes, speculating, waiting, scattered, migrating trial.Sample }
	err := m.measure([]request{
		{on(oneWorker, gathered), &took.oneLane},
		{on(twoThreads, gathered), &took.twoLanes},
		{speculating, &took.speculating},
		{waiting, &took.waiting},
		{scattered, &took.scattered},
		{migrating, &took.migrating},
	})
	if err != nil {
		return machine.Prices{}, err
	}
	p := gatheredPrices(took.oneLane, took.twoLanes)
	p.Safe, p.History, p.Message = spreadPrices([]trial.Sample{took.speculating, took.waiting, took.scattered}, p.Alone)
	p.Move = 2 * nanoseconds * took.speculating.Get("per_founder")
	p.Plan = nanoseconds * took.migrating.Get("fence_seconds") / max(took.migrating.Get("fences"), 1)
	return p, nil
}

// gatheredPrices takes runs of one ALP, on one lane and on two.
func gatheredPrices(one, two trial.Sample) machine.Prices {
	p := machine.Prices{Alone: max(each(one, "activations"), 1)}
	p.Shared = p.Alone
	helped, helping := two.Get("others_work"), nanoseconds*two.Get("others_busy")
	if !(helped > two.Get("activations")/100) {
		return p // hardly a wave was shared
	}
	shared := min(2*helped, two.Get("activations"))
	p.Shared = helping / helped
	rest := nanoseconds*two.Get("seconds") - p.Shared*shared/2 - p.Alone*(two.Get("activations")-shared)
	p.Serial = max(rest, 0) / shared
	return p
}

// spreadPrices explains the busy time of runs that differ in how much they speculate, and
// in how many messages they send. A safe activation costs at least what it does alone.
func spreadPrices(runs []trial.Sample, alone float64) (safe, history, message float64) {
	var equations []equation
	for _, s := range runs {
		busy := max(nanoseconds*s.Get("busy"), 1)
		// Each run weighs the same, however long it took.
		equations = append(equations, equation{
			terms: []float64{s.Get("begun") / busy, s.Get("speculated") / busy, s.Get("handled") / busy},
			total: 1 - alone*s.Get("begun")/busy,
		})
	}
	// Many models hardly speculate on two workers, and the price of history would then be all
	// noise. Unless the runs show otherwise, it is about that of the activation.
	const faith = 0.02
	equations = append(equations, equation{terms: []float64{0, faith / alone, 0}, total: faith})
	prices := solve(equations)
	return alone + prices[0], prices[1], prices[2]
}
