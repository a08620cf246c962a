package calibrate

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/testbench/internal/trial"
)

func near(got, want []float64) bool {
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 0.05*want[i]+1e-6) {
			return false
		}
	}
	return true
}

// meterOf stands in for a machine. Every third run of a trial is disturbed, and ten times as slow.
func meterOf(values func(t trial.Trial) map[string]float64) Meter {
	runs := map[string]int{}
	return Meter{Repeats: 3, Run: func(t trial.Trial) (trial.Sample, error) {
		s := trial.Sample{Values: values(t)}
		name := fmt.Sprint(t.Args(), t.Echo)
		runs[name]++
		if runs[name]%3 == 0 {
			s.Values["seconds"] *= 10
			s.Values["busy"] *= 10
		}
		return s, nil
	}}
}

var (
	truePrices = machine.Prices{Alone: 100, Shared: 120, Serial: 10, Peers: 25, Safe: 150, History: 200, Message: 80, Bulk: 30, Move: 600, Plan: 5e5}
	trueBasics = Basics{Message: 120, Overheads: machine.Overheads{
		Round: 400, Thread: machine.Link{Batch: 300}, Process: machine.Link{Batch: 7000, Byte: 0.5}, Host: machine.Link{Batch: 8000, Byte: 0.9},
	}}
)

// On processes an activation costs so much more, and a fence so many times as much.
const trueApart, trueFenceFactor = 40, 4

// gaugeRun is what a run of a gauge shows at some prices.
func gaugeRun(want machine.Prices, t trial.Trial) map[string]float64 {
	const n, batches, bytes = 1e6, 1000, 1e7
	v := map[string]float64{
		"activations": n, "undone": 0, "speculated": 0, "misses": 0, "handled": n / 100, "handled_in_bulk": n / 10,
		"per_founder": 300e-9, "batches": batches, "crossing_bytes": bytes,
	}
	link := trueBasics.Thread
	if t.Layout.Procs > 1 {
		link, want.Safe, want.Plan = trueBasics.Process, want.Safe+trueApart, trueFenceFactor*want.Plan
	}
	if !t.NoMigrate {
		v["fences"], v["fence_seconds"] = 8, 8*want.Plan/nanoseconds
	}
	switch {
	case t.ALPs == 2:
		v["seconds"] = (n*(want.Alone+want.Peers) + v["handled"]*want.Message + v["handled_in_bulk"]*want.Bulk) / nanoseconds
		return v
	case t.Layout == oneWorker:
		v["seconds"] = n * want.Alone / nanoseconds
		return v
	case !t.Spread:
		v["others_work"], v["others_busy"] = n/2, n/2*want.Shared/nanoseconds
		v["shared_seconds"] = v["others_busy"]
		v["seconds"] = n * (want.Shared/2 + want.Serial) / nanoseconds
		return v
	case t.Placement == run.Root:
		v["misses"], v["handled"] = n, 2*n
	case t.Partition == run.Random:
		v["handled_in_bulk"] = 2 * n
	case t.Sync != run.Conservative:
		v["undone"], v["speculated"] = n/10, n/3
	}
	effects := (v["handled"]+v["misses"])*want.Message + v["handled_in_bulk"]*want.Bulk
	v["busy"] = ((n+v["undone"])*want.Safe + v["speculated"]*want.History + effects) / nanoseconds
	v["seconds"] = v["busy"]/2 + (batches*link.Batch+bytes*link.Byte)/nanoseconds
	return v
}

func meterAt(prices machine.Prices) Meter {
	m := meterOf(func(t trial.Trial) map[string]float64 { return gaugeRun(prices, t) })
	m.Known = trueBasics
	return m
}

func TestPricesAreFoundAgain(t *testing.T) {
	list := func(p machine.Prices) []float64 {
		return []float64{p.Alone, p.Shared, p.Serial, p.Peers, p.Safe, p.History, p.Message, p.Bulk, p.Move, p.Plan}
	}
	still, apart := truePrices, truePrices
	still.Plan = 0
	apart.Safe, apart.Plan = truePrices.Safe+trueApart, trueFenceFactor*truePrices.Plan
	for want, point := range map[machine.Prices]trial.Trial{
		truePrices: {Layout: trial.Layout{Machine: &trial.Machine{Cores: 2}}},
		still:      {Layout: trial.Layout{Machine: &trial.Machine{Cores: 2}, Hosts: 2}, NoMigrate: true},
		apart:      {Layout: trial.Layout{Machine: &trial.Machine{Cores: 2}, Procs: 2}},
	} {
		if got, err := meterAt(truePrices).Prices(Fit(Gauge(point), &point)); err != nil || !near(list(got), list(want)) {
			t.Errorf("got %+v, want %+v: %v", got, want, err)
		}
	}
}

func TestNoMessageIsFree(t *testing.T) {
	noise := truePrices
	noise.Message = -10
	if got, err := meterAt(noise).Prices(trial.Trial{}); err != nil || got.Message != trueBasics.Message/4 {
		t.Errorf("a message costs %v: %v", got.Message, err)
	}
}

