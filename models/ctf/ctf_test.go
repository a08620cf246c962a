package ctf

import (
	"slices"
	"testing"

	"github.com/warptree/warptree/engine"
	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/internal/vt"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

const small = "flags=3 side=36 guards=4 period=4 troop=40 "

func TestEvenTeamsKeepTheirFlags(t *testing.T) {
	for _, layout := range []string{"even", "biased"} {
		m := modeltest.Metrics(t, simtest.Experiment{Model: Model, Set: small + "layout=" + layout, Seed: 1, Until: 200}, simtest.Sequential)
		if made := 3 * 200 / 4.0; m["red_flags"] != 3 || m["blue_flags"] != 3 || max(m["red_attackers"], m["blue_attackers"]) > made/2 {
			t.Errorf("%s: %v", layout, m)
		}
	}
}

func TestGameEndsWithTheLastFlag(t *testing.T) {
	e := simtest.Experiment{Model: Model, Set: "flags=1 side=12 vision=1.5 guards=0 period=20", Seed: 1, Until: 5000}
	if m, stop := modeltest.Metrics(t, e, simtest.Sequential), e.Run(t, simtest.Sequential).Stop; stop != run.StopModel || m["red_flags"]*m["blue_flags"] != 0 {
		t.Errorf("stopped by %s with %v", stop, m)
	}
}

// With three ALPs, one has all the blue flags and the others half the red each.
func TestBiasedLayoutSplitsTheTeams(t *testing.T) {
	r := simtest.Experiment{Model: Model, Set: "flags=10 layout=biased troop=0", Until: 0.5}.Run(t, func(job *engine.Job) {
		job.Config.Workers, job.Config.Partition, job.Config.NoMigrate = 3, run.Environment, true
	})
	if work := r.Stats.ALPWork; !slices.Equal(work, []uint64{5, 10, 5}) {
		t.Errorf("the ALPs ran %v flags, want 5, 10 and 5", work)
	}
}

func TestRelaxedModesRunTheBiasedLayout(t *testing.T) {
	for sync, window := range map[string]vt.Time{run.Window: 3 * vt.Step, run.None: run.Unset} {
		r := simtest.Experiment{Model: Model, Set: small + "layout=biased", Until: 60}.Run(t, func(job *engine.Job) {
			c := &job.Config
			c.Sync, c.Window, c.Workers, c.Partition, job.Schedule = sync, window, 3, run.Environment, 1
		})
		if count := r.Stats.Count; r.Reproducible || count[run.Incoherent] == 0 || count[run.Rollbacks] != 0 {
			t.Errorf("%s: reproducible %t, %d incoherent, %d rollbacks", sync, r.Reproducible, count[run.Incoherent], count[run.Rollbacks])
		}
		if count := r.Stats.Count; count[run.Incoherent] > count[run.Messages] {
			t.Errorf("%s: %d messages made %d conflicts, so one met many readers", sync, count[run.Messages], count[run.Incoherent])
		}
		if sync == run.Window && (r.Stats.Spread == 0 || r.Stats.Spread > window) {
			t.Errorf("a spread of %s in a window of %s", r.Stats.Spread, window)
		}
	}
}

func TestSameOnEveryLayout(t *testing.T) {
	stats := simtest.Experiment{Model: Model, Set: "flags=2 side=16 guards=2 period=3 troop=6", Seed: 1, Until: 25}.Same(t, simtest.Layouts()...)
	if stats.Count[run.Rollbacks] == 0 {
		t.Error("nothing was rolled back")
	}
}
