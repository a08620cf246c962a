package engine

import (
	"bytes"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
	"github.com/warptree/warptree/internal/vt"
)

// invoker is how the worker's ALPs run an activation, or nil for the plain way.
func (w *worker) invoker() func(*model.Frame, raw.Pointer, bool) *model.Fault {
	d := w.k.d
	drag := d.Drag[w.id]
	if drag == nil && d.Config.Watchdog == 0 {
		return nil
	}
	if w.dog == nil && d.Config.Watchdog > 0 {
		w.dog = &watchdog{d: d}
	}
	return func(f *model.Frame, state raw.Pointer, final bool) *model.Fault {
		if drag != nil {
			drag()
		}
		if w.dog == nil {
			f.Run(state)
			return nil
		}
		overrun := w.dog.run(f, state)
		if overrun != nil && final && d.Config.Evict && d.Warn != nil {
			d.Warn("evicted " + overrun.Error())
		}
		return overrun
	}
}

// watchdog runs activations on a goroutine of their own. Go cannot stop one that
// is stuck, so it is cut off from the engine and left behind.
type watchdog struct {
	d      *driver
	runner *runner
	timer  *time.Timer
}

// runner is that goroutine, and the gate through which it perceives the world.
type runner struct {
	start chan func()
	done  chan struct{}
	// header starts the goroutine's entry in a dump of all stacks.
	header []byte

	mu     sync.Mutex
	source model.Source // nil once the runner is cut off
}

func newRunner() *runner {
	r := &runner{start: make(chan func()), done: make(chan struct{}, 1)}
	go func() {
		own := make([]byte, 64)
		r.header, _, _ = bytes.Cut(own[:runtime.Stack(own, false)], []byte("["))
		for activation := range r.start {
			activation()
			r.done <- struct{}{}
		}
	}()
	return r
}

func (w *watchdog) run(f *model.Frame, state raw.Pointer) *model.Fault {
	budget, source, id, at := w.d.Config.Watchdog, f.View.Source, f.ID, f.At
	if w.runner == nil {
		w.runner, w.timer = newRunner(), time.NewTimer(budget)
	}
	r := w.runner
	r.source, f.View.Source = source, r
	if f.Mailed { // an activation that is left behind must not see the box change
		f.Woke = slices.Clone(f.Woke)
	}
	r.start <- func() { f.Run(state) }
	w.timer.Reset(budget)
	select {
	case <-r.done:
	case <-w.timer.C:
		if len(r.done) == 0 {
			return w.giveUp(id, at)
		}
		<-r.done
	}
	f.View.Source = source
	return nil
}

func (w *watchdog) giveUp(id vt.ID, at vt.Instant) *model.Fault {
	r := w.runner
	fault := w.d.Spec.Fault(id, at, fmt.Sprintf("stuck: the activation overran the watchdog's %s", w.d.Config.Watchdog))
	all := make([]byte, 4<<20)
	for stack := range bytes.SplitSeq(all[:runtime.Stack(all, true)], []byte("\n\n")) {
		if bytes.HasPrefix(stack, r.header) {
			fault.Stack = string(stack)
		}
	}
	r.mu.Lock()
	r.source = nil
	r.mu.Unlock()
	w.dismiss()
	return fault
}

// dismiss ends the runner once it has nothing to do.
func (w *watchdog) dismiss() {
	if w != nil && w.runner != nil {
		close(w.runner.start)
		w.timer.Stop()
		w.runner = nil
	}
}

// enter locks the gate, and ends the goroutine if it has been cut off.
func (r *runner) enter() model.Source {
	r.mu.Lock()
	if r.source == nil {
		runtime.Goexit()
	}
	return r.source
}

func (r *runner) Read(key vt.Key) []byte {
	defer r.mu.Unlock()
	return r.enter().Read(key)
}

func (r *runner) ReadRun(values [][]byte, first vt.Key, n int) [][]byte {
	defer r.mu.Unlock()
	return r.enter().ReadRun(values, first, n)
}

func (r *runner) Complete() bool {
	defer r.mu.Unlock()
	return r.enter().Complete()
}

func (r *runner) Search(s model.Search) []model.Entry {
	defer r.mu.Unlock()
	return r.enter().Search(s)
}

func (r *runner) Won(key vt.Key) bool {
	defer r.mu.Unlock()
	return r.enter().Won(key)
}

func (r *runner) Poll(port uint8) []model.Mail {
	defer r.mu.Unlock()
	return r.enter().Poll(port)
}

func (r *runner) Hold() {
	defer r.mu.Unlock()
	r.enter().Hold()
}
