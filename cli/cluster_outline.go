package cli

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/vt"
)

// outline is what the parent of --procs needs to know of a model. It leaves out the
// functions, which keep all of the model's input alive.
type outline struct {
	Name, Doc string
	Seed      uint64
	Params    []model.Param
	Until     vt.Time
	Calendar  *calendar.Calendar
	Metrics   []metricDescription
	Schema    []string
	// Results names the files that a run may write.
	Results []string
}

func outlineOf(spec *model.Spec) *outline {
	o := &outline{
		Name: spec.Name, Doc: spec.Doc, Seed: spec.Seed, Params: spec.Params, Until: spec.Until, Calendar: spec.Calendar,
		Schema: spec.Schema(), Results: output.Names(spec),
	}
	for _, m := range spec.Metrics {
		o.Metrics = append(o.Metrics, metricDescription{Name: m.Name, Doc: m.Doc})
	}
	return o
}

// spec serves for a summary and a manifest, and cannot be run.
func (o *outline) spec() *model.Spec {
	spec := &model.Spec{Name: o.Name, Doc: o.Doc, Seed: o.Seed, Params: o.Params, Until: o.Until, Calendar: o.Calendar}
	for _, m := range o.Metrics {
		spec.Metrics = append(spec.Metrics, model.Metric{Name: m.Name, Doc: m.Doc})
	}
	return spec
}

// outlineReply is what a child says of its build. It follows outlineMark on the
// child's standard output, where the model may have printed too.
type outlineReply struct {
	Outline *outline
	Failure string
	IsUsage bool
}

const outlineMark = "\x00warptree outline\x00"

// jobToRun is job for a command that runs the experiment. The parent of --procs has a
// child build the model, so that it never holds the input. A branch needs the whole
// model in the parent, and a child could not read a pipe that the parent was given.
func (s *session) jobToRun(ctx context.Context, x *experiment) (engine.Job, error) {
	if x.cluster.procs <= 1 || len(x.warmups) > 0 || x.namesPipe() {
		return s.job(x)
	}
	if _, err := s.find(x.model); err != nil {
		return engine.Job{}, err
	}
	reply, err := s.askForOutline(ctx, x)
	if killed := new(exec.ExitError); errors.As(err, &killed) && !killed.Exited() && x.cluster.checkpoint != "" {
		reply, err = s.askForOutline(ctx, x) // a run with checkpoints survives the loss of a child
	}
	switch {
	case err != nil:
		return engine.Job{}, cmp.Or(ctx.Err(), fmt.Errorf("a process ended while it built the model: %w", err))
	case reply.IsUsage:
		return engine.Job{}, x.locate(model.Usage(errors.New(reply.Failure)))
	case reply.Outline == nil:
		return engine.Job{}, errors.New(reply.Failure)
	}
	x.outline = reply.Outline
	spec := x.outline.spec()
	x.anchorInputs(spec)
	err = x.settleUntil(spec)
	return engine.Job{Spec: spec, Config: x.config, Warn: s.console.say}, err
}

func (x *experiment) namesPipe() bool {
	for _, text := range x.params {
		if info, err := os.Stat(text); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
			return true
		}
	}
	return false
}

func (s *session) askForOutline(ctx context.Context, x *experiment) (reply outlineReply, err error) {
	settings, err := json.Marshal(inheritance{Experiment: x, OutlineOnly: true, Profile: s.profiling.wanted})
	if err != nil {
		return reply, err
	}
	program, err := os.Executable()
	if err != nil {
		return reply, err
	}
	var printed bytes.Buffer
	cmd := exec.CommandContext(ctx, program, childName)
	cmd.Args[0], cmd.Stdout, cmd.Stderr = os.Args[0], &printed, s.console.shared()
	s.profiling.expect(outlineProcess, cmd)
	// The child ends when its standard input closes, as that does however the parent ends.
	leash, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return reply, err
	}
	_ = json.NewEncoder(leash).Encode(cluster.Orders{Settings: settings}) // Wait says what went wrong
	if err := cmd.Wait(); err != nil {
		return reply, err
	}
	_, encoded, _ := bytes.Cut(printed.Bytes(), []byte(outlineMark))
	err = gob.NewDecoder(bytes.NewReader(encoded)).Decode(&reply)
	return reply, err
}

// tellOutline is the child's side of askForOutline.
func (s *session) tellOutline(x *experiment) error {
	job, err := s.job(x)
	if err == nil {
		err = x.checkSnapshots(job.Spec)
	}
	var reply outlineReply
	if err != nil {
		reply = outlineReply{Failure: err.Error(), IsUsage: model.IsUsage(err)}
	} else {
		reply.Outline = outlineOf(job.Spec)
	}
	if _, err := io.WriteString(s.stdout, outlineMark); err != nil {
		return err
	}
	return gob.NewEncoder(s.stdout).Encode(reply)
}
