package explain

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// Replay runs a job of the model from the same point each time, once prepare has changed it.
type Replay func(prepare func(*engine.Job)) (*run.Result, error)

// errFarEnough ends a replay. The run keeps its own end, on which a measure may depend.
var errFarEnough = errors.New("the replay has gone far enough")

// ending is how a replay began and ended.
type ending struct {
	start vt.Time
	// Both are nil if it went as far as it was asked to.
	fault  *model.Fault
	result *run.Result
}

// Answer replays a run: once, or twice to go back along causes.
func Answer(spec *model.Spec, q Question, replay Replay) (*Report, error) {
	w := newWitness(spec, narrator{Question: q})
	if q.Back > 0 {
		w.tracer = newTracer(w)
	}
	end, err := w.follow(replay, q.To)
	if err != nil {
		return nil, err
	}
	r := &Report{
		Model: spec.Name, Seed: spec.Seed, Start: end.start.Steps(), Notes: []string{},
		Activations: append([]*Activation{}, w.activations...), Changes: append([]*Change{}, w.changes...),
	}
	if len(r.Activations) == 0 && w.previous != nil {
		r.Activations = append(r.Activations, w.previous)
		r.note("%s was not active %s, so this is its last activation before", w.previous.Agent, q.period())
	}
	r.noteGaps(spec, &q, end, w.clipped)
	if q.Back > 0 {
		err = r.goBack(spec, &q, w.tracer.start(), replay)
	}
	return r, err
}

// follow has the witness see a replay, up to and including a time.
func (w *witness) follow(replay Replay, last vt.Time) (end ending, err error) {
	defer w.watchFounding()()
	end.result, err = replay(func(job *engine.Job) {
		job.Config.Sync, job.Witness = run.Sequential, w
		job.Hooks = append(slices.Clone(job.Hooks), engine.Hook{
			Next: func(vt.Time) vt.Time { return min(last+1, vt.MaxTime) },
			Lead: func(f *engine.Fence) error {
				if f.First {
					end.start = f.Time
				}
				if f.Time > last {
					return errFarEnough
				}
				return nil
			},
		})
	})
	if errors.As(err, &end.fault) {
		if a := w.telling(step{end.fault.Agent, end.fault.At}); a != nil {
			a.Failure = strings.TrimSpace(end.fault.Cause + "\n" + end.fault.Stack + end.fault.Evidence)
		}
	} else if !errors.Is(err, errFarEnough) {
		return end, err
	}
	return end, nil
}

func (q *Question) period() string {
	switch {
	case q.From == q.To:
		return "at time " + q.From.String()
	case q.To == vt.MaxTime:
		return "from time " + q.From.String() + " on"
	}
	return fmt.Sprintf("from time %s to %s", q.From, q.To)
}

func (r *Report) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// noteGaps says what the report lacks, and why.
func (r *Report) noteGaps(spec *model.Spec, q *Question, end ending, clipped bool) {
	switch {
	case q.Item != nil && len(r.Changes) == 0:
		r.note("nobody changed it %s", q.period())
	case q.Item == nil && len(r.Activations) == 0:
		r.note("%s was not active from time %s to the end of the replay", spec.AgentName(q.Agent), end.start)
	}
	if clipped {
		r.note("only the latest %d activations and changes are listed", MostListed)
	}
	if fault := end.fault; fault != nil && fault.Agent != q.Agent {
		r.note("the run fails at time %s, in %s: %s", fault.At.Time(), fault.Name, fault.Cause)
	}
	if end.result != nil && end.result.Time < q.From {
		r.note("the run ends at time %s", end.result.Time)
	}
}

// goBack describes a chain of causes, by a second replay.
func (r *Report) goBack(spec *model.Spec, q *Question, start *link, replay Replay) error {
	var chain []*link
	wanted := map[step]bool{}
	for l := start; l != nil && len(chain) <= q.Back; l = l.cause {
		chain, wanted[l.step] = append(chain, l), true
	}
	if len(chain) == 0 {
		return nil
	}
	w := newWitness(spec, narrator{wanted: wanted})
	if _, err := w.follow(replay, start.at.Time()); err != nil {
		return err
	}
	for _, l := range chain {
		a := w.told[l.step]
		if a == nil {
			r.note("the chain goes on before time %g, where the replay began", r.Start)
			return nil
		}
		a.Because = l.because(spec)
		r.Causes = append(r.Causes, a)
	}
	if chain[len(chain)-1].cause != nil {
		r.note("the chain goes on beyond these %d causes", q.Back)
	}
	return nil
}
