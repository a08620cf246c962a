// Package cluster runs a model with checkpoints, on several processes, or both.
//
// A run is a sequence of epochs, each one engine.Run on fixed members and a network
// of its own, from the newest checkpoint that can be had whole. Losing a process
// and taking one in are the same step: the control plane ends an epoch and starts
// the next. A run in one process has one epoch, and no control plane.
//
// It is an engine part, and no promise of compatibility covers it.
package cluster

import (
	"cmp"
	"context"
	"fmt"

	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
)

// Task is a run, as one process is told of it.
type Task struct {
	// Job has neither hosts, a network, a start nor a knock.
	Job engine.Job
	// Open, if set, is called as each epoch begins, and completes a copy of the job.
	Open func(job *engine.Job, start Start) (Outputs, error)

	// Store has no Dir if the run takes no checkpoints.
	Store    checkpoint.Store
	Schedule checkpoint.Schedule
	// Origin needs no Run.
	Origin checkpoint.Origin
	// Resume goes on from the checkpoints in the store, and Overwrite removes them.
	Resume, Overwrite bool
	// Out is the folder of the files that Outputs marks, and FormerOut where a
	// resumed run had them, if elsewhere.
	Out, FormerOut string
}

// Start is how an epoch begins for one process.
type Start struct {
	// Epoch counts from 1. Only rank 0 has outputs.
	Epoch, Rank int
	// From is nil at the model's start. The files that it marks are in Task.Out,
	// and may go on past their marks.
	From *checkpoint.Manifest
	// Resumed says that the run began before this command did.
	Resumed bool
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
func Run(ctx context.Context, t *Task) (*run.Result, error) {
	e := &epoch{Task: t, state: control.State{Epoch: 1}}
	if t.Store.Dir != "" {
		holds, unlock, err := t.claim()
		if err != nil {
			return nil, err
		}
		defer unlock()
		e.state.Run = cmp.Or(holds, checkpoint.NewID())
	}
	e.prepare()
	return e.run(ctx)
}

// claim takes the store for a run on this host, and names the run to go on with, if any.
func (t *Task) claim() (holds string, unlock func(), err error) {
	if unlock, err = t.Store.Lock(); err != nil {
		return "", nil, err
	}
	if holds, err = t.holds(); err == nil && holds != "" && !t.Resume {
		err = t.occupied()
	}
	if err != nil {
		unlock()
	}
	return holds, unlock, err
}

func (t *Task) occupied() error {
	return model.Usage(fmt.Errorf("%s holds a run's checkpoints already: resume that run, choose another folder, or give --overwrite", t.Store.Dir))
}

// holds names the run whose checkpoints in the store must be kept, if any.
func (t *Task) holds() (string, error) {
	if t.Store.Dir == "" || t.Overwrite {
		return "", nil
	}
	switch l, err := t.Store.List(); {
	case err != nil:
		return "", model.Usage(err)
	case len(l.Manifests) > 0:
		return l.Manifests[0].Run, nil
	case len(l.Damaged) > 0 && !t.Resume:
		return "", t.occupied()
	}
	return "", nil
}

func (t *Task) warn(format string, args ...any) {
	if t.Job.Warn != nil {
		t.Job.Warn(fmt.Sprintf(format, args...))
	}
}
