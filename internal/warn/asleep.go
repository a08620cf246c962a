package warn

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
)

// foundersAtOnce is how many are created again before looking whether one has a timer.
const foundersAtOnce = 64

// asleep reports whether it is certain that a kind's founders never took their step. The
// engine does not count activations by kind, so it is certain only if nothing ran at all,
// or if they have no timer in a model where no mail wakes anybody.
func asleep(spec *model.Spec, kind *model.Kind, r *run.Result) bool {
	switch {
	case kind.Step == nil || kind.Count == 0 || kind.Every > 0 || kind.OnCall:
		return false
	case r.Stop == run.StopIdle && r.Ledger.Activations == 0:
		return true
	case slices.ContainsFunc(spec.Ports, func(p *model.Port) bool { return !p.Polled }):
		return false
	}
	return !anyTimer(spec, kind)
}

// anyTimer creates a kind's founders again, until one sets its timer. That is mostly the first.
func anyTimer(spec *model.Spec, kind *model.Kind) (found bool) {
	look := world.Visitor{Agent: func(a *world.Agent) { found = found || a.Timer != vt.Never }}
	first := int(kind.First) - 1
	for end := first + kind.Count; first < end && !found; first += foundersAtOnce {
		if err := world.FoundAmong(spec, world.Between(spec, first, min(first+foundersAtOnce, end)))(look); err != nil {
			return true // it did not fail in the run, so this says nothing of the run
		}
	}
	return found
}
