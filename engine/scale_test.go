package engine_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/machine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/models/flocking"
	"github.com/warptree/warptree/models/phold"
	"github.com/warptree/warptree/rigs/simtest"
)

// burden is what a run costs its busiest parts. Each figure is for one activation of an
// average worker, or for one round, so none should grow much with the run.
type burden struct {
	// busiestCLP counts the messages that reached or passed it.
	busiestCLP float64
	// hops counts those of all messages.
	hops float64
	// round is the messages that an average worker sends for one round of GVT.
	round float64
	// links is the nanoseconds spent on sending and receiving batches.
	links float64
}

// grow runs a model that has as many agents for each worker at any size, on hosts of 16 cores.
func grow(t *testing.T, name string, workers int, route string) burden {
	e := simtest.Experiment{Model: phold.Model, Set: fmt.Sprint("lookahead=0.5 remote=1 agents=", 64*workers), Seed: 1, Until: 3}
	if name == "flocking" {
		e.Model, e.Set = flocking.Model, fmt.Sprint("birds=", 256*workers)
	}
	costlyLinks := func(m *machine.Machine) { m.Overheads.Process.Batch = 20_000 }
	r := e.Run(t, onMachine(hostsOf(workers/16, 1, 16), costlyLinks), func(job *engine.Job) {
		job.Config.Route, job.Config.NoMigrate = route, true
		// With two ALPs on a leaf, half of all mail passes a CLP on any route.
		job.Config.ALPs, job.Config.CLPs = workers, workers-1
	})
	if how := simtest.Differ(e.Run(t, simtest.Sequential), r); how != "" {
		t.Fatal(how)
	}
	n, all := &r.Stats.Count, float64(r.Ledger.Activations)
	b := burden{
		busiestCLP: float64(slices.Max(r.Stats.CLPTraffic)) / (all / float64(workers)),
		hops:       float64(n[run.Hops]) / all,
		round:      float64(n[run.RoundMessages]) / float64(n[run.Rounds]) / float64(workers),
		links:      float64(r.Stats.Spent[run.OnLinks]) / all,
	}
	t.Logf("%s on %d workers, route %s: %+v", name, workers, r.Config.Route, b)
	if min(b.busiestCLP, b.hops, b.round, b.links) == 0 {
		t.Fatal("a figure of zero could not grow")
	}
	return b
}

// grown names what has grown from one burden to another by more than chance allows.
func grown(small, large burden) (what []string) {
	if large.busiestCLP > 1.5*small.busiestCLP {
		what = append(what, "busiest CLP")
	}
	if large.hops > 1.15*small.hops {
		what = append(what, "hops")
	}
	if large.round > 2.5*small.round { // it goes with the root of the workers, which are four times as many
		what = append(what, "round")
	}
	if large.links > 2*small.links {
		what = append(what, "links")
	}
	return what
}

func TestNoWorkersCostGrowsWithTheRun(t *testing.T) {
	if testing.Short() {
		t.Skip("a modelled machine has one thread")
	}
	if what := grown(grow(t, "phold", 48, ""), grow(t, "phold", 192, "")); what != nil {
		t.Errorf("these grew: %v", what)
	}
	// The tree's root does not scale, which shows that the measures can tell.
	what := grown(grow(t, "phold", 48, run.Tree), grow(t, "phold", 192, run.Tree))
	if !slices.Contains(what, "busiest CLP") || !slices.Contains(what, "hops") {
		t.Errorf("along the tree, only these grew: %v", what)
	}
}

func TestSoakNoWorkersCostGrowsWithTheRun(t *testing.T) {
	simtest.Soak(t)
	for _, name := range []string{"phold", "flocking"} {
		if what := grown(grow(t, name, 64, ""), grow(t, name, 256, "")); what != nil {
			t.Errorf("%s: these grew: %v", name, what)
		}
	}
}
