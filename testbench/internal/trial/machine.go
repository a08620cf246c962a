package trial

import (
	"cmp"
	"strconv"
	"time"

	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/run"
)

// Machine is the hosts of a modelled machine, which are all alike.
type Machine struct {
	// Cores is how many each has.
	Cores int
	// Bandwidth is the bits that each can send in a second; 0 is no limit.
	Bandwidth float64 `json:",omitempty"`
	// Work is added to the cost of every activation, to stand for a heavier model.
	Work time.Duration `json:",omitempty"`
}

// Costs is what calibration has found for a trial.
type Costs struct {
	Overheads machine.Overheads
	Prices    machine.Prices
}

// Predicted reports whether the trial runs on a modelled machine.
func (t *Trial) Predicted() bool { return t.Layout.Machine != nil }

// machine is the modelled one as the engine takes it, or nil.
func (t *Trial) machine() *machine.Machine {
	if !t.Predicted() {
		return nil
	}
	l, costs := &t.Layout, cmp.Or(t.Costs, new(Costs))
	m := &machine.Machine{
		Cores: l.Machine.Cores, Latency: l.Latency, Bandwidth: l.Machine.Bandwidth,
		Overheads: costs.Overheads, Prices: costs.Prices, Seed: t.Seed,
	}
	work := float64(l.Machine.Work)
	m.Prices.Add(machine.Prices{Alone: work, Shared: work, Safe: work}, 1)
	if t.Rehearsal {
		m.Rehearsal = new(machine.Rehearsal)
	}
	return m
}

// Teams is how many ALPs a predicted trial begins with, and the lanes of each.
func (t *Trial) Teams() (alps, lanes int) {
	c := t.config()
	alps = len(c.Hosts)
	if c.Spread {
		alps = c.UsualALPs()
	}
	alps = cmp.Or(t.ALPs, alps)
	return alps, max(c.AllWorkers()/alps, 1)
}

// OnHost is the processes that a layout has on a host with some cores, and the workers of each.
func (l *Layout) OnHost(cores int) (procs, workers int) {
	procs = max(l.Procs, 1)
	return procs, cmp.Or(l.Workers, max(cores/procs, 1))
}

// Processes lists them by rank, for a modelled machine or where each LP has one.
func (t *Trial) Processes() (all []run.Host) {
	l := &t.Layout
	if l.ProcessPerLP {
		for alp := range t.ALPs {
			all = append(all, run.Host{Workers: 1, ALPs: []int{alp}})
		}
		for clp := range t.CLPs {
			all = append(all, run.Host{Workers: 1, CLPs: []int{clp}})
		}
		return all
	}
	procs, workers := l.OnHost(l.Machine.Cores)
	for host := range max(l.Hosts, 1) {
		for range procs {
			all = append(all, run.Host{Workers: workers, Machine: strconv.Itoa(host)})
		}
	}
	return all
}
