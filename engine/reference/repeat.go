package reference

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/raw"
)

// Repeater has a kernel run each activation, take it back as a rollback would, and run it again.
// That changes nothing in a model that keeps the rules.
type Repeater struct {
	// Undone counts the activations that were taken back.
	Undone  uint64
	saved   []byte
	handles []raw.Pointer
}

// Follow attaches the repeater to a kernel that has not yet run.
func (r *Repeater) Follow(k *Kernel) { k.repeater = r }

// rehearse is Try with nobody looking. That of nil does nothing.
func (r *Repeater) rehearse(f *model.Frame, state raw.Pointer) {
	if r != nil {
		r.Try(f, state, func() {})
	}
}

// Try runs the activation that the frame is ready for, and calls look. It then leaves the frame and the
// state as it found them.
func (r *Repeater) Try(f *model.Frame, state raw.Pointer, look func()) {
	activation, counts, t := f.Activation, f.Counts, f.Kind.State
	r.handles = r.handles[:0]
	r.saved = t.Save(r.saved[:0], state, &r.handles)

	// Without a stage, a turn keeps its changes to itself.
	f.Stage, f.Logging = nil, true
	f.Run(state)
	look()

	for _, undo := range slices.Backward(f.Undo) {
		undo()
	}
	t.Restore(r.saved, state, r.handles)
	f.Activation, f.Counts, f.Logging, f.Undo = activation, counts, false, f.Undo[:0]
	r.Undone++
}
