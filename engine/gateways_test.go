package engine

import (
	"math/rand/v2"
	"testing"

	"github.com/warptree/warptree/internal/run"
)

// followMessage takes a message to its end. It counts the hops that join two processes, and names the last.
func followMessage(t *testing.T, g *gateways, from, to int) (link, crossings int) {
	for hops := 0; from != to; hops++ {
		next := g.next(from, to)
		if hops == 3 || next == from || next >= len(g.processOf) {
			t.Fatalf("in %v, the way to worker %d goes from %d to %d after %d hops", g.first, to, from, next, hops)
		}
		if g.processOf[next] != g.processOf[from] {
			link = from<<16 | next
			crossings++
		}
		from = next
	}
	return link, crossings
}

func TestEveryMessageArrivesAndLeavesItsProcessOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		processes, all := make([]run.Host, 1+random.IntN(7)), 0
		for i := range processes {
			processes[i].Workers = 1 + random.IntN(12)
			all += processes[i].Workers
		}
		total := all - random.IntN(all)*random.IntN(2)
		g := newGateways(processes, total)
		for pair := range total * total {
			from, to := pair/total, pair%total
			if _, crossings := followMessage(t, &g, from, to); (crossings == 1) != (g.processOf[from] != g.processOf[to]) || crossings > 1 {
				t.Fatalf("in %v, a message from %d to %d crosses %d times", g.first, from, to, crossings)
			}
		}
	}
}

func TestEachWorkerWritesToOneInAnotherProcess(t *testing.T) {
	const processes, workers = 5, 16
	hosts := make([]run.Host, processes)
	for i := range hosts {
		hosts[i].Workers = workers
	}
	const total = processes * workers
	g, links := newGateways(hosts, total), map[int]bool{}
	for pair := range total * total {
		if link, crossings := followMessage(t, &g, pair/total, pair%total); crossings > 0 {
			links[link] = true
		}
	}
	if len(links) != total {
		t.Errorf("%d workers use %d links between processes", total, len(links))
	}
}
