package engine

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// maxTrace is how many activations Compare searches for a divergence.
const maxTrace = 1 << 25

// Attempt runs a model afresh, sequentially or as configured. If trace is not
// nil, the run has Spec.Traced set and gives trace its rows.
type Attempt func(sequential bool, trace func([]model.Row) error) (*run.Result, error)

// Divergence is the error of a model whose runs differ.
type Divergence struct {
	// Agent and At name the first activation that differs. Agent is empty if the
	// digests differed but no such activation was found.
	Agent string
	At    vt.Instant
}

func (d *Divergence) Error() string {
	const advice = "look for a global or captured variable, math/rand, the clock, or the order of a Go map"
	if d.Agent == "" {
		return "the parallel run differs from the sequential run, but a second pair of runs did not show where: " + advice
	}
	return fmt.Sprintf("the parallel run diverges from the sequential run at agent %s, time %s: %s", d.Agent, d.At, advice)
}

// Verify is Compare for jobs in this process. Build must compile the model anew.
func Verify(ctx context.Context, build func() (Job, error)) (sequential, parallel *run.Result, err error) {
	first, err := build()
	if err == nil {
		_, err = first.Config.Resolve(first.Spec)
	}
	if err != nil {
		return nil, nil, err
	}
	return Compare(first.Spec, func(sequential bool, trace func([]model.Row) error) (*run.Result, error) {
		job, err := build()
		if err != nil {
			return nil, err
		}
		if sequential {
			job.Config = run.Config{Until: job.Config.Until, Sync: run.Sequential, Window: run.Unset}
		}
		job.Spec.Traced, job.Rows = trace != nil, trace
		for _, table := range job.Spec.Tables {
			table.OnCommit = nil
		}
		result, err := Run(ctx, job)
		if err == nil && result.Stop == run.StopInterrupted {
			err = ctx.Err()
		}
		return result, err
	})
}

// Compare runs a model both ways. If the digests differ it runs both again with
// a trace, and returns a *Divergence along with the first two results.
func Compare(spec *model.Spec, attempt Attempt) (sequential, parallel *run.Result, err error) {
	if sequential, err = attempt(true, nil); err != nil {
		return nil, nil, err
	}
	if parallel, err = attempt(false, nil); err != nil || parallel.Digest == sequential.Digest {
		return sequential, parallel, err
	}
	t := &tracer{spec: spec}
	if _, err = attempt(true, t.record); err == nil || t.settled {
		t.settled = false
		if _, err = attempt(false, t.check); err == nil && t.checked < len(t.steps) {
			t.blame(t.steps[t.checked])
		}
	}
	if err != nil && !t.settled {
		return sequential, parallel, err
	}
	return sequential, parallel, &t.found
}

type step struct {
	at    vt.Instant
	agent vt.ID
	hash  [8]byte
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

func (t *tracer) blame(s step) { t.found = Divergence{t.spec.AgentName(s.agent), s.at} }

func (t *tracer) record(rows []model.Row) error {
	for _, row := range rows {
		if len(t.steps) == maxTrace {
			return t.settle()
		}
		if row.Table == model.TraceTable {
			t.steps = append(t.steps, step{row.At, row.Agent, [8]byte(row.Data)})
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
		got := step{at: row.At, agent: row.Agent}
		if t.checked < len(t.steps) {
			want := t.steps[t.checked]
			if want.at == got.at && want.agent == got.agent && bytes.Equal(want.hash[:], row.Data) {
				t.checked++
				continue
			}
			if want.at < got.at || want.at == got.at && want.agent < got.agent {
				got = want
			}
		}
		t.blame(got)
		return t.settle()
	}
	return nil
}
