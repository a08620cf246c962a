package engine

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
)

// withStatistics has a job sample the statistics that its agents read. Every process is shown
// them with the order to advance. No activation passes a fence, so all see the same samples on any layout.
// The hook precedes those of the caller, so that a checkpoint includes the sample.
func withStatistics(job Job) Job {
	if len(job.Spec.Statistics) > 0 {
		job.Hooks = slices.Concat([]Hook{{Next: job.Spec.NextSample, Lead: (*Fence).sampleStatistics}}, job.Hooks)
	}
	return job
}

func (f *Fence) sampleStatistics() error {
	due := func(s *model.Statistic) bool { return s.Due(f.Time, f.d.header.Ledger.Tallies) }
	if f.Stop == run.StopIdle || !slices.ContainsFunc(f.d.Spec.Statistics, due) {
		return nil
	}
	totals, err := f.total()
	if err != nil {
		return err
	}
	// No agent adds to these tallies, so the header has all of them, and carries them on
	// to later fences. It may share them with the checkpoint that the run started from.
	kept := slices.Clone(f.d.header.Ledger.Tallies)
	for _, s := range f.d.Spec.Statistics {
		if due(s) {
			s.Take(f.Time, totals)
			copy(kept[s.Tally:], totals.Tallies[s.Tally:][:model.StatisticTallies])
		}
	}
	f.d.header.Ledger.Tallies = kept
	return nil
}
