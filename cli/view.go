package cli

import (
	"github.com/warptree/warptree/cli/internal/view"
	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
)

// viewSettings is what viewOptions set.
type viewSettings struct {
	address      string
	paused, stay bool
	// restarts is nil unless the command can restart its run.
	restarts *restarts
}

var viewOptions = []option{
	{name: "view", in: withOutputs, value: "ADDR", help: "serve the live view on a port of loopback, such as 8080, or at HOST:PORT",
		parse: into(view.Address, func(x *experiment) *string { return &x.view.address })},
	{name: "paused", in: withOutputs, toggle: true, help: "wait at the start until the live view steps or resumes the run",
		parse: into(parseOn, func(x *experiment) *bool { return &x.view.paused })},
	{name: "stay", in: inRun, toggle: true, help: "keep the live view open when the run ends, until Ctrl-C",
		parse: into(parseOn, func(x *experiment) *bool { return &x.view.stay })},
}

// watch adds pictures and the live view to a job, on every rank, as each epoch begins. Stop
// is called as the epoch ends, with no result if it failed.
func (s *session) watch(x *experiment, job *engine.Job, start cluster.Start) (stop func(*run.Result), err error) {
	if err := s.photograph(x, job, start); err != nil {
		return nil, err
	}
	nothing, first, kept := func(*run.Result) {}, start.Epoch <= 1, x.view.restarts
	switch {
	case x.view.address == "" && x.view.paused:
		return nil, usagef("--paused needs the live view, to resume the run: give --view 8080 too")
	case x.view.address == "" && x.view.stay:
		return nil, usagef("--stay keeps the live view open: give --view 8080 too")
	case x.view.address == "":
		return nothing, nil
	case x.view.stay && kept == nil:
		return nil, usagef("--stay needs a run in one process: leave out --procs")
	case start.Rank > 0:
		view.Follow(start.Stopping, job)
		return nothing, nil
	}
	setup, err := s.setup(x, job.Spec, first)
	if err != nil {
		return nil, err
	}
	setup.SeriesEvery = x.seriesEvery
	if kept != nil && kept.server != nil {
		kept.view.Lead(start.Stopping, job, start.Knock, setup)
		return nothing, nil
	}
	v := view.New()
	v.Lead(start.Stopping, job, start.Knock, setup)
	server, err := v.Listen(x.view.address)
	if err != nil && first {
		return nil, usagef("--view: %w; choose another address, or port 0 for any that is free", err)
	}
	if err != nil {
		s.console.say("the run goes on without its view: " + err.Error())
		return nothing, nil
	}
	s.announce(server, setup)
	if kept != nil {
		kept.view, kept.server = v, server
		return nothing, nil
	}
	return func(result *run.Result) {
		v.End(result, nil)
		server.Close()
	}, nil
}

func (s *session) announce(server *view.Server, setup view.Setup) {
	const exposed = "warning: the view is not on loopback and has no password, so whoever can reach it can "
	switch {
	case server.Exposed && setup.Stays:
		s.console.say(exposed + "watch, pause and restart this run")
	case server.Exposed:
		s.console.say(exposed + "watch and pause this run")
	}
	if setup.Hold {
		s.console.say("paused; step or resume in the live view at " + server.URL)
	} else {
		s.console.say("the live view is at " + server.URL)
	}
}
