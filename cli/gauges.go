package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/cli/internal/why"
	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/folder"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/timeline"
)

// gaugeSettings is what gaugeOptions set.
type gaugeSettings struct {
	why   bool
	trace string
}

var gaugeOptions = []option{
	{name: "why", in: withOutputs, toggle: true, help: "end with an account of what limited the run's speed",
		parse: into(parseOn, func(x *experiment) *bool { return &x.gauges.why })},
	{name: "trace", in: withOutputs, path: true, value: "FILE", help: "write what all processes did when, in Chrome's trace event format",
		parse: into(parseTracePath, func(x *experiment) *string { return &x.gauges.trace })},
}

func parseTracePath(text string) (string, error) {
	if text == "" {
		return "", errors.New("the path is empty; name a file, such as trace.json")
	}
	return text, nil
}

// gauges is the files that one epoch writes about the engine's own work.
type gauges struct {
	gaugeSettings
	spec *model.Spec
	say  func(string)
	// timeline is set once the run has ended, if it is traced.
	timeline *timeline.Trace
	// history is nil unless this process writes results, which it does to a stage in a format.
	history *why.History
	stage   *folder.Stage
	format  string
}

// gauge has a job measure itself, if the experiment asks for that.
func (s *session) gauge(x *experiment, job *engine.Job, start cluster.Start) (*gauges, error) {
	g := &gauges{gaugeSettings: x.gauges, spec: job.Spec, say: s.console.say, stage: start.Out, format: x.format}
	if !g.why && g.trace == "" {
		return g, nil
	}
	job.Gauged = true
	if g.trace != "" {
		job.Timeline = func(t *timeline.Trace) { g.timeline = t }
	}
	var hook engine.Hook
	if start.Rank == 0 && x.out != "" {
		g.history = why.NewHistory(start.Knock)
		hook.Lead = g.history.Lead
	}
	job.Hooks = append(job.Hooks, hook)
	if start.Rank == 0 && g.trace != "" {
		return g, checkWritable("--trace", g.trace)
	}
	return g, nil
}

// checkWritable refuses at once a file that could not be written at the end. It leaves the path as it was.
func checkWritable(flag, path string) error {
	_, absent := os.Lstat(path)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return usagef("%s: %w", flag, err)
	}
	if err := file.Close(); err != nil || absent == nil {
		return err
	}
	return os.Remove(path)
}

// close writes the files, unless the epoch has no result.
func (g *gauges) close(result *run.Result) (err error) {
	if g.history != nil {
		g.history.Stop()
	}
	if g.history != nil && result != nil {
		err = g.stage.Put(output.FiguresTable+"."+g.format, output.Table(g.format, why.Columns, g.history.Rows))
	}
	if g.timeline != nil && result != nil {
		err = cmp.Or(err, g.writeTrace(result))
	}
	return err
}

func (g *gauges) writeTrace(result *run.Result) error {
	file, err := os.Create(g.trace)
	if err == nil {
		err = cmp.Or(g.timeline.Write(file, g.spec), file.Close())
	}
	if err != nil {
		return fmt.Errorf("--trace: %w", err)
	}
	if omission := g.timeline.Omission(); omission != "" {
		g.say(omission)
	}
	if result.Stats.Count[run.Recoveries] > 0 {
		g.say("the trace begins where the run last recovered")
	}
	return nil
}
