package engine_test

import (
	"slices"
	"testing"
	"time"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/models/flocking"
	"github.com/warptree/warptree/rigs/simtest"
	"github.com/warptree/warptree/tree"
)

// BenchmarkMove gives what it costs, in steps, to move a hundredth of the space and its
// birds from one worker to another.
func BenchmarkMove(b *testing.B) {
	const birds = 300_000
	for b.Loop() {
		border := &borderShifter{}
		e := simtest.Experiment{Model: flocking.Model, Set: "birds=300000", Seed: 1, Until: 25}
		result := e.Run(b, func(job *engine.Job) {
			job.Config.Workers, job.Config.Partition, job.Migration = 2, run.Environment, border
		})
		b.ReportMetric(float64(median(border.moves))/float64(median(border.steps)), "steps/move")
		b.ReportMetric(float64(result.Stats.Count[run.Migrations])/float64(len(border.steps))/birds, "things/bird/move")
	}
}

func median(times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)/2]
}

// borderShifter hands the squares beside the border of two regions to and fro.
type borderShifter struct{ steps, moves []time.Duration }

const stepsBetweenShifts = 3

func (*borderShifter) Due(now vt.Time) vt.Time { return now + stepsBetweenShifts*vt.Step }
func (*borderShifter) Patience() time.Duration { return 0 }

func (s *borderShifter) Plan(m *tree.Map, u *tree.Usage) *tree.Layout {
	s.steps = append(s.steps, u.Elapsed/stepsBetweenShifts)
	if u.Shifting > 0 {
		s.moves = append(s.moves, u.Shifting)
	}
	next, like := m.Clone(), len(s.steps)%2*(tree.Units-1)
	for square := tree.Units/2 - tree.Units/100; square < tree.Units/2; square++ {
		next.Regions[square] = next.Regions[like]
		next.Blocks[0][square] = next.Blocks[0][like]
	}
	return next
}
