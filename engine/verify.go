package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/warptree/warptree/engine/reference"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/internal/warn"
	"github.com/warptree/warptree/internal/world"
)

// Attempt builds a model afresh and runs it once, as the pass says.
type Attempt func(Pass) (*run.Result, error)

// Pass is one run of a verification.
type Pass struct {
	// Sequential asks for a job of the reference's, with none of the user's options but the
	// seed and the end. Prepare may yet give it a layout.
	Sequential bool
	// Traced says that every process of the run must set Spec.Traced.
	Traced bool
	// Prepare must be given the job before it runs. It may set the job's Rows.
	Prepare func(*Job)
}

// Verdict is what a verification found.
type Verdict struct {
	Sequential *run.Result
	// Tried ends with the first run that differs, if any does. Parallel is the last one's result.
	Tried    []Tried
	Parallel *run.Result
	// Warnings are the traps that showed in the sequential run, or once it had ended.
	Warnings    []string
	Parallelism reference.Parallelism
}

// Divergence is the error of a model whose runs differ.
type Divergence struct {
	// Run names the one that differs from the sequential run, and when says what it does.
	Run, when string
	// Agent, ID and At name the first activation that differs. Agent is empty if the
	// digests differed but no such activation was found, or if they agreed.
	Agent  string
	ID     vt.ID
	At     vt.Instant
	inTurn bool
	// Metric names the first that differs although the digests agree, and how says how.
	Metric, how string
}

const impurities = "look for a global or captured variable, math/rand, the clock, or the order of a Go map"

func (d *Divergence) Error() string {
	switch {
	case d.Metric != "":
		return fmt.Sprintf("metric %s is %s, so it depends on more than the world: look for a global or captured variable, and count with a Tally", d.Metric, d.how)
	case d.Agent == "":
		return fmt.Sprintf("when %s, the run differs from the sequential run, but a second pair of runs did not show where: %s", d.when, impurities)
	}
	at := d.At.String()
	if d.inTurn {
		at = d.At.Time().String() + " (in turn)"
	}
	return fmt.Sprintf("when %s, the run diverges from the sequential run at agent %s, time %s: %s", d.when, d.Agent, at, impurities)
}

// Verify is Compare for jobs in this process. Build must compile the model anew.
func Verify(ctx context.Context, build func() (Job, error)) (*Verdict, error) {
	first, err := build()
	if err == nil {
		_, err = first.Config.Resolve(first.Spec)
	}
	if err != nil {
		return nil, err
	}
	spec := func() (*model.Spec, error) {
		job, err := build()
		return job.Spec, err
	}
	return Compare(first.Spec, spec, func(pass Pass) (*run.Result, error) {
		job, err := build()
		if err != nil {
			return nil, err
		}
		if pass.Sequential {
			job.Config = run.Config{Until: job.Config.Until, Sync: run.Sequential, Window: run.Unset}
		}
		job.Spec.Traced, job.Rows = pass.Traced, nil
		for _, table := range job.Spec.Tables {
			table.OnCommit = nil
		}
		pass.Prepare(&job)
		result, err := Run(ctx, job)
		if err == nil && result.Stop == run.StopInterrupted {
			err = ctx.Err()
		}
		return result, err
	})
}

// verifier has what a verification needs of its caller.
type verifier struct {
	unrun   *model.Spec
	build   func() (*model.Spec, error)
	attempt Attempt
}

// Compare runs a model sequentially, and then in each of the ways that must not change its result.
// If a run differs it returns a *Divergence along with the verdict. Unrun is a build of the model
// that no run has used or will, and build makes another, with all of its input.
func Compare(unrun *model.Spec, build func() (*model.Spec, error), attempt Attempt) (*Verdict, error) {
	v := &verifier{unrun, build, attempt}
	verdict, measuredAfresh, err := inspect(unrun, attempt)
	if err != nil {
		return nil, err
	}
	want := verdict.Sequential
	for _, o := range ordeals {
		got, err := o.run(v, Pass{Prepare: func(*Job) {}})
		if fault := new(model.Fault); errors.As(err, &fault) {
			return nil, fmt.Errorf("when %s, the run fails, though the sequential run does not: %s: %w", o.how, impurities, err)
		}
		if err != nil {
			return nil, err
		}
		verdict.Tried, verdict.Parallel = append(verdict.Tried, Tried{o.name, o.how, got}), got
		if got.Digest != want.Digest {
			return verdict, v.trace(&o)
		}
		err = cmp.Or(
			compareMetrics(unrun, want.Metrics, measuredAfresh, "when a fresh build of the model measures the same world"),
			compareMetrics(unrun, want.Metrics, got.Metrics, "when "+o.how))
		if err != nil {
			return verdict, err
		}
	}
	return verdict, nil
}

// inspect makes the sequential run, under an observer. It also has the unrun build measure
// the final world. A metric that reads what handlers changed in a captured variable then
// differs for certain, while between two runs it differs only if their threads happen to race.
func inspect(unrun *model.Spec, attempt Attempt) (v *Verdict, measuredAfresh []float64, err error) {
	var spec *model.Spec
	var observer *reference.Observer
	var totals *model.Totals
	result, err := attempt(Pass{Sequential: true, Prepare: func(job *Job) {
		spec, observer = job.Spec, reference.NewObserver(job.Spec)
		job.loaded = observer.Follow
		job.Hooks = append(job.Hooks, Hook{
			Lead: func(f *Fence) error {
				if f.Stop == "" {
					return nil
				}
				if _, err := f.Ask(nil); err != nil {
					return err
				}
				totals.Time, totals.Horizon = f.clock(), f.horizon()
				totals.World = world.NewWhole(unrun, f.excerpts)
				for _, metric := range unrun.Metrics {
					measuredAfresh = append(measuredAfresh, metric.Value(totals))
				}
				return nil
			},
			Serve: func(share *Share, _ []byte) ([]byte, error) {
				census, err := world.Count(unrun, share.World)
				totals = world.Total(unrun, []*world.Census{world.Baseline(unrun), census}, share.Header.Ledger.Tallies)
				return nil, err
			},
		})
	}})
	if err != nil {
		return nil, nil, err
	}
	// The observer is asked first, since warn.After may create founders again.
	observed := observer.Warnings()
	warnings := append(warn.After(spec, result, observer.Asleep()), observed...)
	return &Verdict{Sequential: result, Warnings: warnings, Parallelism: observer.Parallelism()}, measuredAfresh, nil
}

// compareMetrics returns a *Divergence for the first metric that differs. All NaNs are alike.
func compareMetrics(spec *model.Spec, sequential, other []float64, when string) error {
	for i, metric := range spec.Metrics {
		if cmp.Compare(sequential[i], other[i]) != 0 {
			return &Divergence{Metric: metric.Name, how: fmt.Sprintf("%v after the sequential run and %v %s", sequential[i], other[i], when)}
		}
	}
	return nil
}
