package engine

import (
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
// it behind and gives its workers another.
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

// sighting is since when a task has been seen in one activation.
type sighting struct {
	alp    *alp.ALP
	ticket uint64
	since  time.Time
	// leftBehind belongs to the task's goroutine, and is guarded by the overseer's mutex.
	leftBehind *bool
}

// oversee runs some tasks to their ends, and tells fail of each error at once.
func (o *overseer) oversee(tasks []task, fail func(error)) {
	ended, sightings := make(chan error, len(tasks)), make([]sighting, len(tasks))
	for i := range tasks {
		sightings[i].leftBehind = o.start(tasks[i], ended)
	}
	ticker := time.NewTicker(lookEvery)
	defer ticker.Stop()
	for running := len(tasks); running > 0; {
		select {
		case err := <-ended:
			running--
			if err != nil {
				fail(err)
			}
		case <-ticker.C:
			for i := range tasks {
				o.look(tasks[i], &sightings[i], ended)
			}
		}
	}
}

func (o *overseer) start(s task, ended chan<- error) (leftBehind *bool) {
	leftBehind = new(bool)
	go func() {
		err := errors.New("a handler ended its goroutine")
		defer func() {
			o.mu.Lock()
			defer o.mu.Unlock()
			if *leftBehind {
				o.slow.Add(1)
				o.stuck.Add(-1)
			} else {
				ended <- err
			}
		}()
		err = s.run()
	}()
	return leftBehind
}

func (o *overseer) look(s task, seen *sighting, ended chan<- error) {
	a, ticket := s.speculating()
	if a != seen.alp || ticket != seen.ticket {
		seen.alp = a
		seen.ticket = ticket
		seen.since = time.Now()
	}
	if a == nil || time.Since(seen.since) < firstPatience<<min(o.slow.Load(), 20) || !o.leaveBehind(seen) {
		return
	}
	time.Sleep(letGo)
	a.Recover()
	for _, w := range s.workers {
		w.current = nil
	}
	seen.leftBehind = o.start(s, ended)
}

func (o *overseer) leaveBehind(seen *sighting) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	*seen.leftBehind = seen.alp.ShutOut(seen.ticket)
	if *seen.leftBehind {
		o.stuck.Add(1)
	}
	return *seen.leftBehind
}

// speculating finds the ALP whose speculative activation is running, if there is one.
func (s task) speculating() (*alp.ALP, uint64) {
	for _, w := range s.workers {
		for _, a := range w.alps {
			if ticket := a.Speculating(); ticket != 0 {
				return a, ticket
			}
		}
	}
	return nil, 0
}
