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
	// Attempts is how often something implausible is measured before it is refused. With none, nothing is checked.
	Attempts int
	// Known is what Basics has found. Prices needs it.
	Known Basics
	// Between, if set, is called after each repeat.
	Between func() error
}

// The bundled models that calibration runs, by names that every program knows and no model of its own has.
const QueriesModel, MailModel = "calibration:queries", "calibration:mail"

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
			s, err := insist(m.Attempts, func() (trial.Sample, error) { return m.Run(r.trial) }, starved)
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

// Basics is what the engine costs in any model.
type Basics struct {
	machine.Overheads
	// Message is the price of one in a pulled read of a number. A model's own price starts from it.
	Message float64 `json:",omitempty"`
}

// Basics finds what rounds, batches and messages cost, from runs of some steps.
func (m Meter) Basics(steps int) (Basics, error) {
	var echo float64
	measure := func() (b Basics, err error) {
		if b.Overheads, echo, err = m.overheads(steps); err != nil {
			return b, err
		}
		b.Message, err = m.message(steps)
		return b, err
	}
	return insist(m.Attempts, measure, func(b Basics) error { return b.doubt(echo) })
}

// messages counts what a modelled machine charges Prices.Message for: each that was handled, and each query once more.
func messages(s trial.Sample) float64 { return s.Get("handled") + s.Get("misses") }

// message compares reads of an ALP's own variables with the same reads pulled from the root.
func (m Meter) message(steps int) (float64, error) {
	near := trial.Trial{
		Model: QueriesModel, Params: map[string]string{"agents": "256", "locality": "1", "writes": "0", "inserts": "0", "ranges": "0"},
		Seed: 1, Steps: 10 * steps, Sync: run.Conservative, ALPs: 2, NoGhosts: true, NoMigrate: true, Layout: oneWorker,
	}
	rooted := near
	rooted.Placement = run.Root
	var local, pulled trial.Sample
	if err := m.measure([]request{{near, &local}, {rooted, &pulled}}); err != nil {
		return 0, err
	}
	return nanoseconds * max(pulled.Get("seconds")-local.Get("seconds"), 0) / max(messages(pulled)-messages(local), 1), nil
}

// overheads also returns what an empty batch costs an end of an echo.
func (m Meter) overheads(steps int) (o machine.Overheads, echoEnd float64, err error) {
	// Agents that do nothing, one after another on two ALPs, spend all their time in rounds.
	idle := trial.Trial{Model: MailModel, Seed: 1, Steps: steps, Sync: run.Conservative, ALPs: 2, Partition: run.Random, NoMigrate: true}
	idle = trial.Set(idle, "receivers", 0)
	const fullBytes = 64 << 10
	echo := func(bytes int, encrypted bool) trial.Trial {
		return trial.Trial{Echo: &trial.Echo{Bytes: bytes, Batches: 50 * steps, Encrypted: encrypted}}
	}
	var idleAlone, idleNear, idleFar, empty, full, emptyEncrypted, fullEncrypted trial.Sample
	err = m.measure([]request{
		{on(oneWorker, idle), &idleAlone},
		{on(twoThreads, idle), &idleNear},
		{on(twoProcesses, idle), &idleFar},
		{echo(0, false), &empty},
		{echo(fullBytes, false), &full},
		{echo(0, true), &emptyEncrypted},
		{echo(fullBytes, true), &fullEncrypted},
	})
	if err != nil {
		return o, 0, err
	}
	o.Round = max(each(idleAlone, "rounds"), 1)
	// In a round of two workers, each sends one batch and receives one.
	o.Thread.Batch = max(each(idleNear, "rounds")-o.Round, 0) / 2
	o.Process.Batch = max(each(idleFar, "rounds")-o.Round, 0) / 2
	// An echo times both ends. Between threads, bytes count in the prices of messages.
	moreForAnEnd := func(s, than trial.Sample) float64 { return max(each(s, "batches")-each(than, "batches"), 0) / 2 }
	o.Process.Byte = moreForAnEnd(full, empty) / fullBytes
	o.Host = machine.Link{Batch: o.Process.Batch + moreForAnEnd(emptyEncrypted, empty), Byte: moreForAnEnd(fullEncrypted, emptyEncrypted) / fullBytes}
	return o, each(empty, "batches") / 2, nil
}

// Gauge is the part of a trial on which its prices depend.
func Gauge(t trial.Trial) trial.Trial {
	return trial.Trial{Model: t.Model, Params: t.Params, Seed: t.Seed, Steps: t.Steps, NoGhosts: t.NoGhosts}
}

