package engine

import (
	"slices"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
)

// withStatistics has a job sample the statistics that its agents read, and show them to
// every process. No activation passes a fence, so all see the same samples on any layout.
// The hook precedes those of the caller, so that a checkpoint includes the sample.
func withStatistics(job Job) Job {
	statistics := job.Spec.Statistics
	if len(statistics) == 0 {
		return job
	}
	job.Hooks = slices.Concat([]Hook{{
		Next: job.Spec.NextSample,
		Lead: (*Fence).sampleStatistics,
		Serve: func(share *Share, _ []byte) ([]byte, error) {
			for _, s := range statistics {
				s.Show(share.Header.Ledger.Tallies)
			}
			return nil, nil
		},
	}}, job.Hooks)
	return job
}

func (f *Fence) sampleStatistics() error {
	due := func(s *model.Statistic) bool { return s.Due(f.Time, f.d.header.Ledger.Tallies) }
	sampling := f.Stop != run.StopIdle && slices.ContainsFunc(f.d.Spec.Statistics, due)
	if sampling {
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
	}
	if !sampling && !f.First {
		return nil
	}
	_, err := f.Ask(nil)
	return err
}
