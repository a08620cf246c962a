package alp

import (
	"math"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/tree"
)

// After so many samples, or so many counts, the gap between samples doubles.
const samplesPerGap, countsPerGap = 160, 768

// sampler notes what some activations access, for migration.
type sampler struct {
	on bool
	// wait counts down to the next sample, which stands for gap activations.
	wait, gap int
	// The gap last doubled taken samples ago, when there were mark counts.
	taken, mark int
	noise       uint64
	who         tree.Access
	counts      []tree.Count
}

func (s *sampler) init(enabled bool) {
	if s.gap, s.wait = 8, 1; !enabled {
		s.wait = math.MaxInt
	}
}

// due reports whether the activation that is starting is to be sampled.
func (s *sampler) due() bool {
	s.wait--
	s.on = s.wait == 0
	return s.on
}

func (s *sampler) take(a *ALP, ag *agent) {
	if s.taken++; s.taken == samplesPerGap || len(s.counts)-s.mark > countsPerGap {
		s.gap, s.taken, s.mark = 2*s.gap, 0, len(s.counts)
	}
	// An irregular gap keeps the samples out of step with the agents' turns.
	s.noise++
	s.wait = 1 + int(vt.Mix(s.noise)%uint64(2*s.gap-1))
	s.who = tree.Access{ALP: uint16(a.Self - a.Places.ALP(0)), Crowd: uint16(a.Places.Crowd(ag.id, ag.core.Place))}
	s.add(tree.Running, 0, 1, false)
}

func (s *sampler) add(variable, unit, n int, write bool) {
	access := s.who
	access.Var, access.Unit, access.Write = int16(variable), uint16(unit), write
	s.counts = append(s.counts, tree.Count{Access: access, N: float64(n * s.gap)})
}

func (s *sampler) item(a *ALP, key vt.Key, n int, write bool) {
	s.add(key.Var(), a.Places.Block(key), n, write)
}

func (s *sampler) poll(a *ALP) { s.add(tree.Polling, a.Places.Group(a.frame.ID), 1, false) }

func (s *sampler) effects(a *ALP, effects []model.Effect) {
	for i := range effects {
		switch e := &effects[i]; {
		case e.Op.OnItem():
			s.item(a, vt.Key(e.Target), 1, true)
		case e.Op == model.OpMail && a.Spec.Addressed() && vt.ID(e.Target) != a.frame.ID:
			s.add(tree.Mailing, a.Places.Group(vt.ID(e.Target)), 1, true)
		}
	}
}

// TakeCounts appends the accesses sampled since it was last called. One access
// can have several counts.
func (a *ALP) TakeCounts(counts []tree.Count) []tree.Count {
	s := &a.sampler
	counts = append(counts, s.counts...)
	// The next interval is likely to be as long as this one.
	if s.counts = s.counts[:0]; s.mark == 0 {
		s.gap = max(s.gap/4, 2)
	} else {
		s.gap = max(s.gap/2, 2)
	}
	s.taken, s.mark = 0, 0
	return counts
}

// Agents is about how many the ALP hosts.
func (a *ALP) Agents() int { return int(a.slots) - len(a.free) }
