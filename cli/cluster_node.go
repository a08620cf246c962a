package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/cluster/launch"
	"github.com/warptree/warptree/internal/model"
	"github.com/warptree/warptree/internal/run"
)

func (s *session) nodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "node [MODEL | FILE.toml]", Short: "Be one process of a run across hosts",
		Args: arguments(0, 1), ValidArgsFunction: s.completeModel,
	}
	var o launch.Options
	var from resumption
	own := cmd.Flags()
	own.StringVar(&o.Cluster, "cluster", "", "find the nodes in this cluster `FILE`")
	own.StringVar(&o.Join, "join", "", "find the nodes through rank 0, which listens at `HOST:PORT`")
	own.StringVar(&o.Rendezvous, "rendezvous", "", "find the nodes through this new `FILE`, which all can reach")
	own.StringVar(&o.Name, "name", "", "this node's `NAME`: in the cluster file, or a new one to join a run under way")
	own.IntVar(&o.Rank, "rank", 0, "this node's number `N`, from 0 (default: the launcher's)")
	own.IntVar(&o.Size, "size", 0, "`N` nodes start the run (default: the launcher's)")
	own.StringVar(&o.Listen, "listen", "", "listen at `HOST[:PORT]` (default: this node's address, or loopback)")
	own.StringVar(&o.Secret, "secret", "", "secure all traffic with the secret in `FILE`; needed between hosts")
	own.DurationVar(&o.Wait, "wait", control.DefaultWait, "wait this `DURATION` for the others to arrive, or for a majority")
	own.BoolVar(&from.Resume, "resume", false, "go on from the checkpoints, if there are any")
	f, r := addFlags(cmd, inNode), addReport(cmd)
	cmd.RunE = s.profiled(r, func(cmd *cobra.Command, args []string) error {
		if o.Rank < 0 || o.Size < 0 || o.Wait <= 0 {
			return usagef("--rank and --size cannot be negative, and --wait must be positive")
		}
		if !own.Changed("rank") {
			o.Rank = -1
		}
		if !own.Changed("size") {
			o.Size = -1
		}
		x, err := s.experiment(args, f)
		if err != nil {
			return err
		}
		return s.node(cmd.Context(), x, o, from, r)
	})
	return cmd
}

func (s *session) node(ctx context.Context, x *experiment, o launch.Options, from resumption, r *report) error {
	x = x.only(func(o *option) bool { return o.in&inNode != 0 })
	x.cluster.isNode = true
	s.profiling.isNode = true
	if len(x.warmups) > 0 && (!from.Resume || !holdsWarmedUp(x.cluster.checkpoint)) {
		return usagef("%s: nodes cannot run a warm-up: start the branch with resume --branch, and give the nodes --resume and its folder as --checkpoint", x.warmups[0].place)
	}
	job, err := s.job(x)
	if err != nil {
		return err
	}
	task, err := s.task(x, job, from, true)
	if err != nil {
		return err
	}
	terms, err := termsOf(x)
	if err != nil {
		return err
	}
	o.Workers, o.Timeout = x.config.Workers, x.cluster.timeout
	config, done, err := launch.Open(ctx, o)
	if err != nil {
		return model.Usage(err)
	}
	defer done()
	defer limitThreads(config.Self.Host.Workers)()
	config.Terms = terms
	ending, err := cluster.Serve(ctx, task, config)
	s.profiling.name, s.profiling.party = config.Self.Name, ending.Party
	switch {
	case err != nil:
		return err
	case ending.Departure != nil:
		s.sayLeft(ending.Departure)
		return nil
	case ending.Rank == 0:
		return s.report(r, x, job.Spec, ending.Result)
	}
	s.console.say(fmt.Sprintf("the run ended at time %s, and %s has the results", ending.Time, ending.Lead))
	if ending.Stop == run.StopInterrupted {
		return context.Canceled
	}
	return nil
}

func holdsWarmedUp(dir string) bool {
	stored, _, err := storedIn(dir)
	return err == nil && len(stored.warmups) > 0
}

// termsOf is what all nodes must have in common, besides the experiment.
func termsOf(x *experiment) (terms control.Terms, err error) {
	if terms.Binary, err = programHash(); err != nil {
		return terms, fmt.Errorf("cannot read this program, to compare it with the other nodes': %w", err)
	}
	for _, o := range options {
		// Any node may come to hold the outputs, so all must have them, if in places of their own.
		local := o.path || slices.ContainsFunc(viewOptions, func(view option) bool { return view.name == o.name })
		switch text, given := x.given[o.name]; {
		case o.name == "workers" || o.name == "overwrite" || o.name == "seed":
		case !given:
			terms.Options = append(terms.Options, "no --"+o.name)
		case local:
			terms.Options = append(terms.Options, "--"+o.name)
		default:
			terms.Options = append(terms.Options, "--"+o.name+" "+text)
		}
	}
	return terms, nil
}

func (s *session) secretCommand() *cobra.Command {
	return &cobra.Command{
		Use: "secret FILE", Short: "Make the secret that secures a run across hosts", Args: arguments(1, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := launch.WriteSecret(args[0]); err != nil {
				return model.Usage(err)
			}
			s.console.say("wrote " + args[0] + ": copy it to every host, keep it private, and give it with --secret")
			return nil
		},
	}
}
