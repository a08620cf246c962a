package view

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/warptree/warptree/cli/internal/view/picture"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/world"
)

// Change is how a restart differs from the run before it. An empty value means the default.
type Change struct {
	Seed   *Value           `json:"seed"`
	Until  *Value           `json:"until"`
	Params map[string]Value `json:"params"`
}

// Value is as a user would type it. In JSON it is a string, a number, true or false.
type Value string

// UnmarshalJSON keeps a number's digits.
func (v *Value) UnmarshalJSON(data []byte) error {
	switch data[0] {
	case '"':
		return json.Unmarshal(data, (*string)(v))
	case '{', '[', 'n':
		return fmt.Errorf("%.40s is not a value: give a string, a number, true or false", data)
	}
	*v = Value(data)
	return nil
}

// restart holds the run while the change is considered. If it is refused, the run goes on as it did.
func (v *View) restart(ctx context.Context, change Change) error {
	v.restarting.Lock()
	defer v.restarting.Unlock()
	v.mu.Lock()
	setup, replaced := v.Setup, v.replaced
	if setup.Restart != nil && !replaced {
		v.halting = true
	}
	v.mu.Unlock()
	switch {
	case setup.Restart == nil:
		return errors.New(setup.Caveat)
	case replaced:
		return errors.New("another restart is under way")
	}
	err := v.awaitRest(ctx)
	if err == nil {
		// The run may end as soon as Restart has accepted, and must then know why.
		v.setReplaced(true)
		if err = setup.Restart(change); err != nil {
			v.setReplaced(false)
		}
	}
	if err != nil {
		v.mu.Lock()
		defer v.mu.Unlock()
		v.halting = false
		nudge(v.ordered)
	}
	return err
}

func (v *View) setReplaced(replaced bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.replaced = replaced
}

// awaitRest returns once the run is paused, or has ended and left the view open.
func (v *View) awaitRest(ctx context.Context) error {
	for {
		e := v.edition()
		if e.last {
			return errors.New("the run has ended: give --stay to keep the view open for a restart")
		}
		if e.frame.State != starting && e.frame.State != running {
			return nil
		}
		select {
		case <-e.stale:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func encodeWorld(spec *model.Spec, share world.Stream) ([]byte, error) {
	var encoded bytes.Buffer
	err := world.Write(&encoded, spec, share)
	return encoded.Bytes(), err
}

// keepRemains copies the world of a run in one process, so that it can still be clicked on
// when the engine has gone.
func (v *View) keepRemains(f *engine.Fence) error {
	replies, err := f.Ask([]byte{askWorld})
	if err == nil {
		v.remains = replies[0]
	}
	return err
}

// Stay shows the run that has ended, until ctx ends too.
func (v *View) Stay(ctx context.Context) {
	v.mu.Lock()
	v.publish(v.frame.State)
	v.mu.Unlock()
	surveyor := picture.NewSurveyor(v.spec)
	remains := func(visitor world.Visitor) error { return world.Read(bytes.NewReader(v.remains), v.spec, visitor) }
	ask := func(question []byte) ([][]byte, error) {
		answer, err := surveyor.Answer(remains, question)
		return [][]byte{answer}, err
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-v.ordered:
		}
		if v.remains != nil {
			_ = v.refresh(ask, v.fence) // the page keeps the picture that it has
		}
	}
}
