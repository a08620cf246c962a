// Package migrate plans what moves where at a fence.
//
// A Policy proposes a layout from sampled usage, and a Pacer decides when to ask
// it and whether the proposal pays for the move. Neither reads a clock or touches
// the world, and their work follows the sample, never the amount of state. No
// plan can change a result.
//
// It is an engine part, and no promise of compatibility covers it.
package migrate

import (
	"slices"
	"time"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/tree"
)

// Policy decides where things should live.
type Policy interface {
	// Plan is a pure function, which changes neither argument. It returns a better
	// layout for the usage and the share of wall time that this should save, or nil.
	Plan(m *tree.Map, u *tree.Usage) (next *tree.Layout, saving float64)
}

// Setting is what does not change during a run.
type Setting struct {
	Spec *model.Spec
	// Config is resolved.
	Config run.Config
	// Tell, if set, receives what a person should know.
	Tell func(message string)
	// Tried, if set, receives the outcome of each comparison of one process with all.
	Tried func(outcome string)
}

func (s *Setting) hasProcesses() bool { return len(s.Config.Hosts) > 1 }

// workerRanks gives each worker's process. It is empty in a run that names none.
func (s *Setting) workerRanks() (ranks []int) {
	for rank, host := range s.Config.Hosts {
		ranks = append(ranks, slices.Repeat([]int{rank}, host.Workers)...)
	}
	return ranks
}

// shapeIsFixed reports whether the user has said what the tree looks like.
func (s *Setting) shapeIsFixed() bool {
	pins := func(h run.Host) bool { return len(h.ALPs)+len(h.CLPs) > 0 }
	return len(s.Config.Shape) > 0 || slices.ContainsFunc(s.Config.Hosts, pins)
}

func sum[N uint64 | float64 | time.Duration](terms []N) (total N) {
	for _, term := range terms {
		total += term
	}
	return total
}

// committed counts an ALP's activations that were not undone.
func committed(u *tree.Usage, alp int) float64 {
	return max(float64(u.Activations[alp])-float64(u.Undone[alp]), 0)
}

// effort gives each worker's committed activations, and the nanoseconds of its
// busy time that were not wasted.
func effort(l *tree.Layout, u *tree.Usage) (done, useful []float64) {
	done = make([]float64, len(u.Busy))
	useful = make([]float64, len(u.Busy))
	executed := make([]float64, len(u.Busy))
	for alp, worker := range l.ALPWorkers {
		done[worker] += committed(u, alp)
		executed[worker] += float64(u.Activations[alp])
	}
	for worker, busy := range u.Busy {
		useful[worker] = float64(busy) * (done[worker] + 1) / (executed[worker] + 1)
	}
	return done, useful
}

// sortBy sorts stably and in linear time, by a key below limit.
func sortBy[T any](items []T, limit int, key func(*T) int) []T {
	starts, sorted := make([]int32, limit+1), make([]T, len(items))
	for i := range items {
		starts[key(&items[i])+1]++
	}
	for k := range limit {
		starts[k+1] += starts[k]
	}
	for i := range items {
		k := key(&items[i])
		sorted[starts[k]] = items[i]
		starts[k]++
	}
	return sorted
}

// cutWhile splits off the leading items that meet a condition.
func cutWhile[T any](items []T, meets func(*T) bool) (leading, rest []T) {
	n := 0
	for n < len(items) && meets(&items[n]) {
		n++
	}
	return items[:n], items[n:]
}
