// Package machine describes a modelled machine: its cores and links, and what work costs
// on it. The engine can run on one in place of the real machine, and every time that it
// then reports is predicted.
//
// All costs are in nanoseconds of a core.
package machine

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// MaxWorkers is the most that a modelled machine runs, over all its processes.
const MaxWorkers = 4096

// Machine is some hosts that are all alike. The run's configuration says which
// processes each has.
type Machine struct {
	// Cores is how many each host has.
	Cores int
	// Latency is how long a batch travels from one process to another. With several
	// hosts, only batches between hosts take it.
	Latency time.Duration
	// Bandwidth is the bits that a host can send to others in a second; 0 is no limit.
	Bandwidth float64
	Overheads Overheads
	Prices    Prices
	// Seed fixes the small differences in speed that keep cores out of step.
	Seed uint64
	// Rehearsal, if set, is filled in as the run goes. It changes no predicted time.
	Rehearsal *Rehearsal
}

// Rehearsal is what the real clock shows of a modelled run. Much of an ALP's serial work grows with
// its lanes and its peers, so a small machine can time it only by running a large layout in this way.
type Rehearsal struct {
	// Serial is how long the workers really took over what their teams did not share, and over
	// tasks that were too few for the lanes. The links are left out.
	Serial time.Duration
	// Priced is what other prices than Prices.Serial charged for that work.
	Priced time.Duration
	// Shared counts the activations of shared waves.
	Shared uint64
}

// Overheads is what the engine costs in any model.
type Overheads struct {
	// Round is one worker's part in a round of GVT, without its batches.
	Round float64
	// Thread is the link within a process, and Process that between two.
	Thread, Process Link
	// Host is the link between hosts, which is encrypted. If it is zero, Process stands in.
	Host Link `json:",omitzero"`
}

// Link is what a batch costs each of its two ends.
type Link struct{ Batch, Byte float64 }

// Cost is that of a batch of some bytes.
func (l Link) Cost(bytes int) float64 { return l.Batch + l.Byte*float64(bytes) }

// Prices is what one model's work costs.
type Prices struct {
	// In a gathered run an activation costs Alone. If its wave is shared, it costs Shared
	// on its lane, and Serial while the other lanes wait.
	Alone, Shared, Serial float64
	// Peers is added to Shared where the ALP is not the only one.
	Peers float64 `json:",omitempty"`
	// An activation of a spread run that is not shared costs Safe, and History more if it is speculative.
	// Message is charged to the worker whose LP handles one, and once more to the one that asks a query.
	Safe, History, Message float64
	// Bulk takes the place of Message for each effect in a bundle or a sack. A team shares it.
	Bulk float64 `json:",omitempty"`
	// Move is what making the LPs of a new layout costs for each agent.
	Move float64
	// Plan is what a spread run pays at each of migration's fences, with the moves that keep the tree.
	Plan float64
}

// Add adds a share of other prices, so as to interpolate.
func (p *Prices) Add(other Prices, share float64) {
	p.Alone += share * other.Alone
	p.Shared += share * other.Shared
	p.Serial += share * other.Serial
	p.Peers += share * other.Peers
	p.Safe += share * other.Safe
	p.History += share * other.History
	p.Message += share * other.Message
	p.Bulk += share * other.Bulk
	p.Move += share * other.Move
	p.Plan += share * other.Plan
}

// mostCost keeps the clocks from overflowing: a hundred seconds.
const mostCost = 1e11

// Check says why the machine cannot run so many workers, or returns nil.
func (m *Machine) Check(workers int) error {
	o, p := m.Overheads, m.Prices
	costs := []float64{
		o.Round, o.Thread.Batch, o.Thread.Byte, o.Process.Batch, o.Process.Byte, o.Host.Batch, o.Host.Byte,
		p.Alone, p.Shared, p.Serial, p.Peers, p.Safe, p.History, p.Message, p.Bulk, p.Move, p.Plan, float64(m.Latency),
	}
	switch {
	case workers > MaxWorkers:
		return TooManyWorkers(workers)
	case m.Cores < 1:
		return errors.New("a modelled machine needs at least one core")
	case slices.ContainsFunc(costs, func(cost float64) bool { return !(cost >= 0 && cost <= mostCost) }) || !(m.Bandwidth >= 0):
		return errors.New("a modelled machine's costs must be from 0 to 100 seconds, and its bandwidth cannot be negative")
	case o.Round < 1:
		return errors.New("a round of GVT must cost a modelled machine at least a nanosecond, or its clocks would stand still")
	}
	return nil
}

// TooManyWorkers is the refusal of more than MaxWorkers.
func TooManyWorkers(workers int) error {
	return fmt.Errorf("a modelled machine runs at most %d workers in all, and not %d", MaxWorkers, workers)
}
