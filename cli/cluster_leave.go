package cli

import (
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cluster/control"
	"github.com/warptree/warptree/cluster/launch"
	"github.com/warptree/warptree/internal/model"
)

func (s *session) leaveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "leave NAME...", Short: "Have nodes hand their work over and leave a run across hosts",
		Args: arguments(1, math.MaxInt), ValidArgsFunction: cobra.NoFileCompletions,
	}
	var o launch.Options
	own := cmd.Flags()
	own.StringVar(&o.Cluster, "cluster", "", "find the run in this cluster `FILE`")
	own.StringVar(&o.Join, "join", "", "find the run through any node, which listens at `HOST:PORT`")
	own.StringVar(&o.Rendezvous, "rendezvous", "", "find the run through its rendezvous `FILE`")
	own.StringVar(&o.Secret, "secret", "", "the `FILE` of the run's secret")
	own.DurationVar(&o.Wait, "wait", control.DefaultWait, "wait this `DURATION` for a run that has no majority")
	cmd.RunE = func(cmd *cobra.Command, names []string) error {
		if o.Wait <= 0 {
			return usagef("--wait must be positive")
		}
		operator, err := launch.Operate(o)
		if err != nil {
			return model.Usage(err)
		}
		defer operator.Endpoint.Close()
		operator.Say = s.console.say
		departures, err := operator.Leave(cmd.Context(), names)
		for _, d := range departures {
			s.sayLeft(&d)
		}
		return err
	}
	return cmd
}

func (s *session) sayLeft(d *control.Departure) {
	s.console.say(fmt.Sprintf("%s left the run at time %s; it goes on, and %s at %s has the results", d.Member.Name, d.Time, d.Lead.Name, d.Lead.Address))
}
