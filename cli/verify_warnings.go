package cli

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/warn"
)

// sayWarnings shows those that this command has not shown yet.
func (c *console) sayWarnings(warnings []string) {
	for _, warning := range warnings {
		if _, said := c.notes.LoadOrStore(warning, true); !said {
			c.say("warning: " + warning)
		}
	}
}

// warnOfRun puts the warnings that cost nothing in the result of a run, which is nil if
// it failed. That takes the whole model, which the parent of several processes does not keep.
func (s *session) warnOfRun(spec *model.Spec, rank int, result *run.Result) {
	if result == nil {
		return
	}
	result.Warnings = warn.Before(spec)
	if result.Stop != run.StopInterrupted {
		result.Warnings = slices.Concat(result.Warnings, warn.After(spec, result, nil))
	}
	if rank == 0 {
		s.console.sayWarnings(result.Warnings)
	}
}