// OnProcesses has a gauge also find what it costs that its workers are processes.
func OnProcesses(gauge trial.Trial) trial.Trial { return on(twoProcesses, gauge) }

// Fit has a gauge find no more and no less than a predicted trial will be charged.
func Fit(gauge trial.Trial, to *trial.Trial) trial.Trial {
	gauge.NoMigrate = to.NoMigrate
	if _, lanes := to.Teams(); len(to.Processes()) > 1 && (lanes == 1 || !to.NoMigrate) {
		return OnProcesses(gauge)
	}
	return gauge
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
	migrates, onProcesses := !gauge.NoMigrate, gauge.Layout.Procs > 1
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
	var took struct{ oneLane, twoLanes, inTurn, waiting, scattered, rooted, speculating, apart, migrating trial.Sample }
	requests := slices.Concat(beside, []request{
		{on(oneWorker, gathered), &took.oneLane},
		{on(twoThreads, gathered), &took.twoLanes},
		{inTurn, &took.inTurn},
		{waiting, &took.waiting},
		{scattered, &took.scattered},
		{rooted, &took.rooted},
		{speculating, &took.speculating},
	})
	migrating := speculating
	if onProcesses {
		migrating = on(twoProcesses, speculating)
		requests = append(requests, request{migrating, &took.apart})
	}
	if migrates {
		migrating.NoMigrate = false
		requests = append(requests, request{migrating, &took.migrating})
	}
	if err := m.measure(requests); err != nil {
		return machine.Prices{}, err
	}
	p := gatheredPrices(took.oneLane, took.twoLanes)
	m.addSpreadPrices(&p, took.speculating, took.waiting, took.scattered, took.rooted)
	// Two busy cores slow each other, which Shared has paid for. So Peers comes from two ALPs on one core.
	effects := p.Message*messages(took.inTurn) + p.Bulk*took.inTurn.Get("handled_in_bulk")
	p.Peers = max(each(took.inTurn, "activations")-p.Alone-effects/max(took.inTurn.Get("activations"), 1), 0)
	p.Move = 2 * nanoseconds * took.speculating.Get("per_founder")
	if onProcesses {
		// Any more would be waiting for answers, which the modelled machine does by itself.
		p.Safe += min(m.beingApart(took.speculating, took.apart), p.Safe)
	}
	if migrates {
		p.Plan = nanoseconds * took.migrating.Get("fence_seconds") / max(took.migrating.Get("fences"), 1)
	}
	return p, nil
}

// beingApart is what an activation costs two processes more than two threads, besides their batches. Each
// polls its sockets, has to be woken, and keeps the other waiting while it collects its garbage.
func (m Meter) beingApart(threads, processes trial.Sample) float64 {
	const cores, ends = 2, 2
	lessLinks := func(s trial.Sample, l machine.Link) float64 {
		return cores*nanoseconds*s.Get("seconds") - ends*(l.Batch*s.Get("batches")+l.Byte*s.Get("crossing_bytes"))
	}
	more := lessLinks(processes, m.Known.Process) - lessLinks(threads, m.Known.Thread)
	return max(more, 0) / max(processes.Get("activations"), 1)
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
func (m Meter) addSpreadPrices(p *machine.Prices, runs ...trial.Sample) {
	var equations []equation
	for _, s := range runs {
		// Each run weighs the same, however long it took.
		busy := max(nanoseconds*s.Get("busy"), 1)
		executed := s.Get("activations") + s.Get("undone")
		equations = append(equations, equation{
			terms: []float64{executed / busy, s.Get("speculated") / busy, messages(s) / busy, s.Get("handled_in_bulk") / busy},
			total: 1,
		})
	}
	// Many models hardly speculate on two workers, or send much the same in any layout. A price would
	// then be all noise. Unless the runs show otherwise, a safe activation costs what it does alone,
	// its history as much again, a message what it does in any model, and effects in bulk nothing more.
	const firmFaith, faith = 0.06, 0.02
	equations = append(equations,
		equation{terms: []float64{firmFaith / p.Alone, 0, 0, 0}, total: firmFaith},
		equation{terms: []float64{0, faith / p.Alone, 0, 0}, total: faith},
		equation{terms: []float64{0, 0, faith / p.Alone, 0}, total: faith * m.Known.Message / p.Alone},
		equation{terms: []float64{0, 0, 0, faith / p.Alone}})
	// Mail can be cheaper to handle than a query, but is never free.
	prices := solve(equations, []float64{0, 0, m.Known.Message / 4, 0})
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
