package engine

import (
	"slices"
	"time"

	"github.com/warptree/warptree/internal/run"
)

// A core's speed in one step is within this share of the usual. With none, workers that
// have the same load would stay in step for ever, as real ones never do.
const unevenness = 0.1

// bill is how a modelled machine turns what the running worker counts into time.
type bill struct {
	// worker is nil between steps.
	worker *worker
	// slowness multiplies all that the step is charged.
	slowness float64
	// paid is the worker's counters when it was last charged, and executed the activations
	// of an ALP that is alone.
	paid     [run.Counters]uint64
	executed uint64
	// laneTimes is scratch, for a shared wave.
	laneTimes []time.Duration
}

// now is the time on the running core.
func (m *modelled) now() time.Duration {
	m.settle()
	return m.time
}

// open begins a worker's step, and charges it for what has arrived.
func (m *modelled) open(w *worker) {
	m.worker, m.paid = w, w.stats.Count
	m.slowness = 1 + unevenness*(2*m.rand.Float64()-1)
	if alone := m.k.alone; alone != nil {
		m.executed = alone.Executed()
	}
	arrivals := &m.seats[w.id].arrivals
	for use, cost := range arrivals {
		m.charge(run.Use(use), cost)
	}
	clear(arrivals[:])
}

func (m *modelled) close() {
	m.settle()
	m.worker = nil
}

func (m *modelled) charge(use run.Use, cost float64) { m.time += m.spend(use, cost) }

// spend enters a cost in the run's account, and returns how long it takes.
func (m *modelled) spend(use run.Use, cost float64) time.Duration {
	took := time.Duration(cost*m.slowness + 0.5)
	m.worker.stats.Spent[use] += took
	return took
}

// settle charges the running worker for all that it has counted.
func (m *modelled) settle() {
	if m.worker == nil {
		return
	}
	m.charge(run.OnRounds, m.owed(run.Reports)*m.Overheads.Round)
	m.charge(run.OnMessages, m.owed(run.Handled)*m.Prices.Message)
	if m.k.alone != nil {
		m.charge(run.OnActivations, m.owedAlone()*m.Prices.Alone)
		return
	}
	speculated := m.owed(run.Speculated)
	m.charge(run.OnActivations, m.owed(run.Begun)*m.Prices.Safe+speculated*m.Prices.History)
}

// owed is how far a counter has risen since it was last asked for.
func (m *modelled) owed(counter run.Counter) float64 {
	n := m.worker.stats.Count[counter] - m.paid[counter]
	m.paid[counter] += n
	return float64(n)
}

// owedAlone is like owed, but follows the activations within a wave.
func (m *modelled) owedAlone() float64 {
	n := m.k.alone.Executed() - m.executed
	m.executed += n
	return float64(n)
}

// chargeOrder stops every core while an order goes to the other processes, and their answers come back.
func (m *modelled) chargeOrder() {
	if len(m.processes) > 1 {
		m.time += 2 * (time.Duration(2*m.Overheads.Process.Batch) + m.Latency)
	}
}

// chargePlan stops every core while migration looks at a spread run, and moves what it sees fit.
func (m *modelled) chargePlan() {
	if m.k.alone == nil {
		m.time += time.Duration(m.Prices.Plan)
	}
}

// chargeMove stops every core while each loads its share of the agents.
func (m *modelled) chargeMove() {
	agents := 0
	for _, a := range m.k.alps {
		agents += a.Agents()
	}
	m.time += time.Duration(m.Prices.Move * float64(agents) / float64(len(m.cores)))
}

// modelledTeam decides as the real team does which waves to share, and has no threads.
type modelledTeam struct {
	*team
	m *modelled
}

// Share gives each task to the lane that is free first, which is what stealing comes to.
func (t modelledTeam) Share(tasks int, do func(lane, task int)) {
	m := t.m
	if m.worker == nil { // a world is being loaded
		for task := range tasks {
			do(task%t.Lanes(), task)
		}
		return
	}
	m.settle()
	times := append(m.laneTimes[:0], make([]time.Duration, t.Lanes())...)
	total := 0.0
	for task := range tasks {
		lane := slices.Index(times, slices.Min(times))
		do(lane, task)
		ran := m.owedAlone()
		total += ran
		times[lane] += m.spend(run.OnActivations, ran*m.Prices.Shared)
	}
	for lane := 1; lane < len(times); lane++ {
		t.lanes[lane].busy.Add(int64(times[lane]))
	}
	m.laneTimes = times
	m.time += slices.Max(times)
	m.charge(run.OnActivations, total*m.Prices.Serial)
	// The call and the answer each have two ends.
	m.charge(run.OnLinks, 4*m.Overheads.Thread.Batch)
}
