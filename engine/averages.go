package engine

import (
	"slices"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// withAverages has a job sample the model's time averages. That hook comes first, so
// that the metrics and the checkpoint of a fence include its sample.
func withAverages(job Job) Job {
	averages := job.Spec.Averages
	if len(averages) == 0 {
		return job
	}
	next := func(now vt.Time) vt.Time {
		soonest := vt.MaxTime
		for i := range averages {
			soonest = min(soonest, averages[i].Next(now))
		}
		return soonest
	}
	job.Hooks = slices.Concat([]Hook{{Next: next, Lead: func(f *Fence) error {
		if f.Stop == run.StopIdle || next(f.Time-1) != f.Time {
			return nil
		}
		return f.sampleAverages()
	}}}, job.Hooks)
	return job
}

func (f *Fence) sampleAverages() error {
	totals, err := f.total()
	if err != nil {
		return err
	}
	// The header carries the samples on to later fences. It may share its tallies
	// with the checkpoint that the run started from.
	kept := slices.Clone(f.d.header.Ledger.Tallies)
	before := slices.Clone(totals.Tallies)
	for i := range f.d.Spec.Averages {
		if a := &f.d.Spec.Averages[i]; a.Due(f.Time, totals.Tallies) {
			a.Take(f.Time, totals)
		}
	}
	for i := range kept {
		kept[i] += totals.Tallies[i] - before[i]
	}
	f.d.header.Ledger.Tallies = kept
	return nil
}
