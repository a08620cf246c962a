package view

import (
	"slices"
	"time"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/vt"
)

// pollEvery is how often a paused run asks after its other processes.
const pollEvery = 200 * time.Millisecond

// slowPause is how long each step of a slow run is shown.
const slowPause = 60 * time.Millisecond

// never is later than any fence.
const never = vt.MaxTime + 1

// wholeStepAfter is the first multiple of a step that is later than a time.
func wholeStepAfter(t vt.Time) vt.Time { return min((t/vt.Step+1)*vt.Step, vt.MaxTime) }

// holds reports whether the run is to wait at its latest fence. A tick after a whole step the
// world already has that step's changes, so a pause waits for the next. The lock is held.
func (v *View) holds() bool {
	return v.halting || v.holdAt <= v.fence && (v.fence%vt.Step == 0 || v.fence == v.start)
}

// wait holds the run at a fence. The engine notices neither an interruption nor
// the loss of a process meanwhile, so the view must ask.
func (v *View) wait(f *engine.Fence) error {
	poll := time.NewTicker(pollEvery)
	defer poll.Stop()
	defer func(since time.Time) { f.Rested(time.Since(since)) }(time.Now())
	var shown <-chan time.Time
	for !v.released() {
		if e := v.edition(); e.slow && shown == nil {
			e.drawing.finish()
			shown = time.After(slowPause)
		}
		select {
		case <-shown:
			shown = nil
			v.stride()
		case <-v.ordered:
			if err := v.refresh(askAt(f), f.Time); err != nil {
				return err
			}
		case <-v.ctx.Done():
			v.resume()
		case <-poll.C:
			replies, err := f.Ask([]byte{askInterrupted})
			if err != nil {
				return err
			}
			if slices.ContainsFunc(replies, func(reply []byte) bool { return len(reply) > 0 }) {
				v.resume()
			}
		}
	}
	return nil
}

func (v *View) released() bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.holds() && v.ctx.Err() == nil {
		return false
	}
	v.publish(running)
	return true
}

func (v *View) order(slow bool, holdAt func() vt.Time) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.holdAt = holdAt()
	v.setSlow(slow)
	nudge(v.ordered)
}

// setSlow tells all pages of a change. The lock is held.
func (v *View) setSlow(slow bool) {
	if state := v.frame.State; v.slow != slow && (state == starting || state == running || state == paused) {
		v.slow = slow
		v.publish(state)
	}
}

func (v *View) pause()    { v.order(false, func() vt.Time { return 0 }) }
func (v *View) resume()   { v.order(false, func() vt.Time { return never }) }
func (v *View) goSlowly() { v.order(true, func() vt.Time { return 0 }) }

// stride lets a slow run take its next step. With no page open, the run stays paused.
func (v *View) stride() {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.setSlow(v.slow && v.watchers > 0); v.slow {
		v.holdAt = wholeStepAfter(v.fence)
	}
}

// step lets a paused run go to the next whole step, and pauses any other.
func (v *View) step() {
	v.order(false, func() vt.Time {
		if v.holdAt == never {
			return 0
		}
		return wholeStepAfter(max(v.holdAt, v.fence))
	})
}
