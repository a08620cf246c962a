// Package warn finds the traps that cost a run nothing to see: those that show in what
// a model declares, or in what is left when its run has ended. The rest need an
// observer of the sequential run, and so only a verification finds them.
package warn

import (
	"fmt"
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
)

// Before lists the warnings that can be given before a run.
func Before(spec *model.Spec) []string {
	warnings := End(spec, spec.Until)
	for _, kind := range spec.Kinds {
		warnings = append(warnings, period(spec, kind)...)
	}
	for _, average := range spec.Averages {
		warnings = append(warnings, barePeriod(spec, "a time average", average.Every)...)
	}
	for _, statistic := range spec.Statistics {
		warnings = append(warnings, barePeriod(spec, "a statistic", statistic.Every)...)
	}
	return slices.Compact(warnings)
}

// After lists the warnings that can be given once a run has ended, and not before: it
// calls the model's own functions, which may have effects that they should not. Seen is
// the kinds that an observer of the run found asleep.
func After(spec *model.Spec, r *run.Result, seen []*model.Kind) (warnings []string) {
	warnings = capturedStreams(spec)
	for _, kind := range spec.Kinds {
		if slices.Contains(seen, kind) || asleep(spec, kind, r) {
			warnings = append(warnings, fmt.Sprintf(
				"kind %s has a Step, but its agents never woke. Give the kind a period with Every or InTurn, "+
					"set a timer with a.After in Create, or send the agents mail on a Port.", kind.Name))
		}
	}
	return warnings
}
