package alp

import (
	"testing"

	"github.com/warptree/warptree/internal/run"
)

func TestHowFarWastedWorkNarrowsTheWindow(t *testing.T) {
	for _, c := range []struct {
		name                     string
		cores, processes, agents int
		want                     int
	}{
		{"on few cores, speculation stops", 2, 2, 1000, 0},
		{"many cores keep some for each", 8, 1, 1000, 8 * probeDepth},
		{"so do many processes on few cores", 2, 8, 1000, 8 * probeDepth},
		{"few agents need less", 8, 1, 10, 20},
	} {
		var th throttle
		th.init(&run.Config{Sync: run.Optimistic, Window: run.Unset, Hosts: make([]run.Host, c.processes)}, 1, c.cores)
		for range 10 {
			th.undone = startDepth
			th.adapt(0, c.agents)
		}
		if th.depth != c.want {
			t.Errorf("%s: the window has %d activations, want %d", c.name, th.depth, c.want)
		}
	}
}
