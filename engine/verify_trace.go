package engine

import (
	"bytes"
	"cmp"
	"errors"

	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// maxTrace is how many activations Compare searches for a divergence.
const maxTrace = 1 << 25

// trace makes the sequential run and another again, to find the first activation that differs.
func (v *verifier) trace(o *ordeal) error {
	t := &tracer{spec: v.unrun}
	_, err := v.attempt(Pass{Sequential: true, Traced: true, Prepare: func(job *Job) { job.Rows = t.record }})
	if err == nil || t.settled {
		t.settled = false
		_, err = o.run(v, Pass{Traced: true, Prepare: func(job *Job) { job.Rows = t.check }})
		if err == nil && t.checked < len(t.steps) {
			t.blame(t.steps[t.checked])
		}
	}
	if err != nil && !t.settled {
		return err
	}
	t.found.Run, t.found.when = o.name, o.how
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
	t.found = Divergence{Agent: t.spec.AgentName(s.agent), ID: s.agent, At: s.at, inTurn: s.turn != 0}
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
