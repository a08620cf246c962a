// Package cluster runs a model with checkpoints, on several processes, or both.
//
// A run is a sequence of epochs, each one engine.Run on fixed members and a network
// of its own, from the newest checkpoint that can be had whole. Losing a process,
// letting one leave and taking one in are the same step: the control plane ends an
// epoch and starts the next. A run in one process has one epoch, and no control plane.
//
// It is an engine part, and no promise of compatibility covers it.
package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// Task is a run, as one process is told of it.
type Task struct {
	// Job has neither hosts, a network, a start nor a knock.
	Job engine.Job
	// Open, if set, is called as each epoch begins, and completes a copy of the job.
	Open func(job *engine.Job, start Start) (Outputs, error)
	// Advise, if set, gives a line to end the message of a model's failure, or nothing.
	Advise func(*model.Fault) string
	// Latency is added to every batch between processes.
	Latency time.Duration

	// Store has no Dir if the run takes no checkpoints.
	Store    checkpoint.Store
	Schedule checkpoint.Schedule
	// Origin needs no Run.
	Origin checkpoint.Origin
	// Resume goes on from the checkpoints in the store. Overwrite replaces another
	// run's outputs and, unless the run is resumed, its checkpoints.
	Resume, Overwrite bool
	// Branch says that the run is new although it is resumed: its first checkpoint is a
	// copy of another run's. Only the process that makes the copy has that Trunk.
	Branch bool
	Trunk  *checkpoint.Trunk
	// Out is the folder of the files that Outputs marks. FormerOut is where a resumed
	// run had them, if elsewhere, and is only read.
	Out, FormerOut string
	// Inspect, if set, says why the run must not write to Out. It is called once, while
	// the process has a claim on the folder, and not with Overwrite.
	Inspect func(Past) error
}

// Past is what the checkpoints of a run say of it.
type Past struct {
	// Began is false if there are none. The run has then written no output.
	Began bool
	// Reached is the latest time that the run can have come to a stop at.
	Reached vt.Time
}

// Start is how an epoch begins for one process.
type Start struct {
	// Epoch counts from 1. Only rank 0 has outputs.
	Epoch, Rank int
	// From is nil at the model's start. Its records are those that could be had whole.
	From *checkpoint.Manifest
	// Out is the right to change Task.Out, on rank 0.
	Out *folder.Stage
	// Accept is for the moment when the engine has taken the job, so that the command can
	// no longer be refused. Until it is called no folder has changed. It commits the
	// checkpoint of the start, or puts the files of From in place, cut to their marks.
	// The first fence calls it, unless the outputs have done so.
	Accept func() error
	// Stopping ends when a hook must wait no longer: the run is to stop, or the epoch is over.
	Stopping context.Context
	// Knock is the job's.
	Knock chan<- struct{}
}

// Outputs is what a process writes during one epoch.
type Outputs interface {
	// Mark syncs the files and gives their lengths.
	Mark() (checkpoint.Records, error)
	// Close completes them, or with no result leaves them as they are.
	Close(result *run.Result) error
}

// Run runs a task in this process alone.
func Run(ctx context.Context, t *Task) (_ *run.Result, err error) {
	claims, err := t.claim(checkpoint.NewID())
	if err != nil {
		return nil, err
	}
	defer claims.release(true)
	holds, leave, err := t.enter(claims)
	if err != nil {
		return nil, err
	}
	defer func() { leave(err) }()
	e := &epoch{Task: t, claims: claims, state: control.State{Run: cmp.Or(holds, checkpoint.NewID()), Epoch: 1}}
	e.prepare()
	if err := e.take(nil); err != nil {
		return nil, err
	}
	return e.run(ctx)
}

// explain gives the error of a fault all that is known of it.
func (t *Task) explain(err error) error {
	err = model.WithEvidence(err)
	var fault *model.Fault
	if t.Advise == nil || !errors.As(err, &fault) {
		return err
	}
	if advice := t.Advise(fault); advice != "" {
		return fmt.Errorf("%w\n%s", err, advice)
	}
	return err
}

func (t *Task) warn(format string, args ...any) {
	if t.Job.Warn != nil {
		t.Job.Warn(fmt.Sprintf(format, args...))
	}
}
