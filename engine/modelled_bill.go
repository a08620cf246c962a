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
	// paid is what the worker had counted when it was last charged.
	paid counts
	// sharing says that a lane is at a task.
	sharing bool
	// laneTimes is scratch, for a shared wave.
	laneTimes []time.Duration
}

// counts is the work that has a price.
type counts struct{ executed, speculated, reports, asked, handled, handledInBulk uint64 }

func countsOf(w *worker) counts {
	own := &w.stats.Count
	c := counts{reports: own[run.Reports], handled: own[run.Handled], handledInBulk: own[run.HandledInBulk]}
	for _, a := range w.alps {
		c.executed += a.Executed()
		c.asked += a.Stats().Count[run.RemoteReads]
		for lane := range w.team.Lanes() {
			_, speculated := a.WorkOf(lane)
			c.speculated += speculated
		}
	}
	return c
}

// countsOnLane counts the activations of one lane of a worker's ALPs.
func countsOnLane(w *worker, lane int) (c counts) {
	for _, a := range w.alps {
		executed, speculated := a.WorkOf(lane)
		c.executed += executed
		c.speculated += speculated
	}
	return c
}

// now is the time on the running core.
func (m *modelled) now() time.Duration {
	if m.watch.running() { // a real clock needs no settling
		m.watch.stop(1)
		defer m.watch.start()
	}
	m.settle()
	return m.time
}

// open begins a worker's step, and charges it for what has arrived.
func (m *modelled) open(w *worker) {
	m.worker, m.paid = w, countsOf(w)
	m.slowness = 1 + unevenness*(2*m.rand.Float64()-1)
	arrivals := &m.seats[w.id].arrivals
	for use, cost := range arrivals {
		m.charge(run.Use(use), cost)
	}
	clear(arrivals[:])
	m.watch.start()
}

func (m *modelled) close() {
	m.watch.stop(1)
	m.settle()
	m.worker = nil
}

func (m *modelled) charge(use run.Use, cost float64) { m.time += m.enter(use, cost) }

// enter enters a cost in the run's account, and returns how long it takes.
func (m *modelled) enter(use run.Use, cost float64) time.Duration {
	took := time.Duration(cost*m.slowness + 0.5)
	m.worker.stats.Spent[use] += took
	return took
}

// settle charges the running worker for all that it has counted.
func (m *modelled) settle() {
	if m.worker == nil {
		return
	}
	now, paid := countsOf(m.worker), m.paid
	m.paid = now
	start := m.time
	m.charge(run.OnRounds, float64(now.reports-paid.reports)*m.Overheads.Round)
	// A pulled read pays for three messages. The query and the answer are handled, and the third stands for
	// setting its activation aside and taking that up again, which is executed only once.
	m.charge(run.OnMessages, float64(now.handled-paid.handled+now.asked-paid.asked)*m.Prices.Message)
	unshared, _ := m.activationPrices()
	safe := float64(now.executed-paid.executed) * unshared
	m.charge(run.OnActivations, safe+float64(now.speculated-paid.speculated)*m.Prices.History)
	m.watch.priced(m.time - start)
	// Bundles are folded, and sacks packed and unpacked, by all lanes. Copying them is part of Prices.Serial.
	inBulk := m.enter(run.OnMessages, float64(now.handledInBulk-paid.handledInBulk)*m.Prices.Bulk)
	m.time += inBulk / time.Duration(m.worker.team.Lanes())
}

// activationPrices is what a safe one costs its lane in the present layout.
func (m *modelled) activationPrices() (unshared, shared float64) {
	if isGathered(m.k.layout.Layout) {
		return m.Prices.Alone, m.Prices.Shared
	}
	return m.Prices.Safe, m.Prices.Shared + m.Prices.Peers
}

// spend stops every core for a chore.
func (m *modelled) spend(c chore) {
	spread := m.k.localLPs == nil || !isGathered(m.k.layout.Layout)
	switch {
	case c == ordering && spread && len(m.k.d.Config.Hosts) > 1:
		m.time += 2 * (time.Duration(2*m.Overheads.Process.Batch) + m.Latency)
	case c == planning && spread:
		m.time += time.Duration(m.Prices.Plan)
	case c == loading: // each thread loads its share of the agents
		agents, threads := 0, len(m.cores)
		for _, w := range m.k.workers {
			threads += len(w.helpers)
			for _, a := range w.alps {
				agents += a.Agents()
			}
		}
		m.time += time.Duration(m.Prices.Move * float64(agents) / float64(threads))
	}
}

// modelledTeam decides as a real one does which waves to share, and has no threads.
type modelledTeam struct {
	*team
	m *modelled
}

func (m *modelled) newTeam(_ *worker, lanes int) crew {
	return modelledTeam{newTeam(lanes, m.now, nil), m}
}

// Share gives each task to the lane that is free first, which is what stealing comes to. The price
// of a shared activation covers its part in the other tasks of its wave, such as folding.
func (t modelledTeam) Share(tasks int, do func(lane, task int)) {
	m := t.m
	if m.worker == nil { // a world is being loaded
		for task := range tasks {
			do(task%t.Lanes(), task)
		}
		return
	}
	m.watch.stop(1)
	defer m.watch.start()
	start := m.now()
	times := append(m.laneTimes[:0], make([]time.Duration, t.Lanes())...)
	_, each := m.activationPrices()
	total := uint64(0)
	m.watch.start()
	m.sharing = true
	for task := range tasks {
		lane := task % len(times)
		if total > 0 {
			lane = slices.Index(times, slices.Min(times))
		}
		before := countsOnLane(m.worker, lane)
		m.time = start + times[lane]
		do(lane, task)
		after := countsOnLane(m.worker, lane)
		ran, speculated := after.executed-before.executed, after.speculated-before.speculated
		m.paid.executed += ran
		m.paid.speculated += speculated
		total += ran
		times[lane] = m.time - start + m.enter(run.OnActivations, float64(ran)*each+float64(speculated)*m.Prices.History)
	}
	m.time, m.sharing = start, false
	if total == 0 {
		m.watch.stop(leftOver(tasks, t.Lanes()))
	}
	m.watch.shared(total)
	for lane := 1; lane < len(times); lane++ {
		t.lanes[lane].busy.Add(int64(times[lane]))
	}
	m.laneTimes = times
	m.time += slices.Max(times)
	// The call and the answer each have two ends, and the first lane sees to each other in turn.
	m.charge(run.OnActivations, float64(2+t.Lanes())*m.Overheads.Thread.Batch)
	t.shared += m.time - start
	m.charge(run.OnSerial, float64(total)*m.Prices.Serial)
}
