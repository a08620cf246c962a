package engine

import (
	"runtime"
	"sync/atomic"
	"time"

	"github.com/warptree/warptree/alp"
)

// insistent is real threads that share every wave and speculate whenever they can, however
// little that pays. So a verification sees handlers run at the same time, on any machine.
type insistent struct{ *threads }

func (p insistent) traits() traits {
	t := p.threads.traits()
	t.cores, t.eager, t.tuning = len(p.k.staff), true, alp.Tuning{}
	return t
}

func (p insistent) newTeam(w *worker, lanes int) crew {
	return &insistentTeam{crew: p.threads.newTeam(w, lanes)}
}

// In a small model one lane would be done before another had woken. So the lanes of a team wait
// for each other, until that has taken so long in all.
const mostWaiting = 250 * time.Millisecond

type insistentTeam struct {
	crew
	waited time.Duration
}

func (t *insistentTeam) Begin(_, _ int) bool { return t.Lanes() > 1 }
func (t *insistentTeam) End()                {}

// Share holds back the first task until a second has begun, which another lane must then have.
func (t *insistentTeam) Share(tasks int, do func(lane, task int)) {
	if tasks < 2 || t.Lanes() < 2 || t.waited >= mostWaiting {
		t.crew.Share(tasks, do)
		return
	}
	var begun atomic.Int64
	t.crew.Share(tasks, func(lane, task int) {
		if begun.Add(1) == 1 {
			start := time.Now()
			for begun.Load() == 1 && time.Since(start) < mostWaiting {
				runtime.Gosched()
			}
			t.waited += time.Since(start)
		}
		do(lane, task)
	})
}
