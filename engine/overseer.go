package engine

import (
	"cmp"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/warptree/warptree/alp"
)

const (
	// A speculative activation is given up after firstPatience. Each time that one
	// turns out to have been merely slow, the patience doubles.
	firstPatience = 100 * time.Millisecond
	lookEvery     = 25 * time.Millisecond
	// letGo is for the handler to finish a change that it was making when shut out.
	letGo = 2 * time.Millisecond
)

// overseer runs the goroutines of a process's workers. If one is stuck in a speculative
// activation, which may be looping on a world that could not exist, the overseer leaves
// it behind and starts another in its place.
type overseer struct {
	// stuck counts the goroutines that were left behind and have not ended. While there
	// are any nobody speculates, since each takes a processor.
	stuck atomic.Int32
	// slow counts those that have ended.
	slow atomic.Int32
	mu   sync.Mutex
}

// task is the work of one goroutine. It can be started again between any two activations.
type task struct {
	workers []*worker
	run     func() error
}

// thread is a goroutine that can be left behind. The overseer's mutex guards it.
type thread struct{ leftBehind bool }

// start runs a function on a thread, and then tells ended, unless the thread has been left behind.
func (o *overseer) start(run func() error, ended func(error)) *thread {
	t := new(thread)
	go func() {
		err := errors.New("a handler ended its goroutine")
		defer func() {
			o.mu.Lock()
			defer o.mu.Unlock()
			if t.leftBehind {
				o.slow.Add(1)
				o.stuck.Add(-1)
			} else {
				ended(err)
			}
		}()
		err = run()
	}()
	return t
}

// oversight is the watch over some tasks.
type oversight struct {
	*overseer
	tasks   []task
	threads []*thread
	ended   chan error
	// since is when each speculative activation that was running at the last look was first seen.
	since map[sighting]time.Time
}

// sighting is a speculative activation.
type sighting struct {
	alp    *alp.ALP
	lane   int
	ticket uint64
}

// oversee runs some tasks to their ends, and tells fail of each error at once.
func (o *overseer) oversee(tasks []task, fail func(error)) {
	s := &oversight{overseer: o, tasks: tasks, ended: make(chan error, len(tasks))}
	for _, t := range tasks {
		s.threads = append(s.threads, s.start(t.run, s.end))
	}
	ticker := time.NewTicker(lookEvery)
	defer ticker.Stop()
	for running := len(tasks); running > 0; {
		select {
		case err := <-s.ended:
			running--
			if err != nil {
				fail(err)
			}
		case <-ticker.C:
			s.look()
		}
	}
}

func (s *oversight) end(err error) { s.ended <- err }

// look gives up on the activations that have run for too long.
func (s *oversight) look() {
	before, now := s.since, time.Now()
	s.since = map[sighting]time.Time{}
	for task := range s.tasks {
		for _, w := range s.tasks[task].workers {
			for seen := range w.sightings {
				since := cmp.Or(before[seen], now)
				if now.Sub(since) < firstPatience<<min(s.slow.Load(), 20) {
					s.since[seen] = since
				} else {
					s.giveUp(task, w, seen)
				}
			}
		}
	}
}

// sightings ranges over the speculative activations that the worker's team is running.
func (w *worker) sightings(yield func(sighting) bool) {
	for _, a := range w.alps {
		for lane := range w.team.Lanes() {
			if ticket := a.Speculating(lane); ticket != 0 && !yield(sighting{a, lane, ticket}) {
				return
			}
		}
	}
}

// giveUp leaves an activation behind, unless it has just ended.
func (s *oversight) giveUp(task int, w *worker, seen sighting) {
	s.mu.Lock()
	if !seen.alp.ShutOut(seen.lane, seen.ticket) {
		s.mu.Unlock()
		return
	}
	helper := w.team.threadOf(seen.lane)
	cmp.Or(helper, s.threads[task]).leftBehind = true
	s.stuck.Add(1)
	s.mu.Unlock()

	time.Sleep(letGo)
	seen.alp.Recover(seen.lane)
	if helper != nil {
		w.team.replace(seen.lane)
		return
	}
	s.threads[task] = s.start(func() (err error) {
		defer guard(&err)
		w.team.replace(0)
		seen.alp.Resume()
		w.ran(0)
		return s.tasks[task].run()
	}, s.end)
}
