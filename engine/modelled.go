package engine

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/wire"
)

// modelled is the platform that runs the real workers of every process on one goroutine, as a
// machine.Machine would. Each core has a clock that is charged for what its workers do, and the core
// that is furthest behind goes next. The engine reads no other clock, so it sizes its batches,
// shares its waves and migrates as it would there, and a seed gives the same run each time.
type modelled struct {
	*machine.Machine
	k    *parallel
	rand *rand.Rand
	// seats is by worker.
	seats []seat
	cores []*core
	// linkFree is when each host will have sent all that it has been given.
	linkFree []time.Duration
	events   events
	sequence uint64

	// time is that of the running core, or between two runs that of the fence.
	time time.Duration
	bill
	watch stopwatch
}

// seat is where a worker runs.
type seat struct {
	process, host int
	core          *core
	// arrivals is the cost of receiving what lies in the worker's inbox.
	arrivals [run.Uses]float64
	// helperFree is when a helper will have taken in the batches that have reached it.
	helperFree time.Duration
}

// core runs its workers in turn, as an executor does.
type core struct {
	workers []*worker
	// free is when it finishes what it has begun, and alarm when it will stop waiting to speculate.
	free, alarm time.Duration
	// due says that it has an event, and idle that its last turn found nothing to do.
	due, idle bool
}

// event is a core's turn or its alarm, or a batch that reaches its host's link or its receiver.
type event struct {
	at                      time.Duration
	sequence                uint64
	core                    *core
	batch                   *wire.Batch
	to                      int
	leaving, takenIn, alarm bool
}

// events is a heap. Equal times go by sequence, which keeps the order between two workers.
type events []*event

func (e events) Len() int      { return len(e) }
func (e events) Swap(i, j int) { e[i], e[j] = e[j], e[i] }
func (e *events) Push(x any)   { *e = append(*e, x.(*event)) }

func (e events) Less(i, j int) bool {
	return e[i].at < e[j].at || e[i].at == e[j].at && e[i].sequence < e[j].sequence
}

func (e *events) Pop() any {
	last := (*e)[len(*e)-1]
	*e = (*e)[:len(*e)-1]
	return last
}

// modelledWorkers checks a job that has a machine, and counts its workers.
func modelledWorkers(job *Job) (workers int, err error) {
	c := &job.Config
	if c.Sync == run.Sequential || c.Watchdog > 0 {
		return 0, errors.New("a modelled machine runs neither the sequential mode nor a watchdog")
	}
	if len(c.Hosts) == 0 {
		c.Hosts = []run.Host{{Workers: max(c.Workers, 1)}}
	}
	for _, process := range c.Hosts {
		workers += process.Workers
	}
	return workers, job.Machine.Check(workers)
}

func newModelled(k *parallel) *modelled {
	m := &modelled{Machine: k.d.Machine, k: k, watch: stopwatch{Rehearsal: k.d.Machine.Rehearsal}}
	m.rand = rand.New(rand.NewPCG(m.Seed, 0))
	hosts := map[string]int{}
	for _, process := range k.processOf {
		name := k.d.Config.Hosts[process].Machine
		if _, known := hosts[name]; !known {
			hosts[name] = len(hosts)
		}
		m.seats = append(m.seats, seat{process: process, host: hosts[name]})
	}
	m.linkFree = make([]time.Duration, len(hosts))
	return m
}

func (m *modelled) traits() traits { return usualTraits(m.k.d, m.Cores) }

func (m *modelled) sideBySide(jobs int, do func(job int) error) error { return inOrder(jobs, do) }

// employ shares each host's cores among its workers. Their helpers are taken to find cores of their own.
func (m *modelled) employ(employed []*worker) {
	workersOf := make([][]*worker, len(m.linkFree))
	for _, w := range employed {
		host := m.seats[w.id].host
		workersOf[host] = append(workersOf[host], w)
	}
	m.cores = nil
	for _, workers := range workersOf {
		cores := min(len(workers), m.Cores)
		for i := range cores {
			c := &core{workers: workers[i*len(workers)/cores : (i+1)*len(workers)/cores]}
			for _, w := range c.workers {
				m.seats[w.id].core = c
			}
			m.cores = append(m.cores, c)
		}
	}
}

func (m *modelled) add(e *event) {
	m.sequence++
	e.sequence = m.sequence
	heap.Push(&m.events, e)
}

func (m *modelled) wake(c *core, at time.Duration) {
	if !c.due {
		c.due = true
		m.add(&event{at: max(at, c.free), core: c})
	}
}

func (m *modelled) tasks(context.Context) []task { return []task{{m.k.workers, m.run}} }

