package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/warptree/warptree/cli/internal/output"
	"github.com/warptree/warptree/cli/internal/view"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/calendar"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/shell"
)

// restarts is what the runs of one command share, when its live view can replace one by another.
type restarts struct {
	// view and server are nil until the first run has begun.
	view   *view.View
	server *view.Server
	// stop ends the present run, and next then has the one to follow.
	stop context.CancelFunc
	next chan attempt
}

// An attempt is one of those runs.
type attempt struct {
	x   *experiment
	job engine.Job
}

// runWatched is the run command with a live view, in one process. Every run that is not
// cut short by a restart prints its summary. The exit code is that of the last.
func (s *session) runWatched(ctx context.Context, r *report, x *experiment, job engine.Job) error {
	kept := &restarts{next: make(chan attempt, 1)}
	x.view.restarts = kept
	defer func() {
		if kept.server != nil {
			kept.server.Close()
		}
	}()
	for {
		err := s.runAttempt(ctx, r, attempt{x, job})
		if len(kept.next) == 0 || ctx.Err() != nil {
			return err
		}
		if err != nil && !errors.Is(err, context.Canceled) {
			s.console.say(err.Error())
		}
		next := <-kept.next
		x, job, r = next.x, next.job, &report{json: r.json}
		s.console.say("restarted as: " + s.command(x))
	}
}

// runAttempt returns when the run is over and its view need stay no longer.
func (s *session) runAttempt(ctx context.Context, r *report, a attempt) error {
	kept := a.x.view.restarts
	ctx, kept.stop = context.WithCancel(ctx)
	defer kept.stop()
	isFirst := kept.server == nil
	result, err := s.execute(ctx, a.x, a.job)
	if kept.server == nil {
		return err
	}
	kept.view.End(result, err)
	if len(kept.next) > 0 && err == nil && result.Stop == run.StopInterrupted {
		if a.x.writes() {
			s.console.say(fmt.Sprintf("the run stopped at time %s for a restart, and its files end there", result.Time))
		}
		return context.Canceled
	}
	if err == nil {
		err = s.report(r, a.x, a.job.Spec, result)
	}
	if !a.x.view.stay || ctx.Err() != nil || isFirst && model.IsUsage(err) {
		return err
	}
	if err != nil {
		s.console.say(err.Error())
		err = errors.New("the last run failed")
	}
	s.console.say("the live view stays open; press Ctrl-C to end")
	kept.view.Stay(ctx)
	return err
}

func (x *experiment) writes() bool { return x.out != "" || x.cluster.checkpoint != "" }

// setup tells the view of a run.
func (s *session) setup(x *experiment, spec *model.Spec, isFirstEpoch bool) (view.Setup, error) {
	subject, err := x.pictures.subject(spec)
	setup := view.Setup{Hold: x.view.paused && isFirstEpoch, Subject: subject, Side: x.pictures.sideOrDefault(), Command: s.command(x), Stays: x.view.stay}
	kept := x.view.restarts
	switch {
	case kept == nil:
		setup.Caveat = "only the command run, in one process, can be restarted from here"
	case !x.view.stay && !view.IsLoopback(x.view.address):
		setup.Caveat = "other machines may reach this view, so it restarts the run only if --stay was given"
	default:
		if len(x.warmups) > 0 {
			setup.Caveat = "a restart has no warm-up, and writes no files"
		} else if x.writes() {
			setup.Caveat = "a restart ends this run and keeps its files; the new one writes none"
		}
		stop := kept.stop
		setup.Restart = func(change view.Change) error {
			next, err := s.changed(x, spec, change)
			if err == nil {
				kept.next <- next
				stop()
			}
			return err
		}
	}
	return setup, err
}

// changed is the run that replaces another. It has that one's layout, and none of its folders.
func (s *session) changed(x *experiment, spec *model.Spec, change view.Change) (attempt, error) {
	typed := map[string]*view.Value{"seed": change.Seed, "until": change.Until}
	y := x.only(func(o *option) bool { return o.in&inVerify != 0 && typed[o.name] == nil })
	y.view, y.pictures.side = x.view, x.pictures.side
	y.view.stay, y.warmups = true, nil
	clear(y.lines)
	for _, name := range slices.Sorted(maps.Keys(typed)) {
		if value := typed[name]; value != nil && *value != "" {
			if err := y.set(name, string(*value)); err != nil {
				return attempt{}, fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(change.Params)) {
		value := string(change.Params[name])
		if err := checkChange(spec, name, value); err != nil {
			return attempt{}, err
		}
		y.params[name] = value
		if value == "" {
			delete(y.params, name)
		}
	}
	job, err := s.job(y)
	return attempt{y, job}, err
}

// checkChange lets nothing through that could name a file. A model may take any text for a
// path, and may declare a parameter otherwise once another has changed, so the value is
// looked at before the model sees it.
func checkChange(spec *model.Spec, name, value string) error {
	at := slices.IndexFunc(spec.Params, func(p model.Param) bool { return p.Name == name })
	if at < 0 {
		return fmt.Errorf("model %s has no parameter %q", spec.Name, name)
	}
	p := spec.Params[at]
	var isPlain bool
	switch p.Type {
	case "int", "float", "time":
		_, err := strconv.ParseFloat(value, 64)
		isPlain = err == nil
	case "date":
		_, isPlain = calendar.Parse(value)
	case "bool":
		_, err := strconv.ParseBool(value)
		isPlain = err == nil
	case "choice":
		isPlain = strings.Contains(", "+strings.TrimPrefix(p.Valid, "one of ")+", ", ", "+value+", ")
	default:
		return fmt.Errorf("parameter %s could name a file, so the page cannot change it: give it to the command, with --set", name)
	}
	if !isPlain && value != "" {
		return fmt.Errorf("parameter %s is %q; it must be %s", name, value, p.Valid)
	}
	return nil
}

// command is the line that repeats an experiment, without its folders or its view.
func (s *session) command(x *experiment) string {
	switch isBranch := len(x.warmups) > 0; {
	case isBranch && x.out == "":
		return "# a branch is repeated by the manifest that --out writes"
	case isBranch:
		return shell.Line(s.app.name(), "run", filepath.Join(x.out, output.ManifestFile))
	}
	words := append([]string{s.app.name(), "run"}, x.modelWords()...)
	for _, o := range options {
		switch text, given := x.given[o.name]; {
		case !given || o.in&inVerify == 0:
		case o.toggle:
			words = append(words, "--"+o.name+"="+text)
		default:
			words = append(words, "--"+o.name, text)
		}
	}
	return shell.Line(words...)
}

// modelWords is the model and its parameters, as a command line gives them.
func (x *experiment) modelWords() []string {
	words := []string{x.model}
	for _, name := range slices.Sorted(maps.Keys(x.params)) {
		words = append(words, "--set", name+"="+x.params[name])
	}
	return words
}
