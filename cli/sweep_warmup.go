package cli

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warptree/warptree/cli/internal/fit"
	"github.com/warptree/warptree/cli/internal/sweep"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
)

// window is the times that a job covers, after any warm-up.
func (f *sweepFile) window(job engine.Job) fit.Window {
	config, _ := job.Config.Resolve(job.Spec) // it was checked when the job was built
	w := fit.Window{Spec: job.Spec, End: config.Until}
	if len(f.warmups) > 0 {
		w.Start = f.warmups[len(f.warmups)-1].Until
	}
	return w
}

// checkWarmup refuses a warm-up from which some of the runs could not go on, before the wait for it.
func (s *session) checkWarmup(f *sweepFile, jobs []engine.Job) error {
	if len(f.warmups) == 0 {
		return nil
	}
	x, err := f.experimentOf(sweep.Run{Seed: f.seed})
	if err != nil {
		return err
	}
	last := f.warmups[len(f.warmups)-1]
	p := &parent{experiment: x.warmupAt(len(f.warmups)-1, "")}
	warm, err := s.job(p.experiment)
	if err != nil {
		return fmt.Errorf("%s: the warm-up: %w", last.place, err)
	}
	p.spec = warm.Spec
	for _, job := range jobs {
		if how := checkpoint.Misfit(p.spec, job.Spec); how != "" {
			return fmt.Errorf("%s: %w", last.place, s.blameMisfit(p, job.Spec, how))
		}
		if err := s.checkRepeat(x, job); err != nil {
			return err
		}
	}
	lacking := slices.DeleteFunc(slices.Sorted(maps.Keys(f.params)), func(name string) bool {
		_, given := last.Params[name]
		return given
	})
	if len(lacking) > 0 {
		s.console.say(fmt.Sprintf("%s: the warm-up has the default of %s, as [params] holds only from its end; to change that, give params.%s under [[warmup]]",
			last.place, strings.Join(lacking, ", "), lacking[0]))
	}
	return nil
}

// runWarmups does them once for all the runs of this process.
func (w *sweeper) runWarmups(ctx context.Context) error {
	if len(w.warmups) == 0 {
		return nil
	}
	x, err := w.experimentOf(sweep.Run{Seed: w.seed})
	if err != nil {
		return err
	}
	if w.scratch, err = warmupFolder(); err != nil {
		return err
	}
	if w.warm, err = w.warmUpAll(ctx, x, w.scratch); err != nil {
		return err
	}
	if end := w.warm.manifest.Header; end.Time < w.warmups[len(w.warmups)-1].Until {
		w.console.say(fmt.Sprintf("the warm-up ended early, at time %s", end.Time))
	}
	return nil
}

// branchShare is the world of the warm-up, for a run whose model is spec.
func (w *sweeper) branchShare(spec *model.Spec) (*engine.Share, error) {
	if how := checkpoint.Misfit(w.warm.spec, spec); how != "" {
		return nil, fmt.Errorf("it cannot go on from the warm-up, as %s", how)
	}
	trunk, err := checkpoint.NewTrunk(checkpoint.Store{Dir: w.warm.cluster.checkpoint}, w.warm.manifest, w.warm.spec, spec)
	if err != nil {
		return nil, err
	}
	if trunk.Pinned != nil {
		note := "runs keep the warm-up's values of " + strings.Join(trunk.Pinned, ", ") + ", which a whole run would have started otherwise"
		if _, said := w.console.notes.LoadOrStore(note, true); !said {
			w.console.say(note)
		}
	}
	return trunk.Share(spec), nil
}
