package engine

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/warptree/warptree/internal/vt"
)

// team is the threads that share the waves of a worker's ALPs. Lane 0 is the
// goroutine that runs the worker, and each other lane has a helper. It is a crew.
//
// Nobody waits for a helper that is asleep or has no processor: the tasks that it
// has not begun are taken by others.
type team struct {
	// call changes when there are tasks, or the team is dismissed.
	call      atomic.Uint64
	dismissed atomic.Bool
	do        func(lane, task int)
	_         vt.Apart
	// undone counts the tasks that have not been reported done.
	undone  atomic.Int64
	failure atomic.Pointer[error]
	_       vt.Apart

	lanes    []lane
	helpers  sync.WaitGroup
	started  bool
	overseer *overseer
	// idle, if set, is what helpers do while they wait.
	idle func()
	now  func() time.Duration
	// gauge is the worker's, which may be nil.
	gauge *gauge
	// shared is the wall time that Share has taken.
	shared time.Duration
	sharePolicy
}

// lane is one thread of a team.
type lane struct {
	// stretch is the tasks that it has yet to begin: the first, above the end.
	stretch atomic.Uint64
	_       vt.Apart
	// Its thread has done so many tasks that it has not reported. Working says that it is in another.
	thread  *thread
	done    int
	working bool
	// busy is the time that a helper has worked.
	busy     atomic.Int64
	sleeping atomic.Bool
	bell     chan struct{}
	_        vt.Apart
}

func newTeam(lanes int, now func() time.Duration, o *overseer) *team {
	t := &team{lanes: make([]lane, lanes), now: now, overseer: o}
	for i := range t.lanes {
		t.lanes[i].bell = make(chan struct{}, 1)
	}
	t.init(lanes, now)
	return t
}

func (t *team) Lanes() int { return len(t.lanes) }

func (t *team) Share(tasks int, do func(lane, task int)) {
	start := t.now()
	t.do = do
	t.undone.Store(int64(tasks))
	for i := range t.lanes {
		first, end := tasks*i/len(t.lanes), tasks*(i+1)/len(t.lanes)
		t.lanes[i].stretch.Store(uint64(first)<<32 | uint64(end))
	}
	t.summon()
	t.finish()
	t.shared += t.now() - start
}

// finish has lane 0 work until all tasks are done.
func (t *team) finish() {
	t.work(0)
	previous := t.gauge.enter(onWaiting)
	for spins := 1; t.undone.Load() > 0; spins++ {
		if spins%yieldEvery == 0 {
			runtime.Gosched()
		}
	}
	t.gauge.enter(previous)
	if failure := t.failure.Swap(nil); failure != nil {
		panic(relayed{*failure})
	}
}

func (t *team) usage() (lanes []time.Duration) {
	for i := range t.lanes {
		lanes = append(lanes, time.Duration(t.lanes[i].busy.Load()))
	}
	return lanes
}

func (t *team) sharedTime() time.Duration { return t.shared }
func (t *team) threadOf(lane int) *thread { return t.lanes[lane].thread }

// hire starts a lane's helper. If a handler ends its goroutine, the task fails.
func (t *team) hire(lane int) {
	t.helpers.Add(1)
	help := func() error {
		t.help(lane)
		return nil
	}
	t.overseer.mu.Lock()
	defer t.overseer.mu.Unlock()
	t.lanes[lane].thread = t.overseer.start(help, func(err error) {
		if err != nil {
			t.failure.Store(&err)
			t.report(&t.lanes[lane])
		}
		t.helpers.Done()
	})
}

func (t *team) replace(lane int) {
	l := &t.lanes[lane]
	if lane > 0 {
		done := l.takeDone()
		t.hire(lane)
		t.helpers.Done()
		t.undone.Add(-done)
	} else if l.working {
		t.report(l)
		t.finish()
	}
}

// report counts a lane's tasks as done.
func (t *team) report(l *lane) {
	if done := l.takeDone(); done > 0 {
		t.undone.Add(-done)
	}
}

// takeDone includes the task that the lane will never finish, if it is in one.
func (l *lane) takeDone() int64 {
	done := l.done
	if l.working {
		done++
	}
	l.done, l.working = 0, false
	return int64(done)
}

// A thread that spins offers its processor to other goroutines after so many looks.
const yieldEvery = 1 << 14

func (t *team) summon() {
	t.call.Add(1)
	for i := 1; i < len(t.lanes); i++ {
		if l := &t.lanes[i]; !t.started {
			t.hire(i)
		} else if l.sleeping.Load() && l.sleeping.CompareAndSwap(true, false) {
			l.bell <- struct{}{}
		}
	}
	t.started = true
}

// work does a lane's own tasks from the front, and then those of others from the back.
func (t *team) work(own int) {
	l := &t.lanes[own]
	for i := range t.lanes {
		from := &t.lanes[(own+i)%len(t.lanes)]
		for task := from.take(i == 0); task >= 0; task = from.take(i == 0) {
			l.working = true
			t.attempt(own, task)
			l.done, l.working = l.done+1, false
		}
	}
	t.report(l)
}

// attempt keeps a task's panic for lane 0.
func (t *team) attempt(lane, task int) {
	defer func() {
		if cause := recover(); cause != nil {
			err := failureOf(cause)
			t.failure.Store(&err)
		}
	}()
	t.do(lane, task)
}

// take returns a task, or -1.
func (l *lane) take(front bool) int {
	for {
		stretch := l.stretch.Load()
		first, end := int(stretch>>32), int(uint32(stretch))
		switch {
		case first == end:
			return -1
		case front && l.stretch.CompareAndSwap(stretch, stretch+1<<32):
			return first
		case !front && l.stretch.CompareAndSwap(stretch, stretch-1):
			return end - 1
		}
	}
}

func (t *team) help(own int) {
	for {
		answered := t.call.Load()
		if t.dismissed.Load() {
			return
		}
		start := t.now()
		t.work(own)
		end := t.now()
		t.lanes[own].busy.Add(int64(end - start))
		t.await(&t.lanes[own], answered, end)
	}
}

// await returns at the next call. Waking a thread takes longer than most gaps between
// waves, so it first spins.
func (t *team) await(l *lane, answered uint64, since time.Duration) {
	for t.now()-since < helperSpin {
		for range yieldEvery {
			if t.call.Load() != answered {
				return
			}
		}
		if t.idle != nil {
			t.idle()
		}
		runtime.Gosched()
	}
	l.sleeping.Store(true)
	if t.call.Load() == answered || !l.sleeping.CompareAndSwap(true, false) {
		<-l.bell
	}
}

const helperSpin = time.Millisecond

// dismiss ends the helpers.
func (t *team) dismiss() {
	if t.started {
		t.dismissed.Store(true)
		t.summon()
		t.helpers.Wait()
	}
}