// run takes the workers to the next fence.
func (m *modelled) run() (err error) {
	defer guard(&err)
	for _, c := range m.cores {
		m.wake(c, m.time)
	}
	end := m.time
	for len(m.events) > 0 {
		switch e := heap.Pop(&m.events).(*event); {
		case e.alarm:
			if c := e.core; c.alarm == e.at && !c.workers[0].over {
				m.wake(c, e.at)
			}
		case e.core != nil:
			m.turn(e.core, e.at)
			end = max(end, m.time)
		case e.leaving:
			m.transmit(e)
		default:
			m.deliver(e)
		}
	}
	m.time = end
	for _, w := range m.k.workers {
		if !w.over {
			return errors.New("engine fault: every worker of the modelled machine is waiting")
		}
	}
	return nil
}

// turn gives each of a core's workers a step.
func (m *modelled) turn(c *core, at time.Duration) {
	c.due, c.alarm = false, 0
	m.time = at
	speculating, progress := len(c.workers) == 1 || c.idle, false
	for _, w := range c.workers {
		if w.over {
			continue
		}
		m.open(w)
		if w.step(speculating) {
			progress = true
		}
		m.close()
	}
	c.free, c.idle = m.time, !progress
	if progress || !speculating {
		m.wake(c, m.time)
	} else if wait := patienceLeft(c.workers); wait > 0 {
		c.alarm = m.time + wait
		m.add(&event{at: c.alarm, core: c, alarm: true})
	}
}

// link is the one between two workers.
func (m *modelled) link(from, to int) machine.Link {
	switch sender, receiver := &m.seats[from], &m.seats[to]; {
	case sender.process == receiver.process:
		return m.Overheads.Thread
	case sender.host == receiver.host:
		return m.Overheads.Process
	}
	return cmp.Or(m.Overheads.Host, m.Overheads.Process)
}

// batchBytes is about what a batch takes on a wire, less its frame.
func batchBytes(b *wire.Batch) int {
	bytes := len(b.Messages)*wire.MessageBytes + len(b.Data)
	if b.Marker != wire.NoMarker {
		bytes += raw.SizeOf[wire.Report]()
	}
	for i := range b.Rows {
		bytes += len(b.Rows[i].Data)
	}
	return bytes
}

// useOf tells the batches that only GVT needs from the rest.
func useOf(b *wire.Batch) run.Use {
	if len(b.Messages) == 0 {
		return run.OnRounds
	}
	return run.OnLinks
}

// send starts a batch of the running worker on its way.
func (m *modelled) send(to int, b *wire.Batch) (kept bool) {
	m.watch.stop(1)
	defer m.watch.start()
	m.settle()
	if cost := m.link(b.From, to).Cost(batchBytes(b)); m.sharing {
		m.time += time.Duration(cost) // it counts as shared time
	} else {
		m.charge(useOf(b), cost)
	}
	e := &event{at: m.time, batch: b, to: to}
	sender, receiver := &m.seats[b.From], &m.seats[to]
	if kept = sender.process != receiver.process; kept {
		e.batch = m.copyOf(b)
	}
	e.leaving = sender.host != receiver.host
	if kept && len(m.linkFree) == 1 {
		e.at += m.Latency
	}
	m.add(e)
	return kept
}

// copyOf is what a network would make of a batch at its other end.
func (m *modelled) copyOf(b *wire.Batch) *wire.Batch {
	c := m.k.newBatch()
	messages, data := append(c.Messages, b.Messages...), append(c.Data, b.Data...)
	*c = *b
	c.Messages, c.Data = messages, data
	return c
}

// frameBytes stands for the headers of Ethernet, IP, TCP, TLS, gRPC and the batch itself.
const frameBytes = 150

// transmit queues a batch behind the others that are leaving its host.
func (m *modelled) transmit(e *event) {
	free := &m.linkFree[m.seats[e.batch.From].host]
	*free = max(*free, e.at)
	if m.Bandwidth > 0 {
		bits := 8 * float64(batchBytes(e.batch)+frameBytes)
		*free += time.Duration(bits / m.Bandwidth * float64(time.Second))
	}
	e.at, e.leaving = *free+m.Latency, false
	m.add(e)
}

// deliver has a worker take a batch in, or for one with a team a helper.
func (m *modelled) deliver(e *event) {
	w, receiver, cost := m.k.worker(e.to), &m.seats[e.to], m.link(e.batch.From, e.to).Cost(batchBytes(e.batch))
	if len(w.helpers) == 0 {
		receiver.arrivals[useOf(e.batch)] += cost
	} else if !e.takenIn {
		// A link always has the same helper, which keeps its order.
		free := &m.seats[w.helpers[m.seats[e.batch.From].process%len(w.helpers)].id].helperFree
		*free = max(*free, e.at) + time.Duration(cost)
		e.at, e.takenIn = *free, true
		m.add(e)
		return
	}
	w.inbox.put(e.batch)
	m.wake(receiver.core, e.at)
}
