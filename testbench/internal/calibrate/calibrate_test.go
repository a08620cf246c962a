package calibrate

import (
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

func TestPricesAreFoundAgain(t *testing.T) {
	want := machine.Prices{Alone: 100, Shared: 120, Serial: 10, Peers: 25, Safe: 150, History: 200, Message: 80, Bulk: 30, Move: 600, Plan: 5e5}
	got, err := meterOf(func(t trial.Trial) map[string]float64 {
		const n = 1e6
		v := map[string]float64{"activations": n, "undone": 0, "speculated": 0, "handled": n / 100, "handled_in_bulk": n / 10, "per_founder": 300e-9}
		if !t.NoMigrate {
			v["fences"], v["fence_seconds"] = 8, 8*want.Plan/nanoseconds
		}
		switch {
		case t.ALPs == 2:
			v["seconds"] = (n*(want.Alone+want.Peers) + v["handled"]*want.Message + v["handled_in_bulk"]*want.Bulk) / nanoseconds
			return v
		case t.Layout.Workers == 1:
			v["seconds"] = n * want.Alone / nanoseconds
			return v
		case !t.Spread:
			v["others_work"], v["others_busy"] = n/2, n/2*want.Shared/nanoseconds
			v["shared_seconds"] = v["others_busy"]
			v["seconds"] = n * (want.Shared/2 + want.Serial) / nanoseconds
			return v
		case t.Placement == run.Root:
			v["handled"] = 2 * n
		case t.Partition == run.Random:
			v["handled_in_bulk"] = 2 * n
		case t.Sync != run.Conservative:
			v["undone"], v["speculated"] = n/10, n/3
		}
		v["busy"] = ((n+v["undone"])*want.Safe + v["speculated"]*want.History + v["handled"]*want.Message + v["handled_in_bulk"]*want.Bulk) / nanoseconds
		v["seconds"] = v["busy"] / 2
		return v
	}).Prices(trial.Trial{Model: "any"})
	list := func(p machine.Prices) []float64 {
		return []float64{p.Alone, p.Shared, p.Serial, p.Peers, p.Safe, p.History, p.Message, p.Bulk, p.Move, p.Plan}
	}
	if err != nil || !near(list(got), list(want)) {
		t.Errorf("got %+v, want %+v: %v", got, want, err)
	}
}

func TestOverheadsAreFoundAgain(t *testing.T) {
	want := machine.Overheads{Round: 400, Thread: machine.Link{Batch: 300}, Process: machine.Link{Batch: 7000, Byte: 0.5}}
	want.Host = machine.Link{Batch: 8000, Byte: 0.9}
	got, err := meterOf(func(t trial.Trial) map[string]float64 {
		const rounds, batches = 1000, 2000
		if t.Echo != nil {
			link := want.Process
			if t.Echo.Encrypted {
				link = want.Host
			}
			return map[string]float64{"batches": batches, "seconds": 2 * batches * link.Cost(t.Echo.Bytes) / nanoseconds}
		}
		link := want.Thread
		if t.Layout.Procs > 1 {
			link = want.Process
		} else if t.Layout.Workers == 1 {
			link = machine.Link{}
		}
		return map[string]float64{"rounds": rounds, "seconds": (rounds*want.Round + batches*link.Batch) / nanoseconds}
	}).Overheads(1)
	list := func(o machine.Overheads) []float64 {
		return []float64{o.Round, o.Thread.Batch, o.Process.Batch, o.Process.Byte, o.Host.Batch, o.Host.Byte}
	}
	if err != nil || !near(list(got), list(want)) {
		t.Errorf("got %+v, want %+v: %v", got, want, err)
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
	got := solve([]equation{{[]float64{1, 0}, 3}, {[]float64{1, 1}, 2}})
	if !near(got, []float64{2.5, 0}) {
		t.Errorf("got %v", got)
	}
}
