package engine

import (
	"time"

	"github.com/warptree/warptree/alp"
	"github.com/warptree/warptree/internal/run"
)

// A lone ALP speculates only to give its team something to share, so it must be clearly faster
// for it. It first tries after two periods, which each have some activations for every lane.
const optimismEdge, periodsBeforeOptimism, leastForLane = 0.95, 2, 32

// optimism decides whether a worker's ALP speculates, if that is lone and has a team.
type optimism struct {
	// lone is that ALP, or nil.
	lone   *alp.ALP
	trials trials
	// overseen says that a speculative activation can be left behind. Optimistic is what the ALP has been told.
	overseen, optimistic bool
	// The team had shared so much time, and the ALP had undone so many, before the step.
	sharedBefore time.Duration
	undoneBefore uint64
}

func newOptimism(lone *alp.ALP, lanes int) optimism {
	o := optimism{lone: lone, trials: newTrials(false, periodsBeforeOptimism, optimismEdge)}
	o.trials.least = leastForLane * lanes
	return o
}

// needsOverseer reports whether the worker would speculate if it had one.
func (w *worker) needsOverseer() bool {
	return w.lone != nil && !w.overseen && (w.trials.on || w.k.eager)
}

// beginOptimism tells a lone ALP how to take a step.
func (w *worker) beginOptimism(speculating bool) {
	w.optimistic = speculating && w.overseen && (w.trials.on || w.k.eager)
	w.lone.Pace(w.chunk, w.optimistic)
	w.sharedBefore, w.undoneBefore = w.team.sharedTime(), w.lone.Stats().Count[run.Undone]
}

// endOptimism times that step. Safe waves that the team has shared give no reason for a trial.
func (w *worker) endOptimism(took time.Duration, ran int) {
	committed := ran - int(w.lone.Stats().Count[run.Undone]-w.undoneBefore)
	if w.optimistic || 2*(w.team.sharedTime()-w.sharedBefore) < took {
		w.trials.note(took, committed)
	}
}
