package packets_test

import (
	"math"
	"testing"

	"github.com/warptree/warptree/models/packets"
	"github.com/warptree/warptree/rigs/modeltest"
	"github.com/warptree/warptree/rigs/simtest"
)

func TestEveryPacketIsAccountedFor(t *testing.T) {
	congested := simtest.Experiment{Model: packets.Model, Set: "side=8 interval=2 buffer=3", Seed: 1, Until: 30}
	congested.Same(t, simtest.Layouts()...)
	series := congested.Series(t)
	for step, m := range series {
		if m["created"] != m["delivered"]+m["dropped"]+m["in_flight"] || m["unaccounted"] != 0 {
			t.Errorf("at step %d: %v", step, m)
		}
	}
	if m := series[len(series)-1]; m["delivered"] == 0 || m["dropped"] == 0 || m["in_flight"] == 0 {
		t.Errorf("at the end: %v", m)
	}
}

// With room in every queue it is a Jackson network: a hop takes 1/(1-load) steps on average.
func TestLatencyIsThatOfANetworkOfQueues(t *testing.T) {
	const hops, interval = 2 * 1.2, 6 // the mean size of -2 to 2, along two axes
	m := modeltest.Metrics(t, simtest.Experiment{Model: packets.Model, Set: "side=10 reach=2 interval=6 buffer=16", Seed: 1, Until: 1000}, simtest.Sequential)
	if want := hops / (1 - hops/interval); math.Abs(m["latency"]-want) > 0.05*want {
		t.Errorf("the latency is %g, want about %g", m["latency"], want)
	}
}
