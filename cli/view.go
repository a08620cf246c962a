package cli

import (
	"github.com/warptree/warptree/cli/internal/view"
	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
)

// viewSettings is what viewOptions set.
type viewSettings struct {
	address string
	paused  bool
}

var viewOptions = []option{
	{name: "view", in: withOutputs, value: "ADDR", help: "serve the live view on a port of loopback, such as 8080, or at HOST:PORT",
		parse: into(view.Address, func(x *experiment) *string { return &x.view.address })},
	{name: "paused", in: withOutputs, toggle: true, help: "wait at the start until the live view steps or resumes the run",
		parse: into(parseOn, func(x *experiment) *bool { return &x.view.paused })},
}

// watch adds the live view to a job, on every rank, as each epoch begins. Stop is
// called as the epoch ends, with no result if it failed.
func (s *session) watch(x *experiment, job *engine.Job, start cluster.Start) (stop func(*run.Result), err error) {
	nothing, first := func(*run.Result) {}, start.Epoch <= 1
	switch {
	case x.view.address == "" && x.view.paused:
		return nil, usagef("--paused needs the live view, to resume the run: give --view 8080 too")
	case x.view.address == "":
		return nothing, nil
	case start.Rank > 0:
		view.Follow(start.Stopping, job)
		return nothing, nil
	}
	hold := x.view.paused && first
	server, err := view.Lead(start.Stopping, job, start.Knock, hold).Listen(x.view.address)
	if err != nil && first {
		return nil, usagef("--view: %w; choose another address, or port 0 for any that is free", err)
	}
	if err != nil {
		s.console.say("the run goes on without its view: " + err.Error())
		return nothing, nil
	}
	if server.Exposed {
		s.console.say("warning: the view is not on loopback and has no password, so whoever can reach it can watch and pause this run")
	}
	if hold {
		s.console.say("paused; step or resume in the live view at " + server.URL)
	} else {
		s.console.say("the live view is at " + server.URL)
	}
	return server.Close, nil
}
