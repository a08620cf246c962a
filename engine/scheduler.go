package engine

import (
	"math/rand/v2"

	"github.com/warptree/warptree/internal/wire"
)

// scheduler runs the real workers on one goroutine. From its seed alone it
// chooses who runs, for how long, and how late each batch arrives. It keeps only
// the promise that a real link keeps: order between two workers. As the alp.Team of
// an ALP that is alone, it chooses which waves are shared, and who does which task when.
type scheduler struct {
	k    *parallel
	rand *rand.Rand
	now  int
	// cramped is for alp.Setting.
	cramped bool
	// moods changes now and then, so that a worker lags for long enough to matter.
	moods   []mood
	transit [][]delayed // by receiver, in the order of sending
}

type mood struct{ speed, delay, chunk int }

type delayed struct {
	due   int
	batch *wire.Batch
}

func newScheduler(k *parallel, seed uint64) *scheduler {
	s := &scheduler{k: k, rand: rand.New(rand.NewPCG(seed, 0)), moods: make([]mood, k.total), transit: make([][]delayed, k.total)}
	s.cramped = seed%4 == 3
	return s
}

func (s *scheduler) pick(choices ...int) int { return choices[s.rand.IntN(len(choices))] }

func (s *scheduler) send(to int, b *wire.Batch) {
	due := s.now + s.rand.IntN(s.moods[b.From].delay+1)
	for _, earlier := range s.transit[to] {
		if earlier.batch.From == b.From {
			due = max(due, earlier.due)
		}
	}
	s.transit[to] = append(s.transit[to], delayed{due, b})
}

func (s *scheduler) run() (err error) {
	defer guard(&err)
	for running := true; running; s.now++ {
		running = false
		for i, w := range s.k.workers {
			m := &s.moods[i]
			if m.speed == 0 || s.rand.IntN(40) == 0 {
				*m = mood{s.pick(100, 100, 50, 10), s.pick(0, 0, 1, 4, 20), s.pick(1, 4, 16, 128)}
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
		if d.due <= s.now {
			w.inbox.put(d.batch)
		} else {
			later = append(later, d)
		}
	}
	s.transit[w.id] = later
	w.chunk = 1 + s.rand.IntN(m.chunk)
	w.bite = 1 + s.rand.IntN(w.chunk)
	w.step(true)
}

func (s *scheduler) Lanes() int                      { return s.k.d.Config.Workers }
func (s *scheduler) Begin(_, _ int) bool             { return s.Lanes() > 1 && s.rand.IntN(4) > 0 }
func (s *scheduler) BeginTurns(sort, turns int) bool { return s.Begin(sort, turns) }
func (s *scheduler) End()                            {}

func (s *scheduler) Share(tasks int, do func(lane, task int)) {
	for _, task := range s.rand.Perm(tasks) {
		do(s.rand.IntN(s.Lanes()), task)
	}
}
