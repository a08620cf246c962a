package engine_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/models/flocking"
	"github.com/warptree/warptree/models/phold"
	"github.com/warptree/warptree/rigs/simtest"
)

// cost is what a run costs each of its nodes, by counting.
type cost struct {
	// Per committed activation.
	messages, hops float64
	// rootShare is the part of all messages that passed the root, and busiest the
	// most that passed any CLP, per activation of an average ALP.
	rootShare, busiest float64
	// round is the messages that an average worker sends for one round of GVT.
	round float64
}

// count runs a model that grows with the ALPs, each of which has a worker.
func count(t *testing.T, name string, alps int, route string) cost {
	e := simtest.Experiment{Model: phold.Model, Set: fmt.Sprint("agents=", 32*alps), Seed: 1, Until: 3}
	if name == "flocking" {
		e.Model, e.Set = flocking.Model, fmt.Sprint("birds=", 256*alps)
	}
	r := e.Run(t, func(job *engine.Job) {
		job.Config.Workers, job.Config.Route, job.Config.NoMigrate, job.Schedule = alps, route, true, 1
	})
	if how := simtest.Differ(e.Run(t, simtest.Sequential), r); how != "" {
		t.Fatal(how)
	}
	n, traffic, committed := &r.Stats.Count, r.Stats.CLPTraffic, float64(r.Ledger.Activations)
	messages := float64(n[run.Messages])
	c := cost{
		messages / committed, float64(n[run.Hops]) / committed, float64(traffic[0]) / messages,
		float64(slices.Max(traffic)) / (committed / float64(alps)), float64(n[run.RoundMessages]) / float64(n[run.Rounds]) / float64(alps),
	}
	t.Logf("%-8s %4d ALPs, route %-6s: %.2f messages and %.2f hops per activation, root %.1f%%, busiest CLP %.2f, %.2f messages per worker and round",
		name, alps, r.Config.Route, c.messages, c.hops, 100*c.rootShare, c.busiest, c.round)
	return c
}

func checkScaling(t *testing.T, name string, sizes ...int) {
	var first cost
	for i, alps := range sizes {
		c := count(t, name, alps, "")
		if i == 0 {
			first = c
		}
		if c.messages == 0 || c.messages > 4*first.messages || c.round > 2 || alps > 32 && c.busiest > 4*first.busiest {
			t.Errorf("%s costs %+v on %d ALPs, against %+v on %d", name, c, alps, first, sizes[0])
		}
	}
}

func TestNoNodesCostGrowsWithTheRun(t *testing.T) { checkScaling(t, "phold", 4, 16, 64) }

func TestSoakNoNodesCostGrowsWithTheRun(t *testing.T) {
	simtest.Soak(t)
	for _, name := range []string{"phold", "flocking"} {
		checkScaling(t, name, 4, 16, 64, 256, 1024)
		count(t, name, 1024, run.Tree)
	}
}
