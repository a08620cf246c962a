package cli

import (
	"cmp"
	"fmt"
	"os/exec"
	"sync"

	"github.com/google/pprof/profile"
	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cli/internal/cpuprofile"
	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/internal/model"
)

// The names in a profile of the command's own process, unless that is a node, and of
// the child that outlines the model.
const (
	mainProcess    = "main"
	outlineProcess = "outline"
)

// profiling is what a command learns about its profile as it runs.
type profiling struct {
	// wanted says that --cpuprofile was given.
	wanted   bool
	children []profiledChild
	isNode   bool
	// name and party are a node's. The party is empty unless it took part in a run.
	name, party string
}

type profiledChild struct {
	name   string
	output *cpuprofile.Receiver
}

// profiled wraps a command's function in the CPU profile, if one is asked for.
func (s *session) profiled(r *report, work func(*cobra.Command, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if r.profile == "" {
			return work(cmd, args)
		}
		file, err := cpuprofile.Reserve(r.profile)
		if err != nil {
			return usagef("--cpuprofile: %w", err)
		}
		defer file.Abandon()
		recording, err := cpuprofile.Start()
		if err != nil {
			return fmt.Errorf("--cpuprofile: %w", err)
		}
		s.profiling.wanted = true
		failure := work(cmd, args)
		own, err := recording.Stop(cmp.Or(s.profiling.name, mainProcess))
		// An earlier profile stays unless this command has run.
		if err == nil && !model.IsUsage(failure) {
			err = s.saveProfile(file, own)
		}
		if err != nil && failure != nil {
			s.console.say("--cpuprofile: " + err.Error())
		} else if err != nil {
			return fmt.Errorf("--cpuprofile: %w", err)
		}
		return failure
	}
}

func (s *session) saveProfile(file *cpuprofile.File, own *profile.Profile) error {
	switch {
	case s.profiling.party != "":
		return file.Add(s.profiling.party, own)
	case s.profiling.isNode:
		return nil // the file may be that of a run which this node never got into
	}
	parts := []*profile.Profile{own}
	for _, child := range s.profiling.children {
		part, err := child.output.Profile()
		if err != nil {
			s.console.say("the CPU profile lacks " + child.name + ", which ended before it could send its samples")
			continue
		}
		parts = append(parts, part)
	}
	return file.Replace(parts...)
}

// expect takes the profile of a child, if one is wanted, out of its standard output.
func (p *profiling) expect(name string, child *exec.Cmd) {
	if !p.wanted {
		return
	}
	output := &cpuprofile.Receiver{Printed: child.Stdout}
	child.Stdout = output
	p.children = append(p.children, profiledChild{name, output})
}

// profileForParent profiles a child, if it is asked to, until send is called. Any goroutine
// may call that, and it returns once the profile has been sent.
func (s *session) profileForParent(given *inheritance, orders *cluster.Orders) (send func(), err error) {
	if !given.Profile {
		return func() {}, nil
	}
	name := orders.Name()
	if given.OutlineOnly {
		name = outlineProcess
	}
	recording, err := cpuprofile.Start()
	if err != nil {
		return nil, err
	}
	return sync.OnceFunc(func() {
		if own, err := recording.Stop(name); err == nil {
			_ = cpuprofile.Send(s.stdout, own) // the parent says what it lacks
		}
	}), nil
}
