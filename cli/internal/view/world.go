package view

import (
	"context"
	"sync"
	"time"

	"github.com/warptree/warptree/cli/internal/view/picture"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// A drawing is a scene that is drawn when a client first needs it, so the run does not wait for that.
type drawing struct{ finish func() *finished }

type finished struct {
	drawn
	// picture is nil if the model's looks failed.
	picture *picture.Picture
}

// drawn is a picture as the page takes it.
type drawn struct {
	PNG      []byte `json:",omitempty"`
	Subject  int
	Legend   []picture.Key
	Scales   []model.Key
	Notes    []string
	Details  []picture.Detail
	Turnable bool
	Turn     float64
}

func draw(scene *picture.Scene, o picture.Options) *finished {
	p, err := scene.Draw()
	var png []byte
	if err == nil {
		png, err = picture.PNG(p.Image)
	}
	if err != nil {
		return &finished{drawn: drawn{Subject: o.Subject, Turn: o.Turn, Notes: []string{err.Error()}}}
	}
	return &finished{drawn{png, o.Subject, p.Legend, p.Scales, p.Notes, p.Details, p.Turnable, o.Turn}, p}
}

func askAt(f *engine.Fence) picture.Ask {
	return func(question []byte) ([][]byte, error) { return f.Ask(append([]byte{askPicture}, question...)) }
}

// gather makes the drawing for the frames that are published from now on.
func (v *View) gather(ask picture.Ask, now vt.Time) error {
	v.mu.Lock()
	options := v.options
	v.outdated = false
	v.mu.Unlock()
	scene, err := v.painter.Gather(ask, now, options)
	if err != nil {
		return err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.drawing = &drawing{sync.OnceValue(func() *finished {
		defer v.restAfterDrawing(time.Now())
		return draw(scene, options)
	})}
	return nil
}

func (v *View) restAfterDrawing(began time.Time) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if rested := time.Now().Add(drawingRestFactor * time.Since(began)); rested.After(v.due) && !v.outdated {
		v.due = rested
	}
}

// refresh draws a world that stands still once more, if the page has asked for something else.
func (v *View) refresh(ask picture.Ask, now vt.Time) error {
	v.mu.Lock()
	outdated := v.outdated
	v.mu.Unlock()
	if !outdated {
		return nil
	}
	if err := v.gather(ask, now); err != nil {
		return err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.publish(v.frame.State)
	return nil
}

// outdate asks for a frame with the new options soon. The lock is held.
func (v *View) outdate() {
	v.outdated, v.due = true, time.Time{}
	nudge(v.ordered)
}

type showOrder struct {
	Subject string
	Turn    float64
}

func (v *View) show(_ context.Context, o showOrder) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	subject, err := picture.Find(v.spec, o.Subject)
	if err != nil {
		return err
	}
	if subject != v.options.Subject {
		v.options.Chosen.HasCell = false
	}
	v.options.Subject, v.options.Turn = subject, min(max(o.Turn, -360), 360)
	v.outdate()
	return nil
}

// A pickOrder is a click on the latest picture, in its pixels. One outside it chooses nothing.
type pickOrder struct{ X, Y float64 }

func (v *View) pick(_ context.Context, o pickOrder) error {
	v.mu.Lock()
	drawing, spec := v.latest.drawing, v.spec
	v.mu.Unlock()
	if drawing == nil {
		return nil
	}
	shown := drawing.finish()
	var choice picture.Choice
	if shown.picture != nil {
		choice = shown.picture.Pick(o.X, o.Y)
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	// The picture may by now be of another run, or of another subject.
	if v.spec == spec && v.options.Subject == shown.Subject {
		v.options.Chosen = choice
		v.outdate()
	}
	return nil
}
