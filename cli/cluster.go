package cli

import (
	"context"
	"encoding/json"
	"time"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/cluster/checkpoint"
	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/arithmetic"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
)

// clusterSettings is what clusterOptions set.
type clusterSettings struct {
	procs      int
	checkpoint string
	schedule   checkpoint.Schedule
	timeout    time.Duration
	latency    time.Duration
	// isNode says that the command is one process of a run across hosts.
	isNode bool
}

const defaultCheckpointInterval = time.Minute

var clusterOptions = []option{
	{name: "procs", in: inRun | inVerify | inResume, value: "N", help: "processes on this machine, over real sockets (default 1)",
		parse: into(parseCount(control.MaxMembers), func(x *experiment) *int { return &x.cluster.procs })},
	{name: "checkpoint", in: inRun | inNode, path: true, value: "DIR", help: "keep checkpoints in this folder, and survive the loss of a process",
		parse: into(parsePath, func(x *experiment) *string { return &x.cluster.checkpoint })},
	{name: "checkpoint-every", in: withOutputs, value: "T", help: "take a checkpoint every T steps",
		parse: into(parsePeriod, func(x *experiment) *vt.Time { return &x.cluster.schedule.Every })},
	{name: "checkpoint-interval", in: withOutputs, value: "DURATION", help: "take a checkpoint this long after the last (default 1m, without --checkpoint-every)",
		parse: into(parseDuration, func(x *experiment) *time.Duration { return &x.cluster.schedule.Interval })},
	{name: "node-timeout", in: withOutputs, value: "DURATION", help: "give a process up after this much silence (default 5s)",
		parse: into(parseTimeout, func(x *experiment) *time.Duration { return &x.cluster.timeout })},
	{name: "latency", in: withOutputs, value: "DURATION", help: "delay every message between processes, to try a slower network (default none)",
		parse: into(parseLatency, func(x *experiment) *time.Duration { return &x.cluster.latency })},
}

func parseTimeout(text string) (time.Duration, error) {
	d, err := parseDuration(text)
	if err == nil && d < control.MinTimeout {
		err = usagef("%s is too short to tell a lost process from a busy one; the least is %s", d, control.MinTimeout)
	}
	return d, err
}

func parseLatency(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 || d > run.MaxLatency {
		return 0, usagef("%q is not a duration from 0 to %s, such as 200us", text, run.MaxLatency)
	}
	return d, nil
}

func (s *session) clusterCommands() []*cobra.Command {
	return []*cobra.Command{s.resumeCommand(), s.nodeCommand(), s.secretCommand(), s.childCommand()}
}

// execute runs the job of an experiment to its end.
func (s *session) execute(ctx context.Context, x *experiment, job engine.Job) (*run.Result, error) {
	if len(x.warmups) > 0 {
		return s.repeatBranch(ctx, x, job)
	}
	return s.executeFrom(ctx, x, job, resumption{})
}

// resumption is how a command takes up an earlier run.
type resumption struct {
	Resume bool
	// FormerOut is where that run kept its results.
	FormerOut rawText
	// Branch makes a new run of it, from the trunk. The children of --procs need no trunk.
	Branch bool
	trunk  *checkpoint.Trunk
}

func (s *session) executeFrom(ctx context.Context, x *experiment, job engine.Job, from resumption) (*run.Result, error) {
	task, err := s.task(x, job, from, x.cluster.procs > 1)
	if err != nil {
		return nil, err
	}
	if x.cluster.procs > 1 {
		return s.supervise(ctx, x, task, from)
	}
	return cluster.Run(ctx, task)
}

// task is an experiment as the cluster package runs it, alone or with other processes.
func (s *session) task(x *experiment, job engine.Job, from resumption, several bool) (t *cluster.Task, err error) {
	if x.outline == nil { // or the child that made it has checked
		if err := x.checkSnapshots(job.Spec); err != nil {
			return nil, err
		}
	}
	t = &cluster.Task{
		Job: job, Store: checkpoint.Store{Dir: x.cluster.checkpoint}, Schedule: x.cluster.schedule,
		Resume: from.Resume, Overwrite: x.overwrite, Out: x.out, FormerOut: string(from.FormerOut),
		Branch: from.Branch, Trunk: from.trunk,
		Origin:  checkpoint.Origin{Arithmetic: arithmetic.Fingerprint()},
		Open:    s.open(x),
		Advise:  func(fault *model.Fault) string { return s.howToExplain(x, fault) },
		Latency: x.cluster.latency,
		Inspect: func(past cluster.Past) error { return s.inspectResults(x, job.Spec, past) },
	}
	switch scheduled := t.Schedule != (checkpoint.Schedule{}); {
	case t.Store.Dir == "" && (scheduled || from.Resume):
		return nil, usagef("checkpoints need a folder: give --checkpoint DIR")
	case t.Store.Dir == "" && !several:
		return t, nil
	case !scheduled:
		t.Schedule.Interval = defaultCheckpointInterval
	}
	if t.Origin.Experiment, err = checkpoint.Describe(job.Spec); err != nil {
		return nil, err
	}
	if x.outline != nil {
		t.Origin.Experiment.Schema = x.outline.Schema
	}
	t.Origin.Settings, err = json.Marshal(x)
	return t, err
}
