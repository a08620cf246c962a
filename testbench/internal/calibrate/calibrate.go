// Package calibrate finds what work costs on this machine, by timing real runs on one and
// two workers, and the serial work of larger teams in rehearsals. A modelled machine is then charged those costs.
//
// Two runs that differ in one thing give the cost of that thing. No cost is adjusted to
// bring a prediction closer to a measurement.
package calibrate

import (
	"cmp"
	"slices"

	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/run"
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
	const fullBytes = 64 << 10
	echo := func(bytes int, encrypted bool) trial.Trial {
		return trial.Trial{Echo: &trial.Echo{Bytes: bytes, Batches: 50 * steps, Encrypted: encrypted}}
	}
	var idleAlone, idleNear, idleFar, empty, full, emptyEncrypted, fullEncrypted trial.Sample
	err := m.measure([]request{
		{on(oneWorker, idle), &idleAlone},
		{on(twoThreads, idle), &idleNear},
		{on(twoProcesses, idle), &idleFar},
		{echo(0, false), &empty},
		{echo(fullBytes, false), &full},
		{echo(0, true), &emptyEncrypted},
		{echo(fullBytes, true), &fullEncrypted},
	})
	if err != nil {
		return machine.Overheads{}, err
	}
	var o machine.Overheads
	o.Round = max(each(idleAlone, "rounds"), 1)
	// In a round of two workers, each sends one batch and receives one.
	o.Thread.Batch = max(each(idleNear, "rounds")-o.Round, 0) / 2
	o.Process.Batch = max(each(idleFar, "rounds")-o.Round, 0) / 2
	// An echo times both ends. Between threads, bytes count in the prices of messages.
	moreForAnEnd := func(s, than trial.Sample) float64 { return max(each(s, "batches")-each(than, "batches"), 0) / 2 }
	o.Process.Byte = moreForAnEnd(full, empty) / fullBytes
	o.Host = machine.Link{Batch: o.Process.Batch + moreForAnEnd(emptyEncrypted, empty), Byte: moreForAnEnd(fullEncrypted, emptyEncrypted) / fullBytes}
	return o, nil
}

// Gauge is the part of a trial on which its prices depend.
func Gauge(t trial.Trial) trial.Trial {
	return trial.Trial{Model: t.Model, Params: t.Params, Seed: t.Seed, Steps: t.Steps, NoGhosts: t.NoGhosts}
}

// Prices finds what the work of a gauge costs.
func (m Meter) Prices(gauge trial.Trial) (machine.Prices, error) { return m.prices(gauge) }

// PricesAndBaseline also finds what an activation of another experiment costs one worker. Its runs
// take turns with the gauge's, so that the two compare even if the machine's speed drifts.
func (m Meter) PricesAndBaseline(gauge, other trial.Trial) (prices, baseline machine.Prices, err error) {
	var took trial.Sample
	prices, err = m.prices(gauge, request{on(oneWorker, other), &took})
	return prices, machine.Prices{Alone: max(each(took, "activations"), 1)}, err
}

func (m Meter) prices(gauge trial.Trial, beside ...request) (machine.Prices, error) {
	gauge.NoMigrate = true
	gathered, speculating := gauge, on(twoThreads, gauge)
	gathered.NoGhosts = false
	speculating.Spread = true
	waiting := speculating
	waiting.Sync = run.Conservative
	inTurn := on(oneWorker, waiting)
	inTurn.ALPs = 2
	scattered := waiting
	scattered.Partition = run.Random
	rooted := scattered
	rooted.Placement = run.Root
	migrating := speculating
	migrating.NoMigrate = false
	var took struct{ oneLane, twoLanes, inTurn, speculating, waiting, scattered, rooted, migrating trial.Sample }
	err := m.measure(slices.Concat(beside, []request{
		{on(oneWorker, gathered), &took.oneLane},
		{on(twoThreads, gathered), &took.twoLanes},
		{inTurn, &took.inTurn},
		{speculating, &took.speculating},
		{waiting, &took.waiting},
		{scattered, &took.scattered},
		{rooted, &took.rooted},
		{migrating, &took.migrating},
	}))
	if err != nil {
		return machine.Prices{}, err
	}
	p := gatheredPrices(took.oneLane, took.twoLanes)
	addSpreadPrices(&p, took.speculating, took.waiting, took.scattered, took.rooted)
	// Two busy cores slow each other, which Shared has paid for. So Peers comes from two ALPs on one core.
	effects := p.Message*took.inTurn.Get("handled") + p.Bulk*took.inTurn.Get("handled_in_bulk")
	p.Peers = max(each(took.inTurn, "activations")-p.Alone-effects/max(took.inTurn.Get("activations"), 1), 0)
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
	p.Shared = max(helping/helped, 1)
	sharing := nanoseconds * two.Get("shared_seconds")
	shared := min(helped+sharing/p.Shared, two.Get("activations"))
	rest := nanoseconds*two.Get("seconds") - sharing - p.Alone*(two.Get("activations")-shared)
	p.Serial = max(rest, 0) / shared
	return p
}

// addSpreadPrices explains the busy time of runs that differ in how much they speculate, and in how
// many effects they send singly and in bulk.
func addSpreadPrices(p *machine.Prices, runs ...trial.Sample) {
	var equations []equation
	for _, s := range runs {
		// Each run weighs the same, however long it took.
		busy := max(nanoseconds*s.Get("busy"), 1)
		executed := s.Get("activations") + s.Get("undone")
		equations = append(equations, equation{
			terms: []float64{executed / busy, s.Get("speculated") / busy, s.Get("handled") / busy, s.Get("handled_in_bulk") / busy},
			total: 1,
		})
	}
	// Many models hardly speculate on two workers, or send much the same in any layout. A price would
	// then be all noise. Unless the runs show otherwise, a safe activation costs what it does alone,
	// its history as much again, and its effects nothing more.
	const firmFaith, faith = 0.06, 0.02
	equations = append(equations,
		equation{terms: []float64{firmFaith / p.Alone, 0, 0, 0}, total: firmFaith},
		equation{terms: []float64{0, faith / p.Alone, 0, 0}, total: faith},
		equation{terms: []float64{0, 0, faith / p.Alone, 0}},
		equation{terms: []float64{0, 0, 0, faith / p.Alone}})
	prices := solve(equations)
	p.Safe, p.History, p.Message, p.Bulk = prices[0], prices[1], prices[2], prices[3]
}

// NeedsRehearsal reports whether a predicted trial has other teams than the one on which Prices times
// serial work, which has two lanes and no peers.
func NeedsRehearsal(t *trial.Trial) bool {
	alps, lanes := t.Teams()
	return lanes > 2 || lanes == 2 && alps > 1
}

// Serial finds Prices.Serial for a predicted trial that has all its other costs. It runs that very
// trial, once, while the real clock times what each ALP does on one thread.
func (m Meter) Serial(t trial.Trial) (float64, error) {
	costs, host := *t.Costs, *t.Layout.Machine
	costs.Prices.Serial, host.Work = 0, 0
	t.Costs, t.Layout.Machine = &costs, &host
	t.Rehearsal, t.Every = true, 0
	s, err := m.Run(t)
	if err != nil {
		return 0, err
	}
	// What the ALPs did besides is not put down to a few shared activations.
	shared := max(s.Get("shared_activations"), s.Get("activations")/2, 1)
	return nanoseconds * max(s.Get("serial_seconds")-s.Get("priced_seconds"), 0) / shared, nil
}
