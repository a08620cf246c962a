package engine

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/wire"
)

// scheduler is the platform that runs the real workers on one goroutine. From its seed alone it
// chooses who runs, for how long, and how late each batch arrives. It keeps only the promise that
// a real link keeps: order between two workers. It also chooses which waves are shared, and which
// lane does which task when. On its clock, an activation takes a microsecond.
type scheduler struct {
	k    *parallel
	seed uint64
	rand *rand.Rand
	// tick counts the passes over all workers.
	tick int
	// moods changes now and then, so that a worker lags for long enough to matter.
	moods   []mood
	transit [][]delayed // by receiver, in the order of sending
	// clocks is the time that each worker has worked, and latest the greatest of them.
	clocks []time.Duration
	latest time.Duration
	// stepping is the worker that is running, which had begun so many activations before.
	stepping *worker
	begun    uint64
}

type mood struct {
	speed, delay, chunk int
	speculates          bool
}

type delayed struct {
	due   int
	batch *wire.Batch
}

func newScheduler(k *parallel, seed uint64) *scheduler {
	n := len(k.staff)
	return &scheduler{
		k: k, seed: seed, rand: rand.New(rand.NewPCG(seed, 0)),
		moods: make([]mood, n), transit: make([][]delayed, n), clocks: make([]time.Duration, n),
	}
}

func (s *scheduler) traits() traits {
	t := usualTraits(s.k.d, len(s.k.staff))
	t.eager = true
	if s.seed%4 == 3 { // so that tests of small models take the paths of large ones
		t.tuning, t.worthTeamBytes = alp.Tuning{}, 0
	}
	return t
}

func (s *scheduler) now() time.Duration { return s.latest + s.stepTime() }

func (s *scheduler) stepTime() time.Duration {
	if s.stepping == nil {
		return 0
	}
	return time.Duration(s.stepping.stats.Count[run.Begun]-s.begun) * time.Microsecond
}

func (s *scheduler) employ([]*worker) {}
func (s *scheduler) spend(chore)      {}

func (s *scheduler) sideBySide(jobs int, do func(job int) error) error { return inOrder(jobs, do) }

func (s *scheduler) pick(choices ...int) int { return choices[s.rand.IntN(len(choices))] }

func (s *scheduler) send(to int, b *wire.Batch) bool {
	due := s.tick + s.rand.IntN(s.moods[b.From].delay+1)
	for _, earlier := range s.transit[to] {
		if earlier.batch.From == b.From {
			due = max(due, earlier.due)
		}
	}
	s.transit[to] = append(s.transit[to], delayed{due, b})
	return false
}

func (s *scheduler) tasks(context.Context) []task { return []task{{s.k.workers, s.run}} }

func (s *scheduler) run() (err error) {
	defer guard(&err)
	for running := true; running; s.tick++ {
		running = false
		for _, w := range s.k.workers {
			m := &s.moods[w.id]
			if m.speed == 0 || s.rand.IntN(40) == 0 {
				// So that a team shares safe waves too.
				speculates := len(w.helpers) == 0 || s.rand.IntN(2) == 0
				*m = mood{s.pick(100, 100, 50, 10), s.pick(0, 0, 1, 4, 20), s.pick(1, 4, 16, 128), speculates}
			}
			if !w.over && s.rand.IntN(100) < m.speed {
				s.step(w, m)
			}
			running = running || !w.over
		}
	}
	return nil
}

func (s *scheduler) step(w *worker, m *mood) {
	later := s.transit[w.id][:0]
	for _, d := range s.transit[w.id] {
		if d.due <= s.tick {
			w.inbox.put(d.batch)
		} else {
			later = append(later, d)
		}
	}
	s.transit[w.id] = later
	w.chunk = 1 + s.rand.IntN(m.chunk)
	w.slice, w.bite = w.chunk, 1+s.rand.IntN(w.chunk)
	s.stepping, s.begun = w, w.stats.Count[run.Begun]
	w.step(m.speculates)
	s.clocks[w.id] += s.stepTime()
	s.latest = max(s.latest, s.clocks[w.id])
	s.stepping = nil
}

// seededTeam has no threads.
type seededTeam struct {
	rand  *rand.Rand
	lanes int
}

func (s *scheduler) newTeam(_ *worker, lanes int) crew { return seededTeam{s.rand, lanes} }

func (t seededTeam) Lanes() int          { return t.lanes }
func (t seededTeam) Begin(_, _ int) bool { return t.lanes > 1 && t.rand.IntN(4) > 0 }
func (t seededTeam) End()                {}
func (t seededTeam) dismiss()            {}

func (t seededTeam) usage() []time.Duration    { return make([]time.Duration, t.lanes) }
func (t seededTeam) sharedTime() time.Duration { return 0 }
func (t seededTeam) threadOf(int) *thread      { return nil }
func (t seededTeam) replace(int)               {}

func (t seededTeam) Share(tasks int, do func(lane, task int)) {
	for _, task := range t.rand.Perm(tasks) {
		do(t.rand.IntN(t.lanes), task)
	}
}
