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
	warnings := slices.Concat(spec.Warnings, End(spec, spec.Until), idleLookahead(spec))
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

// idleLookahead warns of one that speeds nothing up.
func idleLookahead(spec *model.Spec) []string {
	if spec.Lookahead == 0 || spec.Reach() > 0 {
		return nil
	}
	cause := "its agents take turns"
	if len(spec.Vars) > 0 {
		cause = "it has shared state, " + spec.Vars[0].Name + ", whose changes are seen at once"
	}
	return []string{fmt.Sprintf("the model's lookahead of %s makes it no faster, since %s. It only limits the delays of mail, and puts off a Stop.", spec.Lookahead, cause)}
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
