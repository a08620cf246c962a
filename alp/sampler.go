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
	// wait counts down to the next sample, which stands for gap activations.
	wait, gap int
	// The gap last doubled taken samples ago, when there were mark counts.
	taken, mark int
	noise       uint64
	who         tree.Access
	counts      []tree.Count
}

func (s *sampler) init(enabled bool) {
	s.gap, s.wait = 8, 1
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
func (s *sampler) take(a *ALP, ag *agent) bool {
	if s.wait > 0 {
		return false
	}
	s.taken++
	if s.taken == samplesPerGap || len(s.counts)-s.mark > countsPerGap {
		s.gap *= 2
		s.taken, s.mark = 0, len(s.counts)
	}
	// An irregular gap keeps the samples out of step with the agents' turns.
	s.noise++
	s.wait = 1 + int(vt.Mix(s.noise)%uint64(2*s.gap-1))
	s.who = tree.Access{ALP: uint16(a.Self - a.Places.ALP(0)), Crowd: uint16(a.Places.Crowd(ag.id, ag.core.Cell))}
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

func (s *sampler) item(places *tree.Map, key vt.Key, n int, write bool) {
	s.add(key.Var(), places.Block(key), n, write)
}

func (s *sampler) poll(places *tree.Map, id vt.ID) { s.add(tree.Polling, places.Group(id), 1, false) }

func (s *sampler) effects(a *ALP, f *model.Frame) {
	for i := range f.Out.Effects {
		switch e := &f.Out.Effects[i]; {
		case e.Op.OnItem():
			s.item(a.Places, vt.Key(e.Target), 1, true)
		case e.Op == model.OpMail && a.Spec.Addressed() && vt.ID(e.Target) != f.ID:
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
	s.counts = s.counts[:0]
	if s.mark == 0 {
		s.gap = max(s.gap/4, 2)
	} else {
		s.gap = max(s.gap/2, 2)
	}
	s.taken, s.mark = 0, 0
	return counts
}