// basicRun is what a run shows on a machine with some basic costs, whose echoes have the true ones.
func basicRun(want Basics, t trial.Trial) map[string]float64 {
	const rounds, batches, reads = 1000, 2000, 1e5
	link := want.Thread
	switch {
	case t.Echo != nil:
		link = trueBasics.Process
		if t.Echo.Encrypted {
			link = trueBasics.Host
		}
		return map[string]float64{"batches": batches, "seconds": 2 * batches * link.Cost(t.Echo.Bytes) / nanoseconds}
	case t.Placement == run.Root:
		return map[string]float64{"misses": reads, "handled": 2 * reads, "seconds": 0.01 + 3*reads*want.Message/nanoseconds}
	case t.NoGhosts:
		return map[string]float64{"misses": 0, "handled": 0, "seconds": 0.01}
	case t.Layout.Procs > 1:
		link = want.Process
	case t.Layout.Workers == 1:
		link = machine.Link{}
	}
	return map[string]float64{"rounds": rounds, "seconds": (rounds*want.Round + batches*link.Batch) / nanoseconds}
}

func nearTrueBasics(got Basics) bool {
	list := func(b Basics) []float64 {
		return []float64{b.Round, b.Thread.Batch, b.Process.Batch, b.Process.Byte, b.Host.Batch, b.Host.Byte, b.Message}
	}
	return near(list(got), list(trueBasics))
}

func TestBasicsAreFoundAgain(t *testing.T) {
	got, err := meterOf(func(t trial.Trial) map[string]float64 { return basicRun(trueBasics, t) }).Basics(1)
	if err != nil || !nearTrueBasics(got) {
		t.Errorf("got %+v, want %+v: %v", got, trueBasics, err)
	}
}

func TestAnImplausibleCalibrationIsRepeatedOrRefused(t *testing.T) {
	const attempts = 3
	with := func(change func(*Basics)) func(trial.Trial) map[string]float64 {
		b := trueBasics
		change(&b)
		return func(t trial.Trial) map[string]float64 { return basicRun(b, t) }
	}
	for name, disturbed := range map[string]func(trial.Trial) map[string]float64{
		"free messages":     with(func(b *Basics) { b.Message = 0 }),
		"dear messages":     with(func(b *Basics) { b.Message = 1e5 }),
		"waiting threads":   with(func(b *Basics) { b.Thread.Batch, b.Process.Batch = 2e4, 3e4 }),
		"waiting processes": with(func(b *Basics) { b.Process.Batch = 2e6 }),
		"free processes":    with(func(b *Basics) { b.Process.Batch = 0 }),
		"too little CPU": func(t trial.Trial) map[string]float64 {
			v := basicRun(trueBasics, t)
			v["seconds"] *= 2
			v["busy"], v["cpu_seconds"] = 2, 1
			return v
		},
	} {
		for _, times := range []int{attempts - 1, attempts} {
			made := map[string]int{}
			got, err := Meter{Repeats: 1, Attempts: attempts, Run: func(t trial.Trial) (trial.Sample, error) {
				key := fmt.Sprint(t.Args(), t.Echo)
				if made[key]++; made[key] <= times {
					return trial.Sample{Values: disturbed(t)}, nil
				}
				return trial.Sample{Values: basicRun(trueBasics, t)}, nil
			}}.Basics(1)
			if times == attempts && !errors.Is(err, ErrImplausible) || times < attempts && (err != nil || !nearTrueBasics(got)) {
				t.Errorf("%s, %d times: got %+v, %v", name, times, got, err)
			}
		}
	}
}

func TestSerialWorkIsWhatOtherPricesLeaveOfARehearsal(t *testing.T) {
	point := trial.Trial{Layout: trial.Layout{Machine: &trial.Machine{Cores: 8}}, Costs: &trial.Costs{Prices: machine.Prices{Serial: 7}}}
	for shared, want := range map[float64]float64{1e6: 3, 10: 6} {
		got, err := meterOf(func(made trial.Trial) map[string]float64 {
			if !made.Rehearsal || made.Costs.Prices.Serial != 0 {
				t.Errorf("%+v is no rehearsal", made)
			}
			return map[string]float64{"activations": 1e6, "shared_activations": shared, "serial_seconds": 0.004, "priced_seconds": 0.001}
		}).Serial(point)
		if err != nil || !near([]float64{got}, []float64{want}) || point.Costs.Prices.Serial != 7 {
			t.Errorf("with %v shared: got %v, want %v: %v", shared, got, want, err)
		}
	}
}

func TestOnlyTeamsThatRealRunsLackAreRehearsed(t *testing.T) {
	for _, c := range []struct {
		hosts, cores, alps int
		spread, want       bool
	}{
		{hosts: 1, cores: 2},
		{hosts: 4, cores: 1},
		{hosts: 1, cores: 8, spread: true},
		{hosts: 2, cores: 4, alps: 8},
		{hosts: 1, cores: 3, want: true},
		{hosts: 2, cores: 2, want: true},
		{hosts: 1, cores: 8, alps: 4, want: true},
	} {
		point := trial.Trial{ALPs: c.alps, Spread: c.spread, Layout: trial.Layout{Hosts: c.hosts, Machine: &trial.Machine{Cores: c.cores}}}
		if NeedsRehearsal(&point) != c.want {
			t.Errorf("%+v", c)
		}
	}
}

func TestNoPriceIsNegative(t *testing.T) {
	// The exact solution is 3 and -1.
	got := solve([]equation{{[]float64{1, 0}, 3}, {[]float64{1, 1}, 2}}, []float64{0, 0})
	if !near(got, []float64{2.5, 0}) {
		t.Errorf("got %v", got)
	}
}
