package alp

import (
	"math"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/tree"
)

// After so many samples, or so many counts, the gap between samples doubles.
const samplesPerGap, countsPerGap = 160, 768

// sampler notes what some activations of a lane access, for migration.
type sampler struct {
	// wait counts down to the next sample, which stands for gap activations.
	wait, gap int
	// The gap last doubled taken samples ago, when there were mark counts.
	taken, mark int
	// lanes is how many share the sampling.
	lanes  int
	noise  uint64
	who    tree.Access
	counts []tree.Count
}

// init is told about how many agents the ALP has. The first samples cover one activation of each.
func (s *sampler) init(enabled bool, lanes, agents int) {
	s.gap, s.wait, s.lanes = max(agents/samplesPerGap/2, 8), 1, lanes
	if !enabled {
		s.wait = math.MaxInt
	}
}

// due counts an activation, and reports whether a sample should be taken.
func (s *sampler) due() bool {
	s.wait--
	return s.wait <= 0
}

// take starts a sample of an agent's activation if one is due, and reports whether it has.
func (s *sampler) take(c *core, ag *agent) bool {
	if s.wait > 0 {
		return false
	}
	s.taken++
	if s.taken*s.lanes >= samplesPerGap || (len(s.counts)-s.mark)*s.lanes > countsPerGap {
		s.gap *= 2
		s.taken, s.mark = 0, len(s.counts)
	}
	// An irregular gap keeps the samples out of step with the agents' turns.
	s.noise++
	s.wait = 1 + int(vt.Mix(s.noise)%uint64(2*s.gap-1))
	s.who = tree.Access{ALP: uint16(c.Self - c.Layout.ALP(0)), Crowd: uint16(c.Layout.Crowd(ag.id, ag.core.Cell))}
	s.add(tree.Running, 0, 1, false)
	return true
}

func (s *sampler) add(variable, unit, n int, write bool) {
	access := s.who
	access.Var = int16(variable)
	access.Unit = uint16(unit)
	access.Write = write
	s.counts = append(s.counts, tree.Count{Access: access, N: float64(n * s.gap)})
}

func (s *sampler) item(layout *tree.Map, key vt.Key, n int, write bool) {
	s.add(key.Var(), layout.Block(key), n, write)
}

func (s *sampler) poll(layout *tree.Map, id vt.ID) { s.add(tree.Polling, layout.Group(id), 1, false) }

func (s *sampler) effects(c *core, f *model.Frame) {
	for i := range f.Out.Effects {
		switch e := &f.Out.Effects[i]; {
		case e.Op.OnItem():
			s.item(c.Layout, vt.Key(e.Target), 1, true)
		case e.Op == model.OpMail && c.Spec.Addressed() && vt.ID(e.Target) != f.ID:
			s.add(tree.Mailing, c.Layout.Group(vt.ID(e.Target)), 1, true)
		}
	}
}

// TakeCounts appends the accesses sampled since it was last called. One access
// can have several counts.
func (a *ALP) TakeCounts(counts []tree.Count) []tree.Count {
	for _, l := range a.core.lanes {
		counts = l.sampler.takeCounts(counts)
	}
	return counts
}

func (s *sampler) takeCounts(counts []tree.Count) []tree.Count {
	counts = append(counts, s.counts...)
	// The next interval is likely to be as long as this one.
	s.counts = s.counts[:0]
	if s.mark == 0 {
		s.gap = max(s.gap/4, 2)
	} else {
		s.gap = max(s.gap/2, 2)
	}
	s.taken, s.mark = 0, 0
	return counts
}
