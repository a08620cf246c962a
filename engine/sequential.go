package engine

import (
	"errors"
	"iter"
	"time"

	"github.com/warptree/warptree/engine/reference"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/timeline"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/world"
	"github.com/warptree/warptree/tree"
)

// sequential drives the reference as a kernel, so that it has fences too.
type sequential struct {
	d      *driver
	oracle *reference.Kernel
	born   time.Time
	// work and tape are as in a gauge.
	work run.Work
	tape *timeline.Tape
}

func newSequential(d *driver) *sequential {
	s := &sequential{d: d, born: time.Now()}
	if d.Timeline != nil {
		s.tape = timeline.NewTape(0, 0, timeline.MostEvents)
	}
	return s
}

func (s *sequential) load(_ *tree.Map, parts func() []world.Stream, _ vt.Time) (err error) {
	s.oracle, err = reference.NewWitnessed(s.d.Spec, (&Share{Parts: parts()}).World, s.d.Witness)
	if err == nil && s.d.loaded != nil {
		s.d.loaded(s.oracle)
	}
	return err
}

func (s *sequential) advance(from, limit vt.Instant, _ time.Duration) (run.Outcome, error) {
	if s.d.Gauged {
		defer s.gaugeAdvance(from, s.now())
	}
	return s.oracle.Advance(limit.Time(), s.d.commit, func(now vt.Time, activations uint64) bool {
		s.d.show(run.Progress{GVT: now, Executed: activations})
		return s.d.wantsFence()
	})
}

// takeTurns is never needed, since the reference stops only between two ticks.
func (s *sequential) takeTurns(vt.Instant) (run.Outcome, error) {
	return run.Outcome{}, errors.ErrUnsupported
}

func (s *sequential) founders() []iter.Seq[vt.ID] {
	return []iter.Seq[vt.ID]{world.Between(s.d.Spec, 0, s.d.Spec.Founders)}
}

func (s *sequential) move(*tree.Map, vt.Time) error { return nil }
func (s *sequential) now() time.Duration            { return time.Since(s.born) }
func (s *sequential) spend(chore)                   {}
func (s *sequential) close()                        {}
func (s *sequential) failure() error                { return nil }
func (s *sequential) parts() []world.Stream         { return []world.Stream{s.oracle.World} }
func (s *sequential) usage() *tree.Usage            { return nil }

func (s *sequential) account(ledger *run.Ledger, stats *run.Stats) {
	ledger.Merge(s.oracle.Ledger())
	stats.Work = []uint64{ledger.Activations}
}
