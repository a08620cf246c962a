package view

import (
	"encoding/json"

	"github.com/warptree/warptree/internal/run"
)

// An edition is a frame as it is published. Stale is closed when there is a newer one.
type edition struct {
	frame      frame
	drawing    *drawing
	slow, last bool
	stale      chan struct{}
}

// encode draws the picture, if nobody has yet. Its PNG is large, and is left out for a
// client that has it.
func (e *edition) encode(withPNG bool) []byte {
	f := e.frame
	if f.Page != nil {
		page, world := *f.Page, e.drawing.finish().drawn
		if !withPNG {
			world.PNG = nil
		}
		page.World, page.Slow = &world, e.slow
		f.Page = &page
	}
	data, _ := json.Marshal(&f) // a frame holds nothing that JSON cannot
	return data
}

func (v *View) edition() *edition {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.latest
}

// publish gives the watchers the frame in a state. The lock is held.
func (v *View) publish(state string) {
	v.frame.State, v.frame.Stays = state, v.Stays && !v.closed
	old := v.latest
	v.latest = &edition{v.frame, v.drawing, v.slow, v.closed, make(chan struct{})}
	if old != nil {
		close(old.stale)
	}
}

// End takes the outcome of the run, which Stay or the server's Close then shows. If it failed
// there is no result, and the error may be unknown.
func (v *View) End(result *run.Result, err error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	switch {
	case v.replaced:
		v.frame.State = starting
	case result == nil:
		v.frame.State = failed
	default:
		v.frame.State, v.frame.Digest = result.Stop, result.Digest
		v.frame.Time = result.Time.Steps()
		v.frame.Metrics = named(v.spec, result.Metrics)
	}
	if err != nil {
		v.frame.Error = err.Error()
	}
}

// close publishes the last frame. It is drawn first, as the server will not wait long.
func (v *View) close() {
	v.mu.Lock()
	drawing, watched := v.drawing, v.watchers > 0
	v.mu.Unlock()
	if watched && drawing != nil {
		drawing.finish()
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.closed = true
	v.publish(v.frame.State)
}
