package robots

import (
	"testing"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestRobotsMapEverything(t *testing.T) {
	for _, shape := range []string{"hexagon", "square", "torus", "ring"} {
		m := modeltest.Metrics(t, simtest.Experiment{Model: Model, Set: "regions=30 robots=5 topology=" + shape}, simtest.Sequential)
		if m["explored"] != 30 || m["mapped"] != 30 || m["meetings"] == 0 {
			t.Errorf("%s: %v", shape, m)
		}
	}
}

func TestMeetingsSpreadKnowledge(t *testing.T) {
	mapped := func(bandwidth string) float64 {
		e := simtest.Experiment{Model: Model, Set: "regions=256 robots=30 bandwidth=" + bandwidth, Until: 20}
		return modeltest.Metrics(t, e, simtest.Sequential)["mapped"]
	}
	if alone, together := mapped("0"), mapped("32"); together < 1.5*alone {
		t.Errorf("a robot maps %g regions alone, and %g by sharing", alone, together)
	}
}

// How many activations are speculative at once depends on the schedule. Its most
// is the same on either map, so that the peaks compare the history of one.
func TestHistoryDoesNotGrowWithTheMap(t *testing.T) {
	peak := func(regions string) (most int64) {
		e := simtest.Experiment{Model: Model, Set: "robots=10 calm=0 regions=" + regions, Until: 10}
		for schedule := range uint64(6) {
			most = max(most, e.Run(t, func(job *engine.Job) {
				job.Config.Workers, job.Config.Window, job.Schedule = 2, 10*vt.Step, 1+schedule
			}).Stats.HistoryPeak)
		}
		return most
	}
	small, large := peak("1024"), peak("16384")
	t.Logf("%d bytes of history with a small map, %d with one 16 times the size", small, large)
	if small == 0 || large > 2*small {
		t.Fail()
	}
}

func TestSameOnEveryLayout(t *testing.T) {
	stats := simtest.Experiment{Model: Model, Set: "regions=25 robots=8 calm=5", Seed: 1, Until: 8}.Same(t, simtest.Layouts()...)
	if stats.Count[run.Rollbacks] == 0 {
		t.Error("nothing was rolled back")
	}
}
