package engine

import (
	"container/heap"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/wire"
)

// modelled runs the real workers of every process on one goroutine, as a machine.Machine
// would. Each core has a clock that is charged for what its workers do, and the core that
// is furthest behind goes next. The engine reads no other clock, so it sizes its batches,
// shares its waves and migrates as it would there, and a seed gives the same run each time.
type modelled struct {
	*machine.Machine
	k    *parallel
	rand *rand.Rand
	// processes, seats and cores are by rank, by worker and by core.
	processes []run.Host
	seats     []seat
	cores     []*core
	// linkFree is when each host will have sent all that it has been given.
	linkFree []time.Duration
	events   events
	sequence uint64

	// time is that of the running core, or between two runs that of the fence.
	time time.Duration
	bill
}

// seat is where a worker runs.
type seat struct {
	process, host int
	core          *core
	// arrivals is the cost of receiving what lies in the worker's inbox.
	arrivals [run.Uses]float64
}

// core runs its workers in turn, as an executor does.
type core struct {
	workers []*worker
	// free is when it finishes what it has begun.
	free time.Duration
	// due says that it has an event, and idle that its last turn found nothing to do.
	due, idle bool
}

// event is a core's turn, or a batch that reaches its host's link or its receiver.
type event struct {
	at       time.Duration
	sequence uint64
	core     *core
	batch    *wire.Batch
	to       int
	leaving  bool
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

// model puts the workers on the job's machine.
func (k *parallel) model() {
	k.modelled = newModelled(k)
	k.threads = newTeam(min(k.d.Config.Hosts[0].Workers, k.d.cores()), k.now)
	k.team = modelledTeam{k.threads, k.modelled}
	k.spell = float64(threadSpell)
	if len(k.d.Config.Hosts) > 1 {
		k.spell = float64(networkSpell)
	}
}

func newModelled(k *parallel) *modelled {
	m := &modelled{Machine: k.d.Machine, k: k, processes: k.d.Config.Hosts}
	m.rand = rand.New(rand.NewPCG(m.Seed, 0))
	hosts := map[string]int{}
	var workersOf [][]*worker // by host
	for rank, process := range m.processes {
		host, known := hosts[process.Machine]
		if !known {
			host = len(hosts)
			hosts[process.Machine] = host
			workersOf = append(workersOf, nil)
		}
		for range process.Workers {
			workersOf[host] = append(workersOf[host], k.workers[len(m.seats)])
			m.seats = append(m.seats, seat{process: rank, host: host})
		}
	}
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
	m.linkFree = make([]time.Duration, len(hosts))
	return m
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

// run takes the workers to the next fence.
func (m *modelled) run() (err error) {
	defer guard(&err)
	for _, c := range m.cores {
		m.wake(c, m.time)
	}
	end := m.time
	for len(m.events) > 0 {
		switch e := heap.Pop(&m.events).(*event); {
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
	c.due = false
	m.time = at
	speculating, progress := len(c.workers) == 1 || c.idle, false
	for _, w := range c.workers {
		if w.id >= m.k.total || w.over {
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
	}
}

// link is the one between two workers.
func (m *modelled) link(from, to int) machine.Link {
	if m.seats[from].process == m.seats[to].process {
		return m.Overheads.Thread
	}
	return m.Overheads.Process
}

// batchBytes is about what a batch takes on a wire, less its frame.
func batchBytes(b *wire.Batch) int {
	bytes := len(b.Messages)*raw.SizeOf[wire.Message]() + len(b.Data)
	if b.HasReport || b.HasVerdict {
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
func (m *modelled) send(to int, b *wire.Batch) {
	m.settle()
	m.charge(useOf(b), m.link(b.From, to).Cost(batchBytes(b)))
	e := &event{at: m.time, batch: b, to: to}
	switch sender, receiver := &m.seats[b.From], &m.seats[to]; {
	case sender.host != receiver.host:
		e.leaving = true
	case sender.process != receiver.process && len(m.linkFree) == 1:
		e.at += m.Latency
	}
	m.add(e)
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

func (m *modelled) deliver(e *event) {
	receiver := &m.seats[e.to]
	receiver.arrivals[useOf(e.batch)] += m.link(e.batch.From, e.to).Cost(batchBytes(e.batch))
	m.k.allWorkers()[e.to].inbox.put(e.batch)
	m.wake(receiver.core, e.at)
}
