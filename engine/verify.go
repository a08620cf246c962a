package engine

import (
	"bytes"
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

// maxTrace is how many activations Compare searches for a divergence.
const maxTrace = 1 << 25

// Attempt builds a model afresh and runs it once, as the pass says.
type Attempt func(Pass) (*run.Result, error)

// Pass is one run of a verification.
type Pass struct {
	// Sequential says that the run is the reference's, and not as configured.
	Sequential bool
	// Traced says that every process of the run must set Spec.Traced.
	Traced bool
	// Prepare must be given the job before it runs. It may set the job's Rows.
	Prepare func(*Job)
}

// Verdict is what a verification found.
type Verdict struct {
	Sequential, Parallel *run.Result
	// Warnings are the traps that showed in the sequential run, or once it had ended.
	Warnings    []string
	Parallelism reference.Parallelism
}

// Divergence is the error of a model whose runs differ.
type Divergence struct {
	// Agent and At name the first activation that differs. Agent is empty if the
	// digests differed but no such activation was found, or if they agreed.
	Agent  string
	At     vt.Instant
	inTurn bool
	// Metric names the first that differs although the digests agree, and how says how.
	Metric, how string
}

func (d *Divergence) Error() string {
	const advice = "look for a global or captured variable, math/rand, the clock, or the order of a Go map"
	switch {
	case d.Metric != "":
		return fmt.Sprintf("metric %s is %s, so it depends on more than the world: look for a global or captured variable, and count with a Tally", d.Metric, d.how)
	case d.Agent == "":
		return "the parallel run differs from the sequential run, but a second pair of runs did not show where: " + advice
	}
	when := d.At.String()
	if d.inTurn {
		when = d.At.Time().String() + " (in turn)"
	}
	return fmt.Sprintf("the parallel run diverges from the sequential run at agent %s, time %s: %s", d.Agent, when, advice)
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
	return Compare(first.Spec, func(pass Pass) (*run.Result, error) {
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

// Compare runs a model both ways. If the runs differ it returns a *Divergence along with
// the verdict. Unrun is a build of the model that no run has used or will.
func Compare(unrun *model.Spec, attempt Attempt) (*Verdict, error) {
	v, measuredAfresh, err := inspect(unrun, attempt)
	if err != nil {
		return nil, err
	}
	if v.Parallel, err = attempt(Pass{Prepare: func(*Job) {}}); err != nil {
		return nil, err
	}
	if v.Parallel.Digest != v.Sequential.Digest {
		return v, trace(unrun, attempt)
	}
	return v, cmp.Or(
		compareMetrics(unrun, v.Sequential.Metrics, measuredAfresh, "when a fresh build of the model measures the same world"),
		compareMetrics(unrun, v.Sequential.Metrics, v.Parallel.Metrics, "after the parallel run"))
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
				totals.Time = f.clock()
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

// trace runs a model both ways again, to find the first activation that differs.
func trace(spec *model.Spec, attempt Attempt) error {
	t := &tracer{spec: spec}
	_, err := attempt(Pass{Sequential: true, Traced: true, Prepare: func(job *Job) { job.Rows = t.record }})
	if err == nil || t.settled {
		t.settled = false
		_, err = attempt(Pass{Traced: true, Prepare: func(job *Job) { job.Rows = t.check }})
		if err == nil && t.checked < len(t.steps) {
			t.blame(t.steps[t.checked])
		}
	}
	if err != nil && !t.settled {
		return err
	}
	return &t.found
}

type step struct {
	at, turn vt.Instant
	agent    vt.ID
	hash     [8]byte
}

// tracer holds the sequential run's trace against the parallel run's.
type tracer struct {
	spec    *model.Spec
	steps   []step
	checked int
	found   Divergence
	// settled says that the tracer ended the run, having seen enough.
	settled bool
}

var errSeenEnough = errors.New("the trace is complete")

func (t *tracer) settle() error {
	t.settled = true
	return errSeenEnough
}

func (t *tracer) blame(s step) {
	t.found = Divergence{Agent: t.spec.AgentName(s.agent), At: s.at, inTurn: s.turn != 0}
}

func (t *tracer) record(rows []model.Row) error {
	for _, row := range rows {
		if len(t.steps) == maxTrace {
			return t.settle()
		}
		if row.Table == model.TraceTable {
			t.steps = append(t.steps, step{row.At, row.Turn, row.Agent, [8]byte(row.Data)})
		}
	}
	return nil
}

func (t *tracer) check(rows []model.Row) error {
	for _, row := range rows {
		if row.Table != model.TraceTable {
			continue
		}
		if t.checked == maxTrace {
			return t.settle()
		}
		got := step{at: row.At, turn: row.Turn, agent: row.Agent}
		if t.checked < len(t.steps) {
			want := t.steps[t.checked]
			if want.at == got.at && want.agent == got.agent && bytes.Equal(want.hash[:], row.Data) {
				t.checked++
				continue
			}
			if cmp.Or(cmp.Compare(want.at, got.at), cmp.Compare(want.turn, got.turn), cmp.Compare(want.agent, got.agent)) < 0 {
				got = want
			}
		}
		t.blame(got)
		return t.settle()
	}
	return nil
}
