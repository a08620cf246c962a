package calibrate

import (
	"fmt"
	"math"
	"testing"

	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/wire"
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
		name := fmt.Sprintf("%+v", t)
		runs[name]++
		if runs[name]%3 == 0 {
			s.Values["seconds"] *= 10
			s.Values["busy"] *= 10
		}
		return s, nil
	}}
}

func TestPricesAreFoundAgain(t *testing.T) {
	want := machine.Prices{Alone: 100, Shared: 120, Serial: 10, Safe: 150, History: 200, Message: 80, Move: 600, Plan: 5e5}
	got, err := meterOf(func(t trial.Trial) map[string]float64 {
		const n = 1e6
		v := map[string]float64{"activations": n, "begun": n, "speculated": 0, "handled": n / 10, "per_founder": 300e-9}
		if !t.NoMigrate {
			v["fences"], v["fence_seconds"] = 8, 8*want.Plan/nanoseconds
		}
		switch {
		case t.Layout.Workers == 1:
			v["seconds"] = n * want.Alone / nanoseconds
			return v
		case !t.Spread:
			v["others_work"], v["others_busy"] = n/2, n/2*want.Shared/nanoseconds
			v["seconds"] = n * (want.Shared/2 + want.Serial) / nanoseconds
			return v
		case t.Partition == run.Random:
			v["handled"] = 2 * n
		case t.Sync != run.Conservative:
			v["begun"], v["speculated"] = 1.1*n, n/3
		}
		v["busy"] = (v["begun"]*want.Safe + v["speculated"]*want.History + v["handled"]*want.Message) / nanoseconds
		v["seconds"] = v["busy"] / 2
		return v
	}).Prices(trial.Trial{Model: "any"})
	list := func(p machine.Prices) []float64 {
		return []float64{p.Alone, p.Shared, p.Serial, p.Safe, p.History, p.Message, p.Move, p.Plan}
	}
	if err != nil || !near(list(got), list(want)) {
		t.Errorf("got %+v, want %+v: %v", got, want, err)
	}
}

func TestOverheadsAreFoundAgain(t *testing.T) {
	want := machine.Overheads{Round: 400, Thread: machine.Link{Batch: 300}, Process: machine.Link{Batch: 7000, Byte: 0.5}}
	got, err := meterOf(func(t trial.Trial) map[string]float64 {
		const rounds, batches, crossings = 1000, 2000, 1e6
		link := want.Thread
		if t.Layout.Procs > 1 {
			link = want.Process
		} else if t.Layout.Workers == 1 {
			link = machine.Link{}
		}
		took := rounds*want.Round + batches*link.Batch
		if t.Model == "phold" {
			took += 5e7 + crossings*float64(wire.MessageBytes)*link.Byte
		}
		return map[string]float64{"rounds": rounds, "batches": batches, "crossings": crossings, "seconds": took / nanoseconds}
	}).Overheads(1)
	list := func(o machine.Overheads) []float64 {
		return []float64{o.Round, o.Thread.Batch, o.Process.Batch, o.Process.Byte}
	}
	if err != nil || !near(list(got), list(want)) {
		t.Errorf("got %+v, want %+v: %v", got, want, err)
	}
}

func TestNoPriceIsNegative(t *testing.T) {
	// The exact solution is 3 and -1.
	got := solve([]equation{{[]float64{1, 0}, 3}, {[]float64{1, 1}, 2}})
	if !near(got, []float64{2.5, 0}) {
		t.Errorf("got %v", got)
	}
}
