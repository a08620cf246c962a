package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/warptree/warptree/cluster"
	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
)

// clusterSettings is what clusterOptions set.
type clusterSettings struct{}

var clusterOptions []option

func (s *session) clusterCommands() []*cobra.Command { return nil }

// execute runs the job of an experiment to its end.
func (s *session) execute(ctx context.Context, x *experiment, job engine.Job) (*run.Result, error) {
	return cluster.Run(ctx, &cluster.Task{Job: job, Open: s.open(x, false), Out: x.out})
}
