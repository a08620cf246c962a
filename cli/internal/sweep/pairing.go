package sweep

import (
	"fmt"
	"maps"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// An agent draws its numbers by the seed and its id, and ids are dealt out kind by kind. So
// where a kind differs in size between points, the agents of later kinds are not paired.

// pairing compares the ids of the runs that share a seed.
type pairing struct {
	seen map[kindOfReplicate]sighting
	// broken is the set of the kinds that have been warned of.
	broken map[string]bool
}

type kindOfReplicate struct {
	kind      string
	replicate int
}

// sighting is the first point at which a kind was seen, and its first id there.
type sighting struct {
	point int
	first vt.ID
}

// firstIDs is nil for a model of one kind, which cannot be shifted.
func firstIDs(spec *model.Spec) map[string]vt.ID {
	if len(spec.Kinds) < 2 {
		return nil
	}
	ids := map[string]vt.ID{}
	for _, kind := range spec.Kinds {
		if kind.Count > 0 {
			ids[kind.Name] = kind.First
		}
	}
	return ids
}

// checkPairing warns of each kind whose ids differ between this run and another of its replicate.
func (j *Journal) checkPairing(o *Outcome) {
	if len(o.FirstIDs) == 0 {
		return
	}
	r := j.plan.Run(o.Run)
	for _, kind := range slices.Sorted(maps.Keys(o.FirstIDs)) {
		key := kindOfReplicate{kind, r.Replicate}
		switch other, seen := j.pairing.seen[key]; {
		case !seen:
			j.pairing.seen[key] = sighting{r.Point, o.FirstIDs[kind]}
		case other.first != o.FirstIDs[kind] && !j.pairing.broken[kind]:
			j.pairing.broken[kind] = true
			j.options.Warn(fmt.Sprintf("the agents of kind %s are not paired: a kind that is created before them differs in size between points %d and %d, so they have other ids and draw other numbers; create the kind whose size varies last",
				kind, min(other.point, r.Point), max(other.point, r.Point)))
		}
	}
}
