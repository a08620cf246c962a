package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/tree"
)

const childName = "child-process"

// inheritance is what a child needs to make its parent's task.
type inheritance struct {
	Experiment *experiment
	From       resumption
	// OutlineOnly asks for no more than the outline of the model.
	OutlineOnly bool
	// Profile asks for a CPU profile.
	Profile bool
}

// supervise runs a task on child processes of this program.
func (s *session) supervise(ctx context.Context, x *experiment, task *cluster.Task, from resumption) (*run.Result, error) {
	family := cluster.Family{Hosts: localHosts(x.cluster.procs, &x.config), Works: x.verifying, Timeout: x.cluster.timeout}
	// A bad layout is refused before anything starts.
	config := x.config
	config.Hosts = family.Hosts
	config, err := config.Resolve(task.Job.Spec)
	if err == nil {
		_, err = tree.Initial(task.Job.Spec, &config, nil)
	}
	if err != nil {
		return nil, err
	}
	program, err := os.Executable()
	if err != nil {
		return nil, fmt.Errorf("cannot find this program, to start it again: %w", err)
	}
	if family.Settings, err = json.Marshal(inheritance{Experiment: x, From: from, Profile: s.profiling.wanted}); err != nil {
		return nil, err
	}
	family.Command = func(name string) *exec.Cmd {
		cmd := exec.Command(program, childName)
		cmd.Args[0], cmd.Stdout, cmd.Stderr = os.Args[0], os.Stdout, s.console.shared()
		s.profiling.expect(name, cmd)
		return cmd
	}
	if !family.Works && x.outline == nil {
		x.outline = outlineOf(task.Job.Spec)
		*task.Job.Spec = *x.outline.spec()
		debug.FreeOSMemory()
	}
	return cluster.Supervise(ctx, task, family)
}

// localHosts shares the cores among the processes. If there are more processes than
// the ALPs that were asked for, the CLPs go to the rest, as in PDES-MAS.
func localHosts(procs int, c *run.Config) []run.Host {
	hosts, cores := make([]run.Host, procs), engine.DefaultWorkers()
	if clps := max(c.CLPs, len(c.Shape)); c.ALPs > 0 && c.ALPs < procs && clps > 0 {
		for alp := range c.ALPs {
			hosts[alp].ALPs = []int{alp}
		}
		for clp := range clps {
			host := &hosts[c.ALPs+clp%(procs-c.ALPs)]
			host.CLPs = append(host.CLPs, clp)
		}
		cores = procs
	}
	for i := range hosts {
		hosts[i].Workers = c.Workers
		if c.Workers == 0 {
			hosts[i].Workers = max(cores/procs, 1)
		}
	}
	return hosts
}

// shared is the console as other processes can write to it.
func (c *console) shared() io.Writer {
	if file, ok := c.out.(*os.File); ok {
		return file
	}
	return consoleWriter{c}
}

type consoleWriter struct{ *console }

func (w consoleWriter) Write(lines []byte) (int, error) {
	w.print(lines)
	return len(lines), nil
}

// childCommand is one process of --procs.
func (s *session) childCommand() *cobra.Command {
	return &cobra.Command{
		Use: childName, Hidden: true, Args: arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			orders, dismissed, err := cluster.ReadOrders(os.Stdin)
			if err != nil {
				return err
			}
			var given inheritance
			if err := json.Unmarshal(orders.Settings, &given); err != nil {
				return err
			}
			sendProfile, err := s.profileForParent(&given, orders)
			if err != nil {
				return err
			}
			defer sendProfile()
			go func() {
				<-dismissed
				sendProfile()
				os.Exit(exitFailed)
			}()
			if given.OutlineOnly {
				return s.tellOutline(given.Experiment)
			}
			job, err := s.job(given.Experiment)
			if err != nil {
				return err
			}
			task, err := s.task(given.Experiment, job, given.From, true)
			if err != nil {
				return err
			}
			defer limitThreads(orders.Host.Workers)()
			return cluster.Obey(cmd.Context(), task, orders)
		},
	}
}

// limitThreads leaves a process a thread for each worker and no more. The workers
// then drive the transport themselves, which is twice as fast as waking a spare thread.
func limitThreads(workers int) (restore func()) {
	if os.Getenv("GOMAXPROCS") != "" || workers >= runtime.GOMAXPROCS(0) {
		return func() {}
	}
	runtime.GOMAXPROCS(workers)
	return runtime.SetDefaultGOMAXPROCS
}
