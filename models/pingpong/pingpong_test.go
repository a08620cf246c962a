package pingpong

import (
	"maps"
	"testing"

	"github.com/warptree/warptree/internal/run"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestEveryPingIsAnswered(t *testing.T) {
	play := func(advance string) map[string]float64 {
		return modeltest.Metrics(t, simtest.Experiment{Model: Model, Set: "agents=40 steps=30 volley=9 advance=" + advance}, simtest.Sequential)
	}
	m := play("step")
	if want := 40 * 29 * 0.2 * 5; m["pings"] < 0.8*want || m["pings"] > 1.2*want || m["pongs"] != m["pings"] || m["in_play"] != 0 || m["busiest"] == 0 {
		t.Errorf("got %v, want about %g pings, all answered", m, want)
	}
	if byEvent := play("event"); !maps.Equal(m, byEvent) {
		t.Errorf("by step %v, by event %v", m, byEvent)
	}
}

func TestSameOnEveryLayout(t *testing.T) {
	for _, advance := range []string{"step", "event"} {
		stats := simtest.Experiment{Model: Model, Set: "agents=12 steps=12 volley=4 advance=" + advance, Seed: 1}.Same(t, simtest.Layouts()...)
		if stats.Count[run.Rollbacks] == 0 {
			t.Errorf("by %s, nothing was rolled back", advance)
		}
	}
}
